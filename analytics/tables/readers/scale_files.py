"""Reading an improvement scale: by age or by age and year, from a plain table, XTbML, or the SOA's own."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analytics.errors import InputError
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.files.sources import small_sheets
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.choices import SCALE_AS_IT_STANDS, TableReading, parts_named, which_code, which_unit
from analytics.tables.readers.gaps import Blank, blank_notes, ending_notes
from analytics.tables.readers.headed_sheet import HeadedSheet, headed_sheets
from analytics.tables.readers.judging import Evidence, NotAScale, require_scale
from analytics.tables.readers.measures import Shape, measure_said
from analytics.tables.readers.plain_tables import read_plain
from analytics.tables.readers.rate_files import rate_files, site_files
from analytics.tables.readers.rate_headers import lives_named, place_named
from analytics.tables.readers.site_copies import site_copy
from analytics.tables.readers.site_tables import SiteFile, blanks_in, scale_in
from analytics.tables.readers.titles import key_in
from analytics.tables.scales import SEXES, Scale
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT
from analytics.terms import spelling
from analytics.terms.fields import FIELDS
from analytics.terms.spelling import printable

# The SOA's scales that can be named. Each is two files on the table site, one for each sex.
BUNDLED = {
    "G2": (2583, 2584),
    "AA": (923, 924),
    "BB": (1511, 1512),
    "MP-2014": (3135, 3136),
    "MP-2015": (3373, 3374),
    "MP-2016": (3385, 3386),
    "MP-2017": (3481, 3482),
    "MP-2018": (3605, 3606),
    "MP-2019": (3607, 3608),
    "MP-2020": (3609, 3610),
}
_LATEST_MP = "MP-2020"
_YEAR_LABEL = re.compile(r"\D{0,3}(?P<year>(?:19|20|21)\d\d)(?:\.0)?\+?")  # '2016', 'CY 2016' or '2032+'.
_AGE_LABEL = re.compile(r"\D{0,8}(?P<age>\d{1,3})(?:\.0+)?\D{0,10}")  # '41', '<= 20' or '115 and over'.
_EVERY_YEAR = 0
_MOST_YEARS = 300


class _Entry(NamedTuple):
    """One rate, as a file gives it."""

    where: str  # What a message calls its place in the file.
    sex: str  # Empty for both.
    age: int
    year: int  # Or _EVERY_YEAR.
    rate: float


def bundled_name(text: str) -> str | None:
    """The name in BUNDLED that the text means, as 'scale g2' means 'G2'. 'MP' alone is the latest."""
    wanted = spelling.key(text).removeprefix("scale")
    if wanted == "mp":
        return _LATEST_MP
    return next((name for name in BUNDLED if spelling.key(name) == wanted), None)


@cache
def bundled_scale(name: str) -> Scale:
    entries = chain.from_iterable(_site_entries(site_copy(number)) for number in BUNDLED[name])
    return _assembled(f"Scale {name}", entries)


def read_scale(path: Path, reading: TableReading = SCALE_AS_IT_STANDS) -> Scale:
    """The scale in a file, a zip or a folder. If it can be read in more than one way, a Question is raised."""
    notes: list[str] = []
    with rate_files(path) as files:
        reading = replace(reading, is_scale=True, is_shared=len(files) > 1)
        entries = [entry for file in files for entry in _entries(file, reading, notes)]
    rates = [entry for entry in entries if not math.isnan(entry.rate)]
    scale = _assembled(printable(path.stem), rates, reading)
    notes += blank_notes(printable(path.name), _fates_of_blanks(entries, rates))
    return replace(scale, notes=tuple(notes))


def _fates_of_blanks(entries: Iterable[_Entry], rates: Iterable[_Entry]) -> Iterator[tuple[Blank, str]]:
    given = {(entry.sex, entry.age, entry.year) for entry in rates}
    ages: dict[str, set[int]] = defaultdict(set)
    for sex, age, _ in given:
        for served in (sex,) if sex else ("", *SEXES):
            ages[served].add(age)
    for _, sex, age, year, _ in entries:
        if (sex, age, year) in given:
            continue
        if ("", age, year) in given:
            fate = "The rate for both sexes is used there."
        elif not ages[sex]:
            fate = "The scale has no rates for those lives."
        elif year:
            fate = "The rate of the nearest age and year is used there."
        elif age < min(ages[sex]):
            fate = "The rate of the youngest age that has one is used there, but a census sets such lives aside."
        elif age > max(ages[sex]):
            fate = "The rate of the oldest age that has one is used there."
        else:
            fate = "A rate between those of the ages on each side is used there, but a census sets such lives aside."
        yield Blank((sex, "", ""), age, year=year), fate


def is_by_year(path: Path) -> bool:
    """Whether the file has calendar years across, as the SOA's MP scales do."""
    with small_sheets(path, _is_year) as sheets:
        return any(map(_has_years_across, sheets))


