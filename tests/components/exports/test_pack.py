import html
import io
import re
import shlex
import subprocess
import zipfile

import docx
import openpyxl
import pytest
from PIL import Image

from analytics.errors import InputError
from components.reporting import files, offline, standard, summary
from components.reporting.passages import SUMMARY
from tests.components.web_support import client
from tests.support import (
    REAL,
    as_json,
    chromium,
    imported,
    ok,
    outside,
    program,
    refusal,
    same_cells,
    source_rows,
)

HOSTILE = "=1+1 </script><b>x"
SCENARIO = ("--adjust", "smoker:NS,duration_to:18,factor:0.85", "--scenario", HOSTILE)


@pytest.fixture
def no_browser(monkeypatch):
    """For speed. One test below has a browser, and one in tests/browser truly lacks it."""
    monkeypatch.setattr(files, "drawn_pictures", lambda figures: ({}, "this test wants none"))


@pytest.fixture(autouse=True)
def no_pickers_or_breakdowns(monkeypatch):
    """For speed. They take seconds for each HTML file, and have tests of their own."""
    monkeypatch.setattr(offline, "MOST_PAGES_MADE_AGAIN", 0)
    monkeypatch.setattr(offline, "MOST_CELLS_IN_FULL", 0)


@pytest.fixture
def no_fitting(monkeypatch):
    """For speed, where a test reads only the live sheets and the command. The recommendation takes seconds."""
    monkeypatch.setattr(standard, "_contents", lambda view: [("?", SUMMARY, False), ("?", "audit-trail", True)])
    monkeypatch.setattr(summary, "advice_or_why_not", lambda view: InputError("This test wants none."))


def _sheets(path):
    book = openpyxl.load_workbook(path, data_only=True)
    header, *rows = list(book["Cells"].iter_rows(min_row=5, values_only=True))
    summary = {row[0]: row[1] for row in book["Summary"].iter_rows(values_only=True)}
    return [dict(zip(header, row, strict=True)) for row in rows], summary


def _recalculated(path, confidence):
    """openpyxl drops the stored values, so LibreOffice has to compute every one."""
    book = openpyxl.load_workbook(path)
    [(sheet, place)] = book.defined_names["confidence"].destinations
    book[sheet][place] = confidence
    book.save(bare := path.with_name("bare.xlsx"))
    profile = f"-env:UserInstallation={(path.parents[2] / 'office').as_uri()}"
    subprocess.run(
        [
            program("soffice", "libreoffice"),
            profile,
            "--headless",
            "--convert-to",
            "xlsx",
            "--outdir",
            path.parent / "again",
            bare,
        ],
        check=True,
        capture_output=True,
    )
    return path.parent / "again" / "bare.xlsx"


def _assert_workbook_matches(path, wanted):
    cells, summary = _sheets(path)
    method = wanted["query"]["method"]
    names = {
        "A/E": "ae",
        "Z": "credibility",
        f"{method.title()} lower": "lower",
        f"{method.title()} upper": "upper",
        f"Position ({method})": "position",
    }
    names |= {} if method == "simple" else {"σ": "std_dev"}
    for found, cell in zip(cells, wanted["cells"], strict=True):
        assert {key: None if found[label] == "" else found[label] for label, key in names.items()} == pytest.approx(
            {key: cell[key] for key in names.values()}, abs=1e-6
        )
    assert (summary["Cells tested"], summary["Cells passing"]) == (
        wanted["trigger"]["tested"],
        wanted["trigger"]["passed"],
    )
    share = next(value for label, value in summary.items() if str(label).startswith("Pass share"))
    assert (None if share == "" else share) == pytest.approx(wanted["trigger"]["share"])
    assert (
        summary["Verdict on the threshold"]
        == {True: "Breached", False: "Met", None: "No verdict"}[wanted["trigger"]["breached"]]
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("published",),
        ("demo", "--method", "gamma", "--weight", "expected", *SCENARIO),
        ("case", "--method", "gamma", "--basis", "count"),
        (REAL, "--method", "gamma"),
        ("case", "--method", "simple", "--tested", "all"),
    ],
    ids=["published", "adjusted demo", "by count", "real", "simple"],
)
def test_the_workbook_matches_the_review_as_stored_and_as_recalculated(
    stocked, no_browser, no_fitting, tmp_path, arguments
):
    arguments = [outside(word) if word == REAL else word for word in arguments]
    ok("report", *arguments, "--out", tmp_path / "pack")
    _assert_workbook_matches(tmp_path / "pack" / "review.xlsx", as_json("review", *arguments))
    _assert_workbook_matches(
        _recalculated(tmp_path / "pack" / "review.xlsx", 0.8), as_json("review", *arguments, "--confidence", 0.8)
    )


