"""Connected sets of cells that fail in the same direction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # Its submodules load when first used, which spares the start a fifth of a second.

from analytics.stats.cells import Cell
from analytics.stats.positions import ABOVE, IN_CI
from analytics.terms.fields import AGE_BANDS, ages_phrase, durations_phrase, group_phrase


@dataclass(frozen=True)
class Cluster:
    cells: tuple[Cell, ...]
    position: str
    deaths: float
    actual: float
    expected: float

    @property
    def excess(self) -> float:
        return self.actual - self.expected

    @property
    def durations(self) -> tuple[int, int]:
        return min(cell.duration_from for cell in self.cells), max(cell.duration_to for cell in self.cells)

    @property
    def region(self) -> str:
        """The smallest rectangle that holds the cluster, in words."""
        lives = group_phrase(self.cells[0].sex, self.cells[0].smoker)
        return f"{lives}, {ages_phrase(*(cell.age_band for cell in self.cells))}, {durations_phrase(*self.durations)}"

    @property
    def fault(self) -> str:
        return "high" if self.position == ABOVE else "low"

    def phrase(self, size: str) -> str:
        return f"{self.region}: table too {self.fault} by {size}"


def failing_cells(tested: pd.DataFrame) -> pd.DataFrame:
    """Ranked by |A − E|."""
    return tested[tested["position"] != IN_CI].sort_values("excess", key=abs, ascending=False, kind="stable")


def clusters(tested: pd.DataFrame) -> list[Cluster]:
    """Ranked by |A − E|. A failing cell with no such neighbour is a cluster of one."""
    failing = tested[tested["position"] != IN_CI]
    if failing.empty:
        return []
    count, labels = scipy.sparse.csgraph.connected_components(_neighbours(failing), directed=False)
    records = failing.to_dict("records")
    found = []
    for label in range(count):
        members = [records[index] for index in np.flatnonzero(labels == label)]
        sums = (sum(member[name] for member in members) for name in ("deaths", "actual", "expected"))
        found.append(Cluster(tuple(map(Cell.of, members)), members[0]["position"], *sums))
    return sorted(found, key=lambda cluster: -abs(cluster.excess))


def _neighbours(cells: pd.DataFrame) -> np.ndarray:
    alike = np.ones((len(cells), len(cells)), bool)
    for name in ("sex", "smoker", "position"):
        codes = pd.factorize(cells[name])[0]
        alike &= codes[:, None] == codes
    bands = list(dict.fromkeys([*AGE_BANDS, *cells["age_band"]]))
    # A band that is not one of ours has no known neighbour.
    band = np.array([bands.index(name) * (1 if name in AGE_BANDS else 2) for name in cells["age_band"]])
    first, last = cells["duration_from"].to_numpy(), cells["duration_to"].to_numpy()
    touch = (band[:, None] == band) & (last[:, None] + 1 == first)
    overlap = (band[:, None] + 1 == band) & (first[:, None] <= last) & (first <= last[:, None])
    return alike & (touch | overlap)
