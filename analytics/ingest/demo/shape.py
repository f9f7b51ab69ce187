"""The demo's population: how many deaths, of what size and at what A/E, each age and duration holds.

Within the report's exclusions this follows the published cells. Outside them, and by face band, it follows
rounded totals of the 2012-19 ILEC release.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from analytics.stats.moments import Floats
from analytics.store.published import published_frame
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import ALL_KEYS, ATTAINED_AGES, DURATIONS, ISSUE_AGES
from analytics.terms.fields import FACE_EDGES

SEXES, SMOKERS = ("F", "M"), ("NS", "S", "U")
MEAN_FACE = 1000.0 * np.array([4, 15, 30, 61, 133, 290, 567, 1228, 3081, 5500, 13816])
FACE_SPREAD = np.array([0.4, 0.08, 0.05, 0.05, 0.08, 0.05, 0.04, 0.08, 0.04, 0.03, 0.4])  # Variance ÷ mean².
# Part of the published gradient by face is duration's doing, which the cells already carry.
FACE_EFFECT = (np.array([142, 134, 128, 118, 98, 87, 83, 81, 85, 80, 76]) / 100) ** 0.7
# Deaths, mean claim, claim size weighted by size, and A/E of what the default exclusions leave out.
_EXCLUDED = {
    "unknown smokers": (2_750_000, 11_000, 90_000, 1.08),
    "juveniles": (25_000, 25_000, 200_000, 1.05),
    "long durations": (70_000, 30_000, 250_000, 1.06),
}


@dataclass(frozen=True)
class Shape:
    points: pd.DataFrame  # One line a sex, smoker status, issue age and duration.
    band_shares: Floats  # Of expected deaths, by stratum and face band.
    rates: Floats  # By sex, smoker status, age basis, issue age and duration − 1.


@cache
def shape() -> Shape:
    tables = load_family(VBT_2015)
    rates = np.array([tables.grid(*key) for key in ALL_KEYS]).reshape(2, 3, 2, *ISSUE_AGES.shape)
    cells = published_frame()
    points = _points(rates, cells)
    published = np.column_stack(
        [
            cells["deaths"],
            cells["actual"] / cells["deaths"],
            cells["p1"] / cells["expected"],
            cells["actual"] / cells["expected"],
        ]
    )
    deaths, mean_claim, weighted_claim, ae = np.vstack([published, list(_EXCLUDED.values())]).T
    shares = _band_shares(mean_claim, weighted_claim)
    stratum = points["stratum"].to_numpy()
    # Scale each stratum's face effect to 1 by amount, and its expected deaths to give the deaths wanted.
    level = np.where(np.isnan(points["ae"]), ae[stratum], points["ae"])
    points["ae"] = level * ((shares @ MEAN_FACE) / (shares @ (MEAN_FACE * FACE_EFFECT)))[stratum]
    dying = points["weight"] * points["ae"] * (shares @ FACE_EFFECT)[stratum]
    points["expected_deaths"] = points["weight"] * (deaths / np.bincount(stratum, dying))[stratum]
    rows = points["policies"] ** 0.35 * np.array([1, 0.3, 0.07])[points["smoker"]]
    points["row_share"] = rows / rows.sum()
    return Shape(points, shares, rates)


def _points(rates: Floats, cells: pd.DataFrame) -> pd.DataFrame:
    frames = []
    for sex, smoker in np.ndindex(2, 3):
        q = rates[sex, smoker, 0]
        survivors = np.cumprod(1 - np.nan_to_num(q, nan=1), axis=1)
        sales = np.exp(-0.5 * ((ISSUE_AGES - 39) / 14) ** 2) + 0.04 * (ISSUE_AGES < 86) + 0.001
        # Smoker status has been recorded since about 1980: known ones are recent, unknown ones old.
        vintage = special.expit((DURATIONS - 33) / 3) + 0.002 if smoker == 2 else special.expit((38 - DURATIONS) / 3)
        policies = sales * survivors * vintage * np.exp(-0.05 * DURATIONS)
        held = (ISSUE_AGES <= 95) & (ATTAINED_AGES <= 115) & (policies > 1e-7)
        place = {"issue_age": ISSUE_AGES[held], "duration": DURATIONS[held], "attained_age": ATTAINED_AGES[held]}
        frames.append(
            pd.DataFrame(
                {"sex": sex, "smoker": smoker, **place, "policies": policies[held], "weight": (policies * q)[held]}
            )
        )
    points = pd.concat(frames, ignore_index=True)
    stratum = len(cells) + np.select([points["smoker"] == 2, points["issue_age"] < 18], [0, 1], 2)
    ae = np.full(len(points), np.nan)
    for (sex_name, smoker_name, _), cohort in cells.groupby(["sex", "smoker", "age_band"]):
        members = (
            (points["sex"] == SEXES.index(sex_name))
            & (points["smoker"] == SMOKERS.index(smoker_name))
            & points["attained_age"].between(cohort["attained_age_from"].min(), cohort["attained_age_to"].max())
            & (points["issue_age"] >= 18)
            & (points["duration"] <= cohort["duration_to"].max())
        ).to_numpy()
        durations = points["duration"].to_numpy()[members]
        stratum[members] = cohort.index[np.searchsorted(cohort["duration_to"], durations)]
        ae[members] = np.interp(durations, cohort["duration"], cohort["actual"] / cohort["expected"])
    return points.assign(stratum=stratum, ae=ae)


def _band_shares(mean_claim: Floats, weighted_claim: Floats) -> Floats:
    """Cut a lognormal into the face bands, and tune it until the bands give both sizes back."""
    edges = np.log([1, *FACE_EDGES[1:], 1e12])
    mean, weighted = mean_claim.copy(), weighted_claim.copy()
    for _ in range(30):
        variance = np.log(weighted / mean)[:, None]
        shares = np.diff(special.ndtr((edges - np.log(mean)[:, None] + variance / 2) / np.sqrt(variance)), axis=1)
        mean *= mean_claim * (shares @ FACE_EFFECT) / (shares @ (FACE_EFFECT * MEAN_FACE))
        weighted *= weighted_claim * (shares @ MEAN_FACE) / (shares @ (MEAN_FACE**2 * (1 + FACE_SPREAD)))
    return shares
