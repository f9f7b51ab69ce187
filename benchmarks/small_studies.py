"""How often a detectable error is found, and how often what is said of a small study is false. Claims are simulated.

python -m benchmarks.small_studies [--runs 2000]
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analytics.broad_groups import BroadGroups, judged_with_caution
from analytics.query import Query
from analytics.sentences.broad_groups import finding
from analytics.stats import power
from analytics.stats.moments import Sums
from analytics.stats.positions import IN_CI
from analytics.stats.results import Test, assess
from analytics.store.library import Library
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs

LOWER = "Mortality is lower than"
HIGHER = "Mortality is higher than"
UNCLEAR = "No clear difference from"
_RATE = 0.005


@dataclass(frozen=True)
class Block:
    """Face bands, each with its share of the deaths. A band's policies are of the sizes listed, in equal numbers."""

    shares: tuple[float, ...]
    sizes: tuple[tuple[float, ...], ...]


BY_COUNT = Block((1.0,), ((1,),))
BY_AMOUNT = Block(  # In thousands. One death in a hundred brings a quarter of the claims.
    (0.45, 0.3, 0.17, 0.07, 0.01),
    ((10, 15, 25), (50, 60, 75), (100, 150, 200), (250, 500, 750), (1000, 2000, 5000)),
)


def drawn(block: Block, deaths: float, ratio: float, runs: int, further_policies: float = 0) -> Sums:
    """Sums by run and face band, where the table expects so many deaths and mortality is `ratio` times the table.

    Each life holds one policy, and a Poisson number of further ones of the same size.
    """
    random = np.random.default_rng(0)
    sizes = np.array(block.sizes, float)
    expected = deaths * np.array(block.shares)[:, None] / sizes.shape[1] * np.ones_like(sizes)
    lives = np.round(expected / _RATE / (1 + further_policies)).astype(int)
    died = random.binomial(lives, _RATE * ratio, (runs, *sizes.shape))
    claims = died + random.poisson(further_policies * died)
    policies = lives * (1 + further_policies)

    def moment(of_size: int, of_rate: int) -> np.ndarray:
        return np.tile((policies * sizes**of_size * _RATE**of_rate).sum(axis=1), (runs, 1))

    powers = {"expected_deaths": (0, 1), "expected": (1, 1), "p1": (2, 1), "p2": (2, 2)}
    powers |= {"t1": (3, 1), "t2": (3, 2), "t3": (3, 3), "exposure": (1, 0)}
    moments = {name: moment(*pair) for name, pair in powers.items()}
    return Sums.of(deaths=claims.sum(axis=2), actual=(claims * sizes).sum(axis=2), **moments)


def shares_found(block: Block, deaths: float, test: Test, runs: int, further_policies: float = 0) -> list[float]:
    """The detectable error, and then how often it is found when mortality is that much higher, and that much lower."""
    error = float(assess(drawn(block, deaths, 1, 1), test)["detectable"][0])
    shares = []
    for ratio in (1 + error, 1 - error):
        results = assess(drawn(block, deaths, ratio, runs, further_policies), test)
        shares.append(float(np.mean(results["position"] != IN_CI)))
    return [error, *shares]


def shares_said(deaths: float, ratio: float, runs: int, further_policies: float = 0) -> Callable[[str], float]:
    """How often a small study's headline has each finding, with the dispersion unknown. "held" is for its limits."""
    query = Query(method="saddlepoint")
    said: Counter[str] = Counter()
    sums = drawn(BY_AMOUNT, deaths, ratio, runs, further_policies)
    for total, survives in judged_with_caution(sums, Test(query.method)):
        said[finding(BroadGroups(query, total, survives, [], []))] += 1
        said["held"] += total["lower"] <= ratio <= total["upper"]
    return lambda words: said[words] / runs


def _detectable_errors(runs: int) -> Iterator[Finding]:
    for name, block, sizes in (("count", BY_COUNT, (35, 130, 1537)), ("amount", BY_AMOUNT, (500, 1600, 20_000))):
        for deaths in sizes:
            for method in ("normal", "gamma", "saddlepoint"):
                error, upward, downward = shares_found(block, deaths, Test(method), runs)
                what = f"By {name}, {deaths:,} deaths, {method}: an error of {error:.1%} found, upward and downward"
                measured = f"{upward:.0%} and {downward:.0%}"
                if error > power.LARGEST_TRUSTED:
                    yield Finding(f"{what} (no figure is shown)", measured)
                else:
                    yield Finding(
                        what, measured, "70% to 90%", all(0.7 <= found <= 0.9 for found in (upward, downward))
                    )


def _sentences(runs: int) -> Iterator[Finding]:
    for deaths in (300, 3000, 20_000):
        for further in (0, 0.3, 1):
            world = f"{deaths:,} deaths, {further:g} further policies a life"
            right = shares_said(deaths, 1, runs, further)
            differs = right(LOWER) + right(HIGHER)
            what = f"{world}, a right table: “is lower” or “is higher”"
            if further < 1:
                yield Finding(what, formats.percent(differs), "≤ 5%", differs <= 0.05)
            else:
                yield Finding(what, formats.percent(differs))
            yield Finding(f"{world}, a right table: “may be”", formats.percent(1 - differs - right(UNCLEAR)))
            yield Finding(f"{world}: the limits hold the truth", formats.percent(right("held")))
        low = shares_said(deaths, 0.8, runs)
        world = f"{deaths:,} deaths expected, mortality at 80%"
        yield Finding(f"{world}: “is higher”", formats.percent(low(HIGHER)), "≤ 0.5%", low(HIGHER) <= 0.005)
        yield Finding(f"{world}: “is lower”, and “no clear difference”", f"{low(LOWER):.0%} and {low(UNCLEAR):.0%}")


def measure(_: Library, runs: int) -> Iterator[Finding]:
    yield from _detectable_errors(runs)
    yield from _sentences(runs)


if __name__ == "__main__":
    count_over_runs(measure, 2000, __doc__)
