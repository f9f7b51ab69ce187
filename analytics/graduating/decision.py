"""Keep the table, adjust it, or replace it: each judged on data that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.comparison import halves, in_years
from analytics.effects.yearly import yearly
from analytics.errors import Unavailable
from analytics.files.progress import Progress
from analytics.fitting.evidence import deviances
from analytics.fitting.search import FEW, search
from analytics.graduating.graduation import Graduation
from analytics.graduating.observations import Observations, observations
from analytics.graduating.rates import Rates
from analytics.graduating.retesting import retested
from analytics.query import Query
from analytics.review import Review, review, with_fitted
from analytics.stats.cells import Cell, locate
from analytics.stats.moments import Floats, divide
from analytics.store.study import Study
from analytics.tables import life, shape
from analytics.tables.adjusted import adjust_tables
from analytics.tables.rates import TableSet
from analytics.tables.scenario import Scenario
from analytics.tables.values import USUAL_AGES, USUAL_INTEREST

KEEP, ADJUST, REPLACE = "keep", "adjust", "replace"
FOLDS = 8
_CLEARLY = 2  # Standard errors.


@dataclass(frozen=True)
class Option:
    name: str
    numbers: float
    fitted: Review  # On the data that it was fitted to.
    held_out: Review
    deviance: float  # Held out.
    broken_rules: dict[str, int]
    premiums: tuple[float, float]  # The least and the greatest change in a whole life net premium.


@dataclass(frozen=True)
class Decision:
    options: tuple[Option, ...]  # Simplest first.
    favoured: Option
    fitted_years: str = ""  # Both are empty where cells were left out.
    tested_years: str = ""


def decision_for(study: Study, graduation: Graduation, progress: Progress) -> Decision:
    """The held-out fits are made anew, so they judge the way of fitting rather than the very table."""
    query, dispersion, old = graduation.query, graduation.graduator.dispersion, graduation.old
    years = yearly(study, query)
    usual = in_years(query, years.usual) if years.unusual else query
    progress("Searching for adjustments", 0)
    scenario = _suggested(study, usual, dispersion)
    if len(years.usual) > 1:
        earlier, tested = (in_years(query, half) for half in halves(study, in_years(query, years.usual)))
        seen, factors = _on_later_years(study, graduation, earlier, tested, progress)
        periods = [side.filters[-1].words for side in (earlier, tested)]
    else:
        tested, seen, factors, periods = query, graduation.seen, _on_cells_left_out(study, graduation, progress), []
    factors, cells = [np.ones(len(seen.places)), *factors], review(study, tested).boundaries
    scale = seen.scale(dispersion)[seen.usable]
    actual, means = (
        np.maximum(seen.sums.actual, 0)[seen.usable] * scale,
        [(seen.sums.expected * k)[seen.usable] * scale for k in factors],
    )
    adjusted = review(study, replace(query, scenario=scenario), graduation.before.boundaries)
    candidates = (
        (KEEP, 0.0, graduation.before, old),
        (ADJUST, scenario.parameters, adjusted, adjust_tables(old, scenario).after),
        (REPLACE, graduation.parameters, graduation.after, graduation.tables),
    )
    options = tuple(
        Option(
            name,
            numbers,
            fitted,
            with_fitted(retested(study, tested, seen, k, cells), 0),
            float(deviances(actual, mean).sum()),
            shape.newly_broken(old, tables),
            _premium_changes(old, tables),
        )
        for (name, numbers, fitted, tables), k, mean in zip(candidates, factors, means, strict=True)
    )
    return Decision(options, options[_favoured([one.deviance for one in options], means)], *periods)


def _favoured(scores: Sequence[float], means: Sequence[Floats]) -> int:
    """The simplest that no other clearly beats."""

    def beats(one: int, other: int) -> bool:
        error = 2 * np.sqrt(means[one] @ np.log(means[one] / means[other]) ** 2)
        return bool(scores[other] - scores[one] > _CLEARLY * error + 1e-9)

    return next(place for place in range(len(scores)) if not any(beats(rival, place) for rival in range(len(scores))))


def _suggested(study: Study, query: Query, dispersion: float, left_out: Sequence[Cell] = ()) -> Scenario:
    return Scenario(tuple(search(study, query, FEW, dispersion, left_out).path[-1]), "Suggested")


def _of_scenario(study: Study, query: Query, graduation: Graduation, seen: Observations, scenario: Scenario) -> Floats:
    adjusted = observations(study, replace(query, scenario=scenario), graduation.graduator.old) if scenario else seen
    return np.nan_to_num(divide(adjusted.sums.expected, seen.sums.expected), nan=1)


def _of_rates(graduation: Graduation, seen: Observations, rates: Rates) -> Floats:
    return graduation.graduator.factors(seen, rates.nearest, rates.last)


def _on_later_years(
    study: Study, graduation: Graduation, earlier: Query, later: Query, progress: Progress
) -> tuple[Observations, list[Floats]]:
    graduator = graduation.graduator
    progress("Fitting the earlier years", 0.4)
    seen, scenario = observations(study, later, graduator.old), _suggested(study, earlier, graduator.dispersion)
    rates = graduator.rates(observations(study, earlier, graduator.old), graduation.fitted)
    return seen, [_of_scenario(study, later, graduation, seen, scenario), _of_rates(graduation, seen, rates)]


def _on_cells_left_out(study: Study, graduation: Graduation, progress: Progress) -> list[Floats]:
    """Every eighth cell at a time. The smoothing weights stay as all the cells chose them."""
    cells, seen, query = graduation.before.boundaries, graduation.seen, graduation.query
    if len(cells) < FOLDS:
        raise Unavailable(
            f"That takes two years, or {FOLDS} cells to leave out in turn, and the selection has neither."
        )
    folds, factors = locate(seen.places, cells) % FOLDS, np.ones((2, len(seen.places)))
    for fold in range(FOLDS):
        progress("Leaving cells out in turn", (fold + 1) / (FOLDS + 1))
        scenario, out = _suggested(study, query, graduation.graduator.dispersion, cells[fold::FOLDS]), folds == fold
        rates = graduation.graduator.rates(seen.take(~out), graduation.fitted, same_weights=True)
        factors[0, out] = _of_scenario(study, query, graduation, seen, scenario)[out]
        factors[1, out] = _of_rates(graduation, seen, rates)[out]
    return list(factors)


def _premium_changes(old: TableSet, new: TableSet) -> tuple[float, float]:
    held = [(*lives, "ANB") for lives in shape.GROUPS if np.isfinite(old.grid(*lives, "ANB")).any()]
    paths = ([life.closed(tables.grid(*key)[age]) for tables in (old, new)] for key in held for age in USUAL_AGES)
    changes = [
        life.net_premium(after, USUAL_INTEREST) / life.net_premium(before, USUAL_INTEREST) - 1
        for before, after in paths
        if len(before) and len(after)
    ]
    return min(changes, default=np.nan), max(changes, default=np.nan)
