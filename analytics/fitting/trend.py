"""The extra improvement that a study's years show, apart from the level of each cohort and duration."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from analytics.query import Query
from analytics.store.rollups import GRID
from analytics.store.study import Study
from analytics.store.sums import segment_sums
from analytics.tables.scenario import BASE_YEAR
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT


@dataclass(frozen=True)
class Trend:
    rate: float = 0
    gain: float = 0  # In deviance, over no trend.


def fitted_trend(study: Study, query: Query) -> Trend:
    """Maximum likelihood, given each place's total claims. Amounts are scaled to counts, as for regions."""
    if "year" not in study.fields:
        return Trend()
    found = segment_sums(study, replace(query, method="normal"), [*GRID, "year"])
    sums, years = found.sums, np.array([key[-1] - BASE_YEAR for key in found.keys])
    places = pd.factorize(pd.Series([key[:-1] for key in found.keys]))[0]
    usable = (sums.expected > 0) & (sums.p1 > sums.p2)
    if len({*years[usable]}) < 2:
        return Trend()
    places, years, expected = pd.factorize(places[usable])[0], years[usable], sums.expected[usable]
    scale = np.bincount(places, expected) / np.bincount(places, (sums.p1 - sums.p2)[usable])
    actual = np.maximum(sums.actual[usable], 0) * scale[places]

    def deviance(rate: float) -> float:
        improved = expected * (1.0 - rate) ** years
        return float(-2 * actual @ np.log(improved / np.bincount(places, improved)[places]))

    bounds = (-LARGEST_IMPROVEMENT, LARGEST_IMPROVEMENT)
    rate = round(float(scipy.optimize.minimize_scalar(deviance, bounds=bounds, method="bounded").x), 4)
    return Trend(rate, deviance(0) - deviance(rate))
