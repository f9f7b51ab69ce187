"""Studies with a known truth: the demo's exposure, with its claims drawn again."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from analytics.files import sql
from analytics.ingest.demo.build import STUDY_ROWS
from analytics.ingest.demo.shape import FACE_SPREAD, MEAN_FACE
from analytics.ingest.demo.simulate import simulate
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.terms.fields import FACE_EDGES

# A drawn study has one row for each combination of these.
PLACE = ["year", "sex", "smoker", "attained_age", "duration", "age_basis"]
DEMO_YEARS = range(2012, 2020)
Truth = Callable[[pd.DataFrame], np.ndarray | float]  # A/E, for rows of exposure.


@cache
def exposure() -> pd.DataFrame:
    """The demo's rows after the standard exclusions. `place` numbers the row of a drawn study that each falls in."""
    rows = pd.concat(simulate(STUDY_ROWS), ignore_index=True)
    kept = (rows["smoker"] != "U") & (rows["issue_age"] >= 18) & (rows["duration"] <= 36)
    kept &= rows["post_level"] != "PLT"
    rows = rows[kept].astype({"sex": str, "smoker": str, "age_basis": str})
    return rows.assign(place=rows.groupby(PLACE).ngroup())


@cache
def _expected() -> pd.DataFrame:
    """A drawn study's rows without their claims: exposure, expected and its moments."""
    by_place = exposure().groupby(PLACE).sum(numeric_only=True)
    return by_place.filter(regex="policies|exposed|expected|_mi$").reset_index()


def face_amounts(bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """One for each entry of `bands`: the band's lower edge plus a gamma draw, with the demo's mean and variance."""
    edge = np.array(FACE_EDGES)[bands]
    mean = MEAN_FACE[bands]
    variance = FACE_SPREAD[bands] * mean**2
    scale = variance / (mean - edge)
    return edge + random.gamma((mean - edge) / scale, scale)


@dataclass(frozen=True)
class World:
    """A truth from which studies can be drawn. By default, the table is right and each life holds one policy."""

    truth: Truth = lambda _: 1.0
    further_policies: float = 0  # On each life, on average, and as large as its first.
    years: range = DEMO_YEARS  # The demo's first years stand for these, of which there can be eight.

    def draw(self, seed: int) -> pd.DataFrame:
        """A study's rows: first the lives that die are drawn, and then each one's face amount and policies."""
        shift = self.years[0] - DEMO_YEARS[0]
        rows = exposure().assign(year=exposure()["year"] + shift)
        random = np.random.default_rng(seed)
        policies_a_life = 1 + self.further_policies
        lives = np.ceil(rows["policies"].to_numpy() / policies_a_life)
        true_claims = rows["expected_count_mi"].to_numpy() * np.asarray(self.truth(rows))
        chance_of_death = np.minimum(true_claims / policies_a_life / lives, 1)
        deaths_by_row = random.binomial(lives.astype(int), chance_of_death)

        # From here, each array has one entry for each life that died.
        row = np.repeat(np.arange(len(rows)), deaths_by_row)
        place = rows["place"].to_numpy()[row]
        faces = face_amounts(rows["face_band"].cat.codes.to_numpy()[row], random)
        policies = 1 + random.poisson(policies_a_life - 1, len(row))

        places = len(_expected())
        deaths = np.bincount(place, policies, places)
        claims = np.bincount(place, faces * policies, places)
        drawn = _expected().assign(year=_expected()["year"] + shift, deaths=deaths, claims=claims)
        return drawn[drawn["year"].isin(self.years)]

    def study(self, seed: int, library: Library) -> Study:
        """Import a draw as the study `world`, in place of the last one."""
        with library.workspace() as scratch:
            with sql.connect(scratch) as connection:
                connection.register("drawn", self.draw(seed))
                connection.execute(sql.to_parquet("FROM drawn", scratch / "world.parquet"))
            return import_experience(library, [scratch / "world.parquet"], ImportOptions("world", replace=True))


def smooth_truth(rows: pd.DataFrame) -> np.ndarray:
    """Low early and high late, with a bump for young men: smooth, about 13% off the table, and no spline."""
    age = rows["attained_age"].to_numpy(float)
    duration = np.minimum(rows["duration"].to_numpy(float), 26)
    # Each term is a part of the logarithm of A/E.
    selection = -0.2 * np.exp(-duration / 14)
    wave = 0.05 * np.sin(age / 11)
    smokers = np.where(rows["smoker"] == "S", 0.06, 0)
    young_men = np.where(rows["sex"] == "M", 0.15 * np.exp(-(((age - 28) / 14) ** 2)), 0)
    logs = selection - 0.02 + wave + smokers + young_men
    # The whole departure fades away around age 102.
    return np.exp(logs / (1 + np.exp((age - 102) / 2.5)))
