"""What Suggest found, and the advice that follows from it."""

from dataclasses import dataclass, field
from enum import Enum

from analytics.comparison import Comparison
from analytics.fitting.search import FEW, MISFIT
from analytics.review import Review
from analytics.tables.scenario import Scenario

SMALL_CHANGE, _FEW_FAILING = 0.025, 0.15
_CLEARLY_WORSE = 4  # In deviance.


class Finding(Enum):
    """Why the advice is what it is."""

    NOTHING = "none", "nothing"
    SMALL = "none", "small"
    MENDED = "adjust", "mended"
    MANY = "new_table", "many"
    UNMENDED = "new_table", "unmended"
    THIN = "cannot_tell", "thin"
    DIFFUSE = "cannot_tell", "diffuse"
    OUT_OF_BUDGET = "cannot_tell", "budget"
    UNSTEADY = "cannot_tell", "unsteady"


@dataclass(frozen=True)
class HoldOut:
    fitted_years: str
    tested_years: str
    in_sample: Comparison
    out_of_sample: Comparison
    gain: float = 0  # In deviance, on the later years, from what the earlier ones suggested.
    misfit: float = 1  # The p-value of what that leaves there.
    earlier_gain: float = 0  # On the earlier years, from the scenario that is offered.

    @property
    def scenario(self) -> Scenario:
        return self.in_sample.reviews[1].query.scenario

    @property
    def contradicts(self) -> bool:
        """Half the data may be too little to find a fault. It must not then speak against it."""
        if not self.scenario:
            return self.earlier_gain < -_CLEARLY_WORSE
        return self.gain < -_CLEARLY_WORSE or self.misfit < MISFIT


@dataclass(frozen=True)
class Suggestion:
    budget: int
    steps: list[Review]  # From no adjustment upwards. Each holds its scenario in its query.
    best: Review
    hold_out: HoldOut | None
    why_no_hold_out: str
    misfit: float = 1  # The p-value of what the scenario leaves, in the usual years.
    largest_change: float = 0
    broken_rules: dict[str, int] | None = field(default_factory=dict)  # None where the table's rates are not known.

    @property
    def scenario(self) -> Scenario:
        return self.best.query.scenario

    @property
    def leaves_misfit(self) -> bool:
        return self.misfit < MISFIT

    @property
    def advice(self) -> str:
        """none, adjust, new_table or cannot_tell."""
        return self.finding.value[0]

    @property
    def finding(self) -> Finding:
        start, used, left = self.steps[0], self.scenario.parameters, self.leaves_misfit
        if not used:
            return Finding.DIFFUSE if left else Finding.NOTHING if start.total["credible"] else Finding.THIN
        if (
            self.largest_change <= SMALL_CHANGE
            and not left
            and start.trigger.failed <= _FEW_FAILING * start.trigger.tested
        ):
            return Finding.SMALL
        if used > FEW:
            return Finding.MANY
        if left:
            return (
                Finding.UNMENDED
                if used >= FEW - 1 and self.budget >= FEW
                else Finding.OUT_OF_BUDGET
                if used == self.budget
                else Finding.DIFFUSE
            )
        return Finding.UNSTEADY if self.hold_out and self.hold_out.contradicts else Finding.MENDED
