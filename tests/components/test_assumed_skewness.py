"""The gamma interval on the published cells, whose skewness is assumed."""

import csv
import io

import pytest

from analytics.broad_groups import broad_groups
from analytics.comparison import normal_against_gamma, two_studies
from analytics.fitting.points import points
from analytics.query import Query
from analytics.review import review
from analytics.store.caveats import ASSUMED_SKEWNESS
from components.exhibits.skewness import skewness_exhibit
from tests.components.web_support import client, drawn
from tests.support import as_json, ok, query_of


def _finding(published, **settings):
    reviewed = review(published, query_of(published, method="gamma", **settings))
    return skewness_exhibit(published, normal_against_gamma(published, reviewed))


def test_of_the_credible_cells_only_103_moves_as_in_the_report(published):
    finding = _finding(published)
    assert finding.title == "Allowing for skewness moves 1 of 104 credible cells"
    credible, thin = finding.table.rows
    assert (credible["cell"], credible["position_before"], credible["position"]) == (103, "In CI", "Below")
    assert (credible["gamma"], credible["report_gamma"]) == ("100.1% to 109.8%", "100.2% to 109.9%")
    assert (thin["cell"], thin["remark"]) == (91, "Not credible, thin†")

    from_normal = normal_against_gamma(published, review(published, Query()))
    assert ([cell["cell"] for cell in from_normal.changed], from_normal.caveat) == ([91, 103], ASSUMED_SKEWNESS)


@pytest.mark.parametrize("settings", [{"confidence": 0.9499}, {"adjust": "factor:0.9999"}, {"dispersion": 1.001}])
def test_the_reports_limits_stand_only_beside_limits_set_as_they_were(published, settings):
    finding = _finding(published, **settings)
    assert 103 in [row["cell"] for row in finding.table.rows]
    assert not any("report" in text for text in [*finding.table.header, *finding.notes])


def test_third_moments_add_over_cells_and_follow_a_scenario(published):
    """A scenario changes what was expected, and so not the skewness of the claims."""
    plain, adjusted = (
        review(published, query_of(published, method="gamma", adjust=text)) for text in ("", "factor:0.8")
    )
    cells = plain.cells
    assumed = (cells["deaths"] * (cells["std_dev"] / cells["ae"]) ** 3).to_numpy()
    assert cells["skewness"].to_numpy() == pytest.approx(assumed)
    assert adjusted.cells["skewness"].to_numpy() == pytest.approx(assumed)

    # At one true ratio for all, each cell's moments are those at its own ratio, scaled by the one over the other.
    scale = plain.total["ae"] / cells["ae"]
    std_dev_of_claims = cells["std_dev"] * cells["expected"]
    third_moment = (scale * assumed * std_dev_of_claims**3).sum()
    variance = (scale * std_dev_of_claims**2).sum()
    assert plain.total["skewness"] == pytest.approx(third_moment / variance**1.5)


def test_nothing_rests_on_the_assumption_unless_gamma_is_chosen(published):
    found = as_json("review", "published")
    assert (found["approximate"], found["caveats"]) == (False, [])
    assert {(cell["skewness"], cell["thin"]) for cell in found["cells"]} == {(None, False)}
    reviewed = review(published, Query())
    assert reviewed.cells["t1"].isna().all()
    assert broad_groups(published, Query(), reviewed.dispersion).query.method == "normal"
    assert not (points(published, Query("gamma")).sums.t1 > 0).any()
    assert "Gamma:" not in drawn(client(), "/?study=published&cell=103")


@pytest.mark.parametrize("command", [("review",), ("explore", "--by", "sex")])
def test_scripts_are_told_of_the_assumption(command):
    arguments = (*command, "published", "--method", "gamma")
    found = as_json(*arguments)
    assert (found["approximate"], found["caveats"]) == (True, [ASSUMED_SKEWNESS])
    assert "skewness assumed" in found["caption"]
    rows = csv.DictReader(io.StringIO(ok(*arguments, "--format", "csv")))
    assert {row["approximate"].lower() for row in rows} == {"true"}


def test_a_comparison_with_the_published_study_is_told_too(case, published):
    assert ASSUMED_SKEWNESS in two_studies(case, Query("gamma"), published).caveat


@pytest.mark.parametrize("address", ["/?cell=91&", "/explore?rows=sex&"])
def test_pages_tell_of_the_assumption_and_offer_no_saddlepoint(address):
    text = drawn(client(), f"{address}study=published&method=gamma")
    assert "claim sizes are taken as lognormal" in text
    assert "skewness assumed" in text
    assert "Use it" not in text


@pytest.mark.parametrize(("study", "is_offered"), [("published", False), ("demo", True)])
def test_a_cell_too_thin_for_gamma_offers_the_saddlepoint_where_it_can_be_had(stocked, study, is_offered):
    """At 10% confidence, the gamma of every thin cell misses its own A/E."""
    cells = as_json("review", study, "--method", "gamma", "--confidence", 0.1)["cells"]
    thin = next(cell["cell"] for cell in cells if cell["skewness"] > 1)
    text = drawn(client(), f"/?study={study}&method=gamma&confidence=0.1&cell={thin}")
    assert "too thin for the gamma interval" in text
    assert ("Use the saddlepoint interval" in text) == is_offered
