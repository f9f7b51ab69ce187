"""The same rows, saved in every way that people do, give the same study."""

import gzip
import hashlib
import re
import zipfile

import duckdb
import pandas as pd
import pytest

from analytics.files import sql
from analytics.files.columns import Column, Target
from analytics.files.load import load
from analytics.files.progress import silent
from analytics.files.sources import small_sheets
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from tests.support import DATA, REAL, as_json, ok, on_rows, outside, same_cells, source_rows

ROWS = source_rows(300)
MEASURES = list(ROWS.columns[17:])
NUMBERS = ROWS.astype(dict.fromkeys(MEASURES, float))
WHOLE_NUMBERS = ["Observation_Year", "Issue_Age", "Duration", "Issue_Year", "Attained_Age"]
FLAGS = ("--method", "gamma", "--include", "plt")


def _text(rows=ROWS, encoding="utf-8", above="", below="", **options):
    table = rows.to_csv(index=False, **{"sep": "\t", "lineterminator": "\n", **options})
    return (above + table + below).encode(encoding)


def _dressed(style, columns=MEASURES):
    return ROWS.assign(**{name: ROWS[name].astype(float).map(style) for name in columns})


def _with_total(label):
    return pd.concat([NUMBERS, pd.DataFrame([{"Observation_Year": label, **NUMBERS[MEASURES].sum()}])])


def _zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Data Dictionary.txt", "Field\tMeaning\nSex\tF or M\nDuration\tPolicy year\n")
        archive.writestr("Read me.pdf", "%PDF")
        archive.writestr("__MACOSX/._ILEC.txt", "\0")
        archive.writestr("../ILEC 2012_19.txt", _text())


def _workbook(path):
    with path.open("wb") as file, pd.ExcelWriter(file, engine="xlsxwriter") as book:
        pd.DataFrame({"Field": ["Sex"], "Meaning": ["F or M"]}).to_excel(book, sheet_name="Dictionary")
        _with_total("Total").to_excel(book, sheet_name="Data", startrow=2, startcol=1, index=False)


def _parquet(path, options=""):
    duckdb.from_df(NUMBERS.astype(dict.fromkeys(ROWS.columns[:17], object))).query(
        "rows", f"COPY rows TO '{path}' (FORMAT parquet{options})"
    )


# These differ only in ways that the reader undoes, so they are tested without the rest of an import.
READER_FORMS = {
    "comma": _text(sep=","),
    "pipe, CRLF": _text(sep="|", lineterminator="\r\n"),
    "old Mac line ends": _text(lineterminator="\r"),
    "UTF-8 mark": _text(encoding="utf-8-sig"),
    "UTF-16": _text(encoding="utf-16"),
    "UTF-16 without a mark": _text(encoding="utf-16-le"),
    "Windows-1252 title": _text(encoding="cp1252", above="Société “X” – 2019\n\n"),
    "title with a stray quote": _text(above='"ILEC extract\n'),
    "empty rows": _text().replace(b"\n", b"\n\n\t\t\n", 5),
    "footnote": _text(below="\nSource: the ILEC file\n"),
    "repeated header": _text(ROWS.head(100)) + _text(ROWS.tail(200)),
    "no last line end": _text().rstrip(),
    "thousands and currency": _text(_dressed("${:,.8f}".format), sep=","),
    "decimal commas": _text(NUMBERS, sep=";", decimal=","),
    "continental thousands": _text(
        _dressed(lambda number: f"{number:,.8f} €".translate(str.maketrans(",.", ".,"))), sep=";"
    ),
    "gzip": gzip.compress(_text()),
}
IMPORT_FORMS = {
    "total row": _text(_with_total("Grand Total")),
    "unlabelled total row": _text(_with_total("")),
    "headers in any case": _text(ROWS.rename(columns=lambda name: f" {name.replace('_', ' ').upper()} ")),
    "values in any case": _text(ROWS.map(lambda value: f" {value.lower()} ")),
    "columns reversed": _text(ROWS[ROWS.columns[::-1]]),
    "whole numbers as floats": _text(
        _dressed(str, ["Observation_Year", "Duration", "Issue_Age", "Preferred_Indicator"])
    ),
    "zip with a dictionary": _zip,
    "workbook": _workbook,
    "Parquet": _parquet,
    "partitioned Parquet": lambda path: _parquet(path, ", PARTITION_BY (Observation_Year, Sex)"),
}


def _target(header):
    if header in MEASURES:
        return Target(header, "number")
    if header in WHOLE_NUMBERS:
        return Target(header, "whole", bounds=(0, 2200))
    return Target(header, "text")


@pytest.mark.parametrize("form", READER_FORMS)
def test_each_form_of_text_is_read_as_the_same_rows(tmp_path, form):
    path = tmp_path / "data [1]"
    path.write_bytes(READER_FORMS[form])
    with small_sheets(path, lambda header: header in ROWS.columns) as [sheet], sql.connect(tmp_path) as connection:
        loaded = load(
            connection,
            sheet,
            [Column(index, header, _target(header)) for index, header in enumerate(sheet.header)],
            tmp_path / "rows.parquet",
            decimal=None,
            respell=lambda column, value: f"trim({value})",
            progress=silent,
            canonical=lambda name, text: text.strip(),
        )
        read = connection.execute(f"FROM {sql.parquet(tmp_path / 'rows.parquet')}").df()

    assert loaded.rows == len(ROWS)
    if loaded.tidied:
        read = read.sort_values("line", ignore_index=True).drop(columns="line")
        assert loaded.tidied.totals == pytest.approx(NUMBERS[MEASURES].sum().to_dict())
        assert loaded.tidied.total_rows == 0
        assert loaded.tidied.doubts == []
    wanted = ROWS.map(str.strip).astype(dict.fromkeys([*MEASURES, *WHOLE_NUMBERS], float))
    pd.testing.assert_frame_equal(read, wanted, check_dtype=False, rtol=1e-7)


