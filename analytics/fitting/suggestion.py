"""What Suggest found. It recommends nothing: `analytics.advise` weighs it beside the fair test."""

from dataclasses import dataclass, field
from enum import Enum

from analytics.comparison import Comparison
from analytics.explaining.mix_share import MixShare
from analytics.fitting.search import FEW, MISFIT
from analytics.review import Review
from analytics.stats.trigger import Trigger
from analytics.tables.scenario import Adjustment, Scenario

# A failure is small if mending it moves no rate by more than this, and at most this share of the cells fail.
SMALL_CHANGE = 0.025
_FEW_FAILING = 0.15
_CLEARLY_WORSE = 4  # A rise in deviance.


class Finding(Enum):
    """What the search came to. Each value is its name under `advice` in JSON, and a word for the reason."""

    NOTHING = "none", "nothing"  # No region departs from the table.
    SMALL = "none", "small"  # One does, but by too little to act on.
    MENDED = "adjust", "mended"  # A few numbers leave only noise.
    MANY = "new_table", "many"  # More than a few are called for.
    UNMENDED = "new_table", "unmended"  # A few were used, and they leave more than noise.
    THIN = "cannot_tell", "thin"  # Even the whole selection is not credible.
    DIFFUSE = "cannot_tell", "diffuse"  # There is misfit, but it follows no region.
    OUT_OF_BUDGET = "cannot_tell", "budget"  # There is misfit, and the search was allowed too few numbers.
    UNSTEADY = "cannot_tell", "unsteady"  # The later years contradict the earlier.


@dataclass(frozen=True)
class HoldOut:
    """The search run again on the earlier years alone, and tested on the later."""

    fitted_years: str
    tested_years: str
    in_sample: Comparison  # The earlier years, before and after.
    out_of_sample: Comparison  # The later years, before and after.
    gain: float = 0  # The fall in deviance on the later years, from what the earlier ones suggested.
    misfit: float = 1  # The p-value of what that leaves on the later years.
    earlier_gain: float = 0  # The fall in deviance on the earlier years, from the regions fitted to all the years.
    keeps_trend: bool = False  # Whether its scenario opens with the trend of all the years.

    @property
    def scenario(self) -> Scenario:
        """What the earlier years suggested."""
        return self.in_sample.reviews[1].query.scenario

    @property
    def found_regions(self) -> bool:
        """Whether the earlier years suggested anything beyond the trend that they were given."""
        return len(self.scenario.adjustments) > int(self.keeps_trend)

    @property
    def contradicts(self) -> bool:
        """Whether the two halves of the years disagree.

        The earlier half may have too little data to find a fault. Finding nothing there is therefore a contradiction
        only if the scenario on offer makes its fit clearly worse.
        """
        if not self.found_regions:
            return self.earlier_gain < -_CLEARLY_WORSE
        return self.gain < -_CLEARLY_WORSE or self.misfit < MISFIT


@dataclass(frozen=True)
class Suggestion:
    """The result of `suggest`. `scenario` has the adjustments, and `advice` says how far they go."""

    budget: int
    steps: list[Review]  # With no fitted number, with one, and so on. Each holds its scenario in its query.
    best: Review
    hold_out: HoldOut | None
    why_no_hold_out: str
    misfit: float = 1  # The p-value of what the scenario leaves, in the usual years.
    largest_change: float = 0  # To any rate in the data, as a share of the rate.
    broken_rules: dict[str, int] | None = field(default_factory=dict)  # None where the table's rates are not known.
    trend: tuple[Adjustment, ...] = ()  # The extra improvement that the scenario opens with, if any.
    in_usual_years: Trigger | None = None  # The unadjusted verdict without the unusual years, allowing for dispersion.
    margin: float = 0  # As in `Search`.
    level_gain: float = 0
    mix: MixShare | None = None  # How much of the departure is the mix of business. None if it is net of that already.
    about_the_mix: str = ""  # The same in words, or what it is net of.

    @property
    def scenario(self) -> Scenario:
        return self.best.query.scenario

    @property
    def leaves_misfit(self) -> bool:
        """Whether what the scenario leaves is more than noise."""
        return self.misfit < MISFIT

    @property
    def advice(self) -> str:
        """What the search found, by its stable name. For what to do about it, see `analytics.advise`.

        "none" is no fault, or a small one. "adjust" is one that a few numbers mend, and "new_table" one that they do
        not. Otherwise it is "cannot_tell".
        """
        advice, _ = self.finding.value
        return advice

    @property
    def finding(self) -> Finding:
        numbers_used = self.scenario.parameters
        if not numbers_used:
            return self._finding_without_adjustments()
        if self._is_small():
            return Finding.SMALL
        if numbers_used > FEW:
            return Finding.MANY
        if self.leaves_misfit:
            return self._finding_with_misfit_left(numbers_used)
        if self.hold_out and self.hold_out.contradicts:
            return Finding.UNSTEADY
        return Finding.MENDED

    def _finding_without_adjustments(self) -> Finding:
        if self.leaves_misfit:
            return Finding.DIFFUSE
        if self.steps[0].total["credible"]:
            return Finding.NOTHING
        return Finding.THIN

    def _is_small(self) -> bool:
        unadjusted = self.in_usual_years or self.steps[0].trigger
        few_cells_fail = unadjusted.failed <= _FEW_FAILING * unadjusted.tested
        return self.largest_change <= SMALL_CHANGE and few_cells_fail and not self.leaves_misfit

    def _finding_with_misfit_left(self, numbers_used: int) -> Finding:
        # The search may stop one short of its budget, since a slope takes two numbers.
        if self.budget >= FEW and numbers_used >= FEW - 1:
            return Finding.UNMENDED
        if numbers_used == self.budget:
            return Finding.OUT_OF_BUDGET
        return Finding.DIFFUSE
