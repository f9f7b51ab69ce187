"""(study, query) -> review: the cells, their positions and the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.effects.netting import net_results
from analytics.effects.yearly import Yearly, dispersion_used, yearly
from analytics.engine.scan import Grouped
from analytics.errors import EmptySelection, Remedy
from analytics.query import Query
from analytics.stats import cells as cutting
from analytics.stats.cells import OUTSIDE, Cell, Place
from analytics.stats.clusters import Cluster, clusters
from analytics.stats.dispersion import Dispersion
from analytics.stats.fit import FitTest, fit_tests
from analytics.stats.moments import Floats, Integers, Sums
from analytics.stats.results import Test, assess, assess_one
from analytics.stats.trigger import SHOCKED, Trigger, is_tested, trigger
from analytics.store import caveats, published
from analytics.store.study import VBT_2015, Study
from analytics.summing.quantities import adjusted
from analytics.summing.segments import Segments, grouped, review_fields, segments, size_fields
from analytics.summing.waterfall import empty_selection
from analytics.terms import formats
from analytics.terms.fields import GRID

__all__ = ["Review", "review"]


@dataclass(frozen=True)
class Review:
    query: Query
    cells: pd.DataFrame  # One line a cell: the fields of `Cell`, then its result.
    total: dict[str, Any]  # Of the cells together.
    outside: dict[str, float]  # Selected data that falls in no cell, as it can when cells are held.
    trigger: Trigger
    dispersion: Dispersion = field(default_factory=Dispersion)
    unusual_years: dict[int, float] = field(default_factory=dict)  # Each one's level against the others' line.
    table: str = VBT_2015
    fitted: int = 0  # How many numbers of what is tested were, or may have been, fitted to these data.

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        return records(self.cells)

    @property
    def boundaries(self) -> list[Cell]:
        return list(map(Cell.of, self.records))

    @property
    def tested(self) -> pd.DataFrame:
        return self.cells[is_tested(self.cells, self.query.rule)]

    @property
    def clusters(self) -> list[Cluster]:
        return clusters(self.tested)

    @property
    def fit(self) -> list[FitTest]:
        return fit_tests(self.tested, self.fitted, self.dispersion.assumed)

    @property
    def outside_note(self) -> str:
        if not self.outside["rows"]:
            return ""
        selected = self.outside["expected"] + self.total["expected"]
        share = self.outside["expected"] / selected if selected else np.nan
        deaths = ""
        if not np.isnan(self.outside["deaths"]):
            deaths = f"{formats.counted(self.outside['deaths'], 'death')} and "
        return (
            f"Outside these cells, and so left out of every figure: {formats.counted(self.outside['rows'], 'row')}, "
            f"with {deaths}{self.query.measure.format(self.outside['expected'])} expected "
            f"({formats.percent(share)} of the selection)."
        )


def judged_by(study: Study, query: Query, dispersion: float | None = None) -> Test:
    """`dispersion` saves estimating it again, where the caller has it."""
    return Test(
        query.method,
        query.confidence,
        query.standard,
        published.PRINTED_DECIMALS if study.whole_cells else None,
        query.part_of_claims,
        query.rule.all_cells,
        dispersion or dispersion_used(study, query),
        uses_third_moments=not study.whole_cells or caveats.assumes_skewness(study, query.method),
    )


def review(study: Study, query: Query, on_cells: Sequence[Cell] | None = None) -> Review:
    """Cut the selection into credible cells, or take those given; test each; and give the verdict.

    A scenario moves no cell's edges and no cell's credibility: those belong to the data.

    >>> from analytics.studies import open_study
    >>> trigger = review(open_study("published"), Query()).trigger
    >>> trigger.passed, trigger.tested, trigger.breached
    (32, 104, True)
    """
    found = grouped(study, query.unadjusted(), review_fields(study, query))
    if not found:
        raise empty_selection(study, query)
    unadjusted = _by_cohort_and_duration(study, query, found)
    to_test = unadjusted
    if query.scenario:
        to_test = _by_cohort_and_duration(study, query, adjusted(study, query, found))
    reviewed = _reviewed(study, query, to_test, unadjusted, yearly(study, query, found), on_cells)
    if query.net_of:
        return _with_net(study, reviewed)
    return reviewed


def _with_net(study: Study, reviewed: Review) -> Review:
    """The verdict stays the report's, on plain A/E."""
    cells = reviewed.boundaries

    def cell_of(places: list[Any]) -> Integers:
        numbers = cutting.locate(places, cells)
        return np.where(numbers == OUTSIDE, len(cells), numbers)

    net = net_results(study, reviewed.query, GRID, cell_of, len(cells), reviewed.dispersion.used)
    return replace(reviewed, cells=reviewed.cells.assign(**net))


def review_of_sums(study: Study, query: Query, to_test: Segments, on_cells: Sequence[Cell] | None = None) -> Review:
    """`to_test` are the study's own sums by cohort and duration, on other rates."""
    unadjusted = grid_sums(study, replace(query.unadjusted(), method="normal"))
    return _reviewed(study, query, to_test, unadjusted, yearly(study, query), on_cells)