def _stored(study):
    return on_rows(study, "FROM study_rows ORDER BY ALL").df()


def _assert_same_rows(study, clean):
    wanted = _stored(clean)
    pd.testing.assert_frame_equal(_stored(study)[wanted.columns], wanted, rtol=1e-7)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    (folder / "clean.txt").write_bytes(_text())
    return import_experience(Library(folder), [folder / "clean.txt"], ImportOptions())


@pytest.mark.parametrize("form", IMPORT_FORMS)
def test_each_form_stores_the_same_rows(library, tmp_path, clean, form):
    path = tmp_path / "data [1]"
    content = IMPORT_FORMS[form]
    if callable(content):
        content(path)
    else:
        path.write_bytes(content)
    study = import_experience(library, [path], ImportOptions())
    _assert_same_rows(study, clean)
    outcomes = {check.name: check.outcome for check in study.manifest.checks}
    assert outcomes["control_totals"] == "passed"
    assert outcomes["total_row"] == ("passed" if "total" in form or form == "workbook" else "not applicable")


def test_a_clean_file_keeps_the_fast_path_and_its_checksum(clean):
    assert clean.manifest.parts[0].first_line == 2
    assert clean.manifest.sources[0].sha256 == hashlib.sha256(_text()).hexdigest()


def test_the_older_layout_holds_the_same_rows(library, clean):
    _assert_same_rows(import_experience(library, [DATA / "synthetic_2009_18_first300.csv"], ImportOptions()), clean)


def test_several_files_in_different_layouts_are_one_study(library, tmp_path, clean):
    (tmp_path / "older.csv").write_text(
        "".join((DATA / "synthetic_2009_18_first300.csv").read_text().splitlines(keepends=True)[:101])
    )
    (tmp_path / "newer.txt").write_bytes(_text(ROWS.tail(200)))
    _assert_same_rows(
        import_experience(library, [tmp_path / "older.csv", tmp_path / "newer.txt"], ImportOptions()), clean
    )


def test_the_2009_15_layout_is_unimproved_and_approximate(tmp_path):
    rows = pd.read_csv(DATA / "synthetic_2009_18_first300.csv", keep_default_na=False, dtype=str, index_col=0)
    rows = rows.drop(columns=rows.filter(regex="Mom|wMI").columns).replace({"Age_Basis": {"ANB": "0", "ALB": "1"}})
    rows = rows.assign(
        Common_Company_Indicator_57="1", Policies_Exposed=rows["Policies_Exposed"].astype(float).map("{:.9E}".format)
    )
    (tmp_path / "2009-15.txt").write_bytes(_text(rows.rename(columns=lambda name: name.replace("_", " "))))
    found = as_json("review", tmp_path / "2009-15.txt", "--where", "age_basis=ALB")
    wanted = as_json("review", DATA / "synthetic_2009_18_first300.csv", "--where", "age_basis=ALB", "--no-improvement")
    assert found["query"]["improvement"] is False
    assert found["approximate"] is True
    assert found["total"]["ae"] == pytest.approx(wanted["total"]["ae"])


def test_the_reports_own_spellings(tmp_path):
    rows = ROWS.rename(columns=lambda name: re.sub(r"Cen(\d)Mom(.*)_Amt", r"\1CenMom\2_byAmt", name))
    (tmp_path / "a.txt").write_bytes(
        _text(rows.assign(SOA_Post_Lvl_Ind=(ROWS["SOA_Post_Lvl_Ind"] == "PLT").map({True: "Y", False: "N"})))
    )
    (tmp_path / "b.txt").write_bytes(_text())
    same_cells(*(as_json("review", tmp_path / name, "--method", "gamma")["cells"] for name in ("a.txt", "b.txt")))


def test_a_value_that_first_appears_deep_in_the_file(library, tmp_path):
    rows = source_rows().assign(Preferred_Indicator=["1"] * 7999 + ["unknown"])
    (tmp_path / "deep.txt").write_bytes(_text(rows))
    assert import_experience(library, [tmp_path / "deep.txt"], ImportOptions()).values["preferred"] == ["1", "U"]


def test_the_real_workbook(library):
    manifest = import_experience(library, [outside("ilec_2012_19_first100.xlsx")], ImportOptions()).manifest
    assert (manifest.rows, manifest.total("deaths"), manifest.total("claims")) == (100, 3, 380_000)


def test_the_real_sample_in_four_forms(library, tmp_path):
    text = outside(REAL)
    with zipfile.ZipFile(tmp_path / "real.zip", "w") as archive:
        archive.write(text, text.name)
    rows = pd.read_csv(text, sep="\t", keep_default_na=False, dtype=str)
    (tmp_path / "real.csv").write_bytes(_text(rows.map(lambda value: value.replace(".", ",")), sep=";"))
    assert "5,553 rows and 646 deaths" in ok("import", text, "--name", "real")
    assert next(check.count for check in library.open("real").manifest.checks if check.name == "zero_exposure") == 152
    wanted = as_json("review", "real", *FLAGS)["cells"]
    for other in (text.with_suffix(".parquet"), tmp_path / "real.zip", tmp_path / "real.csv"):
        same_cells(as_json("review", other, *FLAGS)["cells"], wanted, rel=1e-6)
