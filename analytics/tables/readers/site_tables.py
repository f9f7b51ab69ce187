"""A file from the SOA's table site, in any form: what it holds, and its rates if they are of the kind wanted."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from analytics.errors import InputError, Remedy, quoted
from analytics.tables.rates import AGES, Key, RateTable
from analytics.tables.readers.checked import checked_table, per_one
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part
from analytics.tables.readers.gaps import Blank
from analytics.tables.readers.labelled_fields import LabelledFields, stated_lives
from analytics.tables.readers.titles import is_blend, key_in
from analytics.terms import spelling

MORTALITY = "mortality rates"
SCALE = "an improvement scale"
# What a file holds, by a pattern in its content type. The first pattern that fits decides.
_BY_CONTENT_TYPE = {
    "scale|improvement": SCALE,
    "selection": "selection factors",
    r"\badb\b|accident": "rates of accidental death alone",
    "claim cost": "claim costs",
    "incidence": "rates of claim incidence",
    "claim termination|recovery": "rates at which claims end",
    "termination|lapse": "lapse or withdrawal rates",
    "persistency": "lapse or persistency rates",
    "remarriage": "remarriage rates",
    r"mortality|cso|cet\b|life|^$": MORTALITY,
}
# The site files a few of these under mortality, so that only their titles give them away.
_BY_TITLE = {
    "remarriage table": "remarriage rates",
    "(adjustment|selection|factoring out) factors$|factoring out": "factors to multiply rates by",
    "abridged": "an abridged life table, whose rates span several years of age",
}
_LONGEST_PART_TITLE = 120

# Files that need special handling, by their numbers on the site.
_ULTIMATE_BY_ISSUE_AGE = range(3601, 3605)  # The 1975-80 Basic tables.
_SELECT_PERIOD_1975_80 = 15
_SELECT_BY_ATTAINED_AGE = range(2360, 2364)  # The CMI's 92 series, which is printed as q[x−t]+t.
_DESCRIBED_AS_MALE = (2322, 2332)  # AFC00 and IFL00 are for females.

ValuesByPlace = dict[tuple[int, ...], float]  # A place has an entry for each axis, such as (age, duration).


@dataclass(frozen=True)
class Block:
    """One grid of values."""

    description: str
    axes: tuple[str, ...]
    values: ValuesByPlace
    blanks: list[tuple[int, ...]] = field(default_factory=list)  # The places that it lists with no value.


@dataclass(frozen=True)
class SiteFile:
    name: str  # What a message calls it.
    identity: int  # Its number on the site, or 0 if it has none.
    content_type: str
    title: str
    blocks: list[Block]
    fields: LabelledFields = field(default_factory=dict)  # Only our own exports have any.

    @property
    def holds(self) -> str:
        """MORTALITY, SCALE, or the words for whatever else the file holds."""
        kind = _first_fit(_BY_CONTENT_TYPE, self.content_type)
        if not kind:
            return f"values of the kind {quoted(self.content_type)}"
        if kind != MORTALITY:
            return kind
        if self.content_type.lower() == "life table" and self._largest_value > 1:
            return "the numbers living at each age"
        return _first_fit(_BY_TITLE, self.title) or MORTALITY

    @property
    def _largest_value(self) -> float:
        return max((value for block in self.blocks for value in block.values.values()), default=0)

    @property
    def called(self) -> str:
        """Its name, with its title if it has one."""
        return f"{self.name} ({quoted(self.title)})" if self.title else self.name


@dataclass
class _Part:
    """One of a file's tables: select rates, ultimate rates or both."""

    description: str
    select: dict[tuple[int, int], float] = field(default_factory=dict)
    ultimate: dict[int, float] = field(default_factory=dict)


def _first_fit(kinds: Mapping[str, str], text: str) -> str:
    for pattern, kind in kinds.items():
        if re.search(pattern, text.strip().lower()):
            return kind
    return ""


def mortality_in(file: SiteFile, reading: TableReading = AS_IT_STANDS) -> tuple[dict[Key, RateTable], str]:
    """The file's tables, and a title for them. Where two are for the same lives, one must be chosen."""
    _require_mortality(file)
    parts = _parts(file)
    title = file.title
    share_lives = len({_lives(file, part.description) for part in parts}) < len(parts)
    if share_lives or (reading.part and len(parts) > 1):
        chosen, title = _chosen_part(file, parts, reading.part)
        parts = [chosen]
    tables = {_lives(file, part.description): _rates(file, part, reading) for part in parts}
    return tables, title


def _require_mortality(file: SiteFile) -> None:
    holds = file.holds
    if holds == MORTALITY:
        return
    problem = f"{file.called} holds {holds}, and is not a table of yearly mortality rates."
    if holds == SCALE:
        raise InputError(
            problem,
            Remedy("Give it as a scale", "scale"),
            Remedy("For a census, give it as the improvement", "improvement"),
        )
    raise InputError(problem)


def _chosen_part(file: SiteFile, parts: list[_Part], wanted: str) -> tuple[_Part, str]:
    """The one part that `wanted` names, and its title."""
    titles = [_short_title(part.description) or f"Table {number}" for number, part in enumerate(parts, start=1)]
    named = parts_named(wanted, titles)
    if len(named) != 1:
        missed = f", and {quoted(wanted)} does not name just one" if wanted else ""
        raise which_part(f"{file.name} holds {len(parts)} tables{missed}.", titles)
    [index] = named
    return parts[index], titles[index]


