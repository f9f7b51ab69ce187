"""The measures that set one figure of a table against another: shares, relative A/E, and changes over the years."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

from analytics.query import Query
from analytics.stats.results import THIN_DEATHS
from analytics.tabulating.divisions import Group
from analytics.tabulating.measures import Kind, Measure

Heading = tuple[Group, ...]  # Of a row or a column. A subtotal's is shorter, and the total's is empty.
Place = tuple[Heading, Heading]  # A row and a column.
# A place's result on the query's basis, its stored sums under SUMS, and each measure by name. Under THIN_FIGURES are
# the names of the measures that rest on too little there. Under RESTS_ON are the deaths of each place that a measure
# draws on, for those that may draw on other places.
Figures = dict[str, Any]
SUMS = "sums"
THIN_FIGURES = "thin_figures"
RESTS_ON = "rests_on"
TOTAL: Place = ((), ())
_UNCERTAIN_RESULTS = ("ae", "std_dev")  # Beside an A/E that is marked, its limits need no mark of their own.


def add_measure(cells: dict[Place, Figures], measure: Measure, query: Query, years: Sequence[Group]) -> None:
    """Give each place its figure for this measure. `years` are the table's headings of years, in order."""
    columns = measure.columns(query)
    if measure.kind in (Kind.SUM, Kind.EXPECTED):
        for figures in cells.values():
            figures[measure.name] = figures[SUMS][columns[0]]
    elif measure.kind is Kind.SHARE:
        for figures in cells.values():
            figures[measure.name] = _quotient(figures[SUMS][columns[0]], cells[TOTAL][SUMS][columns[0]])
    elif measure.kind is Kind.RATIO:
        for figures in cells.values():
            _put(figures, measure, query, _ratio(figures, columns), rests_on=[figures])
    elif measure.kind is Kind.RELATIVE:
        _add_relative(cells, measure, query)
    elif measure.kind in (Kind.TEST, Kind.NET):
        if measure.name in (*_UNCERTAIN_RESULTS, "net_ae"):
            for figures in cells.values():
                _put(figures, measure, query, figures[measure.name], rests_on=[figures])
    else:
        _add_over_the_years(cells, measure, query, years)


def _quotient(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else math.nan


def _ratio(figures: Figures, columns: Sequence[str]) -> float:
    actual, expected = columns
    return _quotient(figures[SUMS][actual], figures[SUMS][expected])


def _put(figures: Figures, measure: Measure, query: Query, value: float, rests_on: Sequence[Figures]) -> None:
    figures[measure.name] = value
    figures.setdefault(RESTS_ON, {})[measure.name] = [source["deaths"] for source in rests_on]
    if math.isfinite(value) and any(_is_thin(source, measure, query) for source in rests_on):
        figures[THIN_FIGURES].append(measure.name)


def _is_thin(figures: Figures, measure: Measure, query: Query) -> bool:
    """Skewness is known on the query's basis alone. On the other, only the number of deaths can tell."""
    if measure.basis(query).by == query.basis:
        return bool(figures["thin"])
    return bool(figures["deaths"] < THIN_DEATHS)


def _add_relative(cells: dict[Place, Figures], measure: Measure, query: Query) -> None:
    """A/E over that of the row that adds this one up, in the same column. The total row is set against itself."""
    columns = measure.columns(query)
    for (row, column), figures in cells.items():
        subtotal = cells[row[:-1], column]
        relative = _quotient(_ratio(figures, columns), _ratio(subtotal, columns))
        _put(figures, measure, query, relative, rests_on=[figures, subtotal])


def _add_over_the_years(cells: dict[Place, Figures], measure: Measure, query: Query, years: Sequence[Group]) -> None:
    """A change stands with the later of its two years. The total change and the yearly rate stand with their total.

    With A/Es of a and b, n years apart, the change is b ÷ a − 1, and the yearly rate is (b ÷ a)^(1 ÷ n) − 1.
    """
    columns = measure.columns(query)
    pairs = list(pairwise(years))
    if measure.kind is not Kind.CHANGE and pairs:
        pairs = [(years[0], years[-1])]
    for over_all_years, by_year in _series(cells).items():
        for earlier, later in pairs:
            target = by_year.get(later) if measure.kind is Kind.CHANGE else cells[over_all_years]
            if target is None:
                continue
            ends = [by_year[year] for year in (earlier, later) if year in by_year]
            growth = _quotient(_ratio(ends[1], columns), _ratio(ends[0], columns)) if len(ends) == 2 else math.nan
            if measure.kind is Kind.YEARLY_RATE:
                apart = fmean(later.values) - fmean(earlier.values)
                growth = growth ** (1 / apart) if growth >= 0 and apart > 0 else math.nan
            _put(target, measure, query, growth - 1, rests_on=ends)


def _series(cells: dict[Place, Figures]) -> dict[Place, dict[Group, Figures]]:
    """For each place that adds up a run of years, the figures of each year."""
    series: dict[Place, dict[Group, Figures]] = defaultdict(dict)
    for (row, column), figures in cells.items():
        if column and column[-1].field_name == "year":
            series[row, column[:-1]][column[-1]] = figures
        elif row and row[-1].field_name == "year":
            series[row[:-1], column][row[-1]] = figures
    return series
