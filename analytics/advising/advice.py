"""The recommendation, with the evidence that it rests on."""

from dataclasses import dataclass, field

from analytics.advising.faults import Contrast
from analytics.advising.weighing import Ground
from analytics.explaining.mix_share import MixShare
from analytics.fitting.suggestion import Suggestion
from analytics.graduating.decision import Decision
from analytics.graduating.graduation import Graduation
from analytics.query import Query
from analytics.stats.trend import Trend
from analytics.stats.years import Level


@dataclass(frozen=True)
class Findings:
    """What the usual years show, before any change is weighed."""

    query: Query  # Of what was judged. It may be net of the mix, or lack the years that the table was fitted to.
    suggestion: Suggestion
    level: Level  # The overall A/E.
    deaths: float  # That it rests on.
    trend: Trend
    contrasts: list[Contrast]
    unjudged_years: tuple[int, ...]
    mix: MixShare | None = None  # Of the plain A/E.
    is_netted_unasked: bool = False  # Whether it is net of the mix because that accounts for most of the pattern.
    fitted_years_left_out: tuple[int, ...] = ()
    is_filtered: bool = False  # By the user.
    level_allows_for_years: bool = False  # Whether the level's limits do.


@dataclass(frozen=True)
class Advice:
    """The result of `advise`."""

    ground: Ground
    findings: Findings
    decision: Decision | None = None  # The fair test. It is run only where a fault was found.
    why_no_decision: str = ""
    graduation: Graduation | None = field(default=None, repr=False)  # The new table that was weighed, if any.
    headline: str = ""
    reasons: tuple[str, ...] = ()  # Short paragraphs: what is wrong, the mix, what to do, and how sure that is.

    @property
    def recommendation(self) -> str:
        """One of "keep", "adjust", "replace" and "cannot_tell"."""
        return self.ground.recommendation

    @property
    def conclusion(self) -> str:
        """The recommendation and its reasons, as one paragraph."""
        return " ".join([f"{self.headline}.", *self.reasons])