def blanks_in(file: SiteFile) -> Iterator[Blank]:
    for block in file.blocks:
        key = _lives(file, block.description)
        counts_from_0 = any(place[1:] == (0,) for place in block.values)
        for age, *rest in block.blanks:
            if not 0 <= age < AGES:
                continue
            if not rest:
                yield Blank(key, age)
            elif _axes(block)[-1] == "year":
                yield Blank(key, age, year=rest[0])
            else:
                yield Blank(key, age, rest[0] + 1 if counts_from_0 else rest[0])


def select_and_ultimate(file: SiteFile) -> RateTable:
    """The values of a file that is known to hold one table, with no check that they are mortality rates."""
    [part] = _parts(file)
    return _rates(file, part, AS_IT_STANDS)


def scale_in(file: SiteFile) -> list[tuple[str, ValuesByPlace]]:
    """Yearly rates of improvement by age, or by age and year, each set with its sex."""
    if file.holds != SCALE:
        raise InputError(f"{file.called} holds {file.holds}, and is not an improvement scale.")
    for block in file.blocks:
        if _axes(block) not in (("age",), ("age", "year")):
            raise InputError(
                f"{file.called} is a scale by {_axes_phrase(block)}. Give one by attained age, or by age and year."
            )
    if "factoring out" in file.title.lower():
        raise InputError(f"{file.called} holds factors to multiply rates by, and not yearly rates of improvement.")
    by_sex = []
    for block in file.blocks:
        sex, _, _ = _lives(file, block.description)
        by_sex.append((sex, block.values))
    return by_sex


def _lives(file: SiteFile, description: str) -> Key:
    """Whom a block's rates are for. A title such as 'AM92' leaves the sex to the block's description."""
    if stated := stated_lives(file.name, file.fields):
        return stated
    sex, smoker, age_basis = key_in(file.title)
    if sex or is_blend(file.title):
        return sex, smoker, age_basis
    if file.identity in _DESCRIBED_AS_MALE:
        return "F", smoker, age_basis
    described_sex, _, _ = key_in(description)
    return described_sex, smoker, age_basis


def _short_title(description: str) -> str:
    """A description without the details that the site puts at its end, such as 'Basis: Age Nearest Birthday'."""
    opening = re.split(r"\W*(?:Basis:|Minimum \w+)", description)[0]
    return spelling.tidied(opening)[:_LONGEST_PART_TITLE]


def _axes(block: Block) -> tuple[str, ...]:
    return tuple(_axis_kind(axis.lower()) for axis in block.axes)


def _axis_kind(name: str) -> str:
    if "age" in name:
        return "age"
    if name.startswith("du"):  # One of the site's tables spells it 'Duation'.
        return "duration"
    return name


def _axes_phrase(block: Block) -> str:
    return spelling.printable(" and ".join(_axes(block)))


def _parts(file: SiteFile) -> list[_Part]:
    """Gather the blocks into tables. A table is one or more blocks of select rates, then one of ultimate rates."""
    if not file.blocks:
        raise InputError(f"{file.name} holds no rates.")
    parts = []
    unfinished: _Part | None = None  # The last part, while it has select rates and waits for its ultimate ones.
    for given in file.blocks:
        if _axes(given) not in (("age",), ("age", "duration")):
            raise InputError(
                f"{file.called} has rates by {_axes_phrase(given)}. We take them by age, or by issue age and duration."
            )
        block = _by_issue_age(given, file.identity)
        if _is_ultimate(block, unfinished):
            if unfinished is None:
                parts.append(_Part(block.description))
            parts[-1].ultimate = {place[0]: rate for place, rate in block.values.items()}
            unfinished = None
            continue
        # Select rates can come in pieces, each for some issue ages. A piece that repeats a place begins a new table.
        if unfinished is None or unfinished.select.keys() & block.values.keys():
            unfinished = _Part(block.description)
            parts.append(unfinished)
        unfinished.select |= {(age, duration): rate for (age, duration), rate in block.values.items()}
    return parts


def _is_ultimate(block: Block, unfinished: _Part | None) -> bool:
    """Ultimate rates have no duration, or else one alone that is past those of the select rates before them."""
    durations = {place[1] for place in block.values if len(place) == 2}
    if not durations:
        return True
    if unfinished is None or len(durations) > 1:
        return False
    return min(durations) > max(duration for _, duration in unfinished.select)


def _by_issue_age(block: Block, identity: int) -> Block:
    """The block, with any select rates placed by (issue age, duration), as most of the site's are already."""
    if identity in _SELECT_BY_ATTAINED_AGE and len({place[1:] for place in block.values}) > 1:
        youngest = min(place[0] for place in block.values)
        shifted: ValuesByPlace = {}
        for (attained_age, duration), rate in block.values.items():
            issue_age = attained_age - duration + 1
            if issue_age >= youngest:
                shifted[issue_age, duration] = rate
        return replace(block, values=shifted)
    # A select period of one year can be given by age alone.
    if len(block.axes) == 1 and "minimum select age" in block.description.lower():
        return replace(block, values={(age, 1): rate for (age,), rate in block.values.items()})
    return block


def _rates(file: SiteFile, part: _Part, reading: TableReading) -> RateTable:
    unit = reading.unit or 1
    years_to_attained_age = _SELECT_PERIOD_1975_80 if file.identity in _ULTIMATE_BY_ISSUE_AGE else 0
    select = {place: per_one(rate, unit) for place, rate in part.select.items()}
    ultimate = {age + years_to_attained_age: per_one(rate, unit) for age, rate in part.ultimate.items()}
    # A file with a number is the site's own, and those hold fractions.
    return checked_table(file.name, select, ultimate, unit_known=bool(reading.unit or file.identity))
