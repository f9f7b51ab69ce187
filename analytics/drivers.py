"""Which fields go with the departure from the table, and how much of the cells' pattern they leave unexplained."""

from dataclasses import dataclass, replace

from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import yearly
from analytics.errors import Unavailable
from analytics.explaining.candidates import reasons_left_out
from analytics.explaining.pattern import pattern_of
from analytics.explaining.ranking import Driver, rank_fields
from analytics.explaining.shift import Shift, between_halves
from analytics.files.progress import Progress, silent
from analytics.query import Query
from analytics.review import Review, review
from analytics.stats.dispersion import Dispersion
from analytics.stats.threads import one_blas_thread
from analytics.store import capabilities
from analytics.store.study import Study

__all__ = ["Driver", "Drivers", "Shift", "drivers"]


@dataclass(frozen=True)
class Drivers:
    """What explains the variation of A/E within a selection."""

    fields: list[Driver]  # Strongest first.
    review: Review  # Net of the leading fields beyond the grid, if there are any.
    pattern: float  # The cells' standard deviation in A/E, beyond noise.
    pattern_left: float  # The share of its variance that is left in net A/E.
    shift: Shift | None  # From the earlier half of the years to the later, if there are several years.
    left_out: list[str]  # Why each field that was not ranked is left out, in sentences.
    net_dispersion: Dispersion | None = None  # Net of the same fields as `review`, if the plain one is clearly not 1.


@one_blas_thread()
def drivers(study: Study, query: Query, progress: Progress = silent) -> Drivers:
    """Rank the study's fields by how much of the variation in A/E each explains, alone and net of the others.

    The cells are then reviewed net of the leading fields, or of the query's own net-of fields if it has any.

    The demo is simulated with lower mortality in the better preferred classes, which is found:

    >>> from analytics.query import Query
    >>> from analytics.studies import open_study
    >>> found = drivers(open_study("demo"), Query())
    >>> by_class = next(driver for driver in found.fields if driver.field == "preferred_class")
    >>> by_class.is_clear
    True
    >>> list(by_class.factors.columns)
    ['value', 'label', 'factor', 'lower', 'upper', 'plain', 'share']
    """
    if why := capabilities.why_no_mix(study, query):
        raise Unavailable(why)
    progress("Each field alone", 0)
    plain = review(study, replace(query, method="normal", net_of=()))
    if not plain.total["actual"] > 0:
        raise Unavailable("The selection has no claims to explain. Widen it.")
    if not plain.total["expected"] > 0:
        raise Unavailable("Nothing is expected in the selection, so it has no A/E to explain. Widen it.")

    ranking = rank_fields(study, plain, progress)
    net_of = query.net_of or ranking.leaders
    netted = plain
    if net_of:
        netted = review(study, replace(plain.query, net_of=net_of), plain.boundaries)
    pattern, pattern_left = pattern_of(netted)
    return Drivers(
        fields=ranking.drivers,
        review=netted,
        pattern=pattern,
        pattern_left=pattern_left,
        shift=between_halves(study, plain.query, ranking.groups, ranking.fitted_fields),
        left_out=reasons_left_out(study),
        net_dispersion=_net_dispersion(study, netted),
    )


def _net_dispersion(study: Study, netted: Review) -> Dispersion | None:
    """The plain estimate takes every policy of a cell at one A/E, so a mix of business can move it either way."""
    plain = netted.dispersion
    if not (plain.lower > 1 or plain.upper < 1):
        return None
    net = net_of_the_mix(study, netted.query)
    if net.factors.empty:
        return None
    dispersion = yearly(net.study, net.query).dispersion
    return dispersion if dispersion.known else None
