"""One cell, or a segment within it, looked at closely."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from analytics.effects.yearly import dispersion_used
from analytics.errors import InputError, quoted
from analytics.explore import Axis, explore
from analytics.filters import Filter
from analytics.query import Query
from analytics.review import Review, judged_by
from analytics.stats.cells import Cell
from analytics.stats.moments import Sums
from analytics.stats.results import assess_one, with_credibility
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms.fields import COHORT, FIELDS
from analytics.terms.spelling import split_terms

BREAKDOWNS = ("duration", "attained_age", "year", "face_band", "plan", "preferred_class")


@dataclass(frozen=True)
class DrillDown:
    cell: Cell
    path: tuple[Filter, ...]
    query: Query  # Narrowed to the cell, and to the path within it.
    result: dict[str, Any]
    by_method: dict[str, dict[str, Any]]  # Normal, gamma where the study allows it, and the chosen interval.
    accumulation: pd.DataFrame | None  # Z from the first duration up to each.


def find_cell(review: Review, text: str) -> Cell:
    """By number, or by an anchor such as 'M,NS,60-69,25', where the last is any of the cell's durations."""
    *cohort, number = [term.casefold() for term in split_terms(text)] or [""]
    if number.isdecimal() and len(number) < 9:
        wanted = [FIELDS[name].canonical(term).casefold() for name, term in zip(COHORT, cohort, strict=False)]
        for cell in review.boundaries:
            in_cohort = wanted == [value.casefold() for value in (cell.sex, cell.smoker, cell.age_band)]
            if (in_cohort and cell.duration_from <= int(number) <= cell.duration_to) or (
                not cohort and cell.cell == int(number)
            ):
                return cell
    raise InputError(f"There is no cell {quoted(text)} under these filters and settings. Choose one from the grid.")


def cell_filters(cell: Cell) -> list[Filter]:
    cohort = [Filter(FIELDS[name], values=(getattr(cell, name),)) for name in COHORT]
    return [*cohort, Filter(FIELDS["duration"], ranges=((cell.duration_from, cell.duration_to),))]


def drill_down(study: Study, query: Query, cell: Cell, path: Sequence[Filter] = ()) -> DrillDown:
    """`path` narrows the cell, one filter a step."""
    query = replace(query, dispersion=dispersion_used(study, query))  # One cell could not tell it.
    narrowed = query.narrowed(*cell_filters(cell), *path)
    axes = [Axis(FIELDS["duration" if "duration" in study.fields else "sex"])]
    whole = explore(study, replace(narrowed, net_of=()), axes)
    # As in the grid, credibility is that of the data before any adjustment.
    unadjusted = explore(study, whole.query.unadjusted(), axes) if query.scenario else whole
    z = query.standard.z(Sums.held_by(unadjusted.segments).accumulated())
    by_method = {
        method: assess_one(Sums.held_by(whole.total), judged_by(study, replace(query, method=method)))
        for method in ("normal", "gamma")
        if not capabilities.why_no_method(study, method, query.measure)
    }
    by_method = {
        method: with_credibility(result, z[-1], judged_by(study, query))
        for method, result in (by_method | {query.method: whole.total}).items()
    }
    accumulation = None if study.whole_cells else unadjusted.segments[["duration"]].assign(credibility=z)
    return DrillDown(cell, tuple(path), narrowed, by_method[query.method], by_method, accumulation)


def breakdown_axes(study: Study) -> list[Axis]:
    """What to explore a drill-down's query by."""
    return [Axis(FIELDS[name]) for name in BREAKDOWNS if name in study.fields]
