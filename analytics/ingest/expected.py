"""What an extract's "Expected" is, where its header does not say: amounts or deaths, and on which table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from analytics.errors import InputError, Note, Remedy, quoted
from analytics.files.columns import Column
from analytics.files.numbers import POINT, UnreadableNumber, read_number
from analytics.files.sheets import Sheet
from analytics.files.tidy import find_decimal
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Layout, map_pair
from analytics.store.rows import RowView, row_view
from analytics.store.study import VBT_2015
from analytics.tables import families
from analytics.tables.rates import join_on_rates
from analytics.terms import formats, spelling
from analytics.terms.fields import RATING
from analytics.terms.measures import BASES, Basis

OWN_TABLE = "file’s own table"
# These two match a header as `spelling.key` leaves it.
_HEADER_WITHOUT_UNIT = re.compile("actual|expected(w?mi|with.*|improved)?")
_HEADER_NAMING_THE_VBT = re.compile("vbt2015|2015vbt")
# Each measure by amount, and its counterpart by count.
_BY_COUNT = {
    "claims": "deaths",
    "expected_amount": "expected_count",
    "expected_amount_mi": "expected_count_mi",
}
# The least and the most that a table's rates can average over a block of business.
_LOWEST_MEAN_RATE = 5e-5
_HIGHEST_MEAN_RATE = 0.6
_ROWS_COMPARED = 50_000
# How far expected may be from the 2015 VBT, and still be taken for it.
_TOLERANCE = 0.05
_TOLERANCE_IF_IMPROVED = 0.15  # Wider, since the scale of improvement is not known.


def with_units(sheet: Sheet, layout: Layout, notes: list[Note | str]) -> list[Column]:
    """The sheet's columns. A bare "Actual" or "Expected" is an amount, unless the others show that it counts deaths."""
    columns = {column.target.name: column for column in layout.columns(sheet, notes)}
    bare = {name: column for name, column in columns.items() if _may_be_a_count(column, columns, layout)}
    bare_expected = [column for name, column in bare.items() if name != "claims"]
    if bare_expected and _counts_deaths(sheet, bare_expected[0], columns):
        headers = formats.listed(quoted(column.header) for column in bare.values())
        notes.append(f"In {sheet.name}, the other columns show that deaths, not amounts, are counted under {headers}.")
        for name, column in bare.items():
            columns[name] = replace(column, target=layout.targets[_BY_COUNT[name]])
    return list(columns.values())


def _may_be_a_count(column: Column, columns: Mapping[str, Column], layout: Layout) -> bool:
    """Whether neither its header nor the user gives the column's unit, and no other column is its count already."""
    name = column.target.name
    if name not in _BY_COUNT or _BY_COUNT[name] in columns:
        return False
    header = spelling.key(column.header)
    return bool(_HEADER_WITHOUT_UNIT.fullmatch(header)) and header not in layout.mapped


def _counts_deaths(sheet: Sheet, expected: Column, columns: Mapping[str, Column]) -> bool:
    """Expected has the unit of the exposure that, divided into it, gives a likely rate of mortality."""
    decimal = find_decimal(sheet.sample, list(columns.values())) or POINT
    expected_total = _sampled_total(sheet, expected, decimal)
    gives_likely_rate = {}  # For each kind of exposure that the sheet has.
    for name in ("amount_exposed", "policies"):
        if name in columns:
            exposure = _sampled_total(sheet, columns[name], decimal)
            if exposure > 0:
                gives_likely_rate[name] = _LOWEST_MEAN_RATE <= expected_total / exposure <= _HIGHEST_MEAN_RATE

    if gives_likely_rate.get("amount_exposed"):
        return False
    if gives_likely_rate.get("policies"):
        return True
    actual_is_only_a_count = "deaths" in columns and "claims" not in columns
    if actual_is_only_a_count and "policies" not in gives_likely_rate:
        return True
    if "amount_exposed" not in gives_likely_rate:
        return False
    raise InputError(
        f"{sheet.name}: {quoted(expected.header)} is no likely share of the exposure, so we cannot tell its unit.",
        Remedy("Give amounts in the same unit as the amount exposed"),
        Remedy(
            "If it counts deaths, say so, and name the column of actual deaths",
            "map",
            (map_pair("expected_count", expected), "deaths=COLUMN"),
        ),
    )


def _sampled_total(sheet: Sheet, column: Column, decimal: str) -> float:
    """The sum of the numbers at the top of a column. A cell that is no number is reported when the sheet is loaded."""
    total = 0.0
    for cell in sheet.sampled(column.index):
        with suppress(UnreadableNumber):
            total += read_number(cell, decimal)
    return total


def name_table(draft: Draft) -> None:
    """Expected is taken to be on the 2015 VBT, unless no header says so and its rates are plainly another table's."""
    rows = row_view(draft.scratch, draft.parts)
    header_names_it = _header_names_the_vbt(draft)
    basis = _basis_to_compare(rows)
    if basis is None:
        if not header_names_it:
            draft.notes.append(f"No header names the expected table, so it is taken to be the {VBT_2015}.")
        return

    ratio = _ratio_to_the_vbt(draft, rows, basis)
    tolerance = _TOLERANCE_IF_IMPROVED if basis.improved else _TOLERANCE
    if abs(ratio - 1) <= tolerance:
        return
    finding = f"Expected is about {formats.percent(ratio, 0)} of what the {VBT_2015} gives"
    if header_names_it:
        draft.notes.append(f"{finding}, though its header names that table. It is used as it stands.")
    else:
        draft.table = OWN_TABLE
        remedy = Remedy(f"To test the {VBT_2015}, choose it as the table", "table", (VBT_2015,))
        draft.notes.append(Note(f"{finding}, so it is called the {OWN_TABLE}.", (remedy,)))


def _header_names_the_vbt(draft: Draft) -> bool:
    headers = [header for part in draft.parts for name, header in part.columns.items() if name.startswith("expected")]
    return any(_HEADER_NAMING_THE_VBT.search(spelling.key(header)) for header in headers)


def _basis_to_compare(rows: RowView) -> Basis | None:
    """A basis whose expected can be worked out again from its exposure, without improvement if possible."""
    if "issue_age" not in rows.fields or RATING in rows.fields:
        return None
    usable = [basis for basis in BASES if basis.exposure in rows.measures and basis.column("expected") in rows.measures]
    return min(usable, key=lambda basis: basis.improved, default=None)


def _ratio_to_the_vbt(draft: Draft, rows: RowView, basis: Basis) -> float:
    """The file's expected over the table's, on whichever age basis comes nearer. It is 1 if the table rates no row."""
    draft.connection.register("rates", families.load_family(families.VBT_2015).lookup())
    statement = (
        f"SELECT sum({basis.column('expected')}) / sum({basis.exposure} * rates.rate) "
        f"FROM (FROM {rows.sql} LIMIT {_ROWS_COMPARED}) AS source JOIN rates ON {join_on_rates('rates.age_basis')} "
        f"GROUP BY rates.age_basis HAVING sum({basis.exposure}) > 0"
    )
    ratios = [ratio for (ratio,) in draft.connection.execute(statement).fetchall()]
    return min(ratios, key=lambda ratio: abs(ratio - 1), default=1)
