"""Rates in plain tables with a header: a mortality table, or an improvement scale."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from analytics.errors import InputError, quoted
from analytics.tables.rates import Key, RateTable
from analytics.tables.readers.checked import checked_table
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part, which_unit
from analytics.tables.readers.converting import HOW_CONVERTED, as_death_rates
from analytics.tables.readers.gaps import Blank, blank_notes, ending_notes, fates_in_table
from analytics.tables.readers.headed_sheet import HeadedSheet, headed_sheets
from analytics.tables.readers.judging import Evidence, measure_of_table, require_scale
from analytics.tables.readers.measures import Measure, measure_said
from analytics.tables.readers.pointing import (
    has_ages,
    has_rates,
    looks_like_rates,
    require_mapped_columns,
    what_tells_apart,
)
from analytics.tables.readers.rate_headers import is_known, life_table_column, place_named, rate_column
from analytics.tables.readers.rate_sheets import Rate, sheet_rates
from analytics.tables.readers.sheet_layout import SHAPES_ADVICE
from analytics.terms import formats
from analytics.terms.spelling import printable

RatesKind = Literal["table", "scale", ""]  # A mortality table, an improvement scale, or neither.

_EXPERIENCE_HEADER = re.compile("expos|deaths|claim|actual|polic|status|date|amount|face", re.IGNORECASE)
_OLD_AGE = 85
_MOST_COLUMNS_LISTED = 6


@dataclass
class PlainRates:
    """All that was read from one file."""

    rates: list[Rate] = field(default_factory=list)
    blanks: list[Rate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_plain_table(path: Path, reading: TableReading = AS_IT_STANDS) -> tuple[dict[Key, RateTable], list[str]]:
    """The file's tables, and notes on how they were read."""
    name = printable(path.name)
    read = read_plain(path, reading)
    if not reading.unit:
        _check_stated_unit(name, read.rates)
    by_key: dict[Key, list[Rate]] = defaultdict(list)
    for rate in read.rates:
        by_key[rate.key].append(rate)
    tables = {key: _table_of(name, of_key) for key, of_key in by_key.items()}
    counts_from_0 = any(rate.duration == 0 for rate in read.rates + read.blanks)
    blanks = [_as_blank(rate, counts_from_0=counts_from_0) for rate in read.blanks]
    return tables, [*read.notes, *blank_notes(name, fates_in_table(blanks, tables))]


def _as_blank(rate: Rate, *, counts_from_0: bool) -> Blank:
    if counts_from_0 and rate.duration is not None:
        return Blank(rate.key, rate.age, rate.duration + 1)
    return Blank(rate.key, rate.age, rate.duration)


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
    """A guess at what the file holds, from its first sheet that seems to hold rates."""
    with headed_sheets(path) as sheets:
        sheet = next(filter(_seems_to_be_rates, sheets), None)
        if not sheet or _is_experience(sheet):
            return ""
        said = measure_said(" ; ".join(sheet.header)) or measure_said(f"{sheet.title} ; {sheet.caption}")
        if not has_ages(sheet) and any(map(rate_column, sheet.header)) and not sheet.may_be_ages(0):
            return "table" if said is Measure.DEATH_RATES else "scale"
        try:
            rates = [rate for rate in sheet_rates(sheet, AS_IT_STANDS) if not rate.is_blank]
        except InputError:  # Reading it will then name the fault, or ask.
            return "scale" if said is Measure.IMPROVEMENT else "table"
    if not rates:
        return "table"
    evidence = Evidence.of(rates)
    is_open = not evidence.said and not evidence.shape.rises_like_mortality()
    is_named_as_scale = measure_said(path.stem) is Measure.IMPROVEMENT
    return "scale" if evidence.suggests_scale or (is_open and is_named_as_scale) else "table"


def _seems_to_be_rates(sheet: HeadedSheet) -> bool:
    """It has ages and a header of rates that we know, or else nothing but rates beside what places them."""
    if has_ages(sheet) and any(rate_column(header) or life_table_column(header) for header in sheet.header):
        return True
    others = [index for index, header in enumerate(sheet.header) if not place_named(header)]
    if others[:1] == [0] and sheet.may_be_ages(0):
        others = others[1:]
    return bool(others) and all(looks_like_rates(sheet, index) for index in others)


def _is_experience(sheet: HeadedSheet) -> bool:
    return any(_EXPERIENCE_HEADER.search(header) for header in sheet.header if not is_known(header))


