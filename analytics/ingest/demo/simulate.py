"""Seeded rows of synthetic experience, a chunk at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.random import Generator

from analytics.ingest.demo.shape import FACE_EFFECT, FACE_SPREAD, MEAN_FACE, shape
from analytics.ingest.experience import DEMO_SIGNATURE
from analytics.stats.moments import Floats, Integers
from analytics.tables.scenario import BASE_YEAR
from analytics.terms.fields import FACE_EDGES, FIELDS

SEED = 2015
YEARS = np.arange(2012, 2020)
_CHUNK_ROWS = 250_000
_YEAR_SHARES = np.array([10, 10.3, 10.6, 10.9, 11.2, 11.5, 13.6, 14])
_YEAR_EFFECT = 0.9955 ** (YEARS - 2015.8)
# Structure, classes and class as places in their fields' values; its share of preferred business; its A/E.
_CLASSES = np.array(
    [
        (0, 3, 4, 0, 1.0),
        (2, 4, 5, 0.02, 1.0),
        *((1, 0, rank, share, ae / 0.92) for rank, (share, ae) in enumerate([(0.21, 0.78), (0.14, 1.13)])),
        *((1, 1, rank, share, ae / 0.80) for rank, (share, ae) in enumerate([(0.09, 0.65), (0.1, 0.72), (0.12, 0.98)])),
        *(
            (1, 2, rank, share, ae / 0.82)
            for rank, (share, ae) in enumerate([(0.11, 0.63), (0.08, 0.75), (0.06, 0.93), (0.07, 1.11)])
        ),
    ]
)
_TERM, _POST_LEVEL = 0, 1


def simulate(rows: int) -> Iterator[pd.DataFrame]:
    """Canonical rows. More rows divide the same experience more finely: the deaths stay about the same."""
    for number, start in enumerate(range(0, rows, _CHUNK_ROWS)):
        yield _chunk(np.random.default_rng([SEED, number]), min(_CHUNK_ROWS, rows - start), rows, signed=number == 0)


def improvement(attained_age: Integers) -> Floats:
    """A made-up scale of about the usual size."""
    return np.interp(attained_age, [0, 80, 100], [0.009, 0.008, 0.001])


def _chunk(random: Generator, size: int, rows: int, *, signed: bool) -> pd.DataFrame:
    population = shape()
    point = population.points.iloc[random.choice(len(population.points), size, p=population.points["row_share"])]
    sex, smoker, issue_age, duration, attained_age = (
        point[name].to_numpy() for name in ("sex", "smoker", "issue_age", "duration", "attained_age")
    )
    year_index = random.choice(len(YEARS), size, p=_YEAR_SHARES / _YEAR_SHARES.sum())
    year, age_basis = YEARS[year_index], (random.random(size) < 0.43).astype(int)
    issue_year = year - duration + random.integers(0, 2, size)
    # Rows are spread over the face bands more evenly than policies are, as in the real file.
    shares = population.band_shares[point["stratum"].to_numpy()]
    row_shares = shares**0.35 / (shares**0.35).sum(axis=1, keepdims=True)
    band = _pick(random, row_shares)
    band_weight = (shares / row_shares)[np.arange(size), band]
    plan = _plans(random, issue_age, issue_year, duration, band)
    post_level, anticipated, guaranteed = _level_terms(random, plan, duration)
    preferred = (
        random.random(size) < np.interp(issue_year, [1982, 2002], [0, 0.92]) * np.minimum(0.2 + 0.2 * band, 1)
    ) & (smoker < 2)
    class_shares = np.where((smoker == 0)[:, None] | (np.arange(len(_CLASSES)) < 4), _CLASSES[:, 3], 0)
    classes = _CLASSES[np.where(preferred & (issue_age >= 18), _pick(random, class_shares), 0)]

    q = population.rates[sex, smoker, age_basis, issue_age, duration - 1]
    improved = q * (1 - improvement(attained_age)) ** (year - BASE_YEAR)
    expected_deaths = (
        (point["expected_deaths"] / point["row_share"]).to_numpy() / rows * band_weight * random.gamma(4, 1 / 4, size)
    )
    policies = expected_deaths / improved * np.where(post_level == _POST_LEVEL, 0.35, 1.04)
    if signed:
        policies[0] = DEMO_SIGNATURE
    ae = (
        point["ae"].to_numpy()
        * FACE_EFFECT[band]
        * classes[:, 4]
        * _YEAR_EFFECT[year_index]
        * np.where(post_level == _POST_LEVEL, 1.7, 1)
    )
    lives = np.ceil(policies)
    deaths = random.binomial(lives.astype(np.int64), np.minimum(improved * ae * policies / lives, 1))

    categories = {
        "sex": sex, "smoker": smoker, "age_basis": age_basis, "plan": plan, "face_band": band, "post_level": post_level,
        "anticipated_term": anticipated, "guaranteed_term": guaranteed, "select_ultimate": (duration > 25).astype(int),
        "preferred": classes[:, 0], "preferred_classes": classes[:, 1], "preferred_class": classes[:, 2],
    }  # fmt: skip
    numbers = {
        "year": year,
        "issue_age": issue_age,
        "duration": duration,
        "issue_year": issue_year,
        "attained_age": attained_age,
    }
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(codes.astype(int), list(FIELDS[name].known_values))
            for name, codes in categories.items()
        }
        | {name: values.astype(np.int16) for name, values in numbers.items()}
        | _measures(random, band, policies, deaths, q, improved)
    )


def _measures(
    random: Generator, band: Integers, policies: Floats, deaths: Integers, q: Floats, improved: Floats
) -> dict[str, Floats]:
    """A face amount is its band's lower edge plus a gamma, so that the claims have just the moments stated."""
    edge, mean = np.array(FACE_EDGES)[band], MEAN_FACE[band]
    variance = FACE_SPREAD[band] * mean**2
    scale = variance / (mean - edge)
    second, third = mean**2 + variance, mean**3 + 3 * mean * variance + 2 * variance * scale
    claims = np.ceil(deaths * edge + random.gamma(deaths * (mean - edge) / scale, scale))
    # Single precision, as in the newest releases.
    single = {
        "amount_exposed": policies * mean,
        "expected_count": policies * q,
        "expected_amount": policies * mean * q,
        "expected_count_mi": policies * improved,
        "expected_amount_mi": policies * mean * improved,
        **{f"p{power}_amount_mi": policies * second * improved**power for power in (1, 2)},
        **{f"t{power}_amount_mi": policies * third * improved**power for power in (1, 2, 3)},
    }
    return {
        "policies": np.where(policies == DEMO_SIGNATURE, policies, policies.astype(np.float32)),
        "claims": claims,
        "deaths": deaths.astype(float),
        **{name: values.astype(np.float32).astype(float) for name, values in single.items()},
    }


