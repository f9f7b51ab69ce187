"""A study with one planted cell of 3 deaths, whose figures are searched for in every exhibit of every view."""

import io
import re
from dataclasses import replace

import openpyxl
import orjson
import pandas as pd
import pytest

from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from components.exhibits.model import Exhibit, Table, count
from components.exports.blanking import blanked, may_say
from components.exports.report.model import Chapter, Report
from components.exports.report.workbook import report_xlsx
from components.figures.few_deaths import MARK
from components.pages.index import VIEWS
from components.pages.lookup import every_block
from components.viewing.view import read_view
from components.widgets.card import Card
from tests.components.web_support import site_of
from tests.support import SYNTHETIC

LEAST = 10
# The cell's claims and its A/E, to the places that tables, hovers and blocks show. Its expected is $100,000.
PLANTED = re.compile(r"777,?123|\$777K|\$0\.8M|7\.77123|\b777(\.1)?%|>\(777\)|677,?123|\$677K")
CELL = "cell=F,S,18-29,3"
CROSSED = "sex=F&smoker=S&rows=age_band"
WITH_THE_CELL = [
    "review?colour=ae",
    "review?colour=excess&tested=all",
    f"review?{CELL}",
    "cells",
    "compare?with=improvement%3Dno",
    "trigger",
    "adjust?adjust=factor:1",
    f"explore?{CROSSED}",
    f"explore?{CROSSED}&columns=year&measures=ae_amount,lower,position",
    "explore?smoker=S&rows=age_band&columns=sex",
    "explore?preset=trend&sex=F&smoker=S&age_band=18-29",
]
# The recommendation takes seconds to make, and has no figure of any part of the selection.
OTHER_VIEWS = [entry.address for entry in VIEWS if entry.address not in (*WITH_THE_CELL, "adjust?view=advice")]


@pytest.fixture(scope="module")
def planted_home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    rows = pd.read_csv(SYNTHETIC, sep="\t", keep_default_na=False, dtype=str).iloc[::4]
    in_cell = (rows["Sex"] == "F") & (rows["Smoker_Status"] == "S") & (rows["Attained_Age"].astype(int) < 30)
    lives = {"Sex": "F", "Smoker_Status": "S", "Issue_Age": 23, "Duration": 3, "Attained_Age": 25, "Issue_Year": 2014}
    sums = {"Death_Count": 3, "Death_Claim_Amount": 777_123, "Slct_Ult_Ind": "S"}
    sums |= {"ExpDth_VBT2015_Amt": 100_000, "ExpDth_VBT2015wMI_Amt": 100_000}
    planted = pd.DataFrame([rows.iloc[0].to_dict() | lives | sums])
    pd.concat([rows[~in_cell], planted]).to_csv(folder / "planted.txt", sep="\t", index=False)
    library = Library(folder / "home")
    import_experience(library, [folder / "planted.txt"], ImportOptions("planted"))
    return library.home


@pytest.fixture
def exhibits_at(planted_home, monkeypatch):
    monkeypatch.setenv("VBT_HOME", str(planted_home))
    site = site_of()

    def exhibits(address):
        path, _, search = address.partition("?")
        view = read_view(site, path, f"{search}&study=planted")
        found = [block.exhibit for block in every_block(view) if isinstance(block, Card)]
        assert not view.problems
        return found

    return exhibits


def everything_in(exhibit):
    """All that a writer could take from it."""
    values = [[column.value(row) for column in exhibit.table.columns] for row in exhibit.table.all_rows]
    parts = [exhibit.title, exhibit.caption, exhibit.notes, exhibit.table.texts(), values, exhibit.figure]
    return orjson.dumps(parts, option=orjson.OPT_SERIALIZE_NUMPY).decode()