def seems_a_scale_by_year(path: Path) -> bool:
    """A guess for a file with years across, which may as well hold the mortality of each year."""
    try:
        list(_entries_across_years(path, SCALE_AS_IT_STANDS, []))
    except NotAScale:
        return False
    except InputError as error:
        return all(remedy.setting != SCALE_AS_IT_STANDS.flag("holds") for remedy in error.remedies)
    return True


def _entries(path: Path, reading: TableReading, notes: list[str]) -> Iterator[_Entry]:
    """A blank cell gives an entry whose rate is NaN. What the user should know is added to `notes`."""
    if from_site := site_files(path):
        for file in from_site:
            reading.require_no_columns(file.name)
            yield from _site_entries(file, reading.unit or 1)
            yield from (_Entry(file.name, blank.key[0], blank.age, blank.year, math.nan) for blank in blanks_in(file))
    elif not reading.mapping and is_by_year(path):
        yield from _entries_across_years(path, reading, notes)
    else:
        yield from _plain_entries(path, reading, notes)


def _site_entries(file: SiteFile, unit: int = 1) -> Iterator[_Entry]:
    for sex, rates in scale_in(file):
        for place, rate in rates.items():
            age = place[0]
            year = place[1] if len(place) > 1 else _EVERY_YEAR
            yield _Entry(f"{file.name}, age {age}", sex, age, year, per_one(rate, unit))


def _plain_entries(path: Path, reading: TableReading, notes: list[str]) -> Iterator[_Entry]:
    read = read_plain(path, reading)
    notes += read.notes
    for rate in read.rates + read.blanks:
        sex, smoker, age_basis = rate.key
        if rate.duration is not None or smoker or age_basis:
            raise InputError(f"{rate.where}: an improvement scale varies by sex, attained age and year alone.")
        yield _Entry(rate.where, sex, rate.age, _year_in(rate.year) or _EVERY_YEAR, rate.value)


def _year_in(label: str) -> int | None:
    found = _YEAR_LABEL.fullmatch(label.strip())
    return int(found["year"]) if found else None


def _is_year(header: str) -> bool:
    return _year_in(header) is not None


def _has_years_across(sheet: Sheet) -> bool:
    """Whether at least two headers, and at least half, are years, with some other column for the ages."""
    years = sum(map(_is_year, sheet.header))
    filled = sum(map(bool, sheet.header))
    return years >= 2 and years >= filled / 2 and years < len(sheet.header)


def _sex_in(title: str) -> str:
    sex, _, _ = key_in(title)
    return sex


def _entries_across_years(path: Path, reading: TableReading, notes: list[str]) -> Iterator[_Entry]:
    """Ages down and years across. The sex is in a column, or else the tab, a title or the file's name."""
    sex_in_file_name = _sex_in(path.stem.replace("_", " "))
    with headed_sheets(path, _is_year) as found:
        sheets = list(filter(_has_years_across, found))
        chosen = parts_named(reading.part, [sheet.title for sheet in sheets])
        for sheet in [sheets[index] for index in chosen] or sheets:
            notes += ending_notes(sheet)
            sex_on_tab, _, _ = lives_named(sheet.title)
            sex_in_title = next(filter(None, map(_sex_in, [*sheet.title_lines, " ".join(sheet.header)])), "")
            entries = list(_sheet_entries(sheet, sex_on_tab or sex_in_title or sex_in_file_name, reading))
            points = [((one.sex, one.year), one.age, one.rate) for one in entries if not math.isnan(one.rate)]
            if points:
                said = measure_said(f"{sheet.title} ; {sheet.caption} ; {sheet.header[0]}")
                require_scale(sheet.name, Evidence(None, said, Shape(points)), reading)
            yield from entries


