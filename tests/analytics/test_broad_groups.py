from collections import Counter

import pytest
from scipy import stats

from analytics.broad_groups import broad_groups, is_small
from analytics.query import Query
from analytics.review import review
from analytics.sentences import broad_groups as sentences
from benchmarks.small_studies import HIGHER, LOWER, shares_said
from tests.components.web_support import client, drawn
from tests.support import imported_once, ok, query_of, simulated_rows, source_rows


@pytest.fixture
def small(library):
    """About 3,200 deaths, at 80% of the table."""
    return imported_once(library, simulated_rows(1, lambda rows: 0.8, deaths=8), "small")


def pooled(study, **params):
    reviewed = review(study, query_of(study, **params))
    return broad_groups(study, reviewed.query, reviewed.dispersion), reviewed


def test_small_is_where_credible_cells_hold_little(published, small):
    assert not is_small(review(published, Query()))
    assert is_small(review(published, query_of(published, age_band="18-29")))
    assert is_small(review(small, Query()))
    assert is_small(review(small, Query(tested="all")))


def test_the_total_has_the_poisson_limits(small):
    found, reviewed = pooled(small, basis="count")
    deaths, expected = found.total["deaths"], found.total["expected"]
    limits = stats.gamma.ppf([0.025, 0.975], deaths + 0.5) / expected
    assert [found.total["lower"], found.total["upper"]] == pytest.approx(limits, abs=0.001)
    assert sentences.headline(found, reviewed).startswith("Mortality is lower than the file’s own table")


def test_each_fields_groups_add_up_and_are_what_their_filters_select(small):
    found, _ = pooled(small)
    deaths = Counter()
    for group in found.groups:
        deaths[group.selecting.field.name] += group.result["deaths"]
        assert review(small, Query().narrowed(group.selecting)).total["ae"] == pytest.approx(group.result["ae"])
    assert deaths == dict.fromkeys(("sex", "smoker", "age_band", "duration"), found.total["deaths"])


def test_a_narrow_run_is_divided_only_while_its_parts_say_something(small):
    found, _ = pooled(small, basis="count", duration="12-15")
    assert sum(group.selecting.field.name == "duration" for group in found.groups) == 2
    found, reviewed = pooled(small, basis="count", duration="12-15", sex="F", smoker="S", age_band="40-49")
    assert not found.groups
    assert "too few to divide by duration" in sentences.detail(found, reviewed)


@pytest.mark.parametrize("deaths", [300, 3000, 20_000])
def test_a_right_table_is_seldom_called_wrong_though_lives_hold_several_policies(deaths):
    said = shares_said(deaths, 1, 600, further_policies=0.3)
    assert said(LOWER) + said(HIGHER) <= 0.05


def test_the_page_and_the_terminal_lead_with_it_and_keep_the_verdict(small):
    headline = sentences.headline(*pooled(small))
    page = drawn(client(), "/?study=small")
    for text in (page, " ".join(ok("review", "small").split())):
        assert text.index(headline) < text.index(": no cell is credible")
    assert "study%3Dpublished" not in page  # It is on another table.


def test_only_a_larger_study_that_can_serve_the_view_is_offered(library):
    imported_once(library, source_rows(500), "part")
    visitor = client()
    address = "/?study=part&age_band=18-29"
    by_age = drawn(visitor, address)
    assert "study%3Dpublished" in by_age
    assert "The whole of this study" not in by_age
    by_plan = drawn(visitor, f"{address}&plan=Term")
    assert "study%3Dpublished" not in by_plan
    assert "The whole of this study" in by_plan
