"""What an extract's "Expected" is, where its header does not say: amounts or deaths."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from analytics.errors import InputError, Note, Remedy, quoted
from analytics.files.columns import Column
from analytics.files.numbers import POINT, UnreadableNumber, read_number
from analytics.files.sheets import Sheet
from analytics.files.tidy import find_decimal
from analytics.ingest.headers import Layout, map_pair
from analytics.terms import formats, spelling

# It matches a header as `spelling.key` leaves it.
_HEADER_WITHOUT_UNIT = re.compile("actual|expected(w?mi|with.*|improved)?")
# Each measure by amount, and its counterpart by count.
_BY_COUNT = {
    "claims": "deaths",
    "expected_amount": "expected_count",
    "expected_amount_mi": "expected_count_mi",
}
# The least and the most that a table's rates can average over a block of business.
_LOWEST_MEAN_RATE = 5e-5
_HIGHEST_MEAN_RATE = 0.6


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