def test_the_recorded_command_reproduces_the_figures(stocked, no_browser, no_fitting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ok(
        "report",
        "case",
        "--no-improvement",
        "--where",
        "plan=Term,UL",
        "--include",
        "plt",
        "--credibility-r",
        "0.1",
        "--method",
        "saddlepoint",
        *SCENARIO,
        "--out",
        "first",
    )
    command = html.unescape(
        re.search("<pre>(vbt report.*?)</pre>", (tmp_path / "first" / "review.html").read_text("utf-8"))[1]
    )
    ok(*shlex.split(command)[1:])
    same_cells(*(_sheets(tmp_path / folder / "review.xlsx")[0] for folder in ("reproduced-report", "first")))


def test_the_whole_pack_with_users_text_as_text(library):
    chromium()
    study = imported(library, source_rows(), HOSTILE)
    pack = zipfile.ZipFile(io.BytesIO(client().get("/download/pack.zip?sex=F").data))
    page, word = pack.read("review.html").decode(), docx.Document(pack.open("review.docx"))
    book = openpyxl.load_workbook(pack.open("review.xlsx"))
    in_word = " ".join(
        [
            *(paragraph.text for paragraph in word.paragraphs),
            *(cell.text for table in word.tables for cell in table._cells),
        ]
    )
    in_book = " ".join(str(cell.value) for row in book["Audit trail"] for cell in row)
    checksum = study.manifest.sources[0].sha256
    wanted = (checksum, "VBT Monitor 1.", "Excluding post-level term", "Negative figures", "--where sex=F", HOSTILE)
    for text in (html.unescape(page), in_word, in_book):
        assert [words for words in wanted if words not in text] == []
    assert HOSTILE not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert {cell.data_type for row in book["Audit trail"] for cell in row} <= {"s", "n"}
    headings = [paragraph.text for paragraph in word.paragraphs if paragraph.style.name == "Heading 1"]
    in_appendix = ("Tests of fit", "Data and its checks", "Assumptions", "Method", "Audit trail", "The cells")
    assert all(heading.endswith(title) for heading, title in zip(headings[-6:], in_appendix, strict=True))
    pictures = [Image.open(pack.open(name)) for name in pack.namelist() if name.startswith("figures/")]
    assert len(pictures) == len(word.inline_shapes) == 6
    assert min(picture.width for picture in pictures) > 3000


def test_the_pack_names_no_flag_outside_the_command_that_it_offers(library, no_browser, tmp_path):
    rows = source_rows(400)
    rows.loc[:9, "Smoker_Status"] = "7"
    rows.loc[10:19, "Smoker_Status"] = "8"
    study = imported(library, rows, recodes=("smoker:8=S",))
    [remedy] = [remedy for check in study.manifest.checks for remedy in check.remedies if remedy.setting == "recode"]
    ok("report", "study", "--out", tmp_path / "pack")

    page = (tmp_path / "pack" / "review.html").read_text("utf-8")
    in_page = html.unescape(re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL))
    book = openpyxl.load_workbook(tmp_path / "pack" / "review.xlsx", data_only=True)
    in_book = " ".join(str(cell.value) for sheet in book for row in sheet for cell in row)
    command = "vbt report study --out reproduced-report"
    for text in (in_page, in_book):
        assert remedy.advice in text
        assert "recode “smoker:8=S”" in text
        assert command in text
        assert re.findall(r"--[a-z][\w-]*", text.replace(command, "")) == []


@pytest.mark.parametrize(
    ("flags", "sentence", "absent"),
    [
        (("--threshold", "0.3"), "Threshold met: 32 of 104", "Threshold breached"),
        (("--where", "age_band=18-29"), "No verdict: no cell is credible", "Largest clusters"),
    ],
)
def test_the_summary_is_true_of_a_study_that_passes_or_cannot_say(no_browser, tmp_path, flags, sentence, absent):
    ok("report", *flags, "--out", tmp_path)
    summary = (tmp_path / "review.html").read_text("utf-8").partition("</section>")[0]
    assert sentence in summary
    assert absent not in summary


def test_a_folder_that_cannot_take_a_pack_loses_nothing(tmp_path):
    (tmp_path / "review.xlsx").write_text("mine")
    assert "already holds a report" in refusal("report", "--out", tmp_path)
    assert "Cannot write" in refusal("report", "--out", tmp_path / "review.xlsx" / "inside")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("review.xlsx", "mine")]
