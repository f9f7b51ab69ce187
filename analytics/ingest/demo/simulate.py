"""Seeded rows of synthetic experience, a chunk at a time.

1. Draw each row's point from the population in `shape`, and then its year, age basis and face band.
2. Draw its plan, level term and preferred class, in `policies`.
3. Give it as many policies as make its share of the population's expected deaths.
4. Draw its deaths at its true A/E, which is the point's times the effects of size, class, year and level term.
5. Draw the claims, and work out expected and the moments.

All the draws come from one seeded stream, so a change in their order changes every figure of the demo.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.random import Generator

from analytics.ingest.demo.policies import POST_LEVEL, draw_classes, draw_level_terms, draw_plans, pick
from analytics.ingest.demo.shape import FACE_EFFECT, FACE_SPREAD, MEAN_FACE, ROW_EVENNESS, code_of, shape
from analytics.ingest.experience import DEMO_SIGNATURE
from analytics.stats.moments import Floats, Integers
from analytics.tables.scenario import BASE_YEAR
from analytics.terms.fields import FACE_EDGES, FIELDS

SEED = 2015
YEARS = np.arange(2012, 2020)
_CHUNK_ROWS = 250_000
_YEAR_SHARES = np.array([10, 10.3, 10.6, 10.9, 11.2, 11.5, 13.6, 14])  # Of the rows, in proportion.
_YEAR_EFFECT = 0.9955 ** (YEARS - 2015.8)  # Mortality falls a little faster than expected assumes.
_SHARE_AGE_LAST_BIRTHDAY = 0.43
_SELECT_YEARS = 25
_ROW_SIZE_SHAPE = 4  # Like rows differ in size by a gamma factor with this shape and a mean of 1.
_POST_LEVEL_EFFECT = 1.7  # On A/E. The healthy lapse when the premium jumps.
# So post-level rows have fewer policies, and the rest have slightly more to make up for them.
_POST_LEVEL_EXPOSURE = 0.35
_OTHER_EXPOSURE = 1.04


def simulate(rows: int) -> Iterator[pd.DataFrame]:
    """Canonical rows. More rows divide the same experience more finely: the deaths stay about the same."""
    for number, start in enumerate(range(0, rows, _CHUNK_ROWS)):
        random = np.random.default_rng([SEED, number])
        yield _chunk(random, min(_CHUNK_ROWS, rows - start), rows, is_first=number == 0)


def improvement(attained_age: Integers) -> Floats:
    """The yearly improvement in the demo's expected: a made-up scale of about the usual size."""
    return np.interp(attained_age, [0, 80, 100], [0.009, 0.008, 0.001])


