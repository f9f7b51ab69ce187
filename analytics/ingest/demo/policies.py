"""The kind of policy that each of the demo's rows holds: its plan, its level term and its preferred class.

The shares are made up, to look roughly like the industry's. Every array is (rows,). A value is given as its code,
which is its place among its field's known values.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analytics.ingest.demo.shape import ADULT_AGE, NONSMOKER, UNKNOWN_SMOKER, code_of
from analytics.stats.moments import Floats, Integers
from analytics.terms.fields import FACE_EDGES, FIELDS

POST_LEVEL = code_of("post_level", "PLT")
_PERIOD_YEARS = 5
_PERIODS = 6  # Level terms are 5, 10, … 30 years, and have the codes 0 to 5.
_SHARE_WITH_SHORTER_GUARANTEE = 0.2


class _RiskClass(NamedTuple):
    preferred: str
    preferred_classes: str
    preferred_class: str
    share: float  # Of preferred business.
    effect: float  # Its A/E over that of its whole structure.
    has_smokers: bool = False


_RISK_CLASSES = (
    _RiskClass("0", "NA", "NA", share=0, effect=1.0),  # It comes first, and takes all that is not preferred.
    _RiskClass("U", "U", "U", share=0.02, effect=1.0, has_smokers=True),
    _RiskClass("1", "2", "1", share=0.21, effect=0.78 / 0.92, has_smokers=True),
    _RiskClass("1", "2", "2", share=0.14, effect=1.13 / 0.92, has_smokers=True),
    _RiskClass("1", "3", "1", share=0.09, effect=0.65 / 0.80),
    _RiskClass("1", "3", "2", share=0.10, effect=0.72 / 0.80),
    _RiskClass("1", "3", "3", share=0.12, effect=0.98 / 0.80),
    _RiskClass("1", "4", "1", share=0.11, effect=0.63 / 0.82),
    _RiskClass("1", "4", "2", share=0.08, effect=0.75 / 0.82),
    _RiskClass("1", "4", "3", share=0.06, effect=0.93 / 0.82),
    _RiskClass("1", "4", "4", share=0.07, effect=1.11 / 0.82),
)


def draw_plans(
    random: Generator, issue_age: Integers, issue_year: Integers, duration: Integers, band: Integers
) -> Integers:
    """Term is for large, recent policies on younger adults. Universal life begins about 1980, and guarantees later."""
    size = band / (len(FACE_EDGES) - 1)  # From 0 for the smallest band to 1 for the largest.
    senior = np.interp(issue_age, [50, 75], [0, 1])
    term_in_force = np.interp(duration, [15, 32, 45], [1, 0.1, 0.01])
    universal_era = np.interp(issue_year, [1975, 1985], [0.02, 1])
    guarantee_era = np.interp(issue_year, [1990, 2002], [0.03, 1])
    term = (0.5 + 11 * size) * (1.02 - senior) * term_in_force
    with_guarantee = guarantee_era * size * (0.8 + 5 * senior)
    weights = {
        "Term": np.where(issue_age >= ADULT_AGE, term, 0),
        "Perm": 1.9 - 1.6 * size,
        "UL": 0.9 * universal_era,
        "ULSG": with_guarantee,
        "VL": 0.35 * universal_era,
        "VLSG": 0.3 * with_guarantee,
        "Other": np.full(len(band), 0.05),
    }
    return pick(random, np.column_stack([weights[plan] for plan in FIELDS["plan"].known_values]))


def draw_level_terms(random: Generator, plan: Integers, duration: Integers) -> dict[str, Integers]:
    """The codes of the level term status, and of the anticipated and guaranteed periods, by field."""
    rows = len(plan)
    is_term = plan == code_of("plan", "Term")
    periods_passed = np.minimum((duration - 1) // _PERIOD_YEARS, _PERIODS)
    weights = {
        "WLT": np.where(periods_passed < _PERIODS, 0.7, 0),
        "PLT": np.minimum(periods_passed, 3) * 0.08,
        "NLT": np.full(rows, 0.04),
        "ULT": np.full(rows, 0.16),
    }
    status_codes = np.array([code_of("post_level", status) for status in weights])
    status = status_codes[pick(random, np.column_stack(list(weights.values())))]

    period_run_out = random.integers(0, np.maximum(periods_passed, 1))
    period_running = random.integers(np.minimum(periods_passed, _PERIODS - 1), _PERIODS)
    period = np.where(status == POST_LEVEL, period_run_out, period_running)
    anticipated = period.copy()
    anticipated[status == code_of("post_level", "NLT")] = code_of("anticipated_term", "NLT")
    anticipated[status == code_of("post_level", "ULT")] = code_of("anticipated_term", "U")
    anticipated[~is_term] = code_of("anticipated_term", "N/A")

    may_be_shorter = (anticipated < _PERIODS) & (random.random(rows) < _SHARE_WITH_SHORTER_GUARANTEE)
    return {
        "post_level": np.where(is_term, status, code_of("post_level", "N/A")),
        "anticipated_term": anticipated,
        "guaranteed_term": np.where(may_be_shorter, random.integers(0, period + 1), anticipated),
    }


def draw_classes(
    random: Generator, smoker: Integers, issue_age: Integers, issue_year: Integers, band: Integers
) -> tuple[dict[str, Integers], Floats]:
    """The codes of the three preferred fields, and the effect of each row's class on its A/E."""
    # Preferred underwriting spread from 1982 to 2002, and is rarer among small policies.
    chance = np.interp(issue_year, [1982, 2002], [0, 0.92]) * np.minimum(0.2 + 0.2 * band, 1)
    is_preferred = (random.random(len(band)) < chance) & (smoker != UNKNOWN_SMOKER) & (issue_age >= ADULT_AGE)

    shares = np.array([risk_class.share for risk_class in _RISK_CLASSES])
    has_smokers = np.array([risk_class.has_smokers for risk_class in _RISK_CLASSES])
    is_open = (smoker == NONSMOKER)[:, None] | has_smokers  # (rows, classes)
    chosen = np.where(is_preferred, pick(random, np.where(is_open, shares, 0)), 0)

    codes = {}
    for field in ("preferred", "preferred_classes", "preferred_class"):
        by_class = np.array([code_of(field, getattr(risk_class, field)) for risk_class in _RISK_CLASSES])
        codes[field] = by_class[chosen]
    effects = np.array([risk_class.effect for risk_class in _RISK_CLASSES])
    return codes, effects[chosen]


def pick(random: Generator, weights: Floats) -> Integers:
    """Draw one column for each row of `weights`, with chances in proportion to that row's weights."""
    running_totals = np.cumsum(weights, axis=1)
    draws = random.random((len(weights), 1)) * running_totals[:, -1:]
    return (draws >= running_totals).sum(axis=1)
