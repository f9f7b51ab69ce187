"""Rates in plain tables with a header: a mortality table, or an improvement scale."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Literal

from analytics.errors import InputError, quoted
from analytics.files.sheets import Recogniser, Sheet
from analytics.files.sources import small_sheets
from analytics.tables.rates import Key, RateTable
from analytics.tables.readers.checked import checked_table
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part, which_unit
from analytics.tables.readers.rate_headers import is_known, rate_column
from analytics.tables.readers.rate_sheets import SHAPES, Rate, has_ages, has_rates, sheet_rates
from analytics.tables.readers.titles import key_in, unit_in
from analytics.terms.spelling import printable

_CLUES: tuple[Recogniser, ...] = (
    lambda text: bool(unit_in(text)),
    lambda text: any(key_in(text)),
    lambda text: bool(re.search("(issue|attained) age", text, re.IGNORECASE)),
)
_EXPERIENCE = re.compile("expos|deaths|claim|actual|polic|status|date|amount|face", re.IGNORECASE)
_OLD_AGE, _LEAST_OLD_RATE = 85, 0.03  # No table of mortality is as low as this at that age.


def read_plain_table(path: Path, reading: TableReading = AS_IT_STANDS) -> dict[Key, RateTable]:
    by_key: dict[Key, list[Rate]] = defaultdict(list)
    for rate in (read := _read(path, reading)):
        by_key[rate.key].append(rate)
    name = printable(path.name)
    headers = {header for sheet in {rate.sheet for rate in read} for header in sheet.header if rate_column(header)}
    if all("improvement" in header.lower() for header in headers):
        raise InputError(f"{name} holds an improvement scale, and is not a table of yearly mortality rates.")
    old = [rate for rate in read if rate.age >= _OLD_AGE and rate.unit]
    if old and not reading.unit and all(rate.value * (rate.unit or 1) <= 1 for rate in old):
        raise which_unit(f"{name} says per {old[0].unit:,}, yet no rate at the old ages is above 1.", "1")
    return {
        key: checked_table(
            name,
            {(rate.age, rate.duration): rate.value for rate in rates if rate.duration is not None},
            {rate.age: rate.value for rate in rates if rate.duration is None},
            unit_known=all(rate.unit for rate in rates),
        )
        for key, rates in by_key.items()
    }


def plain_scale_rates(path: Path) -> list[Rate]:
    return _read(path, AS_IT_STANDS, scale=True)


def plain_kind(path: Path) -> Literal["table", "scale", ""]:
    with small_sheets(path, is_known) as sheets:
        sheet = next((sheet for sheet in sheets if has_ages(sheet) and any(map(rate_column, sheet.header))), None)
        if sheet is None or any(_EXPERIENCE.search(header) for header in sheet.header if not rate_column(header)):
            return ""
        if "improvement" in " ".join(sheet.header).lower():
            return "scale"
        try:
            rates = list(sheet_rates(sheet, "", AS_IT_STANDS, scale=True))
        except InputError:
            return "table"
    if any(rate.duration is not None for rate in rates):
        return "table"
    old = [rate.value for rate in rates if rate.age >= _OLD_AGE]
    named = re.search("improvement|scale", f"{path.name} {sheet.title}", re.IGNORECASE)
    is_scale = any(rate.value < 0 for rate in rates) or (max(old) < _LEAST_OLD_RATE if old else named)
    return "scale" if is_scale else "table"


def _read(path: Path, reading: TableReading, *, scale: bool = False) -> list[Rate]:
    """Every sheet of rates is read, unless one is chosen. Its title can say whom they are for."""
    with small_sheets(path, is_known) as found:
        sheets = [sheet for sheet in found if has_ages(sheet) or has_rates(sheet)] or found
        captions = _captions(path, sheets)
        if named := [sheet for sheet in sheets if reading.part and sheet.title.casefold() == reading.part.casefold()]:
            sheets = named
        rates = [rate for sheet in sheets for rate in sheet_rates(sheet, captions[sheet.name], reading, scale=scale)]
    if not rates:
        raise InputError(f"{sheets[0].name} holds no rates that we can find. {SHAPES}")
    parts = list(dict.fromkeys(map(_part, rates)))
    if reading.part and len(parts) > 1 and not named:
        if not (chosen := {parts[place] for place in parts_named(reading.part, parts)}):
            raise which_part(f"{printable(path.name)} has no table {quoted(reading.part)}.", parts, parts)
        rates = [rate for rate in rates if _part(rate) in chosen]
    placed: dict[object, Rate] = {}
    for rate in rates:
        first = placed.setdefault((rate.key, rate.age, rate.duration, rate.year * scale), rate)
        if not math.isclose(first.value, rate.value, rel_tol=1e-9):
            problem = f"{_both(first, rate)} give different rates for age {rate.age}."
            raise InputError(problem) if scale or _part(first) == _part(rate) else which_part(problem, parts, parts)
    return list(placed.values())


def _part(rate: Rate) -> str:
    """Which of a file's tables a rate is in: there can be one for each sheet, and for each calendar year."""
    return printable(f"{rate.sheet.title} {rate.year}".strip())


def _captions(path: Path, sheets: list[Sheet]) -> dict[str, str]:
    """By sheet, the lines above its header that say something about its rates. Each is found as a header would be."""
    header_lines = {sheet.name: sheet.header_line for sheet in sheets if sheet.header_line > 1}
    captions: dict[str, str] = defaultdict(str)
    for clue in _CLUES if header_lines else ():
        with small_sheets(path, clue) as found:
            for sheet in found:
                if sheet.header_line < header_lines.get(sheet.name, 0) and any(map(clue, sheet.header)):
                    captions[sheet.name] += f" {' '.join(sheet.header)}"
    return captions


def _both(first: Rate, second: Rate) -> str:
    word = first.sheet.line_word
    if first.sheet is second.sheet:
        return f"{first.sheet.name}: {word}s {first.line} and {second.line}"
    return f"{first.sheet.name} {word} {first.line} and {second.sheet.name} {word} {second.line}"
