"""A world in which mortality depends on face amount alone, and large policies are a growing share of the business.

The table is right at every age, duration and year, given the face band. But large policies die less and were sold
later, so plain A/E rises with duration and falls with the calendar year.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from analytics.ingest.demo.shape import MEAN_FACE
from benchmarks.worlds import PLACE, World, exposure, face_amounts

# The 2012-19 ILEC release's A/E in each face band, rounded.
AE_BY_BAND = np.array([142, 134, 128, 118, 98, 87, 83, 81, 85, 80, 76]) / 100
_YEARLY_TILT = 0.035  # Each year, a band's exposure grows as its face amount to this power. Faces grow by about 5%.
_TYPICAL_FACE = 250_000  # Exposure at this size stays level.


@cache
def growing_mix() -> pd.DataFrame:
    """A drawn study's rows without their claims. `band` numbers each one's face band.

    The demo's policies are already larger in the early durations. Here they grow with the calendar year as well. Only
    those on age nearest birthday are kept, at the size of the whole, so that there are half as many rows to import.
    """
    whole = exposure()
    kept = whole[whole["age_basis"] == "ANB"]
    sums = kept.groupby([*PLACE, "face_band"], observed=True).sum(numeric_only=True)
    sums = sums.filter(regex="policies|exposed|expected|_mi$")
    places = sums.index.to_frame(index=False)
    band = places["face_band"].cat.codes.to_numpy()
    years_from_middle = (places["year"] - places["year"].mean()).to_numpy()
    growth = (MEAN_FACE[band] / _TYPICAL_FACE) ** (_YEARLY_TILT * years_from_middle)
    to_whole_size = whole["expected_count"].sum() / kept["expected_count"].sum()
    return sums.mul(growth * to_whole_size, axis=0).reset_index().astype({"face_band": str}).assign(band=band)


def band_factors() -> np.ndarray:
    """The true A/E in each face band, scaled so that the whole study's is 100% by amount."""
    rows = growing_mix()
    return AE_BY_BAND / np.average(AE_BY_BAND[rows["band"]], weights=rows["expected_amount_mi"])


@dataclass(frozen=True)
class MixWorld(World):
    """A/E is the face band's factor times `truth`. With `face_matters` false, the mix still grows but has no effect."""

    face_matters: bool = True

    def draw(self, seed: int) -> pd.DataFrame:
        rows = growing_mix()
        random = np.random.default_rng(seed)
        band = rows["band"].to_numpy()
        true_deaths = rows["expected_count_mi"].to_numpy() * np.asarray(self.truth(rows))
        if self.face_matters:
            true_deaths = true_deaths * band_factors()[band]
        lives = np.ceil(rows["policies"].to_numpy()).clip(min=1)
        deaths = random.binomial(lives.astype(int), np.minimum(true_deaths / lives, 1))
        row_of_death = np.repeat(np.arange(len(rows)), deaths)
        claims = np.bincount(row_of_death, face_amounts(band[row_of_death], random), len(rows))
        return rows.drop(columns="band").assign(deaths=deaths, claims=claims)
