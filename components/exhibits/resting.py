"""How many deaths an exhibit's figures rest on. exports/blanking.py blanks those that rest on too few."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from components.figures.theme import Figure

Deaths = float | None  # None or NaN where the number is not known.
ALWAYS_ENOUGH = math.inf  # For what does not come from deaths, or rests on all those of its exhibit.


def own_deaths(row: Mapping[str, Any]) -> Deaths:
    deaths: Deaths = row["deaths"]
    return deaths


def fewest(deaths: Iterable[Deaths]) -> float:
    """NaN if any is not known."""
    numbers = [math.nan if each is None else each for each in deaths]
    return math.nan if any(map(math.isnan, numbers)) else min(numbers, default=ALWAYS_ENOUGH)


@dataclass(frozen=True)
class RestsOn:
    deaths: Deaths  # Under the exhibit as a whole. With too few, nothing of it is shown.
    # The deaths under a row's figures: one number for them all, or one for each column's key.
    in_row: Callable[[Mapping[str, Any]], Deaths | Mapping[str, Deaths]] = lambda _: ALWAYS_ENOUGH
    names: tuple[str, ...] = ()  # The keys of the columns that say which row it is. They are never blanked.
    # What becomes of a row with too few. It is left out where being listed is itself a result, as for a failing cell.
    # The exhibit is withheld where its other rows or its words would give the row away.
    short_row: Literal["blanked", "left out", "withholds all"] = "blanked"
    # The figure again, given the least deaths. Without it, or if it gives None, the picture is left out.
    redraw: Callable[[int], Figure | None] | None = None
    in_picture: Deaths = ALWAYS_ENOUGH  # The fewest under a mark that has no row in the table.
    in_notes: Mapping[str, Deaths] = field(default_factory=dict)  # For each note that quotes a figure.
    in_answer: Deaths = ALWAYS_ENOUGH  # The fewest under a figure that its view's sentences may quote.
    # These stand in when it is withheld, if its own state a result.
    bare_title: str = ""
    bare_caption: str = ""


NO_DEATHS = RestsOn(ALWAYS_ENOUGH)  # For rates, settings and the like.
