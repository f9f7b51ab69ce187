"""A file from the SOA's table site, in any form: what it holds, and its rates if they are of the kind wanted."""

import re
from dataclasses import dataclass, field, replace

from analytics.errors import InputError, quoted
from analytics.tables.rates import Key, RateTable
from analytics.tables.readers.checked import checked_table, per_one
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part
from analytics.tables.readers.titles import is_blend, key_in
from analytics.terms import spelling

MORTALITY, SCALE = "mortality rates", "an improvement scale"
# The first pattern that fits decides.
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
# The site files a few of these under mortality.
_BY_TITLE = {
    "remarriage table": "remarriage rates",
    "(adjustment|selection|factoring out) factors$|factoring out": "factors to multiply rates by",
    "abridged": "an abridged life table, whose rates span several years of age",
}
_ULTIMATE_BY_ISSUE_AGE = range(3601, 3605)
_SELECT_BY_ATTAINED_AGE = range(2360, 2364)  # The CMI's 92 series, which is printed as q[x−t]+t.
_DESCRIBED_AS_MALE = (2322, 2332)  # AFC00 and IFL00 are for females.


@dataclass(frozen=True)
class Block:
    """One grid of values. A place has an entry for each axis."""

    description: str
    axes: tuple[str, ...]
    values: dict[tuple[int, ...], float]


@dataclass(frozen=True)
class SiteFile:
    name: str
    identity: int
    content_type: str
    title: str
    blocks: list[Block]

    @property
    def holds(self) -> str:
        kind = _first_fit(_BY_CONTENT_TYPE, self.content_type) or f"values of the kind {quoted(self.content_type)}"
        if kind != MORTALITY:
            return kind
        largest = max((value for block in self.blocks for value in block.values.values()), default=0)
        if self.content_type.lower() == "life table" and largest > 1:
            return "the numbers living at each age"
        return _first_fit(_BY_TITLE, self.title) or kind

    @property
    def called(self) -> str:
        return f"{self.name} ({quoted(self.title)})" if self.title else self.name


@dataclass
class _Part:
    """One table: select rates, ultimate rates or both."""

    description: str
    select: dict[tuple[int, int], float] = field(default_factory=dict)
    ultimate: dict[int, float] = field(default_factory=dict)


def _first_fit(kinds: dict[str, str], text: str) -> str:
    return next((kind for pattern, kind in kinds.items() if re.search(pattern, text.strip().lower())), "")


def mortality_in(file: SiteFile, reading: TableReading = AS_IT_STANDS) -> tuple[dict[Key, RateTable], str]:
    """The tables, and a title for them."""
    if (holds := file.holds) != MORTALITY:
        use = " Give it as a scale (--scale, or for a census --improvement)." if holds == SCALE else ""
        raise InputError(f"{file.called} holds {holds}, and is not a table of yearly mortality rates.{use}")
    parts, title = _parts(file), file.title
    if len({_lives(file, part.description) for part in parts}) < len(parts) or (reading.part and len(parts) > 1):
        titles = [_short(part.description) or f"Table {number}" for number, part in enumerate(parts, start=1)]
        if len(chosen := parts_named(reading.part, titles)) != 1:
            missed = f", and {quoted(reading.part)} does not name just one" if reading.part else ""
            raise which_part(f"{file.name} holds {len(parts)} tables{missed}.", titles)
        parts, title = [parts[chosen[0]]], titles[chosen[0]]
    return {_lives(file, part.description): _rates(file, part, reading) for part in parts}, title


def select_and_ultimate(file: SiteFile) -> RateTable:
    """The one table of a file that we know, whatever it holds."""
    [part] = _parts(file)
    return _rates(file, part, AS_IT_STANDS)


def scale_in(file: SiteFile) -> list[tuple[str, dict[tuple[int, ...], float]]]:
    """Yearly rates of improvement by age, or by age and year, each set with its sex."""
    if (holds := file.holds) != SCALE:
        raise InputError(f"{file.called} holds {holds}, and is not an improvement scale.")
    for block in file.blocks:
        if _axes(block) not in (("age",), ("age", "year")):
            raise InputError(f"{file.called} is a scale by {_by(block)}. Give one by attained age, or by age and year.")
    if "factoring out" in file.title.lower():
        raise InputError(f"{file.called} holds factors to multiply rates by, and not yearly rates of improvement.")
    return [(_lives(file, block.description)[0], block.values) for block in file.blocks]


def _lives(file: SiteFile, description: str) -> Key:
    """A title such as 'AM92' leaves the sex to the description."""
    sex, smoker, age_basis = key_in(file.title)
    described = "F" if file.identity in _DESCRIBED_AS_MALE else key_in(description)[0]
    return "" if is_blend(file.title) else sex or described, smoker, age_basis


def _short(description: str) -> str:
    return spelling.tidied(re.split(r"\W*(?:Basis:|Minimum \w+)", description)[0])[:120]


def _axes(block: Block) -> tuple[str, ...]:
    """One of the site's tables spells 'Duation'."""
    names = [axis.lower() for axis in block.axes]
    return tuple("age" if "age" in name else "duration" if name.startswith("du") else name for name in names)


def _by(block: Block) -> str:
    return spelling.printable(" and ".join(_axes(block)))


def _parts(file: SiteFile) -> list[_Part]:
    if not file.blocks:
        raise InputError(f"{file.name} holds no rates.")
    parts: list[_Part] = []
    for block in file.blocks:
        if _axes(block) not in (("age",), ("age", "duration")):
            raise InputError(
                f"{file.called} has rates by {_by(block)}. We take them by age, or by issue age and duration."
            )
        block = _by_issue_age(block, file.identity)
        last = parts[-1] if parts and parts[-1].select and not parts[-1].ultimate else None
        durations = {place[1] for place in block.values if len(place) == 2}
        if not durations or (last and len(durations) == 1 and min(durations) > max(d for _, d in last.select)):
            if not last:
                parts.append(last := _Part(block.description))
            last.ultimate = {place[0]: rate for place, rate in block.values.items()}
            continue
        # Select rates can come in pieces, each for some issue ages.
        if not last or last.select.keys() & block.values.keys():
            parts.append(last := _Part(block.description))
        last.select |= {(age, duration): rate for (age, duration), rate in block.values.items()}
    return parts


def _by_issue_age(block: Block, identity: int) -> Block:
    if identity in _SELECT_BY_ATTAINED_AGE and len({place[1:] for place in block.values}) > 1:
        youngest = min(block.values)[0]
        shifted = {(age - duration + 1, duration): rate for (age, duration), rate in block.values.items()}
        return replace(block, values={place: rate for place, rate in shifted.items() if place[0] >= youngest})
    # A select period of one year can be given by age alone.
    if len(block.axes) == 1 and "minimum select age" in block.description.lower():
        return replace(block, values={(age, 1): rate for (age,), rate in block.values.items()})
    return block


def _rates(file: SiteFile, part: _Part, reading: TableReading) -> RateTable:
    unit, shift = reading.unit or 1, 15 if file.identity in _ULTIMATE_BY_ISSUE_AGE else 0
    return checked_table(
        file.name,
        {place: per_one(rate, unit) for place, rate in part.select.items()},
        {age + shift: per_one(rate, unit) for age, rate in part.ultimate.items()},
        unit_known=bool(reading.unit or file.identity),
    )
