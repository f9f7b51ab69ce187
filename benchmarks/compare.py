"""Compare: how often the ratio's limits hold the truth, and how long a comparison's page takes.

python -m benchmarks.compare [--runs 2000]    The limits and the headline, by simulation. Exits with 1 on a miss.
python -m benchmarks --only compare           The page, on the large study.
"""

import time
from collections.abc import Callable, Iterator
from statistics import fmean
from urllib.parse import urlencode

from analytics.stats.ratios import Ratio
from analytics.store.library import Library
from analytics.summing.segments import grouped
from analytics.terms import formats
from benchmarks.clicks import SETTINGS, Clicks
from benchmarks.compare_world import SHAPES, Blocks
from benchmarks.dash_requests import open_page
from benchmarks.harness import Bench, Finding, count_over_runs, median_and_p95, p95_finding

_KINDS = ("plain", "at the same mix")
_PAGES_OF_A_KIND = 10
_MIX_FIELDS = ("face_band", "plan", "preferred_class", "year")


def coverage(blocks: Blocks, runs: int) -> list[float]:
    """The share of runs in which the limits hold the truth: plain, and at the same mix."""
    drawn = list(blocks.draws(runs))
    return [
        fmean(pair[kind].lower <= truth.ratio <= pair[kind].upper for pair in drawn)
        for kind, truth in enumerate(blocks.truth)
    ]


def _covering(what: str, share: float) -> Finding:
    return Finding(f"The limits hold the truth: {what}", formats.percent(share), "93% to 97%", 0.93 <= share <= 0.97)


def _false_differences(blocks: Blocks, runs: int) -> Finding:
    """The blocks are alike in everything, so a clear difference is a false one."""
    by_kind: list[tuple[Ratio, ...]] = list(zip(*blocks.draws(runs), strict=True))
    shares = [fmean(ratio.is_clear for ratio in ratios) for ratios in by_kind]
    return Finding(
        f"A difference is called clear where there is none: {blocks.shape}, by {blocks.bases[0]}, "
        f"{formats.whole(blocks.deaths)} deaths a block",
        "; ".join(f"{formats.percent(share)} {kind}" for share, kind in zip(shares, _KINDS, strict=True)),
        "≤ 7%",
        max(shares) <= 0.07,
    )


def simulate(_: Library, runs: int) -> Iterator[Finding]:
    for shape in SHAPES:
        for by in ("amount", "count"):
            shares = coverage(Blocks(shape, 10_000, (0.8, 1, 1.25), (by, by)), runs)
            for kind, share in zip(_KINDS, shares, strict=True):
                yield _covering(f"{shape}, by {by}, {kind}", share)
        plain, _at_the_same_mix = coverage(Blocks(shape, 10_000, (0.8, 1, 1.25), ("count", "amount")), runs)
        yield _covering(f"{shape}, count against amount", plain)
    for shape in SHAPES:
        for by, deaths in (("count", 10), ("count", 50), ("amount", 50), ("amount", 500)):
            yield _false_differences(Blocks(shape, deaths, bases=(by, by), mixes_differ=False), runs)


def _changes(clicks: Clicks) -> dict[str, Callable[[], dict[str, str]]]:
    """For each kind of comparison, a way to draw what its first side changes in the pinned one."""
    chance = clicks.chance

    def setting() -> dict[str, str]:
        name = chance.choice(list(SETTINGS))
        return {name: chance.choice(SETTINGS[name])}

    return {
        "more filters": clicks.view,
        "a setting": setting,
        "a scenario": lambda: {"adjust": f"sex:M,age_from:45,factor:{chance.uniform(0.8, 1):.4f}"},
        "another table": lambda: {"table": chance.choice(("2008 VBT", "2017 CSO", "rr-by-class"))},
        "more filters, with Net of": lambda: clicks.view() | {"net_of": ",".join(chance.sample(_MIX_FIELDS, 2))},
    }


def _changed_and_pinned(clicks: Clicks, change: Callable[[], dict[str, str]]) -> tuple[dict[str, str], dict[str, str]]:
    """Both leave some rows, since a page that only says that a side is empty would flatter the times."""
    while True:
        pinned = clicks.view()
        changed = pinned | change()
        on_own_table = {name: text for name, text in changed.items() if name != "table"}
        if grouped(clicks.study, clicks.query(on_own_table), ()):
            return changed, pinned


def measure(bench: Bench) -> Iterator[Finding]:
    """Neither side has been seen before, as when a link is opened. After a pin, one side's sums are remembered."""
    clicks = Clicks(Library(bench.home).open("large"), seed=4)
    bench.forget_answers()
    with bench.server("large") as (server, _):

        def seconds(first: dict[str, str], second: dict[str, str]) -> float:
            params = first | {"pinned": urlencode({"study": "large"} | second)}
            started = time.perf_counter()
            open_page(server, f"compare?{urlencode(params)}")
            return time.perf_counter() - started

        seconds({"plan": "Other", "duration": "30"}, {"plan": "Other"})  # It loads the page's code.
        times = {
            "any two selections": [seconds(clicks.view(), clicks.view()) for _ in range(_PAGES_OF_A_KIND)],
            "the published study": [seconds(clicks.view(), {"study": "published"}) for _ in range(_PAGES_OF_A_KIND)],
        }
        for kind, change in _changes(clicks).items():
            times[kind] = [seconds(*_changed_and_pinned(clicks, change)) for _ in range(_PAGES_OF_A_KIND)]
    for kind, taken in times.items():
        yield Finding(f"A comparison’s page: {kind}", median_and_p95(taken))
    yield p95_finding("A comparison’s page, of any kind", [each for taken in times.values() for each in taken], 1)


if __name__ == "__main__":
    count_over_runs(simulate, 2000, __doc__)
