"""The presets, against the reports that print them."""

import re
from dataclasses import replace

import openpyxl
import pytest

from analytics.crosstab import crosstab
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.tabulating.layout import read_layout
from analytics.tabulating.presets import PRESETS, preset_of
from tests.support import outside, query_of

# The sheets' words for our values, and their headings for our measures.
VALUES = {
    "Male": "M",
    "Female": "F",
    "NonSmoker": "NS",
    "Nonsmoker": "NS",
    "Smoker": "S",
    "Unknown": "U",
    "Term Insurance Plans": "Term",
    "Traditional Whole Life Plans": "Perm",
    "Universal Life Plans": "UL",
    "Variable Life Plans": "VL",
    "ULSG and VLSG Plans": "ULSG,VLSG",
    "Other": "Other",
}
MEASURES = {
    "Actual Claims by Policy": "deaths",
    "Expected Claims by Policy": "expected_count",
    "A/E Ratio by Count": "ae_count",
    "Actual Claims by Amount": "claims",
    "Expected Claims by Amount": "expected_amount",
    "A/E Ratio by Amount": "ae_amount",
    "Exposure by Policy": "policies",
    "% Exposure by Policy": "share_policies",
    "Exposure by Amount": "amount_exposed",
    "% Exposure by Amount": "share_amount_exposed",
    "% Expected by Amount": "share_expected_amount",
}

# The file of appendix F's rows has nothing at duration 3 on this line, where the sheet has expected and no deaths.
NOT_IN_THE_FILE = ("F2", ("S", "85..89"), (), "ae_count")


@pytest.fixture(scope="module")
def sheets():
    return openpyxl.load_workbook(outside("ilec_2012_19_appendices.xlsx"), data_only=True)


@pytest.fixture(scope="module")
def appendix_f(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("appendix_f") / "home")
    return import_experience(library, [outside("ilec_2012_19_appendix_f_rows.csv")], ImportOptions("f"))


def table(study, name):
    return crosstab(study, *PRESETS[name].read_on(study))


def names(heading):
    return tuple(str(group.name) for group in heading)


def by_names(found):
    return {(names(row), names(column)): figures for (row, column), figures in found.cells.items()}


def our_rows(found):
    return [names(row.heading) for row in found.rows if len(row.heading) == len(row.block)]


def our_columns(found):
    return [names(column) for column in found.columns if len(column) == len(found.layout.across)]


def our_measures(found):
    return [chosen.measure.name for chosen in found.measures]


def printed(sheet, area):
    """What the area holds, row by row, without its empty cells."""
    return [str(cell.value).strip() for row in sheet[area] for cell in row if cell.value is not None]


def as_written(label):
    """A sheet's heading as a group is written: '4-5' is '4..5', and a band of face amounts is its lower edge."""
    if label in VALUES:
        return VALUES[label]
    if label in ("1-9,999", "10,000,000+"):
        return {"1-9,999": "0", "10,000,000+": "10000000"}[label]
    label = re.sub(r"-[\d,]+,999$", "", label)
    return label.replace(",", "").replace("-", "..").replace("+", "..")


def printed_headings(sheet, area):
    """Each line's groups. A sheet names an outer group on its first line only."""
    headings = []
    for row in sheet[area]:
        if row[-1].value is not None:
            above = headings[-1] if headings else [None] * len(row)
            labels = [cell.value for cell in row]
            pairs = zip(labels, above, strict=True)
            headings.append(tuple(kept if label is None else as_written(str(label).strip()) for label, kept in pairs))
    return headings


def printed_across(sheet, area):
    return [(as_written(label),) for label in printed(sheet, area)]


def test_there_is_a_preset_for_each_of_the_23_appendices(sheets):
    appendices = {f"ilec-{title.lower()}" for title in sheets.sheetnames if title != "Summary"}
    assert len(appendices) == 23
    assert {name for name in PRESETS if name.startswith("ilec-")} == appendices


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_runs_on_the_demo_and_is_known_by_its_link(demo, name):
    preset = PRESETS[name]
    assert preset.why_not(demo) == ""
    assert preset.params_on(demo) == preset.layout | preset.query
    query = query_of(demo, **preset.query)
    layout = read_layout(demo, preset.layout)
    found = crosstab(demo, query, layout)
    assert found.rows
    assert (found.lacking, found.notes) == ({}, [])  # So its groups leave out none of its selection.
    assert preset_of(demo, query, layout) == preset


def test_a_changed_table_is_no_longer_the_preset(demo):
    query, layout = PRESETS["ilec-f1"].read_on(demo)
    assert preset_of(demo, replace(query, improvement=True), layout) is None
    assert preset_of(demo, query.without("sex"), layout) is None
    assert preset_of(demo, query, replace(layout, across=())) is None
    assert preset_of(demo, replace(query, table="2008 VBT"), layout).name == "ilec-f1"


def test_a_table_is_the_preset_with_the_usual_figures_and_under_settings_that_it_has_no_say_in(demo):
    query, layout = PRESETS["ilec-f1"].read_on(demo)
    for other in (query, replace(query, confidence=0.9), replace(query, net_of=("plan",))):
        assert preset_of(demo, other, layout).name == "ilec-f1"
        assert preset_of(demo, other, replace(layout, measures=())).name == "ilec-f1"


def test_the_published_cells_serve_section_8_alone(published):
    reasons = {name: preset.why_not(published) for name, preset in PRESETS.items()}
    assert [name for name, why in reasons.items() if not why] == ["section-8"]
    assert all("cell" in why for why in reasons.values() if why)


