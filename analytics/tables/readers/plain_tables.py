"""Rates in plain tables with a header: a mortality table, or an improvement scale."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Literal

from analytics.errors import InputError, quoted
from analytics.files.sheets import Sheet
from analytics.files.sources import small_sheets
from analytics.tables.rates import Key, RateTable
from analytics.tables.readers.checked import checked_table
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part, which_unit
from analytics.tables.readers.rate_headers import is_known, rate_column
from analytics.tables.readers.rate_sheets import Rate, sheet_rates
from analytics.tables.readers.sheet_layout import SHAPES_ADVICE, has_ages, has_rates
from analytics.tables.readers.titles import key_in, unit_in
from analytics.terms.spelling import printable

RatesKind = Literal["table", "scale", ""]  # A mortality table, an improvement scale, or neither.

_EXPERIENCE_HEADER = re.compile("expos|deaths|claim|actual|polic|status|date|amount|face", re.IGNORECASE)
_OLD_AGE = 85
_LEAST_OLD_RATE = 0.03  # No table of mortality is as low as this at _OLD_AGE.


def read_plain_table(path: Path, reading: TableReading = AS_IT_STANDS) -> dict[Key, RateTable]:
    name = printable(path.name)
    rates = _read(path, reading)
    _refuse_scale(name, rates)
    if not reading.unit:
        _check_stated_unit(name, rates)
    by_key: dict[Key, list[Rate]] = defaultdict(list)
    for rate in rates:
        by_key[rate.key].append(rate)
    return {key: _table_of(name, of_key) for key, of_key in by_key.items()}


def plain_scale_rates(path: Path) -> list[Rate]:
    return _read(path, AS_IT_STANDS, scale=True)


def _refuse_scale(name: str, rates: list[Rate]) -> None:
    sheets = {rate.sheet for rate in rates}
    rate_headers = [header for sheet in sheets for header in sheet.header if rate_column(header)]
    if all("improvement" in header.lower() for header in rate_headers):
        raise InputError(f"{name} holds an improvement scale, and is not a table of yearly mortality rates.")


def _check_stated_unit(name: str, rates: list[Rate]) -> None:
    """A title can still say "per 1,000" over rates that somebody has since divided by 1,000."""
    old = [rate for rate in rates if rate.age >= _OLD_AGE and rate.unit]
    if old and all(rate.as_written <= 1 for rate in old):
        raise which_unit(f"{name} says per {old[0].unit:,}, yet no rate at the old ages is above 1.", "1")


def _table_of(name: str, rates: list[Rate]) -> RateTable:
    select = {(rate.age, rate.duration): rate.value for rate in rates if rate.duration is not None}
    ultimate = {rate.age: rate.value for rate in rates if rate.duration is None}
    return checked_table(name, select, ultimate, unit_known=all(rate.unit for rate in rates))


def plain_kind(path: Path) -> RatesKind:
    """A guess at what the file holds, from its first sheet that has ages and rates."""
    with small_sheets(path, is_known) as sheets:
        candidates = [sheet for sheet in sheets if has_ages(sheet) and any(map(rate_column, sheet.header))]
        if not candidates or _is_experience(candidates[0]):
            return ""
        sheet = candidates[0]
        if "improvement" in " ".join(sheet.header).lower():
            return "scale"
        try:
            rates = list(sheet_rates(sheet, "", AS_IT_STANDS, scale=True))
        except InputError:
            return "table"  # Reading it as one will then name the fault.
    return "scale" if _looks_like_scale(rates, f"{path.name} {sheet.title}") else "table"


def _is_experience(sheet: Sheet) -> bool:
    return any(_EXPERIENCE_HEADER.search(header) for header in sheet.header if not rate_column(header))


def _looks_like_scale(rates: list[Rate], title: str) -> bool:
    if any(rate.duration is not None for rate in rates):
        return False
    if any(rate.value < 0 for rate in rates):
        return True
    at_old_ages = [rate.value for rate in rates if rate.age >= _OLD_AGE]
    if at_old_ages:
        return max(at_old_ages) < _LEAST_OLD_RATE
    return bool(re.search("improvement|scale", title, re.IGNORECASE))


def _read(path: Path, reading: TableReading, *, scale: bool = False) -> list[Rate]:
    """Every sheet of rates is read, unless one is chosen. Its title can say whom they are for."""
    with small_sheets(path, is_known) as found:
        sheets = [sheet for sheet in found if has_ages(sheet) or has_rates(sheet)] or found
        captions = _captions(path, sheets)
        chosen_sheets = _sheets_titled(reading.part, sheets)
        sheets = chosen_sheets or sheets
        rates: list[Rate] = []
        for sheet in sheets:
            rates.extend(sheet_rates(sheet, captions[sheet.name], reading, scale=scale))
    if not rates:
        raise InputError(f"{sheets[0].name} holds no rates that we can find. {SHAPES_ADVICE}")
    parts = list(dict.fromkeys(map(_part, rates)))
    if reading.part and len(parts) > 1 and not chosen_sheets:
        chosen_parts = {parts[index] for index in parts_named(reading.part, parts)}
        if not chosen_parts:
            raise which_part(f"{printable(path.name)} has no table {quoted(reading.part)}.", parts, parts)
        rates = [rate for rate in rates if _part(rate) in chosen_parts]
    return _one_rate_a_place(rates, parts, scale=scale)


def _sheets_titled(title: str, sheets: list[Sheet]) -> list[Sheet]:
    if not title:
        return []
    return [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]


def _part(rate: Rate) -> str:
    """Which of a file's tables a rate is in: there can be one for each sheet, and for each calendar year."""
    return printable(f"{rate.sheet.title} {rate.year}".strip())


