"""Every page for every kind of study, without a browser. tests/browser has the rest."""

import csv
import io
import zipfile

import openpyxl
import pytest

from analytics.errors import InputError
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from tests.components.web_support import client, drawn, exports
from tests.support import DATA, as_json, imported, ok, source_rows

ADJUST = "adjust=smoker:NS,duration_to:18,factor:0.85"
SUGGEST = "/adjust?view=suggest&parameters=2"
PAGES = [
    "/?",
    "/?colour=excess&label=cell",
    "/?colour=std_devs",
    "/?cell=1",
    "/cells?",
    "/explore?",
    "/explore?preset=trend",
    "/explore?preset=every",
    "/explore?by=issue_age:10,duration:5",
    "/trigger?",
    "/trigger?view=periods",
    "/trigger?view=studies&compare=published",
    "/adjust?",
    f"/adjust?{ADJUST}",
    SUGGEST,
    f"/adjust?view=table&smooth=1&{ADJUST}",
    f"/adjust?view=values&{ADJUST}",
    "/tables?",
    "/compare?with=confidence%3D0.9",
    "/data?",
    "/method?",
]
HOSTILE = "=<img src=x onerror=alert(1)>'\"; --"


def _awkward_rows(kind):
    rows = source_rows(400)
    return {
        "one row": rows.head(1),
        "no deaths": rows.assign(Death_Count="0", Death_Claim_Amount="0"),
        "nothing expected": rows.assign(**dict.fromkeys(rows.filter(regex="ExpDth|Mom"), "0")),
        "six columns": rows[
            ["Sex", "Smoker_Status", "Duration", "Attained_Age", "Death_Claim_Amount", "ExpDth_VBT2015_Amt"]
        ],
        "bands by count": rows[["Sex", "Smoker_Status", "Duration", "Death_Count", "ExpDth_VBT2015_Cnt"]].assign(
            Age_Band=["40-49", "Old"] * 200
        ),
        "hostile": rows.assign(Sex=["F", HOSTILE] * 200, **{"<b>Code</b>": HOSTILE}),
    }[kind]


@pytest.mark.parametrize(
    "study", ["published", "demo&method=saddlepoint", "case&basis=count&method=gamma&cells=report&plan=Term"]
)
def test_every_page_draws(stocked, study):
    visitor = client()
    for page in PAGES:
        text = drawn(visitor, f"{page}&study={study}")
        assert ("Synthetic data" in text.partition('"sidebar"')[0]) == study.startswith("demo")
        assert study == "published" or '"alert"' not in text or "compare" in page, page


NEED_YEARS = ["/explore?preset=trend"]
# For each awkward study, the pages that must say what it lacks. No other page may show a fault.
REFUSING = {
    "one row": [],
    "no deaths": [],
    "nothing expected": [],
    "six columns": NEED_YEARS,
    "bands by count": [*NEED_YEARS, "/explore?by=issue_age:10,duration:5", SUGGEST],
    "hostile": [],
}


@pytest.mark.parametrize("kind", REFUSING)
def test_every_page_answers_for_an_awkward_study_or_says_what_it_lacks(library, kind):
    imported(library, _awkward_rows(kind))
    visitor = client()
    for page in PAGES:
        must_refuse = page in REFUSING[kind]
        text = drawn(visitor, f"{page}&include=plt,juvenile", later_may_fail=must_refuse)
        assert ('"role": "alert"' in text) == must_refuse, page
        assert must_refuse or "card banner" in text or page == "/method?", page


@pytest.mark.parametrize("error", [InputError("The search cannot be made."), ZeroDivisionError()])
def test_a_later_block_that_fails_fails_the_test_that_draws_its_page(monkeypatch, error):
    def failing_search(*_, progress):
        raise error

    monkeypatch.setattr("components.pages.the_recommendation.suggest", failing_search)
    with pytest.raises(AssertionError, match="A later block"):
        drawn(client(), SUGGEST)


def test_every_figure_and_table_exports_with_its_caption(stocked):
    visitor, seen = client(), set()
    for page in PAGES:
        for address in exports(drawn(visitor, f"{page}&study=demo&sex=M")):
            if (name := address.partition(".json")[0]) not in seen and "intervals-by" not in name:
                seen.add(name)
                picture, numbers = visitor.get(address).json, visitor.get(address.replace(".json", ".csv")).text
                footer = picture["figure"]["layout"]["annotations"][-1]["text"].replace("<br>", " ")
                assert "synthetic" in picture["name"]
                is_of_demo = "/method/" not in name and not name.endswith(
                    ("model-office", "/values", "term-and-permanent")
                )
                assert not is_of_demo or ("synthetic data" in footer and "synthetic data" in numbers), name
    assert len(seen) > 40


