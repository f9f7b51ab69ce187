"""Reading an improvement scale: by age or by age and year, from a plain table, XTbML, or the SOA's own."""

import re
from collections.abc import Iterable, Iterator, Mapping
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
from analytics.tables.readers.plain_tables import plain_scale_rates
from analytics.tables.readers.rate_files import rate_files, site_files
from analytics.tables.readers.rate_headers import lives_named, place_named
from analytics.tables.readers.site_copies import site_copy
from analytics.tables.readers.site_tables import SiteFile, scale_in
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


def read_scale(path: Path) -> Scale:
    """The scale in a file, or in the files of a zip or a folder."""
    with rate_files(path) as files:
        return _assembled(printable(path.stem), chain.from_iterable(map(_entries, files)))


def is_by_year(path: Path) -> bool:
    """Whether the file has calendar years across, as the SOA's MP scales do."""
    with small_sheets(path, _is_year) as sheets:
        return any(map(_has_years_across, sheets))


def _entries(path: Path) -> Iterator[_Entry]:
    if from_site := site_files(path):
        for file in from_site:
            yield from _site_entries(file)
    elif is_by_year(path):
        yield from _entries_across_years(path)
    else:
        yield from _plain_entries(path)


def _site_entries(file: SiteFile) -> Iterator[_Entry]:
    for sex, rates in scale_in(file):
        for place, rate in rates.items():
            age = place[0]
            year = place[1] if len(place) > 1 else _EVERY_YEAR
            yield _Entry(f"{file.name}, age {age}", sex, age, year, rate)


def _plain_entries(path: Path) -> Iterator[_Entry]:
    for rate in plain_scale_rates(path):
        where = f"{rate.sheet.name}, {rate.sheet.line_word} {rate.line}"
        sex, smoker, age_basis = rate.key
        if rate.duration is not None or smoker or age_basis:
            raise InputError(f"{where}: an improvement scale varies by sex, attained age and year alone.")
        yield _Entry(where, sex, rate.age, _year_in(rate.year) or _EVERY_YEAR, rate.value)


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


def _entries_across_years(path: Path) -> Iterator[_Entry]:
    """Ages down and years across. The sex is in a column, or else the tab, a title or the file's name."""
    # A Sheet does not keep the lines above its header, so a title is found by looking for it as the header.
    with small_sheets(path, lambda text: bool(_sex_in(text))) as sheets:
        sex_in_title = {sheet.name: _sex_in(" ".join(sheet.header)) for sheet in sheets}
    sex_in_file_name = _sex_in(path.stem.replace("_", " "))
    with small_sheets(path, _is_year) as sheets:
        for sheet in filter(_has_years_across, sheets):
            sex_on_tab, _, _ = lives_named(sheet.title)
            yield from _sheet_entries(sheet, sex_on_tab or sex_in_title.get(sheet.name) or sex_in_file_name)


def _sheet_entries(sheet: Sheet, sheet_sex: str) -> Iterator[_Entry]:
    years = {index: year for index, year in enumerate(map(_year_in, sheet.header)) if year}
    columns = {place_named(header): index for index, header in enumerate(sheet.header)}
    age_column = columns.get("attained_age", min(years) - 1)  # With no header, it is the one before the years.
    for line, cells in sheet.rows():
        filled = [index for index in years if index < len(cells) and not is_blank(cells[index])]
        if not filled:
            continue
        where = f"{sheet.name}, {sheet.line_word} {line}"
        age = _AGE_LABEL.fullmatch(as_text(cells[age_column]).strip())
        sex = sheet_sex
        if "sex" in columns:
            sex = FIELDS["sex"].canonical(as_text(cells[columns["sex"]]))
        if not age or sex not in ("", *SEXES):
            raise InputError(f"{where}: a row of a scale needs an age, and a sex of M or F if it gives one.")
        for index in filled:
            try:
                rate = read_small_number(cells[index], percent=True)
            except UnreadableNumber:
                raise sheet.fault(line, index, cells[index], "is not a number.") from None
            yield _Entry(where, sex, int(age["age"]), years[index], rate)


def _assembled(name: str, entries: Iterable[_Entry]) -> Scale:
    given = _checked_rates(name, entries)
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


def _checked_rates(name: str, entries: Iterable[_Entry]) -> Mapping[tuple[str, int, int], float]:
    """The rates by (sex, age, year), if they can be a scale's."""
    given: dict[tuple[str, int, int], float] = {}
    for where, sex, age, year, rate in entries:
        if not 0 <= age < AGES:
            continue
        if not abs(rate) <= LARGEST_IMPROVEMENT:  # Written so that NaN is refused too.
            raise InputError(f"{where}: {rate:g} is not an annual rate from −0.2 to 0.2. Write 0.01 for 1%.")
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
