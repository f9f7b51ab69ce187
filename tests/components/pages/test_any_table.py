"""Any table as a page: its links, its pictures, its captions and its refusals."""

import csv
import io
import re
from urllib.parse import parse_qsl, urlencode

import pytest

from analytics.crosstab import crosstab
from analytics.query import Query
from analytics.tabulating.layout import read_layout
from analytics.tabulating.presets import PRESETS
from analytics.terms import formats
from components.exhibits.crosstab import table_exhibit
from components.exhibits.crosstab_pictures import answer
from components.pages.lookup import block_named
from components.viewing.view import read_view
from tests.components.web_support import client, drawn, site_of
from tests.support import as_json


def _exhibit(search, name):
    return block_named(read_view(site_of(), "explore", f"study=case&{search}"), name).exhibit


def _figure(table, row, label):
    [column] = [column for column in table.columns if column.full_name == label]
    return row[column.key]


def _clicked(search, *links):
    return urlencode(dict(parse_qsl("&".join([search, *links]))))


@pytest.mark.parametrize(("setting", "label"), [("", "A/E by amount"), ("&net_of=face_band", "Net A/E, by amount")])
def test_a_click_narrows_to_the_figure_that_was_clicked(stocked, setting, label):
    search = f"rows=plan&columns=duration:ilec&duration=7..23&group.plan=Term,UL{setting}"
    table = _exhibit(search, "by-plan-and-duration").table
    row = table.rows[0]
    column = next(column for column in table.columns if column.over == (f"{label} · Duration",))
    assert (row["name 0"], column.label) == ("Term and UL", "7–10")

    narrowed = _exhibit(_clicked(search, row["link"], column.link), "by-plan-and-duration").table
    assert len(narrowed.rows) == 1
    assert _figure(narrowed, narrowed.total, f"{label} · Duration, Total") == pytest.approx(row[column.key])


def test_under_net_of_the_heat_map_shows_net_figures_with_their_totals(stocked):
    flags = ("explore", "case", "--net-of", "face_band", "--by")
    net = {(one["sex"], one["year"]): one["net_ae"] for one in as_json(*flags, "sex,year")["segments"]}
    by_sex = [one["net_ae"] for one in as_json(*flags, "sex")["segments"]]
    exhibit = _exhibit("by=sex,year&net_of=face_band", "heat-map-by-sex-and-year")
    squares = exhibit.figure["data"][0]["z"]
    assert exhibit.title.startswith("Net A/E")
    assert squares[0][:-1] == pytest.approx([value for (sex, _), value in net.items() if sex == "F"])
    assert [line[-1] for line in squares[:2]] == pytest.approx(by_sex)
    in_its_file = [[column.value(row) for column in exhibit.table.columns[1:]] for row in exhibit.table.all_rows]
    assert in_its_file == [pytest.approx(line) for line in squares]


@pytest.mark.parametrize(
    ("measures", "said", "unsaid"),
    [
        ("deaths,ae", "with improvement · by amount ·", "by count"),
        ("ae_count", "with improvement · by count ·", "by amount"),
        ("ae_amount_unimproved", "VBT without improvement", "with improvement"),
        ("ae_amount,ae_count_unimproved", "with and without improvement · by amount and by count", "net"),
    ],
)
def test_the_caption_names_the_bases_that_show(stocked, measures, said, unsaid):
    caption = _exhibit(f"rows=sex&measures={measures}", "by-sex").caption
    assert said in caption
    assert unsaid not in caption


def test_a_measure_that_the_study_lacks_says_why_and_the_rest_show(library):
    page = drawn(client(), "/explore?study=published&rows=smoker&measures=amount_exposed,ae_amount")
    assert "Amount exposed: not shown. The published study has only the report's 116 cells" in page
    assert "89.6%" in page  # Nonsmokers, in the report's section 8.


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        ("rows=duration&group.duration=1..5;5..9", "overlap: both hold duration 5"),
        ("rows=sex&columns=sex", "Sex is used twice"),
        ("rows=issue_age,duration,attained_age,issue_year&columns=year,plan", "figures, and the limit is"),
    ],
)
def test_a_layout_that_cannot_be_made_names_the_cause(stocked, search, cause):
    assert cause in drawn(client("case"), f"/explore?{search}")


def test_a_presets_title_lasts_only_while_the_table_is_that_preset(stocked):
    visitor = client("case")
    address = visitor.get("/explore?preset=ilec-f1").location
    assert "preset" not in address
    assert "Laid out after" in drawn(visitor, address)
    assert "Laid out after" not in drawn(visitor, f"{address}&plan=Term")


def test_an_older_link_gives_the_figures_of_vbt_explore(stocked):
    segments = as_json("explore", "case", "--by", "issue_age:10")["segments"]
    answer = client("case").get("/export/explore/by-issue_age.csv?by=issue_age:10")
    *lines, _ = csv.DictReader(io.StringIO(answer.text))
    assert [float(line["A/E"]) for line in lines] == pytest.approx([one["ae"] for one in segments])
    assert formats.percent(segments[0]["ae"]) in drawn(client("case"), "/explore?by=issue_age:10")


@pytest.mark.parametrize(
    ("search", "is_yearly"), [("rows=year", True), ("rows=year&year=2012,2015", False), ("rows=year:4", False)]
)
def test_a_change_is_called_that_from_the_year_before_only_if_it_is(stocked, search, is_yearly):
    [note] = [note for note in _exhibit(f"{search}&measures=change", "by-year").notes if note.startswith("A change")]
    assert ("the year before" in note) == is_yearly


@pytest.mark.parametrize(
    ("measures", "ratio"),
    [("ae_amount", "A/E"), ("ae_count", "A/E by amount"), ("ae_amount_unimproved", "A/E with improvement")],
)
def test_the_headline_names_its_basis_when_the_table_shows_another(demo, measures, ratio):
    found = crosstab(demo, Query(), read_layout(demo, {"rows": "sex", "measures": measures}))
    assert f"credible {ratio} runs" in answer(found)[0]


def test_the_headline_tells_when_its_range_rests_on_few_segments(demo):
    found = crosstab(demo, Query(), read_layout(demo, {"rows": "plan,duration", "columns": "sex"}))
    finest = [figures for (row, column), figures in found.cells.items() if len(row + column) == 3]
    credible = sum(figures["credibility"] >= 1 for figures in finest)
    assert f"Only {credible} of the {len(finest)} segments are credible." in answer(found)[1]
    assert answer(crosstab(demo, Query(), read_layout(demo, {"rows": "sex"})))[1] == ""


def test_a_ratio_of_nothing_is_explained_where_one_shows(stocked, demo):
    fine = table_exhibit(demo, crosstab(demo, *PRESETS["ilec-f1"].read_on(demo)))
    assert "0.0%" in [text for line in fine.table.texts() for text in line]
    assert any("no claim" in note for note in fine.notes)
    assert not any("no claim" in note for note in _exhibit("rows=sex", "by-sex").notes)


def test_with_nothing_credible_the_headline_does_not_say_that_nothing_differs(demo):
    found = crosstab(demo, Query(credibility_r=0.0001), read_layout(demo, {"rows": "sex;smoker"}))
    assert answer(found)[0] == "Too few segments are credible to compare"


def test_the_ends_of_the_range_name_a_field_only_before_a_bare_number(demo):
    detail = answer(crosstab(demo, Query(), read_layout(demo, {"rows": "smoker,sex,duration:10"})))[1]
    assert re.match(r"Lowest: (Nonsmoker|Smoker), (Female|Male), duration \d+–\d+\. Highest", detail)
