"""One cell, or a segment within it, looked at closely."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analytics.effects.yearly import dispersion_used
from analytics.errors import InputError, quoted
from analytics.explore import Axis, Exploration, explore, explore_each
from analytics.filters import Filter
from analytics.query import Query
from analytics.review import Review, judged_by, rejudged, review
from analytics.stats.cells import Cell
from analytics.stats.moments import Sums
from analytics.stats.results import assess_one, with_credibility
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summaries.cell_mix import CellMix
from analytics.terms.fields import COHORT, FIELDS
from analytics.terms.spelling import join_terms, split_terms

BREAKDOWNS = ("duration", "attained_age", "year", "face_band", "plan", "preferred_class")
_MOST_DIGITS = 8  # Of a cell's number or a duration.


@dataclass(frozen=True)
class DrillDown:
    cell: Cell
    path: tuple[Filter, ...]  # The filters that narrow the cell, one for each step down.
    query: Query  # Narrowed to the cell, and to the path within it.
    result: dict[str, Any]  # With the chosen interval, and with net A/E if the query asks for it.
    by_method: dict[str, dict[str, Any]]  # Normal, gamma where the study allows it, and the chosen interval.
    accumulation: pd.DataFrame | None  # Z from the first duration up to each. None if no duration was summed.


def find_cell(review: Review, text: str) -> Cell:
    """The cell that the text names: by its number, or by its cohort and any one of its durations ('M,NS,60-69,25')."""
    terms = [term.casefold() for term in split_terms(text)]
    if terms and terms[-1].isdecimal() and len(terms[-1]) <= _MOST_DIGITS:
        for cell in review.boundaries:
            if _is_named(cell, cohort=terms[:-1], number=int(terms[-1])):
                return cell
    raise InputError(f"There is no cell {quoted(text)} under these filters and settings. Choose one from the grid.")


def _is_named(cell: Cell, cohort: Sequence[str], number: int) -> bool:
    if not cohort:
        return cell.cell == number
    wanted = [FIELDS[name].canonical(term).casefold() for name, term in zip(COHORT, cohort, strict=False)]
    own = [value.casefold() for value in (cell.sex, cell.smoker, cell.age_band)]
    return wanted == own and cell.duration_from <= number <= cell.duration_to


def cell_filters(cell: Cell) -> list[Filter]:
    """The filters that select this cell and nothing else."""
    cohort = [Filter(FIELDS[name], values=(getattr(cell, name),)) for name in COHORT]
    return [*cohort, Filter(FIELDS["duration"], ranges=((cell.duration_from, cell.duration_to),))]


def cell_as_selection(query: Query, cell: Cell) -> dict[str, str]:
    """The URL's filters that leave the query only this cell. They bring back no duration that it has filtered out."""
    *cohort, durations = cell_filters(cell)
    own = [chosen for chosen in query.filters if chosen.field == durations.field]
    spanned = range(cell.duration_from, cell.duration_to + 1)
    if kept := [duration for duration in spanned if all(chosen.admits(duration) for chosen in own)]:
        durations = Filter.parse(durations.field, join_terms(kept))
    return {chosen.field.name: chosen.text for chosen in (*cohort, durations)}


def drill_down(study: Study, query: Query, cell: Cell, path: Sequence[Filter] = ()) -> DrillDown:
    """The results for a cell, or for the part of it that the filters in `path` leave."""
    narrowed = _narrowed(study, query, cell, path)
    # A study without durations is explored by sex, which within a cell gives a single segment.
    axes = [Axis(FIELDS["duration" if "duration" in study.fields else "sex"])]
    explored = explore(study, replace(narrowed, net_of=()), axes)

    # As in the grid, credibility is that of the data before any adjustment.
    unadjusted = explored
    if query.scenario:
        unadjusted = explore(study, explored.query.unadjusted(), axes)
    running_credibility = query.standard.z(Sums.from_results(unadjusted.segments).accumulated())
    accumulation = None
    if not study.whole_cells:
        accumulation = unadjusted.segments[["duration"]].assign(credibility=running_credibility)

    whole_selection = replace(query, dispersion=narrowed.dispersion)
    by_method = _results_by_method(study, whole_selection, explored.total, running_credibility[-1])
    result = by_method[query.method]
    if narrowed.net_of:
        result = result | _cell_mix(study, query, cell).net(path)
    return DrillDown(cell, tuple(path), narrowed, result, by_method, accumulation)


def drill_downs_at_a_glance(study: Study, reviewed: Review) -> list[DrillDown]:
    """Every cell's `drill_down`, less its accumulation. It is read from the review, with no pass over the rows."""
    query = reviewed.query
    records_by_method = {method: rejudged(study, reviewed, method).records for method in _methods_shown(study, query)}
    with_dispersion = replace(query, dispersion=reviewed.dispersion.used)
    found = []
    for place, cell in enumerate(reviewed.boundaries):
        by_method = {method: records[place] for method, records in records_by_method.items()}
        narrowed = _narrowed(study, with_dispersion, cell, ())
        found.append(DrillDown(cell, (), narrowed, by_method[query.method], by_method, accumulation=None))
    return found


def breakdowns(study: Study, query: Query, cell: Cell, path: Sequence[Filter] = ()) -> list[Exploration]:
    """The cell, or the part of it that `path` leaves, by each of `breakdown_axes`."""
    narrowed = _narrowed(study, query, cell, path)
    plain = explore_each(study, replace(narrowed, net_of=()), breakdown_axes(study))
    if not narrowed.net_of:
        return plain

    mix = _cell_mix(study, query, cell)
    net_of_all = mix.net(path)
    netted = []
    for found in plain:
        [axis] = found.axes
        by_value = mix.net_by(path, axis.name)
        net = pd.DataFrame([by_value[value] for value in found.segments[axis.name]])
        netted.append(replace(found, query=narrowed, segments=found.segments.join(net), total=found.total | net_of_all))
    return netted


def _narrowed(study: Study, query: Query, cell: Cell, path: Sequence[Filter]) -> Query:
    # One cell has too little data to estimate the dispersion, so it takes that of the whole selection.
    narrowed = replace(query, dispersion=dispersion_used(study, query)).narrowed(*cell_filters(cell), *path)
    if capabilities.why_no_mix(study, narrowed):
        return replace(narrowed, net_of=())
    return narrowed


def _cell_mix(study: Study, query: Query, cell: Cell) -> CellMix:
    cells = review(study, replace(query, net_of=())).boundaries
    return CellMix(study, query, cells, cell, _narrowed(study, query, cell, ()))


def _methods_shown(study: Study, query: Query) -> list[str]:
    served = [method for method in ("normal", "gamma") if not capabilities.why_not_alongside(study, query, method)]
    return list(dict.fromkeys([*served, query.method]))


def _results_by_method(
    study: Study, query: Query, total: dict[str, Any], credibility: float
) -> dict[str, dict[str, Any]]:
    """The total under each interval that the study can give. `total` is already assessed by the query's own."""
    results = {}
    for method in _methods_shown(study, query):
        if method == query.method:
            results[method] = total
        else:
            results[method] = assess_one(Sums.from_results(total), judged_by(study, replace(query, method=method)))
    test = judged_by(study, query)
    return {method: with_credibility(result, credibility, test) for method, result in results.items()}


def breakdown_axes(study: Study) -> list[Axis]:
    """What to explore a drill-down's query by."""
    return [Axis(FIELDS[name]) for name in BREAKDOWNS if name in study.fields]
