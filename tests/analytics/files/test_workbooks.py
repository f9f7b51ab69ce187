"""Workbooks and folders that hold more than one table."""

import numpy as np
import pandas as pd
import pytest
from pymort import MortXML

from analytics.errors import InputError
from analytics.tables.families import soa_table
from analytics.tables.readers.table_files import read_table_file
from components.commands.remedies import with_flags
from tests.support import as_json, imported, ok, read_improvement, refusal, same_cells, source_rows

ROWS = source_rows(60).sort_values("Smoker_Status")
FEW = ["Sex", "Smoker_Status", "Duration", "Issue_Age", "Death_Claim_Amount", "ExpDth_VBT2015_Amt"]
CLAIMS = ROWS["Death_Claim_Amount"].astype(float).sum()


def _workbook(folder, sheets, finish=lambda sheets: None):
    with pd.ExcelWriter(folder / "book.xlsx", engine="xlsxwriter") as book:
        for title, rows in sheets.items():
            rows.to_excel(book, sheet_name=title, index=False)
        finish(book.sheets)
    return folder / "book.xlsx"


def _claims(library, *arguments):
    ok("import", *arguments, "--name", "study", "--replace")
    return library.open("study").manifest.total("claims")


def test_a_merged_category_serves_all_its_rows(library, tmp_path):
    def merge(sheets):
        column = ROWS.columns.get_loc("Smoker_Status")
        for status, places in ROWS.groupby("Smoker_Status").indices.items():
            sheets["Data"].merge_range(places[0] + 1, column, places[-1] + 1, column, status)

    book = _workbook(tmp_path, {"Data": ROWS}, merge)
    same_cells(as_json("review", book)["cells"], as_json("review", imported(library, ROWS).name)["cells"])


@pytest.mark.parametrize("row", [3, len(ROWS)])
def test_a_failed_formula_is_not_taken_for_no_claims(tmp_path, row):
    def fail(sheets):
        sheets["Data"].write_formula(row, ROWS.columns.get_loc("Death_Claim_Amount"), "=NA()", None, "#N/A")

    said = refusal("import", _workbook(tmp_path, {"About": pd.DataFrame({"Note": ["None"]}), "Data": ROWS}, fail))
    assert f"row {row + 1}, column 'Death_Claim_Amount': '#N/A' is not a number" in said


def test_a_hidden_sheet_is_read_only_if_asked_for(library, tmp_path):
    book = _workbook(tmp_path, {"Data": ROWS, "Old": ROWS}, lambda sheets: sheets["Old"].hide())
    assert _claims(library, book) == CLAIMS
    assert "book.xlsx (sheet Old) was passed over: it is hidden." in library.open("study").manifest.notes
    assert _claims(library, book, "--sheet", "data", "--sheet", "Old") == 2 * CLAIMS
    assert "Unknown sheet 'New'" in refusal("import", book, "--sheet", "New")


def test_a_sheet_that_could_be_data_or_a_summary_is_asked_about(library, tmp_path):
    book = _workbook(tmp_path, {"Full": ROWS[:30], "Short": ROWS[30:][FEW]})
    assert "--sheet Full --sheet Short" in refusal("import", book)
    assert _claims(library, book, "--sheet", "Full", "--sheet", "Short") == CLAIMS


def test_a_short_extract_in_a_folder_is_data(library, tmp_path):
    (folder := tmp_path / "files").mkdir()
    ROWS[:30].to_csv(folder / "full.csv", index=False)
    ROWS[30:][FEW].to_csv(folder / "short.csv", index=False)
    assert _claims(library, folder) == CLAIMS


def _select_and_ultimate():
    select, ultimate = (table.Values["vals"] for table in MortXML.from_id(3265).Tables)
    return select.unstack().rename_axis("Issue age"), ultimate.rename("q")


def test_select_and_ultimate_rates_on_two_sheets_are_one_table(tmp_path):
    select, ultimate = _select_and_ultimate()
    book = _workbook(tmp_path, {"Select": select.reset_index(), "Ultimate": ultimate.reset_index()})
    assert np.array_equal(read_table_file(book).grid("F", "S", "ALB"), soa_table(3265).grid(), equal_nan=True)


@pytest.mark.parametrize("header", ["Ultimate rate", "26+", "Ult."])
def test_the_ultimate_column_by_its_other_names(tmp_path, header):
    select, ultimate = _select_and_ultimate()
    select.assign(**{header: ultimate[select.index + 25].to_numpy()}).to_csv(tmp_path / "rates.csv")
    assert read_table_file(tmp_path / "rates.csv").grid("M", "NS", "ANB")[40, 30] == ultimate[70]


