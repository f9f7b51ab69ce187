"""The ratio of two sides' A/Es at the same mix: net of the grid's fields, and of any that either side names."""

import math
from dataclasses import dataclass

import numpy as np

from analytics.comparing.overlap import Paired
from analytics.comparing.sides import Side
from analytics.stats.cells import OUTSIDE, locate
from analytics.stats.moments import Integers
from analytics.stats.ratios import Ratio, held_by_both, same_mix_ratio
from analytics.stats.threads import one_blas_thread
from analytics.store import published
from analytics.terms.fields import GRID


@dataclass(frozen=True)
class SameMix:
    ratio: Ratio
    fields: tuple[str, ...] = ()  # Those that it allows for.
    separating: tuple[str, ...] = ()  # Those that it cannot allow for, as the sides share none of their values.
    # For each side, the share of its expected that is at values which the other holds too. The ratio rests on that.
    matched: tuple[float, float] = (1.0, 1.0)


def wanted_fields(first: Side, second: Side) -> tuple[list[str], list[str]]:
    """The fields of the mix that both studies have, and those that only one has."""
    named = [name for name in dict.fromkeys([*first.query.net_of, *second.query.net_of]) if name not in GRID]
    in_both = [name for name in named if name in first.study.fields and name in second.study.fields]
    return [*GRID, *in_both], [name for name in named if name not in in_both]


@one_blas_thread()
def at_the_same_mix(sums: Paired, has_whole_cells: bool, confidence: float) -> SameMix:
    """Net of every field that `sums` are by, but for those that tell the sides apart."""
    codes = dict(sums.codes)
    if has_whole_cells:
        codes["duration"] = _published_cell_of(sums)
    in_both = {name: held_by_both(sums.first, sums.second, each) for name, each in codes.items()}
    fields = tuple(name for name in codes if in_both[name].any())
    separating = tuple(name for name in codes if name not in fields)

    if not fields:
        return SameMix(Ratio(), fields, separating)
    ratio = same_mix_ratio(sums.first, sums.second, [codes[name] for name in fields], confidence)
    if math.isnan(ratio.ratio):
        return SameMix(ratio, (), separating)
    is_matched = np.logical_and.reduce([in_both[name] for name in fields])
    of_first, of_second = (
        float(side.whole.expected[is_matched].sum() / side.whole.expected.sum()) for side in (sums.first, sums.second)
    )
    return SameMix(ratio, fields, separating, (of_first, of_second))


def _published_cell_of(sums: Paired) -> Integers:
    """The published study knows a duration only by its cell, which so stands in for it."""
    cells = published.report_cells()
    numbers = locate([(sex, smoker, band, int(duration)) for sex, smoker, band, duration in sums.keys(GRID)], cells)
    return np.where(numbers == OUTSIDE, len(cells), numbers)