def read_plain(path: Path, reading: TableReading) -> PlainRates:
    """Every sheet of rates is read, unless one is chosen. Its title can say whom they are for."""
    read = PlainRates()
    with headed_sheets(path) as found:
        sheets = [sheet for sheet in found if has_ages(sheet) or has_rates(sheet)] or found[:1]
        chosen_sheets = _sheets_titled(reading.part, sheets)
        sheets = chosen_sheets or sheets
        require_mapped_columns(sheets, reading)
        for sheet in sheets:
            _add_sheet(read, sheet, reading)
        if not read.rates:
            raise InputError(f"{sheets[0].name} holds no rates that we can find. {SHAPES_ADVICE}")
        parts = list(dict.fromkeys(map(_part, read.rates)))
        if reading.part and len(parts) > 1 and not chosen_sheets:
            chosen_parts = {parts[index] for index in parts_named(reading.part, parts)}
            if not chosen_parts:
                raise which_part(f"{printable(path.name)} has no table {quoted(reading.part)}.", parts, parts, reading)
            read.rates = [rate for rate in read.rates if _part(rate) in chosen_parts]
            read.blanks = [rate for rate in read.blanks if _part(rate) in chosen_parts]
        read.rates = _one_rate_a_place(read.rates, parts, reading)
    return read


def _add_sheet(read: PlainRates, sheet: HeadedSheet, reading: TableReading) -> None:
    read.notes += ending_notes(sheet)
    cells = list(sheet_rates(sheet, reading))
    read.blanks += [rate for rate in cells if rate.is_blank]
    rates = [rate for rate in cells if not rate.is_blank]
    if not rates:
        return
    if reading.is_scale:
        require_scale(sheet.name, Evidence.of(rates), reading)
    else:
        evidence = Evidence.of(rates)
        measure = measure_of_table(sheet.name, evidence, reading)
        if evidence.shape.is_one_number and evidence.suggests_scale and not reading.measure:
            read.notes.append(f"{sheet.name} has one rate for every age, which is read as mortality, not improvement.")
        if measure is Measure.SURVIVORS:  # A repeated age would be hidden by taking each age with the next.
            rates = _one_rate_a_place(rates, [], reading, within_parts=True)
        rates = as_death_rates(rates, measure)
        if measure in HOW_CONVERTED:
            read.notes.append(f"{sheet.name} {HOW_CONVERTED[measure]}")
    read.rates += rates
    if sheet.serves_every_age:
        read.notes.append(f"{sheet.name} gives no ages, so each rate serves every age.")
    if any(looks_like_rates(sheet, index) for index in sheet.passed_over):
        used = [quoted(sheet.written[index]) for index in sorted({rate.column for rate in rates})]
        if len(used) <= _MOST_COLUMNS_LISTED:
            read.notes.append(f"Of the rates in {sheet.name}, only those under {formats.listed(used)} were read.")


def _sheets_titled(title: str, sheets: list[HeadedSheet]) -> list[HeadedSheet]:
    if not title:
        return []
    return [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]


def _part(rate: Rate) -> str:
    """Which of a file's tables a rate is in: there can be one for each sheet, and for each calendar year."""
    return printable(" ".join(filter(None, (rate.sheet.title, rate.part, rate.year))))


def _one_rate_a_place(
    rates: list[Rate], parts: list[str], reading: TableReading, *, within_parts: bool = False
) -> list[Rate]:
    """A rate may be repeated. Two that differ are a fault, or a question if something tells them apart."""
    first_at: dict[object, Rate] = {}
    for rate in rates:
        year = rate.year if reading.is_scale else ""  # A scale can vary by calendar year, and a table cannot.
        part = _part(rate) if within_parts else ""
        first = first_at.setdefault((rate.key, rate.age, rate.duration, year, part), rate)
        if math.isclose(first.value, rate.value, rel_tol=1e-9):
            continue
        problem = f"{_both_lines(first, rate)} give different rates for age {rate.age}."
        if _part(first) != _part(rate):
            if year:  # A scale is chosen with all its years.
                parts = list(dict.fromkeys(_part(replace(one, year="")) for one in rates))
            raise which_part(problem, parts, parts, reading)
        if first.sheet is rate.sheet and first.line != rate.line:
            raise what_tells_apart(problem, rate.sheet, (first.line, rate.line), reading) or InputError(problem)
        raise InputError(problem)
    return list(first_at.values())


def _both_lines(first: Rate, second: Rate) -> str:
    word = first.sheet.line_word
    if first.sheet is second.sheet:
        return f"{first.sheet.name}: {word}s {first.line} and {second.line}"
    return f"{first.sheet.name} {word} {first.line} and {second.sheet.name} {word} {second.line}"
