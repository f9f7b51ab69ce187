"""How often each interval faults a correct table. Lives are drawn one by one, never from an approximation.

python -m benchmarks.coverage [--trials 20000]
"""

import argparse
import sys
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from analytics.stats.intervals import METHODS, limits
from analytics.stats.moments import Floats, Sums
from analytics.terms.fields import FACE_EDGES

EXPECTED_DEATHS = (10, 35, 100, 1_000, 5_000)
SIZE_SPREADS = (0.0, 0.7, 1.4)  # σ of the lognormal face amount. 1.4 inflates the variance about 7 times.
RATES = (0.001, 0.02, 0.25)
# Each tail of a 95% interval should hold 2.5% of the trials. It may hold at most WORST_TAIL and, from SETTLED_FROM
# expected deaths, must hold at least LEAST_TAIL.
WORST_TAIL = 0.035
LEAST_TAIL = 0.015
SETTLED_FROM = 100
# The power of the face amount, and of the rate, in each sum.
POWERS = {
    "expected_deaths": (0, 1),
    "expected": (1, 1),
    "p1": (2, 1),
    "p2": (2, 2),
    "t1": (3, 1),
    "t2": (3, 2),
    "t3": (3, 3),
}
_MEDIAN_FACE = 100_000


@dataclass(frozen=True)
class Case:
    """A portfolio whose lives all die at the table's rate, and whose face amounts are lognormal."""

    expected_deaths: int
    spread: float
    rate: float

    def tails(self, trials: int, seed: int = 0) -> dict[str, tuple[float, float]]:
        """The share of trials called Above, and Below, by each method at 95%."""
        random = np.random.default_rng([seed, self.expected_deaths, round(10 * self.spread), round(1000 * self.rate)])
        lives = round(self.expected_deaths / self.rate)
        # Evenly spaced quantiles, so that the portfolio itself has no luck in it.
        faces = _MEDIAN_FACE * np.exp(self.spread * special.ndtri((np.arange(lives) + 0.5) / lives))
        # Each life dies with the same probability: so many die, and any of them are as likely as any others.
        deaths = random.binomial(lives, self.rate, trials)
        claims = np.array([faces[random.choice(lives, count, replace=False, shuffle=False)].sum() for count in deaths])
        sums = self._sums(faces, deaths.astype(float), claims)
        tails = {}
        for method in METHODS:
            lower, upper = limits(method, sums, 0.95)
            tails[method] = (float(np.mean(upper < 1)), float(np.mean(lower > 1)))
        return tails

    def _sums(self, faces: Floats, deaths: Floats, claims: Floats) -> Sums:
        """Each sum has the shape (trials, face bands). `faces` is by life; `deaths` and `claims` are by trial."""
        _, band = np.unique(np.searchsorted(FACE_EDGES, faces, "right"), return_inverse=True)
        moments = {}
        for name, (of_face, of_rate) in POWERS.items():
            by_band = np.bincount(band, faces**of_face) * self.rate**of_rate
            moments[name] = np.tile(by_band, (len(deaths), 1))
        # A trial's deaths and claims count only in total, so they are all put in the first band.
        in_first_band = np.eye(band.max() + 1)[0]
        return Sums.of(deaths=np.outer(deaths, in_first_band), actual=np.outer(claims, in_first_band), **moments)

    def meets_target(self, tails: tuple[float, float]) -> bool:
        if max(tails) > WORST_TAIL:
            return False
        return self.expected_deaths < SETTLED_FROM or min(tails) >= LEAST_TAIL


CASES = [Case(*values) for values in product(EXPECTED_DEATHS, SIZE_SPREADS, RATES)]


def _table_line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20_000)
    trials = parser.parse_args().trials
    headers = ["Expected deaths", "Size σ", "q", *METHODS]
    print(_table_line(headers))
    print(_table_line(["---:" for _ in headers]))
    any_missed = False
    for case in CASES:
        tails = case.tails(trials)
        shown = {method: f"{100 * above:.1f} + {100 * below:.1f}" for method, (above, below) in tails.items()}
        if not case.meets_target(tails["saddlepoint"]):
            shown["saddlepoint"] = f"**{shown['saddlepoint']} (miss)**"
            any_missed = True
        labels = [f"{case.expected_deaths:,}", f"{case.spread:g}", f"{case.rate:g}"]
        print(_table_line([*labels, *shown.values()]), flush=True)
    sys.exit(any_missed)


if __name__ == "__main__":
    main()
