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

PLACE = ["year", "sex", "smoker", "attained_age", "duration", "age_basis"]
Truth = Callable[[pd.DataFrame], np.ndarray | float]  # A/E, for rows of exposure.


@cache
def exposure() -> pd.DataFrame:
    rows = pd.concat(simulate(STUDY_ROWS), ignore_index=True)
    kept = (rows["smoker"] != "U") & (rows["issue_age"] >= 18) & (rows["duration"] <= 36)
    rows = rows[kept & (rows["post_level"] != "PLT")].astype({"sex": str, "smoker": str, "age_basis": str})
    return rows.assign(place=rows.groupby(PLACE).ngroup())


@cache
def _expected() -> pd.DataFrame:
    return exposure().groupby(PLACE).sum(numeric_only=True).filter(regex="policies|exposed|expected|_mi$").reset_index()


@dataclass(frozen=True)
class World:
    truth: Truth = lambda _: 1.0
    further_policies: float = 0  # On each life, on average, and as large as its first.

    def draw(self, seed: int) -> pd.DataFrame:
        rows, random = exposure(), np.random.default_rng(seed)
        each = 1 + self.further_policies
        lives = np.ceil(rows["policies"].to_numpy() / each)
        chance = rows["expected_count_mi"].to_numpy() * np.asarray(self.truth(rows)) / each / lives
        died = np.repeat(np.arange(len(rows)), random.binomial(lives.astype(int), np.minimum(chance, 1)))
        band, place = rows["face_band"].cat.codes.to_numpy()[died], rows["place"].to_numpy()[died]
        edge, mean = np.array(FACE_EDGES)[band], MEAN_FACE[band]
        scale = FACE_SPREAD[band] * mean**2 / (mean - edge)
        faces, policies = edge + random.gamma((mean - edge) / scale, scale), 1 + random.poisson(each - 1, len(died))
        count = len(_expected())
        return _expected().assign(
            deaths=np.bincount(place, policies, count), claims=np.bincount(place, faces * policies, count)
        )

    def study(self, seed: int, library: Library) -> Study:
        with library.workspace() as scratch:
            with sql.connect(scratch) as connection:
                connection.register("drawn", self.draw(seed))
                connection.execute(sql.to_parquet("FROM drawn", scratch / "world.parquet"))
            return import_experience(library, [scratch / "world.parquet"], ImportOptions("world", replace=True))


def smooth_truth(rows: pd.DataFrame) -> np.ndarray:
    """Low early and high late, with a bump for young men: smooth, about 13% off the table, and no spline."""
    age, duration = rows["attained_age"].to_numpy(float), np.minimum(rows["duration"].to_numpy(float), 26)
    logs = -0.2 * np.exp(-duration / 14) - 0.02 + 0.05 * np.sin(age / 11) + 0.06 * (rows["smoker"] == "S").to_numpy()
    logs += 0.15 * (rows["sex"] == "M").to_numpy() * np.exp(-(((age - 28) / 14) ** 2))
    return np.exp(logs / (1 + np.exp((age - 102) / 2.5)))
