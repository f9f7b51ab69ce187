"""Against R's WH package."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from analytics.stats.moments import Floats
from analytics.stats.smoothing import Penalties, differences, smooth, standard_errors
from tests.support import outside


@dataclass(frozen=True)
class Poisson:
    """Deaths with mean exposure × exp(design · coefficients)."""

    design: Floats
    deaths: Floats
    exposure: Floats

    def logs(self, coefficients: Floats) -> Floats:
        return self.design @ coefficients

    def gradient_and_information(self, coefficients: Floats) -> tuple[Floats, Floats]:
        mean = self.exposure * np.exp(self.logs(coefficients))
        return (self.deaths - mean) @ self.design, (self.design.T * mean) @ self.design

    def errors(self, covariance: Floats) -> Floats:
        return standard_errors(self.design, covariance)


def _problem(name):
    given = pd.read_csv(outside(name)).rename(columns=lambda header: header.removeprefix("wh_"))
    axes = [axis for axis in ("age", "duration") if axis in given]
    given = given.sort_values(axes)
    values, vectors = zip(*(differences(given[axis].nunique()) for axis in axes), strict=True)
    design = np.kron(*vectors) if len(axes) == 2 else vectors[0]
    penalties = np.array([grid.ravel() for grid in np.meshgrid(*values, indexing="ij")])
    model = Poisson(design, given["deaths"].to_numpy(float), given["exposure"].to_numpy())
    return given, model, Penalties(penalties), given.filter(regex="^lambda").iloc[0].to_numpy(float)


@pytest.mark.parametrize("name", ["wh_portfolio_mort.csv", "wh_portfolio_ltc.csv", "ew_males_2011_graduated.csv"])
def test_whittaker_henderson_as_r_fits_it(name):
    given, model, penalties, weights = _problem(name)
    at_their_weights = smooth(model, penalties, weights, settled=1e-9)
    assert at_their_weights.logs == pytest.approx(given["log_rate"].to_numpy(), abs=1e-8)
    assert at_their_weights.errors == pytest.approx(given["se"].to_numpy(), rel=1e-4)
    chosen = smooth(model, penalties, settled=1e-4)
    assert chosen.weights == pytest.approx(weights, rel=0.02)
    assert np.abs((chosen.logs - given["log_rate"]) / given["se"]).max() < 0.02
