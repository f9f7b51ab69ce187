"""Net A/E in a drill-down is at the whole selection's mix, and a figure does not change when it is clicked."""

import pandas as pd
import pytest

from analytics.effects.netting import NET
from analytics.reading import read_filter
from analytics.review import review
from analytics.summaries.drilldown import breakdowns, drill_down
from analytics.summing.segments import segment_sums
from analytics.terms.fields import GRID
from tests.support import query_of

SETTINGS = [
    {"net_of": "face_band"},
    {"net_of": "face_band,plan", "basis": "count", "dispersion": "estimate", "face_band": "25000.."},
    {"net_of": "plan,duration", "adjust": "duration_to:5,factor:3", "cells": "study", "sex": "F"},
    {"net_of": "plan", "sex": "F", "smoker": "NS", "age_band": "40-49", "duration": "1..3"},  # A grid of one cell.
]


def _net(result):
    return pytest.approx([result[name] for name in NET], rel=1e-7, nan_ok=True)


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_cell_shows_the_net_figures_that_the_grid_gave_it(case, settings):
    query = query_of(case, **settings)
    reviewed = review(case, query)
    for cell, in_grid in zip(reviewed.boundaries[:3], reviewed.records, strict=False):
        result = drill_down(case, query, cell).result
        assert [result[name] for name in NET] == _net(in_grid)


@pytest.mark.parametrize("settings", SETTINGS[:2])
def test_a_clicked_segment_keeps_its_net_figures_at_each_step_down(case, settings):
    query = query_of(case, **settings)
    cell = review(case, query).boundaries[2]

    def by_field(path):
        return {found.axes[0].name: found for found in breakdowns(case, query, cell, path)}

    path = []
    for name in ("plan", "face_band", "year"):
        offered = by_field(path)[name]
        clicked = offered.segments.loc[offered.segments["deaths"].idxmax()]
        path.append(offered.axes[0].filter(clicked[name]))
        shown = drill_down(case, query, cell, path).result
        [alone] = by_field(path)[name].segments.to_dict("records")
        assert clicked["net_ae"] != pytest.approx(clicked["ae"])
        assert [clicked[column] for column in NET] == _net(shown) == [alone[column] for column in NET]


def test_a_segments_net_ae_equals_that_of_fitting_by_marginal_totals(case):
    query = query_of(case, net_of="face_band")
    cells = review(case, query).boundaries
    fields = [*GRID, "plan", "face_band"]
    found = segment_sums(case, query, fields)
    rows = pd.DataFrame(found.keys, columns=fields).assign(actual=found.sums.actual, expected=found.sums.expected)
    rows["segment"] = "in no cell"
    for cell in cells:
        inside = (rows["sex"] == cell.sex) & (rows["smoker"] == cell.smoker) & (rows["age_band"] == cell.age_band)
        inside &= rows["duration"].between(cell.duration_from, cell.duration_to)
        rows.loc[inside, "segment"] = rows["plan"] if cell == cells[2] else str(cell.cell)

    def ratio_by(name, expected):
        totals = rows.assign(expected=expected).groupby(name)[["actual", "expected"]].transform("sum")
        return (totals["actual"] / totals["expected"]).fillna(0)

    factor = 1
    for _ in range(60):
        level = ratio_by("segment", rows["expected"] * factor)
        factor = ratio_by("face_band", rows["expected"] * level)
    mean_factor = (rows["expected"] * factor).sum() / rows["expected"].sum()
    wanted = level[rows["segment"] == "Term"].iloc[0] * mean_factor

    result = drill_down(case, query, cells[2], [read_filter(case, "plan", "Term")]).result
    assert result["net_ae"] == pytest.approx(wanted, rel=1e-6)
    assert result["ae"] != pytest.approx(wanted, rel=1e-3)
