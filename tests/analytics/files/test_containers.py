"""Zips, table folders, spaced text and the odd corners of workbooks."""

import shutil
import struct
import subprocess
import sys
import zipfile

import duckdb
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from analytics.files.error_cells import error_cells
from analytics.files.sources import small_sheets
from analytics.files.stray_cells import near_cells
from tests.support import DATA, ok, refusal

HEADER = ["Sex", "Smoker", "Attained age", "Duration", "Actual", "Expected"]


def _claims(library, path):
    ok("import", path, "--name", "study", "--replace")
    return library.open("study").manifest.total("claims")


def _part(path, claims):
    path.parent.mkdir(parents=True, exist_ok=True)
    select = f"SELECT 'F' sex, 'NS' smoker, 50 attained_age, 3 duration, {claims} actual, 9 expected"
    duckdb.sql(select).write_parquet(str(path))


@pytest.mark.skipif(sys.version_info >= (3, 15), reason="inflate64 has no wheel for this Python")
def test_deflate64(library, tmp_path):
    ok("import", DATA / "files" / "deflate64.zip", "--name", "study")
    manifest = library.open("study").manifest
    assert (manifest.rows, manifest.total("deaths")) == (199, 66_301)
    content = bytearray((DATA / "files" / "deflate64.zip").read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "hit.zip").write_bytes(content)
    assert "damaged" in refusal("import", tmp_path / "hit.zip")


def test_without_inflate64_only_a_deflate64_zip_is_refused(library, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "inflate64", None)
    message = refusal("import", DATA / "files" / "deflate64.zip")
    assert "deflate64.zip is packed with Deflate64" in message
    assert "inflate64, which is not installed. Unzip it" in message
    with zipfile.ZipFile(tmp_path / "usual.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.csv", f"{','.join(HEADER)}\nF,NS,50,3,1000,900\n")
    assert _claims(library, tmp_path / "usual.zip") == 1000


def test_an_unfinished_spark_write_is_left_out(library, tmp_path):
    _part(tmp_path / "out" / "part-0.parquet", 1)
    _part(tmp_path / "out" / "_temporary" / "0" / "part-1.parquet", 10)
    zipped = shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "out")
    assert _claims(library, tmp_path / "out") == _claims(library, zipped) == 1


def test_columns_aligned_by_spaces(library, tmp_path):
    (file := tmp_path / "spaced.txt").write_text(
        "Our study, by age\n\n"
        "Sex  Smoker  Attained age  Duration    Actual  Expected\n"
        "---  ------  ------------  --------  --------  --------\n"
        "F    NS                50         3  1,000.50       900\n"
        "M    NS                50         3                 800\n"
        "M    S                 50         3        20       700\n"
    )
    assert _claims(library, file) == 1020.5
    assert library.open("study").manifest.total("expected_amount") == 2400


@pytest.mark.parametrize("gap", [" ", "    "])
def test_spaced_rates_under_a_title_with_a_comma(tmp_path, gap):
    lines = ["Nowhere, Death rates (period 1x1)", "", "Year Age Female Male", "2016 40 0.2 0.3", "2016 110+ 0.4 0.5"]
    (file := tmp_path / "rates.txt").write_text("\n".join([*lines[:2], *(one.replace(" ", gap) for one in lines[2:])]))
    with small_sheets(file, lambda header: header == "Age") as [sheet]:
        assert [sheet.header, *(cells for _, cells in sheet.rows())] == [line.split() for line in lines[2:]]


def _book(path, finish):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Data")
        for row, cells in enumerate([HEADER, *(["F", "NS", 50, duration, 5, 6] for duration in (1, 2, 3))]):
            sheet.write_row(row, 0, cells)
        finish(sheet)
    return path


@pytest.mark.parametrize("address", ["XFD1048576", "XFD1", "B1048576", "IV65536"])
def test_a_stray_cell_is_passed_over_with_a_note(library, tmp_path, address):
    assert _claims(library, _book(tmp_path / "book.xlsx", lambda sheet: sheet.write(address, "x"))) == 15
    assert f"passed over: {address}." in " ".join(library.open("study").manifest.notes)


def test_a_whole_row_far_below_is_still_data(library, tmp_path):
    book = _book(tmp_path / "book.xlsx", lambda sheet: sheet.write_row(20_000, 0, ["M", "S", 50, 1, 100, 6]))
    assert _claims(library, book) == 115


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice writes these formats")
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_a_failed_formula_in_other_formats(tmp_path, ending):
    book = _book(tmp_path / "book.xlsx", lambda sheet: sheet.write_formula("E3", "=NA()", None, "#N/A"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", ending, "--outdir", tmp_path, book], check=True)
    assert "row 3, column 'Actual': '#N/A' is not a number" in refusal("import", book.with_suffix(f".{ending}"))


def test_a_failed_formula_in_a_binary_workbook(tmp_path):
    """The records are laid out as [MS-XLSB] gives them."""

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    tab = bytes(8) + text("rId1") + text("Data")
    with zipfile.ZipFile(tmp_path / "book.xlsb", "w") as book:
        book.writestr("xl/workbook.bin", b"\x9c\x01" + bytes([len(tab)]) + tab)
        book.writestr("xl/_rels/workbook.bin.rels", '<links><link Id="rId1" Target="worksheets/sheet1.bin"/></links>')
        book.writestr("xl/worksheets/sheet1.bin", struct.pack("<BBI13xBBI4xB", 0, 17, 2, 3, 9, 4, 42))
    assert list(error_cells(tmp_path / "book.xlsb", "Data")) == [(2, 4, "#N/A")]


def test_strays_in_a_format_that_cannot_be_trimmed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for address in ("B3", "C3", "B4", "C4", "CZ3000"):
            sheet.write(address, address)
    cells, strays = near_cells(CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_index(0))
    assert (cells, strays) == ([[""] * 3, [""] * 3, ["", "B3", "C3"], ["", "B4", "C4"]], ["CZ3000"])
