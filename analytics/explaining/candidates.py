"""Which of a study's fields may explain its A/E, and how many of them can be fitted together."""

import math
from collections.abc import Mapping, Sequence

from analytics.stats.mix import Gain
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms.fields import GRID

GRID_AND_YEAR = (*GRID, "year")
DURATION_BAND = 5  # Durations are fitted in bands of this many years.
# These only repeat what the grid's fields, or the class and the plan, already say.
_REDUNDANT_FIELDS = ("issue_year", "select_ultimate", "issue_age", "attained_age", "preferred")
_USUAL_MIX = ("face_band", "plan", "preferred_class")  # In the order of their rollup, which is the quickest to sum by.
SIGNIFICANCE = 0.001  # Strict, because many fields are tried.
_LEAST_EFFECT = 0.01  # A clear field moves A/E by at least this, as a root mean square.
_MOST_GROUPS = 1_500_000  # About as many combinations of values as can be fitted in seconds.
_SMALL_STUDY_ROWS = 500_000  # A study has no more groups than rows, so one this small can have all its fields fitted.


def beyond_the_grid(study: Study) -> list[str]:
    """The fields, other than sex, smoker status, age and duration, that A/E can be taken net of."""
    others = [name for name in study.fields if name not in (*GRID, *_REDUNDANT_FIELDS)]
    return [name for name in others if not capabilities.why_not_a_cause(study, name)]


def usual_mix(study: Study) -> list[str]:
    """Those of face amount, class and plan that A/E can be taken net of."""
    return [name for name in _USUAL_MIX if name in study.fields and not capabilities.why_not_a_cause(study, name)]


def is_clear(gain: Gain, claims: float) -> bool:
    """Whether a field's effect is both significant and large enough to matter."""
    # Deviance over the claims is about the mean square of the field's effect on the log of A/E.
    return bool(gain.p_value < SIGNIFICANCE and gain.beyond_noise / claims >= _LEAST_EFFECT**2)


def reasons_left_out(study: Study) -> list[str]:
    """A sentence for each field that cannot be fitted, such as one that is recorded only for deaths."""
    reasons = [capabilities.why_not_a_cause(study, name) for name in study.fields if name not in _REDUNDANT_FIELDS]
    return [reason for reason in reasons if reason]


def is_small(study: Study) -> bool:
    return study.manifest is not None and study.manifest.rows <= _SMALL_STUDY_ROWS


def fitted_together(study: Study, by_priority: Sequence[str], value_counts: Mapping[str, int]) -> list[str]:
    """Take each field in turn, unless it would make too many combinations of values."""
    if is_small(study):
        return list(by_priority)
    fitted = []
    groups = 1
    for name in by_priority:
        values = math.ceil(value_counts[name] / band_width(name))
        if groups * values <= _MOST_GROUPS:
            fitted.append(name)
            groups *= values
    return fitted


def band_width(field: str) -> int:
    """How many of the field's values share one fitted factor."""
    return DURATION_BAND if field == "duration" else 1