def _chunk(random: Generator, size: int, all_rows: int, *, is_first: bool) -> pd.DataFrame:
    population = shape()
    point = population.points.iloc[random.choice(len(population.points), size, p=population.points["row_share"])]
    sex = point["sex"].to_numpy()
    smoker = point["smoker"].to_numpy()
    issue_age = point["issue_age"].to_numpy()
    duration = point["duration"].to_numpy()
    attained_age = point["attained_age"].to_numpy()
    year_index = random.choice(len(YEARS), size, p=_YEAR_SHARES / _YEAR_SHARES.sum())
    year = YEARS[year_index]
    is_age_last = random.random(size) < _SHARE_AGE_LAST_BIRTHDAY
    age_basis = np.where(is_age_last, code_of("age_basis", "ALB"), code_of("age_basis", "ANB"))
    issue_year = year - duration + random.integers(0, 2, size)  # A policy year straddles two calendar years.
    band, band_weight = _draw_bands(random, population.band_shares[point["stratum"].to_numpy()])

    plan = draw_plans(random, issue_age, issue_year, duration, band)
    level_terms = draw_level_terms(random, plan, duration)
    is_post_level = level_terms["post_level"] == POST_LEVEL
    classes, class_effect = draw_classes(random, smoker, issue_age, issue_year, band)

    q = population.rates[sex, smoker, age_basis, issue_age, duration - 1]
    improved_q = q * (1 - improvement(attained_age)) ** (year - BASE_YEAR)
    deaths_per_row = (point["expected_deaths"] / point["row_share"]).to_numpy() / all_rows
    expected_deaths = deaths_per_row * band_weight * random.gamma(_ROW_SIZE_SHAPE, 1 / _ROW_SIZE_SHAPE, size)
    policies = expected_deaths / improved_q * np.where(is_post_level, _POST_LEVEL_EXPOSURE, _OTHER_EXPOSURE)
    if is_first:
        policies[0] = DEMO_SIGNATURE

    true_ae = point["ae"].to_numpy() * FACE_EFFECT[band] * class_effect * _YEAR_EFFECT[year_index]
    true_ae *= np.where(is_post_level, _POST_LEVEL_EFFECT, 1)
    lives = np.ceil(policies)  # Each is exposed for an equal part of the year.
    chance_of_dying = np.minimum(improved_q * true_ae * policies / lives, 1)
    deaths = random.binomial(lives.astype(np.int64), chance_of_dying)

    is_select = duration <= _SELECT_YEARS
    codes = {
        "sex": sex,
        "smoker": smoker,
        "age_basis": age_basis,
        "plan": plan,
        "face_band": band,
        **level_terms,
        "select_ultimate": np.where(is_select, code_of("select_ultimate", "S"), code_of("select_ultimate", "U")),
        **classes,
    }
    numbers = {
        "year": year,
        "issue_age": issue_age,
        "duration": duration,
        "issue_year": issue_year,
        "attained_age": attained_age,
    }
    return _frame(codes, numbers, _measures(random, band, policies, deaths, q, improved_q))


def _draw_bands(random: Generator, death_shares: Floats) -> tuple[Integers, Floats]:
    """Each row's face band, and a weight that gives the bands back their `death_shares`, which are (rows, bands).

    Rows are spread over the face bands more evenly than deaths are, as in the real file.
    """
    row_shares = death_shares**ROW_EVENNESS
    row_shares /= row_shares.sum(axis=1, keepdims=True)
    band = pick(random, row_shares)
    return band, (death_shares / row_shares)[np.arange(len(band)), band]


def _measures(
    random: Generator, band: Integers, policies: Floats, deaths: Integers, q: Floats, improved_q: Floats
) -> dict[str, Floats]:
    """A face amount is its band's lower edge plus a gamma, so that the claims have just the moments stated."""
    edge = np.array(FACE_EDGES)[band]
    mean = MEAN_FACE[band]
    variance = FACE_SPREAD[band] * mean**2
    gamma_scale = variance / (mean - edge)
    mean_square = mean**2 + variance
    mean_cube = mean**3 + 3 * mean * variance + 2 * variance * gamma_scale
    # The gammas of a row's deaths add up to one gamma.
    claims = np.ceil(deaths * edge + random.gamma(deaths * (mean - edge) / gamma_scale, gamma_scale))
    exposed_and_expected = {
        "amount_exposed": policies * mean,
        "expected_count": policies * q,
        "expected_amount": policies * mean * q,
        "expected_count_mi": policies * improved_q,
        "expected_amount_mi": policies * mean * improved_q,
        **{f"p{power}_amount_mi": policies * mean_square * improved_q**power for power in (1, 2)},
        **{f"t{power}_amount_mi": policies * mean_cube * improved_q**power for power in (1, 2, 3)},
    }
    return {
        "policies": np.where(policies == DEMO_SIGNATURE, policies, _in_single_precision(policies)),
        "claims": claims,
        "deaths": deaths.astype(float),
        **{name: _in_single_precision(values) for name, values in exposed_and_expected.items()},
    }


def _in_single_precision(values: Floats) -> Floats:
    """Rounded as the figures of the newest releases are."""
    return values.astype(np.float32).astype(float)


def _frame(
    codes: Mapping[str, Integers], numbers: Mapping[str, Integers], measures: Mapping[str, Floats]
) -> pd.DataFrame:
    columns = {}
    for name, values in codes.items():
        columns[name] = pd.Categorical.from_codes(values.astype(int), list(FIELDS[name].known_values))
    for name, values in numbers.items():
        columns[name] = values.astype(np.int16)
    return pd.DataFrame({**columns, **measures})