def test_section_8_gives_the_reports_deaths_and_ratios(published):
    found = table(published, "section-8")
    report = {
        ("NS", "F"): (508_689, 61_801_047_713, 69_016_454_689),
        ("S", "F"): (147_483, 6_995_458_975, 6_863_158_975),
        ("NS", "M"): (737_501, 130_576_882_205, 145_683_514_706),
        ("S", "M"): (196_748, 14_897_472_200, 14_611_681_156),
        ("NS",): (1_246_190, 192_377_929_918, 214_699_969_395),
        ("S",): (344_231, 21_892_931_175, 21_474_840_131),
        ("F",): (656_172, 68_796_506_688, 75_879_613_664),
        ("M",): (934_249, 145_474_354_405, 160_295_195_862),
        (): (1_590_421, 214_270_861_093, 236_174_809_526),
    }
    ours = {names(row): figures for (row, _), figures in found.in_order()}
    assert set(ours) == set(report)
    # The report differs from itself: its cells add up to one death fewer than this table, and to 236,232M expected.
    for row, (deaths, claims, expected) in report.items():
        assert ours[row]["deaths"] == pytest.approx(deaths, abs=1)
        assert ours[row]["ae_amount"] == pytest.approx(claims / expected, abs=0.0005)
    assert list(found.lacking) == ["amount_exposed"]


@pytest.mark.parametrize("sheet", ["F1", "F2"])
def test_appendix_f_gives_the_printed_ratios(sheets, appendix_f, sheet):
    cells = by_names(table(appendix_f, f"ilec-{sheet.lower()}"))
    columns = [*printed_across(sheets[sheet], "B11:I11"), ()]
    ours = []
    theirs = []
    for smoker, area in (("NS", "A12:W25"), ("S", "A34:W47")):  # The file has no issue age over 89.
        for ages, *line in ([cell.value for cell in row] for row in sheets[sheet][area]):
            row = (smoker, as_written(ages))
            for measure, ratios in (("ae_amount", line[:9]), ("ae_count", line[12:21])):
                for column, ratio in zip(columns, ratios, strict=True):
                    if ratio and (sheet, row, column, measure) != NOT_IN_THE_FILE:
                        ours.append(cells[row, column][measure])
                        theirs.append(ratio)
    assert len(theirs) > 400
    assert ours == pytest.approx(theirs, abs=0.0005)


def test_what_a_study_lacks_is_left_out_and_told(appendix_f):
    sizes = PRESETS["ilec-f1"].fitted_to(appendix_f)
    assert "face_band" not in sizes.query
    assert "every size" in sizes.note
    blocks = PRESETS["ilec-a"].fitted_to(appendix_f)
    assert blocks.layout["rows"] == "issue_age;sex;duration:ilec;smoker"
    assert "face amount or observation year" in blocks.note
    assert "no detail by" in PRESETS["ilec-i"].why_not(appendix_f)


def test_appendix_a_has_the_sheets_rows_and_columns(sheets, demo):
    found = table(demo, "ilec-a")
    assert our_rows(found) == printed_headings(sheets["A"], "B11:B60")
    assert our_measures(found) == [MEASURES[label] for label in printed(sheets["A"], "C7:M7")]


def test_appendix_c_has_the_sheets_rows_and_columns(sheets, demo):
    found = table(demo, "ilec-c")
    assert our_rows(found) == printed_headings(sheets["C"], "B11:B51")
    assert our_columns(found) == [tuple(map(as_written, label.split())) for label in printed(sheets["C"], "C7:Q7")]
    assert our_measures(found) * 4 == [MEASURES[label] for label in printed(sheets["C"], "C8:Q8")]
    assert found.layout.order == "groups"


def test_appendix_d_has_the_sheets_rows_and_columns(sheets, demo):
    found = table(demo, "ilec-d")
    lives = [*printed(sheets["D"], "A11:A16"), *printed(sheets["D"], "A36:A40")]
    rows = [tuple(map(as_written, label.removeprefix("Total ").split())) for label in lives]
    assert sorted(names(row.heading) for row in found.rows) == sorted(rows)
    assert our_columns(found) == printed_across(sheets["D"], "B10:I10")


@pytest.mark.parametrize(
    ("name", "areas", "across"),
    [
        ("G", ["A11:A21", "J11:J18"], "B10:G10"),
        ("H", ["A9:B16"], "C8:I8"),
        ("K1", ["B10:D54"], "E9:L9"),
        ("L2", ["B10:E44"], "F9:J9"),
    ],
)
def test_a_matrix_has_the_sheets_rows_and_columns(sheets, demo, name, areas, across):
    found = table(demo, f"ilec-{name.lower()}")
    assert our_rows(found) == [heading for area in areas for heading in printed_headings(sheets[name], area)]
    assert our_columns(found) == printed_across(sheets[name], across)


def test_appendix_f1_has_the_sheets_rows_and_columns(sheets, appendix_f):
    found = table(appendix_f, "ilec-f1")
    ages = [band for (band,) in printed_headings(sheets["F1"], "A12:A27")]
    [(_, issue_age)] = found.layout.blocks
    assert [written for written, _ in issue_age.groups][-len(ages) :] == ages
    assert our_rows(found) == [(smoker, band) for smoker in ("NS", "S") for band in ages[:-2]]  # The file stops at 89.
    assert our_columns(found) == printed_across(sheets["F1"], "B11:I11")