def test_exported_numbers_are_those_of_the_command(stocked):
    visitor, address = client(), "/export/cells/cells.{}?study=case&method=gamma&plan=UL"
    wanted = [cell["upper"] for cell in as_json("review", "case", "--method", "gamma", "--where", "plan=UL")["cells"]]
    rows = list(csv.DictReader(io.StringIO(visitor.get(address.format("csv")).data.decode("utf-8-sig"))))
    assert [float(row["Upper 95%"]) for row in rows[:-1]] == pytest.approx(wanted)
    answer = visitor.get(address.format("xlsx"))
    column = next(
        column
        for column in openpyxl.load_workbook(io.BytesIO(answer.data)).active.iter_cols(values_only=True)
        if "Upper 95%" in column
    )
    assert [value for value in column if isinstance(value, float)][:-1] == pytest.approx(wanted)
    assert "vbt-case-cells-gamma-plan-ul.xlsx" in answer.headers["Content-Disposition"]


def test_hostile_text_stays_text_in_figures_files_and_headers(library):
    imported(library, _awkward_rows("hostile"), HOSTILE)
    visitor = client()
    [plot, *_] = exports(drawn(visitor, "/explore?by=b_code_b,sex"))
    assert "<img" not in visitor.get(plot).text
    assert "<b>Code" not in visitor.get(plot).text
    numbers, workbook = (visitor.get(plot.replace(".json", ending)) for ending in (".csv", ".xlsx"))
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(numbers.text)) for cell in row)
    assert "<f>" not in zipfile.ZipFile(io.BytesIO(workbook.data)).read("xl/worksheets/sheet1.xml").decode()
    assert workbook.headers["Content-Disposition"].startswith("attachment; filename=vbt-img-src-x-onerror")


@pytest.mark.parametrize(
    "bad",
    [
        "study=nowhere",
        "plan=Nowhere",
        "nowhere=1",
        "colour=nowhere",
        "cell=nowhere",
        "table=nowhere",
        "confidence=nowhere",
    ],
)
def test_a_bad_link_names_its_fault_and_the_rest_still_works(stocked, bad):
    text = drawn(client(), f"/?{bad}&sex=F")
    assert "'nowhere'" in text.lower()
    assert f"{as_json('review', 'case', '--where', 'sex=F')['trigger']['tested']} credible cells" in text


def test_a_request_can_name_no_path(stocked):
    visitor = client()
    for param in ("study", "table", "tables", "compare"):
        page, path = "trigger" if param == "compare" else "tables", DATA / "synthetic_2009_18_first300.csv"
        text = drawn(visitor, f"/{page}?view=studies&{param}={path}")
        assert "Unknown " in text
    assert visitor.get("/export/review/grid.csv?study=../case").status_code == 400


def test_an_empty_selection_says_what_emptied_it(stocked):
    text = drawn(client(), "/?study=case&year=1999")
    assert "excluding all but observation year 1999 removes" in text
    assert "Reset filters" in text


def test_what_the_published_study_cannot_serve_offers_the_demo():
    text = drawn(client(), "/?method=saddlepoint")
    for words in ("no face bands", "Show this in the demo study", "32 of 104"):
        assert words in text


def test_changes_to_the_studies_show_without_a_restart(library):
    visitor = client()
    for count in (300, 900):
        imported(library, source_rows(count), "live")
        assert f"{as_json('review', 'live')['total']['deaths']:,}" in drawn(visitor, "/?study=live")
    ok("studies", "remove", "live")
    assert "Unknown study 'live'" in drawn(visitor, "/?study=live")


def test_a_damaged_study_is_named_and_another_shown(library):
    (imported(library, source_rows(50)).folder.parent / "manifest.json").write_text("")
    text = drawn(client(), "/?study=study")
    for words in ("is damaged", "(cannot be read)", "32 of 104"):
        assert words in text


def test_another_table_is_shown_at_once(library):
    import_experience(library, [DATA / "synthetic_2009_18_first300.csv"], ImportOptions("old"))
    wanted = as_json("review", "old", "--table", "2001 VBT")["total"]["ae"]
    assert f"{100 * wanted:.1f}%" in drawn(client(), "/tables?tables=2001-vbt")


@pytest.mark.parametrize("view", ["by=plan,sex", "preset=every", "adjust=factor:0.5"])
def test_explore_says_how_much_remains_as_the_file_does_without_a_review(stocked, view, monkeypatch):
    rows = source_rows()
    kept = rows[rows["Sex"] == "F"]
    share = formats.share(kept["Death_Count"].astype(float).sum() / rows["Death_Count"].astype(float).sum())
    visitor = client("case")
    if "adjust" not in view:
        monkeypatch.delattr("components.viewing.view.review")
    text = drawn(visitor, f"/explore?sex=F&include={','.join(EXCLUSIONS)}&{view}")
    assert f"The filters keep {share} of the deaths." in text
