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
    """Neighbouring cells of one sex and smoker status that fail in the same direction, and their totals."""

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
        """The first and the last that any of its cells holds."""
        return min(cell.duration_from for cell in self.cells), max(cell.duration_to for cell in self.cells)

    @property
    def region(self) -> str:
        """The smallest rectangle that holds the cluster, in words."""
        lives = group_phrase(self.cells[0].sex, self.cells[0].smoker)
        ages = ages_phrase(*(cell.age_band for cell in self.cells))
        return f"{lives}, {ages}, {durations_phrase(*self.durations)}"

    @property
    def fault(self) -> str:
        """Whether the table is too "high" or too "low" here."""
        return "high" if self.position == ABOVE else "low"

    def phrase(self, size: str) -> str:
        return f"{self.region}: table too {self.fault} by {size}"


def failing_cells(tested: pd.DataFrame) -> pd.DataFrame:
    """The tested cells whose intervals miss 100%, ranked by |A − E|."""
    return tested[tested["position"] != IN_CI].sort_values("excess", key=abs, ascending=False, kind="stable")


def clusters(tested: pd.DataFrame) -> list[Cluster]:
    """The clusters, ranked by |A − E|. A failing cell with no like neighbour is a cluster of one."""
    failing = tested[tested["position"] != IN_CI]
    if failing.empty:
        return []
    count, labels = scipy.sparse.csgraph.connected_components(_neighbours(failing), directed=False)
    records = failing.to_dict("records")
    found = []
    for label in range(count):
        members = [records[index] for index in np.flatnonzero(labels == label)]
        cluster = Cluster(
            cells=tuple(Cell.of(member) for member in members),
            position=members[0]["position"],
            deaths=sum(member["deaths"] for member in members),
            actual=sum(member["actual"] for member in members),
            expected=sum(member["expected"] for member in members),
        )
        found.append(cluster)
    return sorted(found, key=lambda cluster: -abs(cluster.excess))


def _neighbours(cells: pd.DataFrame) -> np.ndarray:
    """A (cells, cells) matrix, true where the column's cell comes next after the row's and fails in the same way.

    It comes next if it follows on in duration in the same age band, or shares a duration in the next age band.
    """
    alike = np.ones((len(cells), len(cells)), bool)
    for name in ("sex", "smoker", "position"):
        codes = pd.factorize(cells[name])[0]
        alike &= codes[:, None] == codes
    band = _age_band_numbers(cells["age_band"])
    first = cells["duration_from"].to_numpy()
    last = cells["duration_to"].to_numpy()
    next_in_duration = (band[:, None] == band) & (last[:, None] + 1 == first)
    share_a_duration = (first[:, None] <= last) & (first <= last[:, None])
    next_in_age = (band[:, None] + 1 == band) & share_a_duration
    return alike & (next_in_duration | next_in_age)


def _age_band_numbers(age_bands: pd.Series) -> np.ndarray:
    """Neighbouring bands differ by 1. A band that is not one of ours has no known neighbour, so it is set apart."""
    numbers = {name: number for number, name in enumerate(AGE_BANDS)}
    for name in age_bands:
        if name not in numbers:
            numbers[name] = max(numbers.values()) + 2
    return np.array([numbers[name] for name in age_bands])
