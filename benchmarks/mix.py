"""Whether a slope that is only mix is called mix, and a true one is not. Exits with 1 if a target is missed.

python -m benchmarks.mix [--runs 10]
"""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
import pandas as pd

from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import yearly
from analytics.explaining.mix_share import Slope, share_of_mix
from analytics.query import Query
from analytics.store.library import Library
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs
from benchmarks.mix_world import MixWorld

_TRUE_SLOPE = 0.006  # Both are about as steep as those that the mix makes.
_TRUE_TREND = -0.006


def _sloping_truth(rows: pd.DataFrame) -> np.ndarray:
    durations = rows["duration"].to_numpy(float)
    years = rows["year"].to_numpy(float)
    return np.exp(_TRUE_SLOPE * (durations - durations.mean()) + _TRUE_TREND * (years - years.mean()))


def _at_least(what: str, outcomes: Sequence[bool], share: float) -> Finding:
    return Finding(what, f"{sum(outcomes)} of {len(outcomes)}", f"≥ {share:.0%}", fmean(outcomes) >= share)


def _is_recovered(slope: Slope | None, truth: float) -> bool:
    return slope is not None and slope.has_mix and slope.net.lower < truth < slope.net.upper


def _with_mix(library: Library, runs: int, name: str, world: MixWorld, slope: float, trend: float) -> Iterator[Finding]:
    slopes = []
    trends = []
    dispersions = []
    for seed in range(runs):
        study = world.study(seed, library)
        share = share_of_mix(study, Query())
        assert share  # The world has face bands.
        slopes.append(_is_recovered(share.slope, slope))
        trends.append(_is_recovered(share.trend, trend))
        net = net_of_the_mix(study, Query(net_of=("face_band",)))
        dispersions.append(yearly(net.study, net.query).dispersion.estimate)
    yield _at_least(f"{name}: mix is found in the slope, and the net limits hold the truth", slopes, 0.8)
    yield _at_least(f"{name}: the same of the trend", trends, 0.8)
    dispersion = fmean(dispersions)
    yield Finding(
        f"{name}: dispersion net of it", formats.decimal(dispersion), "0.95 to 1.05", abs(dispersion - 1) <= 0.05
    )


def measure(library: Library, runs: int) -> Iterator[Finding]:
    yield from _with_mix(library, runs, "Mix alone", MixWorld(), slope=0, trend=0)
    yield from _with_mix(library, runs, "Mix and true slopes", MixWorld(_sloping_truth), _TRUE_SLOPE, _TRUE_TREND)

    without_mix = MixWorld(_sloping_truth, face_matters=False)
    shares = [share_of_mix(without_mix.study(seed, library), Query()) for seed in range(runs)]
    yield _at_least(
        "True slopes alone: none is called mix", [bool(share and not share.fields) for share in shares], 0.95
    )


if __name__ == "__main__":
    count_over_runs(measure, 10, __doc__)
