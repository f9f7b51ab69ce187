"""The sentence under the verdict, on studies whose truth is known."""

import numpy as np
import pytest

from analytics.advising.faults import contrasts
from analytics.advising.pattern import pattern
from analytics.comparison import in_years
from analytics.query import Query
from analytics.review import review
from analytics.sentences.pattern import pattern_sentence
from tests.support import imported, query_of, simulated_rows

NO_PATTERN = "o broad pattern stands out by duration, age, sex or smoker status."


def _pattern(study, query):
    reviewed = review(study, query)
    return pattern(study, query, tuple(reviewed.unusual_years), reviewed.dispersion.assumed)


def _sentence(study, query):
    return pattern_sentence(review(study, query), _pattern(study, query))


@pytest.mark.parametrize(
    ("truth", "sentence"),
    [
        (lambda rows: 1.0, f"N{NO_PATTERN}"),
        (lambda rows: np.where(rows["year"] == 2015, 1.3, 1), f"Without 2015, n{NO_PATTERN}"),
        (lambda rows: 0.9, "A/E is low overall (90%), with no clear pattern by duration, age, sex or smoker status."),
        (
            lambda rows: np.where(rows["sex"] == "F", 0.8, 1.1),
            "A/E is low for females (80%) and high for males (110%).",
        ),
        (lambda rows: np.where(rows["sex"] == "F", 0.8, 0.9), "A/E is lower for females (80%) than for males (90%)."),
    ],
)
def test_the_sentence_tells_what_was_planted_and_no_more(library, truth, sentence):
    study = imported(library, simulated_rows(3, truth, years=range(2012, 2018)))
    assert _sentence(study, Query()) == sentence


@pytest.mark.parametrize("params", [{}, {"method": "saddlepoint"}, {"adjust": "sex:F,factor:0.6"}])
def test_the_contrast_is_the_recommendations_without_the_unusual_years(demo, params):
    query = query_of(demo, unusual_years="2018,2019", **params)
    dispersion = review(demo, query).dispersion.assumed
    wanted = contrasts(demo, in_years(query, range(2012, 2018)), dispersion)[0]
    found = _pattern(demo, query).contrast
    assert (found.lowest.where, found.highest.where) == (wanted.lowest.where, wanted.highest.where)
    assert (found.lowest.ae, found.highest.ae) == pytest.approx((wanted.lowest.ae, wanted.highest.ae))


def test_no_pattern_is_offered_where_the_test_cannot_bear_one(published):
    assert "for comparison only" in _sentence(published, Query("simple"))
    assert "not fully credible" in _sentence(published, query_of(published, smoker="S", age_band="18-29"))
