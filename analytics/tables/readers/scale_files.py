"""Reading an improvement scale: by age or by age and year, from a plain table, XTbML, or the SOA's own."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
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

BUNDLED = {
    "G2": (2583, 2584), "AA": (923, 924), "BB": (1511, 1512), "MP-2014": (3135, 3136), "MP-2015": (3373, 3374),
    "MP-2016": (3385, 3386), "MP-2017": (3481, 3482), "MP-2018": (3605, 3606), "MP-2019": (3607, 3608),
    "MP-2020": (3609, 3610),
}  # fmt: skip
_YEAR = re.compile(r"\D{0,3}((?:19|20|21)\d\d)(?:\.0)?\+?")
_MOST_YEARS = 300


class _Entry(NamedTuple):
    where: str
    sex: str  # Empty for both.
    age: int
    year: int  # 0 for every year.
    rate: float


def bundled_name(text: str) -> str | None:
    """'MP' alone is the latest."""
    wanted = spelling.key(text).removeprefix("scale")
    return "MP-2020" if wanted == "mp" else next((name for name in BUNDLED if spelling.key(name) == wanted), None)


@cache
def bundled_scale(name: str) -> Scale:
    return _assembled(f"Scale {name}", (entry for number in BUNDLED[name] for entry in _of_the_site(site_copy(number))))


def read_scale(path: Path) -> Scale:
    with rate_files(path) as files:
        return _assembled(printable(path.stem), (entry for file in files for entry in _entries(file)))


def is_by_year(path: Path) -> bool:
    with small_sheets(path, _is_year) as sheets:
        return any(map(_has_years_across, sheets))


def _entries(path: Path) -> Iterator[_Entry]:
    if from_site := site_files(path):
        yield from (entry for file in from_site for entry in _of_the_site(file))
    elif is_by_year(path):
        yield from _across_years(path)
    else:
        for rate in plain_scale_rates(path):
            where = f"{rate.sheet.name}, {rate.sheet.line_word} {rate.line}"
            if rate.duration is not None or any(rate.key[1:]):
                raise InputError(f"{where}: an improvement scale varies by sex, attained age and year alone.")
            year = _YEAR.fullmatch(rate.year)
            yield _Entry(where, rate.key[0], rate.age, int(year[1]) if year else 0, rate.value)


def _of_the_site(file: SiteFile) -> Iterator[_Entry]:
    for sex, rates in scale_in(file):
        yield from (
            _Entry(f"{file.name}, age {age}", sex, age, sum(year), rate) for (age, *year), rate in rates.items()
        )


def _is_year(header: str) -> bool:
    return bool(_YEAR.fullmatch(header.strip()))


def _has_years_across(sheet: Sheet) -> bool:
    """And is not a sentence that mentions some."""
    years = sum(map(_is_year, sheet.header))
    return years >= max(2, sum(map(bool, sheet.header)) / 2) and years < len(sheet.header)


def _across_years(path: Path) -> Iterator[_Entry]:
    """Ages down, as '41' or '<= 20'. A column, the tab, the title or the file's name may say which sex."""
    with small_sheets(path, lambda text: bool(key_in(text)[0])) as sheets:
        titles = {sheet.name: key_in(" ".join(sheet.header))[0] for sheet in sheets}
    with small_sheets(path, _is_year) as sheets:
        for sheet in filter(_has_years_across, sheets):
            years = {
                index: int(year[1]) for index, header in enumerate(sheet.header) if (year := _YEAR.fullmatch(header))
            }
            roles = {place_named(header): index for index, header in enumerate(sheet.header)}
            titled = lives_named(sheet.title)[0] or titles.get(sheet.name) or key_in(path.stem.replace("_", " "))[0]
            for line, cells in sheet.rows():
                given = {index: cells[index] for index in years if index < len(cells) and not is_blank(cells[index])}
                if not given:
                    continue
                where, place = (
                    f"{sheet.name}, {sheet.line_word} {line}",
                    roles.get("attained_age", roles.get("age", min(years) - 1)),
                )
                age = re.fullmatch(r"\D{0,8}(\d{1,3})(?:\.0+)?\D{0,10}", as_text(cells[place]).strip())
                sex = FIELDS["sex"].canonical(as_text(cells[roles["sex"]])) if "sex" in roles else titled
                if not age or sex not in ("", *SEXES):
                    raise InputError(f"{where}: a row of a scale needs an age, and a sex of M or F if it gives one.")
                for index, cell in given.items():
                    try:
                        yield _Entry(where, sex, int(age[1]), years[index], read_small_number(cell, percent=True))
                    except UnreadableNumber:
                        raise sheet.fault(line, index, cell, "is not a number.") from None


def _assembled(name: str, entries: Iterable[_Entry]) -> Scale:
    given: dict[tuple[str, int, int], float] = {}
    for where, sex, age, year, rate in (entry for entry in entries if 0 <= entry.age < AGES):
        if not abs(rate) <= LARGEST_IMPROVEMENT:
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
    first, last = (end(year for _, _, year in given) for end in (min, max))
    if last - first > _MOST_YEARS:
        raise InputError(f"{name} gives a year for some rates and not for others.")
    scale: dict[str, Floats] = {}
    # In this order, a sex's own rate replaces one for both.
    for (sex, age, year), rate in sorted(given.items()):
        for own in sex or SEXES:
            if own not in scale:
                scale[own] = np.full((AGES, last - first + 1), np.nan)
            scale[own][age, year - first] = rate
    return Scale(name, {sex: _filled(name, scale[sex], first) for sex in sorted(scale)}, first * (last > first))


def _filled(name: str, rates: Floats, first_year: int) -> Floats:
    """The last age serves all older ones. In a scale by year, the first serves all younger ones too."""
    held = np.flatnonzero(np.isfinite(rates).any(axis=1))
    rates[held[-1] :] = rates[held[-1]]
    if rates.shape[1] > 1:
        if len(gaps := np.argwhere(np.isnan(rates[held[0] :]))):
            raise InputError(f"{name} has no rate for age {held[0] + gaps[0][0]} in {first_year + gaps[0][1]}.")
        rates[: held[0]] = rates[held[0]]
    return rates
