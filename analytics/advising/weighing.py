"""The rules by which the evidence becomes one recommendation. They are ours, and docs/recommendation.md lists them.

Suggest's search says whether anything is wrong: it uses all the usual years, and pays for every region that it tries.
The fair test then says which change to make: it scores each on data that it was not fitted to.
"""

import math
from enum import Enum

from analytics.fitting.suggestion import SMALL_CHANGE, Finding, Suggestion
from analytics.graduating.decision import ADJUST, KEEP, REPLACE, Decision
from analytics.stats.trend import Trend
from analytics.stats.years import Level

CANNOT_TELL = "cannot_tell"
# The search finds a region in about one correct table in twenty, and each 2 of margin makes that e times as rare.
_SAFE_MARGIN = 4
_LITTLE_MORE_THAN_A_LEVEL = 5  # Effective parameters, in a new table.
_NO_FAULT = (Finding.NOTHING, Finding.SMALL, Finding.THIN)
_BEYOND_A_FEW_NUMBERS = (Finding.MANY, Finding.UNMENDED)


class Ground(Enum):
    """Why the recommendation is what it is. Each value is the recommendation, and a word for the reason."""

    NOTHING_FOUND = KEEP, "nothing"
    TOO_SMALL_TO_ACT_ON = KEEP, "small"

    ADJUSTMENTS_HOLD = ADJUST, "hold"  # They predict better than the table, and a new table does no better.
    ADJUSTMENTS_UNCONFIRMED = ADJUST, "unconfirmed"  # They mend a clear fault, but no held-out data confirms them.
    NEW_TABLE_IS_A_LEVEL = ADJUST, "level"  # They leave only noise, and the new table that beats them is as simple.

    NEW_TABLE_PREDICTS_BEST = REPLACE, "best"  # Clearly better than both other choices.
    ADJUSTMENTS_FALL_SHORT = REPLACE, "short"  # They leave more than noise, and the new table predicts best.
    NEW_TABLE_UNCONFIRMED = REPLACE, "unconfirmed"  # They leave more than noise, and nothing could be held out.

    FITTED_TO_THESE_DATA = CANNOT_TELL, "fitted"
    FITTED_TO_OTHER_EXPECTED = CANNOT_TELL, "mismatch"  # To this study's, which is not its exposure times the rates.
    ONLY_DOUBTFUL_YEARS = CANNOT_TELL, "years"
    TOO_LITTLE_DATA = CANNOT_TELL, "thin"
    LEVEL_IN_DOUBT = CANNOT_TELL, "level"  # No region stands out, and yet the whole is off by more than a little.
    LEVEL_WITHIN_SCATTER = CANNOT_TELL, "scatter"  # Mostly the level is off, as a few years may be by chance.
    FAULT_BARELY_FOUND = CANNOT_TELL, "barely"
    TREND_IN_DOUBT = CANNOT_TELL, "trend"  # The last years differ, for what may be a fault of the data.
    NO_CHANGE_PREDICTS_BETTER = CANNOT_TELL, "no better"
    NO_CHANGE_MENDS_IT = CANNOT_TELL, "unmended"

    @property
    def recommendation(self) -> str:
        return self.value[0]


def shows_a_fault(suggestion: Suggestion) -> bool:
    """Whether there is anything for the fair test to choose between."""
    return suggestion.finding not in _NO_FAULT


def without_a_fault(suggestion: Suggestion, level: Level, trend: Trend) -> Ground:
    if suggestion.finding is Finding.THIN:
        return Ground.TOO_LITTLE_DATA
    if trend.doubts and not trend.lower <= 0 <= trend.upper:
        return Ground.TREND_IN_DOUBT
    if suggestion.finding is Finding.SMALL:
        return Ground.TOO_SMALL_TO_ACT_ON
    if abs(level.ratio - 1) > SMALL_CHANGE and not level.lower <= 1 <= level.upper:
        return Ground.LEVEL_IN_DOUBT
    return Ground.NOTHING_FOUND


def may_be_the_years_scatter(suggestion: Suggestion, level: Level) -> bool:
    """The search counts deaths alone, so it can find a level that is only the luck of the years that were observed."""
    return _strength(suggestion, level) < 0


def _strength(suggestion: Suggestion, level: Level) -> float:
    """The search's margin in deviance, less the part that it owes to a level which may be the years' luck.

    A trend, and misfit that is left, have each passed a test of their own.
    """
    if suggestion.trend or suggestion.leaves_misfit:
        return math.inf
    if level.lower <= 1 <= level.upper:
        return suggestion.margin - suggestion.level_gain
    return suggestion.margin


def _unconfirmed(suggestion: Suggestion, level: Level) -> Ground:
    """For adjustments that leave only noise, and that no held-out data bears out."""
    if _strength(suggestion, level) < _SAFE_MARGIN:
        return Ground.FAULT_BARELY_FOUND
    return Ground.ADJUSTMENTS_UNCONFIRMED


def with_a_fair_test(suggestion: Suggestion, level: Level, decision: Decision) -> Ground:
    favoured = decision.favoured.name
    if favoured == REPLACE:
        # On a small block the smoother wins only because it needs no search to find the level.
        if suggestion.finding is Finding.MENDED and decision.favoured.numbers <= _LITTLE_MORE_THAN_A_LEVEL:
            return Ground.NEW_TABLE_IS_A_LEVEL
        return Ground.NEW_TABLE_PREDICTS_BEST
    if favoured == KEEP:
        # Half the data may be too little to show a fault that the whole shows clearly.
        if suggestion.finding is Finding.MENDED:
            return _unconfirmed(suggestion, level)
        return Ground.NO_CHANGE_PREDICTS_BETTER
    if suggestion.leaves_misfit and decision.best_predictor.name == REPLACE:
        return Ground.ADJUSTMENTS_FALL_SHORT
    if suggestion.scenario:
        return Ground.ADJUSTMENTS_HOLD
    return Ground.NO_CHANGE_MENDS_IT


def without_a_fair_test(suggestion: Suggestion, level: Level, *, has_new_table: bool) -> Ground:
    if suggestion.finding is Finding.MENDED:
        return _unconfirmed(suggestion, level)
    if suggestion.finding is Finding.UNSTEADY:
        return Ground.NO_CHANGE_PREDICTS_BETTER
    if suggestion.finding in _BEYOND_A_FEW_NUMBERS and has_new_table:
        return Ground.NEW_TABLE_UNCONFIRMED
    return Ground.NO_CHANGE_MENDS_IT
