"""What a file of rates lacks: its blank cells, each of which gets a note, and the end of a file that was cut short."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analytics.errors import InputError
from analytics.files.sheets import Sheet, as_text, is_empty
from analytics.tables.rates import AGES, Key, RateTable, key_phrase
from analytics.terms import formats

_MOST_PLACES_LISTED = 6


class Blank(NamedTuple):
    """The place of a rate whose cell is empty."""

    key: Key
    age: int
    duration: int | None = None  # Counted from 1.
    year: int = 0

    @property
    def phrase(self) -> str:
        place = f"age {self.age}"
        if self.duration is not None:
            place = f"issue age {self.age}, duration {self.duration}"
        if self.year:
            place += f" in {self.year}"
        return f"{key_phrase(self.key)} at {place}"


def blank_notes(name: str, fates: Iterable[tuple[Blank, str]]) -> Iterator[str]:
    """A note for each thing that becomes of blanks. Each blank comes with that thing, as a sentence."""
    by_fate: dict[str, dict[Blank, None]] = defaultdict(dict)
    for blank, fate in fates:
        by_fate[fate][blank] = None
    for fate, blanks in by_fate.items():
        places = [blank.phrase for blank in blanks][:_MOST_PLACES_LISTED]
        if len(blanks) > len(places):
            places.append(f"and {formats.whole(len(blanks) - len(places))} more")
        yield f"{name} has {formats.counted(len(blanks), 'blank rate')} ({'; '.join(places)}). {fate}"


def fates_in_table(blanks: Iterable[Blank], tables: Mapping[Key, RateTable]) -> Iterator[tuple[Blank, str]]:
    """A blank is passed over if another line gives its rate, or if no life can reach it."""
    grids = {key: table.grid() for key, table in tables.items()}
    oldest = {key: np.flatnonzero(np.isfinite(table.by_age()).any(axis=1)).max() for key, table in tables.items()}
    left_out = "The table has no rate there."
    for blank in blanks:
        table = tables.get(blank.key)
        if table is None:
            yield blank, "Those lives have no rates of their own."
        elif blank.duration is None:
            if np.isnan(table.ultimate[blank.age]):
                yield blank, left_out
        elif blank.duration > AGES or _is_past_the_last_age(blank.age, blank.duration, oldest[blank.key], table):
            continue
        elif np.isnan(grids[blank.key][blank.age, blank.duration - 1]):
            yield blank, left_out
        elif blank.duration > table.select_period or np.isnan(table.select[blank.age, blank.duration - 1]):
            yield blank, "The ultimate rate is used there."


def _is_past_the_last_age(issue_age: int, duration: int, oldest: int, table: RateTable) -> bool:
    """A grid by issue age has an empty corner, beyond the age at which its ultimate rates end."""
    return issue_age + duration - 1 > oldest and bool(np.isfinite(table.ultimate[oldest]))


def ending_notes(sheet: Sheet) -> list[str]:
    """Refuse a file whose last line stops before its last column. One that may stop within a number gets a note."""
    if not sheet.unfinished:
        return []
    rows = [(line, cells) for line, cells in sheet.rows() if not is_empty(cells)]
    if not rows:
        return []
    line, last = rows[-1]
    before = rows[-2][1] if len(rows) > 1 else sheet.header
    is_footnote = len(last) == 1 and len(as_text(last[0]).split()) > 1
    if is_footnote:
        return []
    if len(last) < min(len(before), len(sheet.header)):
        raise cut_short(sheet.name, line)
    ending = as_text(last[-1]).strip()
    if len(rows) > 1 and len(last) == len(before) and len(ending) < len(as_text(before[-1]).strip()):
        return [f"{sheet.name} may be cut short: line {line} has no line break, and ends sooner than the one above."]
    return []


def cut_short(name: str, line: int) -> InputError:
    return InputError(
        f"{name} is cut short: its last line, {line}, stops before its last column. Copy or save the file again."
    )