@pytest.mark.parametrize("address", [*WITH_THE_CELL, *OTHER_VIEWS])
def test_no_exhibit_gives_away_a_small_cell(exhibits_at, address):
    exhibits = exhibits_at(address)
    if address in WITH_THE_CELL:
        assert any(PLANTED.search(everything_in(exhibit)) for exhibit in exhibits)
    for exhibit in exhibits:
        assert exhibit.rests_on, f"{exhibit.name} does not say what it rests on"
        safe = blanked(exhibit, LEAST)
        said = everything_in(safe)
        assert not PLANTED.findall(said), exhibit.name
        assert not re.findall(r"Deaths \d(?![\d,])", said), exhibit.name
        assert all(row.get("deaths") is None or not 0 < row["deaths"] < LEAST for row in safe.table.all_rows)
        assert everything_in(blanked(safe, LEAST)) == said
        if MARK in said:
            assert "found by subtraction" in " ".join(safe.notes)


def test_the_grid_keeps_its_picture_its_total_and_its_other_cells(exhibits_at):
    grid = exhibits_at("review?")[0]
    safe = blanked(grid, LEAST)
    for row, before, after in zip(grid.table.all_rows, grid.table.texts(), safe.table.texts(), strict=True):
        assert after == (before if row["deaths"] >= LEAST else [*before[:5], *[MARK] * len(before[5:])])
    small = sum(row["deaths"] < LEAST for row in grid.table.rows)
    assert len(safe.figure["data"][-1]["x"]) == small > 0
    assert may_say([grid], LEAST)
    assert blanked(grid, 0) is grid


def test_a_figure_with_exactly_the_least_deaths_is_shown(exhibits_at):
    drill_down = exhibits_at(f"review?{CELL}")
    assert PLANTED.search(everything_in(blanked(drill_down[0], 3)))
    assert may_say(drill_down, 3)
    assert not may_say(drill_down, 4)
    assert not may_say([blanked(exhibit, 4) for exhibit in drill_down], 4)


def test_a_small_selections_broad_groups_are_blanked_in_the_picture_too(exhibits_at):
    [groups] = [
        each for each in exhibits_at("review?sex=F&smoker=S&age_band=18-29,30-39") if each.name == "broad-groups"
    ]
    least = int(groups.table.total["deaths"])
    parts = [row for row in groups.table.rows if row["deaths"] < least]
    assert len(blanked(groups, least).figure["data"][-1]["x"]) == len(parts) > 0


def test_a_change_rests_on_the_earlier_year_too(exhibits_at):
    [table, *_] = exhibits_at("explore?rows=year&measures=deaths,change&sex=F&smoker=S")
    deaths = [row["figure 0"] for row in table.table.rows]
    later = next(place for place in range(1, len(deaths)) if deaths[place] > deaths[place - 1])
    year, shown_deaths, _ = table.table.texts()[later]
    assert blanked(table, int(deaths[later])).table.texts()[later] == [year, shown_deaths, MARK]


def test_an_exhibit_that_does_not_say_what_it_rests_on_is_withheld():
    exhibit = Exhibit("new", "A/E is 777%", "", Table([count("n", "N")], [{"n": 777_123}]), {"data": [7.77123]})
    said = everything_in(blanked(exhibit, LEAST))
    assert not PLANTED.search(said)
    assert "not shown" in said
    assert not may_say([exhibit], LEAST)


def test_a_picture_that_cannot_be_redrawn_is_given_up(exhibits_at):
    grid = exhibits_at("review?")[0]
    safe = blanked(replace(grid, rests_on=replace(grid.rests_on, redraw=None)), LEAST)
    assert safe.figure is None
    assert "picture is left out" in safe.notes[-1]


def test_a_workbook_shows_the_mark(exhibits_at):
    safe = blanked(exhibits_at("cells?")[0], LEAST)
    workbook = openpyxl.load_workbook(io.BytesIO(report_xlsx(Report("T", "", [Chapter("C", [safe])]), None)))
    values = [value for sheet in workbook for row in sheet.iter_rows(values_only=True) for value in row]
    assert MARK in values
    assert 777_123 not in values
