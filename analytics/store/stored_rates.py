"""Reading back the lines of rates that we wrote ourselves, for a table or a scale.

The readers of users' files guess and forgive. These do neither, so what was kept is what comes back. Releases 1.0.0
kept some rates with no checksum, and then a line out of shape is the only sign of damage.
"""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analytics.stats.moments import Floats
from analytics.store.sealed import Damage
from analytics.tables.rates import AGES, Key, RateTable
from analytics.tables.scales import Scale
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT

RATE_COLUMNS = ("sex", "smoker", "age_basis", "issue_age", "duration", "attained_age", "rate")
_RATE = r"(?P<rate>-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e-\d+)?)"
_TABLE_LINE = re.compile(
    r"(?P<sex>[FM]?),(?P<smoker>NS|S|U|),(?P<age_basis>ANB|ALB|),"
    rf"(?:(?P<issue_age>\d{{1,3}}),(?P<duration>[1-9]\d{{0,2}})|,),(?P<age>\d{{1,3}}),{_RATE}"
)
_SCALE_LINES = {
    "sex,age,improvement": re.compile(rf"(?P<sex>[FM]),(?P<age>\d{{1,3}}),(?P<year>){_RATE}"),
    "sex,age,year,improvement": re.compile(rf"(?P<sex>[FM]),(?P<age>\d{{1,3}}),(?P<year>\d{{4}}),{_RATE}"),
}
_TABLES_THAT_SHOW_A_PATTERN = 3


def as_written(stored: bytes) -> bytes:
    """Without the byte-order mark and the line ends that a Windows editor gives a file."""
    return stored.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")


def lines_of(stored: bytes) -> list[str]:
    *lines, after_the_last = as_written(stored).decode("ascii", errors="replace").split("\n")
    if after_the_last or len(lines) < 2:
        raise Damage("is cut short")
    return lines


def tables_in(lines: Sequence[str]) -> dict[Key, RateTable]:
    if lines[0] != ",".join(RATE_COLUMNS):
        raise _garbled(1)
    select: dict[Key, dict[tuple[int, int], float]] = {}
    ultimate: dict[Key, dict[int, float]] = {}
    last_place: tuple[int, ...] = ()
    last_key = None
    for number, line in _matches(lines, _TABLE_LINE):
        key = (line["sex"], line["smoker"], line["age_basis"])
        if key != last_key:
            if key in select:
                raise _garbled(number)
            select[key] = {}
            ultimate[key] = {}
            last_key = key
            last_place = ()
        age = int(line["age"])
        rate = float(line["rate"])
        if line["duration"]:
            issue_age = int(line["issue_age"])
            duration = int(line["duration"])
            select[key][issue_age, duration] = rate
            place = (issue_age, duration)
            is_possible = issue_age < AGES and age == issue_age + duration - 1
        else:
            ultimate[key][age] = rate
            place = (AGES, age)  # Ultimate rates are written after every issue age's.
            is_possible = age < AGES
        if not is_possible or place <= last_place or not 0 <= rate <= 1:
            raise _garbled(number)
        last_place = place
    return {key: RateTable.of(select[key], ultimate[key]) for key in select}


def require_whole_last_table(tables: Mapping[Key, RateTable]) -> None:
    """Raise if the file seems cut between two lines. One of a pair of tables may well end sooner than the other."""
    *last_ages, final_last_age = map(_last_ultimate_age, tables.values())
    if not last_ages or final_last_age >= min(last_ages):
        return
    others_end_alike = len(last_ages) >= _TABLES_THAT_SHOW_A_PATTERN and len(set(last_ages)) == 1
    if final_last_age < 0 or others_end_alike:
        raise Damage("is cut short")


def scale_in(name: str, lines: Sequence[str]) -> Scale:
    if lines[0] not in _SCALE_LINES:
        raise _garbled(1)
    given: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    last_place = (-1, -1)
    for number, line in _matches(lines, _SCALE_LINES[lines[0]]):
        of_sex = given[line["sex"]]
        place = (int(line["age"]), int(line["year"] or 0))
        rate = float(line["rate"])
        is_in_order = not of_sex or (place > last_place and last_place in of_sex)
        if not is_in_order or place[0] >= AGES or abs(rate) > LARGEST_IMPROVEMENT:
            raise _garbled(number)
        of_sex[place] = rate
        last_place = place
    years = sorted({year for of_sex in given.values() for _, year in of_sex})
    return Scale(name, {sex: _scale_rates(given[sex], years) for sex in sorted(given)}, years[0])


def require_whole_scale(scale: Scale) -> None:
    """Releases 1.0.0 ran every scale to the last age, and gave one by year every age in every year."""
    for rates in scale.rates.values():
        required = rates if scale.first_year else rates[-1]
        if np.isnan(required).any():
            raise Damage("is cut short, or lacks some of its lines")


def _scale_rates(given: Mapping[tuple[int, int], float], years: Sequence[int]) -> Floats:
    rates = np.full((AGES, years[-1] - years[0] + 1), np.nan)
    for (age, year), rate in given.items():
        rates[age, year - years[0]] = rate
    return rates


def _last_ultimate_age(table: RateTable) -> int:
    """Or −1 if it has no ultimate rates."""
    return int(np.flatnonzero(np.isfinite(table.ultimate)).max(initial=-1))


def _matches(lines: Sequence[str], shape: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
    """Each line after the header, with its number."""
    for number, line in enumerate(lines[1:], start=2):
        found = shape.fullmatch(line)
        if not found:
            raise _garbled(number)
        yield number, found


def _garbled(line: int) -> Damage:
    return Damage(f"is garbled at line {line:,}")
