"""The demo's population: how many deaths, of what size and at what A/E, each age and duration holds.

A point is one sex, smoker status, issue age and duration. A stratum is a set of points whose totals are known: one of
the report's published cells, or one of three groups that its exclusions leave out. For those groups, and by face band,
the demo follows rounded totals of the 2012-19 ILEC release.

1. Give each point a made-up number of policies, from sales by age, survival and lapses.
2. Place each point in its stratum.
3. Share each stratum's deaths among the face bands so as to give its sizes of claim.
4. Scale each stratum's points so as to give its deaths and its A/E.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from analytics.stats.moments import Floats, Integers
from analytics.store.published import published_frame
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import ALL_KEYS, ATTAINED_AGES, DURATIONS, ISSUE_AGES
from analytics.terms.fields import FACE_EDGES, FIELDS


def code_of(field: str, value: str) -> int:
    """The value's place among its field's known values."""
    return list(FIELDS[field].known_values).index(value)


SEXES = ("F", "M")
SMOKERS = ("NS", "S", "U")
_AGE_BASES = ("ANB", "ALB")
NONSMOKER = SMOKERS.index("NS")
UNKNOWN_SMOKER = SMOKERS.index("U")
ADULT_AGE = 18
_OLDEST_ISSUE_AGE = 95
_OLDEST_ATTAINED_AGE = 115
_LAPSE_RATE = 0.05
_FEWEST_POLICIES = 1e-7  # A point with fewer is left out. The largest has about 1.
_TUNING_STEPS = 30

# Rows go as this power of the business that they hold, so that small parts of it still have rows.
ROW_EVENNESS = 0.35
_ROWS_BY_SMOKER = np.array([1, 0.3, 0.07])  # In proportion.

# These three are by face band.
MEAN_FACE = 1000.0 * np.array([4, 15, 30, 61, 133, 290, 567, 1228, 3081, 5500, 13816])
FACE_SPREAD = np.array([0.4, 0.08, 0.05, 0.05, 0.08, 0.05, 0.04, 0.08, 0.04, 0.03, 0.4])  # Variance ÷ mean².
_PUBLISHED_AE = np.array([142, 134, 128, 118, 98, 87, 83, 81, 85, 80, 76]) / 100
# Part of the published gradient by face is duration's doing, which the cells already carry.
FACE_EFFECT = _PUBLISHED_AE**0.7


class _Stratum(NamedTuple):
    deaths: float
    mean_claim: float
    weighted_claim: float  # The mean claim weighted by its size, P1 ÷ E.
    ae: float


_EXCLUDED = {
    "unknown smokers": _Stratum(deaths=2_750_000, mean_claim=11_000, weighted_claim=90_000, ae=1.08),
    "juveniles": _Stratum(deaths=25_000, mean_claim=25_000, weighted_claim=200_000, ae=1.05),
    "long durations": _Stratum(deaths=70_000, mean_claim=30_000, weighted_claim=250_000, ae=1.06),
}


@dataclass(frozen=True)
class Shape:
    points: pd.DataFrame  # A row for each point, with its stratum, ae, expected_deaths and row_share.
    band_shares: Floats  # Of expected deaths: (strata, face bands).
    rates: Floats  # By sex, smoker status, age basis, issue age and duration − 1.


@cache
def shape() -> Shape:
    tables = load_family(VBT_2015)
    grids = np.array([tables.grid(*key) for key in ALL_KEYS])
    rates = grids.reshape(len(SEXES), len(SMOKERS), len(_AGE_BASES), *ISSUE_AGES.shape)
    cells = published_frame()
    points = _points(rates)
    stratum, smoothed_ae = _place_in_strata(points, cells)
    deaths, mean_claim, weighted_claim, stratum_ae = _strata(cells).T
    shares = _band_shares(mean_claim, weighted_claim)

    # A row's A/E is its point's times its band's effect. So the stratum's mean effect, by amount, is divided out.
    ae = np.where(np.isnan(smoothed_ae), stratum_ae[stratum], smoothed_ae)
    without_face_effect = (shares @ MEAN_FACE) / (shares @ (MEAN_FACE * FACE_EFFECT))
    points["stratum"] = stratum
    points["ae"] = ae * without_face_effect[stratum]

    unscaled_deaths = points["unscaled_expected"] * points["ae"] * (shares @ FACE_EFFECT)[stratum]
    scale = deaths / np.bincount(stratum, unscaled_deaths)
    points["expected_deaths"] = points["unscaled_expected"] * scale[stratum]
    rows = points["policies"] ** ROW_EVENNESS * _ROWS_BY_SMOKER[points["smoker"]]
    points["row_share"] = rows / rows.sum()
    return Shape(points, shares, rates)


def _strata(cells: pd.DataFrame) -> Floats:
    """A row for each published cell and then for each excluded group, with the columns of `_Stratum`."""
    published = _Stratum(
        deaths=cells["deaths"],
        mean_claim=cells["actual"] / cells["deaths"],
        weighted_claim=cells["p1"] / cells["expected"],
        ae=cells["actual"] / cells["expected"],
    )
    return np.vstack([np.column_stack(published), list(_EXCLUDED.values())])


def _points(rates: Floats) -> pd.DataFrame:
    """Every point, with its policies and expected deaths in proportion. Grids here are (issue ages, durations)."""
    # Sales peak at age 39, and go on at a low level until 85.
    sales = np.exp(-0.5 * ((ISSUE_AGES - 39) / 14) ** 2) + np.where(ISSUE_AGES <= 85, 0.04, 0) + 0.001
    # Smoker status has been recorded since about 1980: known ones are recent, and unknown ones are old.
    with_known_status = special.expit((38 - DURATIONS) / 3)
    with_unknown_status = special.expit((DURATIONS - 33) / 3) + 0.002
    is_possible = (ISSUE_AGES <= _OLDEST_ISSUE_AGE) & (ATTAINED_AGES <= _OLDEST_ATTAINED_AGE)

    frames = []
    for sex, smoker in product(range(len(SEXES)), range(len(SMOKERS))):
        q = rates[sex, smoker, _AGE_BASES.index("ANB")]
        survivors = np.cumprod(1 - np.nan_to_num(q, nan=1), axis=1)
        with_this_status = with_unknown_status if smoker == UNKNOWN_SMOKER else with_known_status
        policies = sales * survivors * with_this_status * np.exp(-_LAPSE_RATE * DURATIONS)
        kept = is_possible & (policies > _FEWEST_POLICIES)
        columns = {
            "sex": sex,
            "smoker": smoker,
            "issue_age": ISSUE_AGES[kept],
            "duration": DURATIONS[kept],
            "attained_age": ATTAINED_AGES[kept],
            "policies": policies[kept],
            "unscaled_expected": (policies * q)[kept],
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _place_in_strata(points: pd.DataFrame, cells: pd.DataFrame) -> tuple[Integers, Floats]:
    """Each point's stratum, and its A/E on a line through its cohort's cells, which is NaN outside them."""
    excluded = {name: len(cells) + number for number, name in enumerate(_EXCLUDED)}
    stratum = np.select(
        [points["smoker"] == UNKNOWN_SMOKER, points["issue_age"] < ADULT_AGE],
        [excluded["unknown smokers"], excluded["juveniles"]],
        default=excluded["long durations"],
    )
    ae = np.full(len(points), np.nan)
    for (sex, smoker, _), cohort in cells.groupby(["sex", "smoker", "age_band"]):
        members = (
            (points["sex"] == SEXES.index(sex))
            & (points["smoker"] == SMOKERS.index(smoker))
            & points["attained_age"].between(cohort["attained_age_from"].min(), cohort["attained_age_to"].max())
            & (points["issue_age"] >= ADULT_AGE)
            & (points["duration"] <= cohort["duration_to"].max())
        ).to_numpy()
        durations = points["duration"].to_numpy()[members]
        stratum[members] = cohort.index[np.searchsorted(cohort["duration_to"], durations)]
        ae[members] = np.interp(durations, cohort["duration"], cohort["actual"] / cohort["expected"])
    return stratum, ae


def _band_shares(mean_claim: Floats, weighted_claim: Floats) -> Floats:
    """Each stratum's expected deaths shared among the face bands, so as to give both its sizes of claim.

    The two sizes fix a lognormal, which is cut at the bands' edges. The bands' own means then give slightly different
    sizes, so the lognormal's are corrected in proportion, and it is cut again.
    """
    log_edges = np.log([1, *FACE_EDGES[1:], 1e12])  # The first and last stand for 0 and no limit.
    mean = mean_claim.copy()
    weighted = weighted_claim.copy()
    for _ in range(_TUNING_STEPS):
        log_variance = np.log(weighted / mean)[:, None]
        deviates = (log_edges - np.log(mean)[:, None] + log_variance / 2) / np.sqrt(log_variance)
        shares = np.diff(special.ndtr(deviates), axis=1)
        mean *= mean_claim * (shares @ FACE_EFFECT) / (shares @ (FACE_EFFECT * MEAN_FACE))
        weighted *= weighted_claim * (shares @ MEAN_FACE) / (shares @ (MEAN_FACE**2 * (1 + FACE_SPREAD)))
    return shares
