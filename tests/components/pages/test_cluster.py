"""A cluster opens as exactly its cells."""

import pytest

from analytics.query import Query
from analytics.review import review
from analytics.summaries.cluster import cluster_detail, find_cluster
from components.exhibits.trigger import clusters_exhibit
from tests.components.web_support import client, drawn
from tests.support import query_of


@pytest.mark.parametrize(
    "params", [{}, {"method": "saddlepoint", "plan": "Term,Perm"}, {"adjust": "factor:0.8", "net_of": "plan"}]
)
def test_every_breakdown_adds_up_to_the_clusters_row(demo, params):
    query = query_of(demo, **params)
    reviewed = review(demo, query)
    cluster = max(reviewed.clusters, key=lambda each: len(each.cells))
    assert len({cell.age_band for cell in cluster.cells}) > 1
    assert find_cluster(reviewed, cluster.cells[-1].anchor) == cluster
    found = cluster_detail(demo, query, cluster.cells)
    assert len(found.breakdowns) == 6
    for sums in (found.total, *(each.segments[["deaths", "actual", "expected"]].sum() for each in found.breakdowns)):
        figures = (sums["deaths"], sums["actual"], sums["expected"])
        assert figures == pytest.approx((cluster.deaths, cluster.actual, cluster.expected))


def test_the_published_clusters_are_their_cells_and_not_their_rectangles(published):
    for cluster in review(published, Query()).clusters:
        assert cluster_detail(published, Query(), cluster.cells).total["excess"] == pytest.approx(cluster.excess)


def test_a_clusters_link_opens_it_with_the_figures_of_its_row(published):
    table = clusters_exhibit(published, review(published, Query())).table
    row = dict(zip(table.header, table.texts()[0], strict=True))
    text = drawn(client(), f"/trigger?study=published&{table.rows[0]['link'].removeprefix('page=trigger&')}")
    assert f"Cluster 1 is {row['Cells']} cells" in text
    assert f'"dd", {{}}, "{row["A/E"]}"' in text
    assert f'"dd", {{}}, "{row["A − E"]}"' in text


def test_a_cell_that_passes_is_in_no_cluster(published):
    passing = next(record for record in review(published, Query()).records if record["position"] == "In CI")
    text = drawn(client(), f"/trigger?study=published&cluster={passing['cell']}")
    assert "is in no cluster" in text
    assert "Tests of fit" in text