def _plans(
    random: Generator, issue_age: Integers, issue_year: Integers, duration: Integers, band: Integers
) -> Integers:
    size, recent = band / 10, np.interp(issue_year, [1990, 2002], [0.03, 1])
    modern, senior = np.interp(issue_year, [1975, 1985], [0.02, 1]), np.interp(issue_age, [50, 75], [0, 1])
    term = (0.5 + 11 * size) * (1.02 - senior) * np.interp(duration, [15, 32, 45], [1, 0.1, 0.01]) * (issue_age >= 18)
    guarantee = recent * size * (0.8 + 5 * senior)
    weights = [
        term,
        1.9 - 1.6 * size,
        0.9 * modern,
        guarantee,
        0.35 * modern,
        0.3 * guarantee,
        np.full(len(band), 0.05),
    ]
    return _pick(random, np.column_stack(weights))


def _level_terms(random: Generator, plan: Integers, duration: Integers) -> tuple[Integers, Integers, Integers]:
    """Level term status, and the anticipated and guaranteed periods, as places in their fields' values."""
    size, passed = (len(plan), np.minimum((duration - 1) // 5, 6))  # Periods of 5, 10, … 30 years already run out.
    status = _pick(
        random, np.column_stack([(passed < 6) * 0.7, np.minimum(passed, 3) * 0.08, np.full((size, 2), [0.04, 0.16])])
    )
    period = np.where(
        status == _POST_LEVEL, random.integers(0, np.maximum(passed, 1)), random.integers(np.minimum(passed, 5), 6)
    )
    anticipated = np.select([plan != _TERM, status == 2, status == 3], [7, 6, 8], period)
    shorter = (anticipated < 6) & (random.random(size) < 0.2)
    guaranteed = np.where(shorter, random.integers(0, period + 1), anticipated)
    return np.where(plan == _TERM, status, 4), anticipated, guaranteed


def _pick(random: Generator, weights: Floats) -> Integers:
    """One column a row, in proportion to the row's weights."""
    reach = np.cumsum(weights, axis=1)
    return (random.random((len(reach), 1)) * reach[:, -1:] >= reach).sum(axis=1)
