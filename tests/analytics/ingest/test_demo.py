import numpy as np
import pandas as pd
import pytest

from analytics.ingest.demo.simulate import simulate
from analytics.query import Query
from analytics.review import review
from analytics.terms.fields import FIELDS
from tests.support import SYNTHETIC, as_json, ok, refusal


def test_the_demo_is_shaped_like_the_published_study(demo):
    reviewed = review(demo, Query())
    cells = reviewed.cells.query("smoker == 'NS' and credible")
    assert set(demo.fields) == set(FIELDS)
    assert reviewed.total["deaths"] == pytest.approx(1.6e6, rel=0.07)
    assert 100 <= len(reviewed.cells) <= 130
    assert cells.query("duration_to <= 15")["ae"].mean() < 0.9 < 1 < cells.query("duration_from >= 25")["ae"].mean()
    assert [check.name for check in demo.manifest.checks if check.outcome == "found"] == []


def test_the_demos_moments_are_those_of_its_claims():
    """Among rows alike in their true ratio, squared deviations come to the stated variance."""
    rows = next(simulate(200_000)).query(
        "smoker == 'U' and face_band in ['10000', '25000'] and post_level != 'PLT' and expected_count_mi > 1"
    )
    totals = rows.groupby("face_band", observed=True)[["claims", "expected_amount_mi"]].transform("sum")
    m = totals["claims"] / totals["expected_amount_mi"]
    variance = m * rows["p1_amount_mi"] - m**2 * rows["p2_amount_mi"]
    z = (rows["claims"] - m * rows["expected_amount_mi"]) / np.sqrt(variance)
    assert z.var() == pytest.approx(1, abs=0.08)


def test_a_demo_file_is_seeded_in_the_2012_19_layout_and_stays_marked_synthetic(tmp_path):
    for name in ("a.txt", "b.txt"):
        ok("demo", "--rows", 2000, "--out", tmp_path / name)
    assert (tmp_path / "a.txt").read_bytes() == (tmp_path / "b.txt").read_bytes()
    written = pd.read_csv(tmp_path / "a.txt", sep="\t")
    assert (len(written), list(written)) == (2000, list(pd.read_csv(SYNTHETIC, sep="\t", nrows=0)))
    assert as_json("review", tmp_path / "a.txt")["synthetic"]
    assert "exists" in refusal("demo", "--rows", 10, "--out", tmp_path / "a.txt")
    too_many = refusal("demo", "--rows", 50_000_001, "--out", tmp_path / "c.txt")
    assert "50,000,000" in too_many
    assert "--rows" in too_many