def _sheet_entries(sheet: HeadedSheet, sheet_sex: str, reading: TableReading) -> Iterator[_Entry]:
    years = {index: year for index, year in enumerate(map(_year_in, sheet.header)) if year}
    columns = {place_named(header): index for index, header in enumerate(sheet.header)}
    age_column = columns.get("attained_age", min(years) - 1)  # With no header, it is the one before the years.
    for line, cells in sheet.rows():
        filled = [index for index in years if index < len(cells) and not is_blank(cells[index])]
        label = as_text(cells[age_column]).strip() if age_column < len(cells) else ""
        if not filled and not label.isdecimal():
            continue
        where = f"{sheet.name}, {sheet.line_word} {line}"
        age = _AGE_LABEL.fullmatch(label)
        if not age:
            raise InputError(f"{where}: a row of a scale needs an age.")
        sex = sheet_sex
        if columns.get("sex", len(cells)) < len(cells):
            sex = _sex_coded(sheet, line, columns["sex"], as_text(cells[columns["sex"]]).strip(), reading)
        for index, year in years.items():
            rate = math.nan
            if index in filled:
                try:
                    rate = per_one(read_small_number(cells[index], percent=True), reading.unit or 1)
                except UnreadableNumber:
                    raise sheet.fault(line, index, cells[index], "is not a number.") from None
            yield _Entry(where, sex, int(age["age"]), year, rate)


def _sex_coded(sheet: HeadedSheet, line: int, column: int, code: str, reading: TableReading) -> str:
    def meaning(text: str) -> str:
        return reading.codes("sex").get(spelling.folded(text)) or FIELDS["sex"].canonical(text)

    if meaning(code) in SEXES:
        return meaning(code)
    fault = sheet.fault(line, column, code, "is not one of F, M.")
    others = [other for other in sheet.codes(column) if other != code and meaning(other) not in SEXES]
    raise which_code(fault.message, sheet.written[column], "sex", [code, *others], reading)


def _assembled(name: str, entries: Iterable[_Entry], reading: TableReading = SCALE_AS_IT_STANDS) -> Scale:
    given = _checked_rates(name, entries, reading)
    years = {year for _, _, year in given}
    first_year = min(years)
    if max(years) - first_year > _MOST_YEARS:  # _EVERY_YEAR is among them, beside real years.
        raise InputError(f"{name} gives a year for some rates and not for others.")
    year_count = max(years) - first_year + 1
    by_sex: dict[str, Floats] = {}
    # In this order, a sex's own rate replaces one for both.
    for (given_sex, age, year), rate in sorted(given.items()):
        sexes = (given_sex,) if given_sex else SEXES
        for sex in sexes:
            if sex not in by_sex:
                by_sex[sex] = np.full((AGES, year_count), np.nan)
            by_sex[sex][age, year - first_year] = rate
    rates = {sex: _extended_to_every_age(name, by_sex[sex], first_year) for sex in sorted(by_sex)}
    if year_count == 1:
        return Scale(name, rates)
    return Scale(name, rates, first_year)


def _checked_rates(name: str, entries: Iterable[_Entry], reading: TableReading) -> Mapping[tuple[str, int, int], float]:
    """The rates by (sex, age, year), if they can be a scale's."""
    given: dict[tuple[str, int, int], float] = {}
    for where, sex, age, year, rate in entries:
        if not 0 <= age < AGES:
            continue
        if not abs(rate) <= LARGEST_IMPROVEMENT:  # Written so that NaN is refused too.
            problem = f"{where}: {rate:g} is not an annual rate from −0.2 to 0.2. Write 0.01 for 1%."
            if not reading.unit and abs(rate) <= 100 * LARGEST_IMPROVEMENT:
                raise which_unit(problem, "100", reading)
            raise InputError(problem)
        if given.setdefault((sex, age, year), rate) != rate:
            raise InputError(f"{where}: {name} gives two different rates for age {age}. Keep one.")
    if not given:
        raise InputError(f"{name} holds no improvement scale. Give XTbML, or a CSV of rates by age.")
    # Real scales have a few negative rates, where mortality rose.
    if sum(given.values()) < 0:
        raise InputError(
            f"The rates of {name} are mostly negative, so it seems to write a fall in mortality as negative. "
            "Give them with the other sign: 0.01 for a fall of 1% a year."
        )
    return given


def _extended_to_every_age(name: str, rates: Floats, first_year: int) -> Floats:
    """The last age serves all older ones. In a scale by year, the first serves all younger ones, and none may lack."""
    ages = np.flatnonzero(np.isfinite(rates).any(axis=1))
    youngest = ages[0]
    oldest = ages[-1]
    rates[oldest:] = rates[oldest]
    if rates.shape[1] > 1:
        gaps = np.argwhere(np.isnan(rates[youngest:]))
        if len(gaps):
            row, column = gaps[0]
            raise InputError(f"{name} has no rate for age {youngest + row} in {first_year + column}.")
        rates[:youngest] = rates[youngest]
    return rates
