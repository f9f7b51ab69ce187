"""An exported table keeps its year and margin, whatever its notes say."""

import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from pymort import MortXML

from analytics.errors import InputError
from analytics.tables.families import find_family, load_family
from analytics.tables.margins import loaded, read_margin
from analytics.tables.rates import RateTable, TableSet
from analytics.tables.readers.choices import TableReading
from analytics.tables.readers.table_files import read_table_file, what_rates
from components.exports import tables as exports
from tests.support import DATA

RATES = RateTable.of({(60, 1): 0.004}, {61: 0.008, 62: 0.009, 63: 1})
BASIC = TableSet("Ours", {("M", "NS", "ANB"): RATES, ("F", "", "ALB"): RATES})
LOADED = replace(BASIC, year=2030, margin="a flat 12.5%")
every_form = pytest.mark.parametrize("form", exports.TABLE_WRITERS)


def _exported(folder, tables, form, name="table"):
    file = folder / f"{name}.{form}"
    file.write_bytes(exports.TABLE_WRITERS[form](tables))
    return file


@every_form
@pytest.mark.parametrize("tables", [BASIC, LOADED], ids=["basic", "loaded"])
def test_a_round_trip_keeps_the_rates_the_year_and_the_margin(tmp_path, tables, form):
    file = _exported(tmp_path, tables, form)
    read = read_table_file(file)
    assert read.year == tables.year
    assert read.margin == tables.margin
    assert read.digest == tables.digest
    assert what_rates(file) == "table"


@every_form
@pytest.mark.parametrize("tables", [BASIC, LOADED], ids=["basic", "loaded"])
@pytest.mark.parametrize(
    "notes",
    [[], ["Mortality as at 2030, with a margin."], ["Loaded with the 1980 margin. The rates are those of 1999. Fine."]],
    ids=["none", "reworded", "misleading"],
)
def test_rewording_the_notes_changes_nothing(tmp_path, monkeypatch, tables, form, notes):
    monkeypatch.setattr(exports, "_notes", lambda _: notes)
    read = read_table_file(_exported(tmp_path, tables, form))
    assert read.year == tables.year
    assert read.margin == tables.margin


@every_form
def test_rewording_whom_a_table_is_for_changes_nothing(tmp_path, monkeypatch, form):
    monkeypatch.setattr(exports, "key_phrase", lambda _: "some lives")
    assert set(read_table_file(_exported(tmp_path, BASIC, form)).tables) == set(BASIC.tables)


@every_form
def test_an_exported_cso_table_is_not_loaded_again(tmp_path, form):
    read = read_table_file(_exported(tmp_path, load_family(find_family("1980 CSO Ultimate")), form))
    with pytest.raises(InputError, match="already loaded with the CSO margin"):
        loaded(read, read_margin("2017"))


@every_form
def test_an_export_of_version_1_0_0_is_read_by_its_notes(form):
    """Version 1.0.0 took these to 2030, loaded them with 10%, and then added the extended-term load."""
    read = read_table_file(DATA / "tables" / f"unlabelled_export.{form}")
    assert read.year == 2030
    assert read.margin == "the extended-term load"
    with pytest.raises(InputError, match="already loaded"):
        loaded(read, read_margin("cet"))


def test_other_programs_find_the_fields(tmp_path):
    rows = pd.read_csv(_exported(tmp_path, LOADED, "csv"))
    assert set(zip(rows["table_year"], rows["table_margin"], strict=True)) == {(2030, "a flat 12.5%")}
    about = pd.read_excel(_exported(tmp_path, LOADED, "xlsx"), sheet_name="About", header=2, engine="openpyxl")
    assert about.loc[0, ["Table year", "Table margin"]].tolist() == [2030, "a flat 12.5%"]
    with zipfile.ZipFile(io.BytesIO(exports.table_xtbml(LOADED))) as archive:
        key_words = MortXML(archive.read("M-NS-ANB.xml").decode()).ContentClassification.KeyWords
    assert {"table_year=2030", "table_margin=a flat 12.5%"} <= set(key_words)


def test_the_year_is_that_of_the_chosen_file(tmp_path):
    _exported(tmp_path, BASIC, "csv", "earlier")
    _exported(tmp_path, LOADED, "csv", "later")
    assert read_table_file(tmp_path, TableReading(part="earlier")).year == 2015
    assert read_table_file(tmp_path, TableReading(part="later")).year == 2030


@pytest.mark.parametrize(
    ("second_row", "message"),
    [
        ("2031,none", "table_year as both 2030 and 2031"),
        ("2030,a flat 10%", "table_margin as both 'none' and 'a flat 10%'"),
        ("soon,none", "'soon' is not a year"),
        ("30,none", "'30' is not a year"),
    ],
)
def test_fields_that_disagree_or_cannot_be_read_are_refused(tmp_path, second_row, message):
    file = tmp_path / "own.csv"
    file.write_text(f"age,rate,table_year,table_margin\n60,0.01,2030,none\n61,0.02,{second_row}\n")
    with pytest.raises(InputError, match=message):
        read_table_file(file)
