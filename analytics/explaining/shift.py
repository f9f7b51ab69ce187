"""The change in A/E between two periods, split into a change in mortality and a change in the mix of business.

Both periods are fitted together by `stats.mix`, with a level for each. The difference between their net A/E, which
gives both the same mix, is the change in mortality. The rest of the plain difference is due to the mix.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.effects.netting import mix_of
from analytics.engine.scan import Grouped, together
from analytics.explaining.candidates import DURATION_BAND
from analytics.query import Query
from analytics.stats.moments import divide
from analytics.stats.threads import one_blas_thread
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.terms import formats
from analytics.terms.fields import GRID

_USUAL_MIX = ("face_band", "preferred_class", "plan")


@dataclass(frozen=True)
class Shift:
    """The change from the earlier period's A/E to the later one's."""

    periods: tuple[str, str]  # In words, such as "2012–2015".
    plain: tuple[float, float]  # Each period's A/E.
    mortality: float  # The change that there would have been at a fixed mix.

    @property
    def mix(self) -> float:
        """The rest of the change."""
        before, after = self.plain
        return after - before - self.mortality


def between_halves(study: Study, groups: Grouped, fields: Sequence[str]) -> Shift | None:
    """From the earlier half of the years to the later. `groups` are the sums by `fields`."""
    if "year" not in fields:
        return None
    earlier, later = np.array_split(np.unique(groups.codes["year"]), 2)
    periods = (
        formats.span(study.years[earlier[0]], study.years[earlier[-1]]),
        formats.span(study.years[later[0]], study.years[later[-1]]),
    )
    period_codes = np.isin(groups.codes["year"], later).astype(np.uint8)
    by_period = Grouped(groups.codes | {"year": period_codes}, groups.sums)
    return _split(periods, by_period, [name for name in fields if name != "year"])


@one_blas_thread()
def between_periods(study: Study, query: Query, earlier: Query, later: Query) -> Shift | None:
    """From one query to another. The last filter of each gives its years.

    The mix is that of the grid's fields and the query's net-of fields, or else face amount, class and plan.
    """
    mix_fields = [name for name in query.net_of or _USUAL_MIX if name in study.fields and name != "year"]
    fields = list(dict.fromkeys([*GRID, *mix_fields]))
    widths = {"duration": DURATION_BAND}
    first = grouped(study, earlier, fields, widths=widths)
    second = grouped(study, later, fields, widths=widths)
    if not (first and second):
        return None
    by_period = together([first, second])
    by_period.codes["year"] = np.repeat([0, 1], [len(first), len(second)])
    periods = (earlier.filters[-1].words, later.filters[-1].words)
    return _split(periods, by_period, fields)


def _split(periods: tuple[str, str], by_period: Grouped, fields: Sequence[str]) -> Shift | None:
    """In `by_period` the year's code is 0 or 1, for the period. None if the periods' mixes cannot be compared."""
    mix = mix_of(by_period.by(["year", *fields]), "year", len(periods), fields, dispersion=1)
    net, _ = mix.net()
    if not np.isfinite(net).all():
        return None
    totals = by_period.by(["year"]).sums
    before, after = divide(totals["actual"], totals["expected"]).tolist()
    return Shift(periods, (before, after), mortality=float(net[1] - net[0]))
