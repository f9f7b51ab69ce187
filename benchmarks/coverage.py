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
WORST_TAIL, LEAST_TAIL, SETTLED_FROM = 0.035, 0.015, 100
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
    expected_deaths: int
    spread: float
    rate: float

    def tails(self, trials: int, seed: int = 0) -> dict[str, tuple[float, float]]:
        """The share of trials called Above, and Below, by each method at 95%."""
        random = np.random.default_rng([seed, self.expected_deaths, round(10 * self.spread), round(1000 * self.rate)])
        lives = round(self.expected_deaths / self.rate)
        faces = _MEDIAN_FACE * np.exp(self.spread * special.ndtri((np.arange(lives) + 0.5) / lives))
        # Each life dies with the same probability: so many die, and any of them are as likely as any others.
        deaths = random.binomial(lives, self.rate, trials)
        claims = np.array([faces[random.choice(lives, count, replace=False, shuffle=False)].sum() for count in deaths])
        sums = self._sums(faces, deaths.astype(float), claims)
        found = {method: limits(method, sums, 0.95) for method in METHODS}
        return {
            method: (float(np.mean(upper < 1)), float(np.mean(lower > 1))) for method, (lower, upper) in found.items()
        }

    def _sums(self, faces: Floats, deaths: Floats, claims: Floats) -> Sums:
        band = np.unique(np.searchsorted(FACE_EDGES, faces, "right"), return_inverse=True)[1]
        by_band = {
            name: np.tile(np.bincount(band, faces**b) * self.rate**q, (len(deaths), 1))
            for name, (b, q) in POWERS.items()
        }
        in_first_band = np.eye(band.max() + 1)[0]
        return Sums.of(deaths=np.outer(deaths, in_first_band), actual=np.outer(claims, in_first_band), **by_band)

    def meets_target(self, tails: tuple[float, float]) -> bool:
        return max(tails) <= WORST_TAIL and (self.expected_deaths < SETTLED_FROM or min(tails) >= LEAST_TAIL)


CASES = [Case(*values) for values in product(EXPECTED_DEATHS, SIZE_SPREADS, RATES)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20_000)
    trials, missed = parser.parse_args().trials, False
    print(f"| Expected deaths | Size σ | q | {' | '.join(METHODS)} |\n{'|---:' * (3 + len(METHODS))}|")
    for case in CASES:
        tails = case.tails(trials)
        shown = {method: f"{100 * above:.1f} + {100 * below:.1f}" for method, (above, below) in tails.items()}
        if not case.meets_target(tails["saddlepoint"]):
            shown["saddlepoint"], missed = f"**{shown['saddlepoint']} (miss)**", True
        print(
            f"| {case.expected_deaths:,} | {case.spread:g} | {case.rate:g} | {' | '.join(shown.values())} |", flush=True
        )
    sys.exit(missed)


if __name__ == "__main__":
    main()