def _reviewed(
    study: Study, query: Query, to_test: Segments, unadjusted: Segments, years: Yearly, on_cells: Sequence[Cell] | None
) -> Review:
    """Both sets of sums are by cohort and duration. The `unadjusted` ones cut the cells and give their credibility."""
    cells = list(on_cells or _cells(study, query, unadjusted))
    sums = _by_cell(to_test, cells)
    with_data = np.flatnonzero(sums.pooled().rows[:OUTSIDE])
    if not len(with_data):
        raise EmptySelection(
            "None of the selected data falls in the cells that are held.",
            Remedy("Rebuild the cells", "cells", ("rebuild",)),
            Remedy("Or widen the filters", "where"),
        )
    credibility = None
    if to_test is not unadjusted:
        credibility = query.standard.z(_by_cell(unadjusted, cells).pooled())
    results = _assess_with_total(sums, with_data, judged_by(study, query, years.dispersion.used), credibility)

    columns = {name: [getattr(cells[index], name) for index in with_data] for name in Cell._fields}
    columns |= {name: values[:-1] for name, values in results.items()}
    table = frame(columns | {SHOCKED: years.shocked_ratios(cells)[with_data]})
    total = {name: values[-1:].tolist()[0] for name, values in results.items()}  # As plain Python values.
    in_no_cell = sums.pooled().take(np.array([OUTSIDE]))
    outside = {name: float(getattr(in_no_cell, name)[0]) for name in ("rows", "deaths", "actual", "expected")}
    fitted = query.scenario.parameters + caveats.fitted_to(study, query)
    verdict = trigger(table, query.rule, _coverage(query, fitted), years.dispersion, outside["expected"])
    return Review(query, table, total, outside, verdict, years.dispersion, years.unusual, study.table, fitted)


def _coverage(query: Query, fitted: int) -> float:
    """How often a correct table's cell passes. That is not known of a table that was fitted to these data."""
    return math.nan if fitted else query.coverage


def rejudged(study: Study, reviewed: Review, method: str) -> Review:
    """The same cells under another interval that needs only their sums: any but the saddlepoint."""
    if method == reviewed.query.method:
        return reviewed
    query = replace(reviewed.query, method=method)
    if caveats.assumes_skewness(study, method):  # No other interval's results keep the assumed third moments.
        return with_fitted(review(study, query, reviewed.boundaries), reviewed.fitted)
    cells = reviewed.cells
    test = judged_by(study, query, reviewed.dispersion.used)
    results = assess(Sums.from_results(cells), test, cells["credibility"].to_numpy())
    table = frame({name: cells[name].to_numpy() for name in (*Cell._fields, SHOCKED)} | results)
    total = assess_one(Sums.from_results(reviewed.total), test)
    return with_fitted(replace(reviewed, query=query, cells=table, total=total), reviewed.fitted)


def with_fitted(reviewed: Review, fitted: int) -> Review:
    """The verdict again, for so many fitted numbers: none, if the scenario is known to come from other data."""
    query = reviewed.query
    coverage = _coverage(query, fitted)
    judged = trigger(reviewed.cells, query.rule, coverage, reviewed.dispersion, reviewed.outside["expected"])
    return replace(reviewed, trigger=judged, fitted=fitted)


def frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Text stays as Python objects, so that a missing position stays None."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    texts = {name: pd.Series(values, dtype=object) for name, values in arrays.items() if values.dtype.kind in "OU"}
    return pd.DataFrame(arrays | texts, copy=False)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """As `to_dict("records")`, in a tenth of the time."""
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in table.to_numpy(object).tolist()]


def grid_sums(study: Study, query: Query) -> Segments:
    """The selection's sums by cohort and duration."""
    if found := grouped(study, query, [*GRID, *size_fields(query)]):
        return _by_cohort_and_duration(study, query, found)
    raise empty_selection(study, query)


def _by_cohort_and_duration(study: Study, query: Query, found: Grouped) -> Segments:
    """A published cell stands at its middle duration."""
    grid = segments(study, query, found, GRID)
    if not study.whole_cells:
        return grid
    places: list[Place] = [(sex, smoker, band, int(duration)) for sex, smoker, band, duration in grid.keys]
    return Segments(list(places), grid.sums)


def _cells(study: Study, query: Query, grid: Segments) -> list[Cell]:
    if study.whole_cells or query.cells == "report":
        return published.report_cells()
    if query.cells == "study" and query.filters:
        grid = grid_sums(study, replace(query.unadjusted(), filters=(), method="normal"))
    return cutting.build_cells(grid.keys, grid.sums, query.standard)


def _by_cell(grid: Segments, cells: Sequence[Cell]) -> Sums:
    """One sum a cell, and a last for what falls outside them all."""
    return grid.sums.regrouped(cutting.locate(grid.keys, cells), len(cells) + 1)


def _assess_with_total(sums: Sums, filled: np.ndarray, test: Test, credibility: Floats | None) -> dict[str, Any]:
    """The total rides along as one more segment, so that its limits are solved with the rest."""
    cells = sums.take(filled)
    if credibility is not None:
        credibility = np.append(credibility[filled], test.standard.z(cells.total().pooled()))
    return assess(cells.joined(cells.total()), test, credibility)