def test_titles_and_headers_say_whom_rates_are_for(tmp_path):
    male, female = pd.DataFrame({"Age": [50], "Rate": [0.02]}), pd.DataFrame({"Age": [50], "Rate": [0.01]})
    scale = read_improvement(_workbook(tmp_path, {"Males": male, "Female": female}))
    assert (scale["M"][50], scale["F"][50]) == (0.02, 0.01)

    wide = pd.DataFrame({"Age": [50], "Male": [0.01], "Male smoker": [0.03], "F Non-smoker": [0.005]})
    tables = read_table_file(_workbook(tmp_path, {"Sheet1": wide}))
    lives = [("M", "NS"), ("M", "S"), ("F", "NS")]
    assert [tables.grid(sex, smoker, "ANB")[50, 0] for sex, smoker in lives] == [0.01, 0.03, 0.005]


def test_rates_that_cannot_be_placed_are_refused(tmp_path):
    rates = pd.DataFrame({"Age": [50], "Rate": [0.02]})
    with pytest.raises(InputError, match=r"sheet Old.*sheet New.*different rates"):
        read_table_file(_workbook(tmp_path, {"Old": rates, "New": rates.assign(Rate=0.01)}))
    with pytest.raises(InputError, match="'Preferred' seems to hold rates"):
        read_table_file(_workbook(tmp_path, {"Rates": rates.assign(Preferred=0.01)}))


def test_a_sheet_is_named_by_every_sign_in_its_title(library, tmp_path):
    assert _claims(library, _workbook(tmp_path, {"UL": ROWS, "UL+": ROWS}), "--sheet", "ul") == CLAIMS
    notes = library.open("study").manifest.notes_with_remedies
    assert [(remedy.setting, remedy.values) for note in notes for remedy in note.remedies] == [("sheet", ("UL+",))]


def test_only_a_command_names_the_flag_that_chooses_among_sheets(library, tmp_path):
    ok("import", _workbook(tmp_path, {"Early": ROWS[:30], "Late": ROWS[30:]}), "--name", "study")
    [note] = [note for note in library.open("study").manifest.notes_with_remedies if note.remedies]
    assert str(note) == "The sheets 'Early' and 'Late' were all read. To read only some, name the sheets to import."
    assert with_flags(note).endswith("name the sheets to import (--sheet).")


def test_an_attained_age_never_stands_in_for_the_issue_age(tmp_path):
    rates = pd.DataFrame({"Iss. Age": [50], "1": [0.01], "2": [0.02], "Ult.": [0.03], "Att. Age": [52]})
    grid = read_table_file(_workbook(tmp_path, {"Rates": rates})).grid("M", "NS", "ANB")
    assert grid[50, :3].tolist() == [0.01, 0.02, 0.03]
    with pytest.raises(InputError, match="needs a column headed 'Issue age'"):
        read_table_file(_workbook(tmp_path, {"Rates": rates.rename(columns={"Iss. Age": "IA"})}))


@pytest.mark.parametrize("last", ["3+", "Ult"])
def test_ultimate_rates_by_issue_age_in_the_long_form(tmp_path, last):
    rates = pd.DataFrame({"Issue age": [50, 50, 50, "Source: our own"], "Duration": [1, 2, last, None]})
    book = _workbook(tmp_path, {"Rates": rates.assign(**{"Death rate": [0.01, 0.02, 0.03, None]})})
    assert read_table_file(book).grid("M", "NS", "ANB")[50, :3].tolist() == [0.01, 0.02, 0.03]


def test_a_dash_in_a_scale_is_zero_and_a_percent_in_its_header_is_asked_about(tmp_path):
    scale = pd.DataFrame({"Age": [94, "95+"], "Male": [0.01, " - "]})
    assert read_improvement(_workbook(tmp_path, {"Scale S": scale}))["M"][[94, 95, 110]].tolist() == [0.01, 0, 0]
    with pytest.raises(InputError, match="could be a half"):
        read_improvement(_workbook(tmp_path, {"Scale": scale.rename(columns={"Male": "Male (%)"})}))


def test_two_scenarios_in_one_workbook_are_refused(tmp_path):
    book = _workbook(tmp_path, {title: pd.DataFrame({"factor": [0.9]}) for title in "AB"})
    assert "each hold a scenario" in refusal("review", "--adjust", book)
