"""The fair test: keeping, adjusting and replacing the table, each judged on data that it was not fitted to.

1. Suggest's search and the graduation are run again without some of the data. With two usual years or more, that is
   the later half of the years. Otherwise every eighth cell is left out in turn. Half the years seldom show a trend,
   so both changes are given any that all the years show.
2. Each choice is scored by its Poisson deviance on the data that was held out.
3. The choice `favoured` is the simplest that no other beats by two standard errors. It is a finding, which
   `analytics.advise` weighs.

Since the fits are made anew, this judges each way of fitting rather than the very table.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from analytics.comparison import halves, in_years
from analytics.effects.yearly import yearly
from analytics.errors import Unavailable
from analytics.files.progress import Progress
from analytics.fitting.evidence import deviances
from analytics.fitting.regions import Adjustments
from analytics.fitting.search import FEW, search, trend_adjustments
from analytics.graduating.graduation import Graduation
from analytics.graduating.observations import Observations, observations
from analytics.graduating.retesting import retested
from analytics.query import Query
from analytics.review import Review, review, with_fitted
from analytics.stats.cells import Cell, locate
from analytics.stats.moments import Floats, divide
from analytics.store.caveats import fitted_to
from analytics.store.study import Study
from analytics.tables import life, shape
from analytics.tables.adjusted import adjust_tables
from analytics.tables.rates import TableSet
from analytics.tables.scenario import Scenario
from analytics.tables.values import USUAL_AGES, USUAL_INTEREST

KEEP = "keep"
ADJUST = "adjust"
REPLACE = "replace"
FOLDS = 8
_CLEARLY = 2  # Standard errors.
_ROUNDING = 1e-9  # In deviance.


@dataclass(frozen=True)
class Option:
    """One of the three choices, with the evidence on it."""

    name: str
    numbers: float  # How many were fitted.
    fitted: Review  # On the data that it was fitted to.
    held_out: Review
    deviance: float  # On the data that was held out.
    broken_rules: dict[str, int]
    premiums: tuple[float, float]  # The least and the greatest change in a whole life net premium.
    clearly_beats: tuple[str, ...] = ()  # The other choices, on the data that was held out.


@dataclass(frozen=True)
class Decision:
    """The result of `decide`."""

    options: tuple[Option, ...]  # Simplest first.
    favoured: Option
    fitted_years: str = ""  # Both are empty where cells were left out.
    tested_years: str = ""
    extra_improvement: float = 0  # The yearly trend that all the years show, which both changes were given.
    old_was_fitted: bool = False  # Whether the old table was itself fitted to the data that was held out.

    @property
    def best_predictor(self) -> Option:
        """The choice with the least deviance on the data held out, however narrowly."""
        return min(self.options, key=lambda option: option.deviance)


@dataclass(frozen=True)
class _HeldOut:
    """The data that was held out, and what each choice predicts for it without having seen it."""

    query: Query
    seen: Observations
    factors: dict[str, Floats]  # By choice: each observation's predicted claims over its expected on the old table.
    fitted_years: str = ""
    tested_years: str = ""


def decision_for(study: Study, graduation: Graduation, progress: Progress) -> Decision:
    query = graduation.query
    dispersion = graduation.graduator.dispersion
    years = yearly(study, query)
    trend = trend_adjustments(years)
    progress("Searching for adjustments", 0)
    scenario = _suggested(study, in_years(query, years.usual) if years.unusual else query, dispersion, trend)
    if len(years.usual) > 1:
        held_out = _later_years(study, graduation, years.usual, trend, progress)
    else:
        held_out = _cells_left_out(study, graduation, progress)

    # The held-out claims, and each choice's prediction of them, on the scale of counts.
    seen = held_out.seen
    scale = seen.scale(dispersion)[seen.usable]
    actual = np.maximum(seen.sums.actual, 0)[seen.usable] * scale
    means = {name: (seen.sums.expected * factors)[seen.usable] * scale for name, factors in held_out.factors.items()}
    cells = review(study, held_out.query).boundaries

    def option(name: str, numbers: float, fitted: Review, tables: TableSet) -> Option:
        return Option(
            name=name,
            numbers=numbers,
            fitted=fitted,
            held_out=with_fitted(retested(study, held_out.query, seen, held_out.factors[name], cells), 0),
            deviance=float(deviances(actual, means[name]).sum()),
            broken_rules=shape.newly_broken(graduation.old, tables),
            premiums=_premium_changes(graduation.old, tables, graduation.groups),
        )

    adjusted = review(study, replace(query, scenario=scenario), graduation.before.boundaries)
    options = (
        option(KEEP, 0.0, graduation.before, graduation.old),
        option(ADJUST, scenario.parameters, adjusted, adjust_tables(graduation.old, scenario).after),
        option(REPLACE, graduation.parameters, graduation.after, graduation.tables),
    )
    compared = tuple(_with_those_it_beats(one, options, means) for one in options)
    beaten = {name for one in compared for name in one.clearly_beats}
    return Decision(
        compared,
        favoured=next(one for one in compared if one.name not in beaten),  # None beats the lowest deviance.
        fitted_years=held_out.fitted_years,
        tested_years=held_out.tested_years,
        extra_improvement=sum(adjustment.improvement or 0 for adjustment in trend),
        old_was_fitted=bool(fitted_to(study, held_out.query)),
    )


def _with_those_it_beats(option: Option, options: Sequence[Option], means: dict[str, Floats]) -> Option:
    """The deviances of two choices with means μ and ν differ by 2 Σ A·ln(μ/ν) and a constant.

    If μ is right, that difference has the standard error 2 √(Σ μ·ln²(μ/ν)).
    """
    beaten = []
    for rival in options:
        log_ratios = np.log(means[option.name] / means[rival.name])
        standard_error = 2 * np.sqrt(means[option.name] @ log_ratios**2)
        if rival.deviance - option.deviance > _CLEARLY * standard_error + _ROUNDING:
            beaten.append(rival.name)
    return replace(option, clearly_beats=tuple(beaten))


def _later_years(
    study: Study, graduation: Graduation, usual_years: list[int], trend: Adjustments, progress: Progress
) -> _HeldOut:
    """Fit to the earlier half of the usual years, and predict the later half."""
    earlier_years, later_years = halves(study, in_years(graduation.query, usual_years))
    earlier = in_years(graduation.query, earlier_years)
    later = in_years(graduation.query, later_years)
    graduator = graduation.graduator
    progress("Fitting the earlier years", 0.4)
    seen = observations(study, later, graduator.old)
    scenario = _suggested(study, earlier, graduator.dispersion, trend)
    trend_alone = Scenario(tuple(trend))
    seen_earlier = observations(study, replace(earlier, scenario=trend_alone), graduator.old)
    rates = graduator.rates(seen_earlier, like=graduation.fitted)
    by_trend = _scenario_factors(study, later, graduator.old, seen, trend_alone)
    factors = {
        KEEP: np.ones(len(seen.places)),
        ADJUST: _scenario_factors(study, later, graduator.old, seen, scenario),
        REPLACE: graduator.factors(seen, rates.nearest, rates.last) * by_trend,
    }
    return _HeldOut(later, seen, factors, earlier.filters[-1].words, later.filters[-1].words)


def _cells_left_out(study: Study, graduation: Graduation, progress: Progress) -> _HeldOut:
    """Predict every eighth cell from the others, in turn. The smoothing weights stay as all the cells chose them."""
    cells = graduation.before.boundaries
    if len(cells) < FOLDS:
        raise Unavailable(
            f"That takes two years, or {FOLDS} cells to leave out in turn, and the selection has neither."
        )
    query = graduation.query
    graduator = graduation.graduator
    seen = graduation.seen
    fold_of_observation = locate(seen.places, cells) % FOLDS
    factors = {name: np.ones(len(seen.places)) for name in (KEEP, ADJUST, REPLACE)}
    for fold in range(FOLDS):
        progress("Leaving cells out in turn", (fold + 1) / (FOLDS + 1))
        left_out = fold_of_observation == fold
        scenario = _suggested(study, query, graduator.dispersion, trend=[], left_out=cells[fold::FOLDS])
        rates = graduator.rates(seen.take(~left_out), like=graduation.fitted, same_weights=True)
        factors[ADJUST][left_out] = _scenario_factors(study, query, graduator.old, seen, scenario)[left_out]
        factors[REPLACE][left_out] = graduator.factors(seen, rates.nearest, rates.last)[left_out]
    return _HeldOut(query, seen, factors)


def _suggested(
    study: Study, query: Query, dispersion: float, trend: Adjustments, left_out: Sequence[Cell] = ()
) -> Scenario:
    found = search(study, query, FEW, dispersion, trend, left_out)
    return Scenario(tuple(found.path[-1]), "Suggested")


def _scenario_factors(study: Study, query: Query, old: Floats, seen: Observations, scenario: Scenario) -> Floats:
    """Each observation's expected under the scenario, over its expected without it."""
    if not scenario:
        return np.ones(len(seen.places))
    adjusted = observations(study, replace(query, scenario=scenario), old)
    return np.nan_to_num(divide(adjusted.sums.expected, seen.sums.expected), nan=1)


def _premium_changes(old: TableSet, new: TableSet, groups: shape.Groups) -> tuple[float, float]:
    """The least and the greatest change in a whole life net premium, over the groups and the usual issue ages."""
    changes = []
    for (sex, smoker), issue_age in product(groups, USUAL_AGES):
        old_grid = old.grid(sex, smoker, "ANB")
        if np.isnan(old_grid).all():
            continue
        before = life.closed(old_grid[issue_age])
        after = life.closed(new.grid(sex, smoker, "ANB")[issue_age])
        if len(before) and len(after):
            changes.append(life.net_premium(after, USUAL_INTEREST) / life.net_premium(before, USUAL_INTEREST) - 1)
    return min(changes, default=np.nan), max(changes, default=np.nan)