def _one_rate_a_place(rates: list[Rate], parts: list[str], *, scale: bool) -> list[Rate]:
    """A rate may be repeated. Two that differ are a fault, or a question if they are in different parts of the file."""
    first_at: dict[object, Rate] = {}
    for rate in rates:
        year = rate.year if scale else ""  # A scale can vary by calendar year, and a table cannot.
        first = first_at.setdefault((rate.key, rate.age, rate.duration, year), rate)
        if math.isclose(first.value, rate.value, rel_tol=1e-9):
            continue
        problem = f"{_both_lines(first, rate)} give different rates for age {rate.age}."
        if scale or _part(first) == _part(rate):
            raise InputError(problem)
        raise which_part(problem, parts, parts)
    return list(first_at.values())


def _both_lines(first: Rate, second: Rate) -> str:
    word = first.sheet.line_word
    if first.sheet is second.sheet:
        return f"{first.sheet.name}: {word}s {first.line} and {second.line}"
    return f"{first.sheet.name} {word} {first.line} and {second.sheet.name} {word} {second.line}"


def _captions(path: Path, sheets: list[Sheet]) -> dict[str, str]:
    """By sheet name, the lines above its header that give the unit, the lives or the kind of age.

    A Sheet does not keep the lines above its header. So the file is opened once for each kind of clue, with the clue
    as the header to look for.
    """
    captions: dict[str, str] = defaultdict(str)
    header_lines = {sheet.name: sheet.header_line for sheet in sheets if sheet.header_line > 1}
    if not header_lines:
        return captions
    for is_clue in (_names_unit, _names_lives, _names_kind_of_age):
        with small_sheets(path, is_clue) as found:
            for sheet in found:
                is_above_header = sheet.header_line < header_lines.get(sheet.name, 0)
                if is_above_header and any(map(is_clue, sheet.header)):
                    captions[sheet.name] += f" {' '.join(sheet.header)}"
    return captions


def _names_unit(text: str) -> bool:
    return bool(unit_in(text))


def _names_lives(text: str) -> bool:
    return any(key_in(text))


def _names_kind_of_age(text: str) -> bool:
    return bool(re.search("(issue|attained) age", text, re.IGNORECASE))
