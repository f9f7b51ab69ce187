import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from analytics.drivers import drivers
from analytics.explore import explore
from analytics.improvement import improvement
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import review
from analytics.stats.mix import Mix
from analytics.stats.moments import Sums
from components.exhibits import drivers as exhibits
from tests.support import as_json, imported, ok, refusal, source_rows

FACES = np.array([10_000, 100_000, 1_000_000])
BY_FACE = np.array([1.4, 1.0, 0.75])


def _book(seed, by_face=BY_FACE, slope=0.0, deaths=400, drift=0.0):
    """Old policies are small. With `drift`, later years' are larger."""
    axes = {
        "sex": ["F", "M"],
        "smoker": ["NS"],
        "attained_age": [55, 65],
        "duration": range(1, 21),
        "year": range(2012, 2020),
    }
    rows = pd.MultiIndex.from_product(
        [*axes.values(), range(3), ["Term", "Perm"]], names=[*axes, "size", "plan"]
    ).to_frame(index=False)
    size, face = rows["size"].to_numpy(), FACES[rows["size"]]
    expected = (
        deaths
        / 40
        * np.exp((size - 1) * (drift * (rows["year"] - 2015.5) - 0.2 * (rows["duration"] - 6)))
        * np.exp(-0.15 * rows["duration"])
        * 10
    )
    died = np.random.default_rng(seed).poisson(expected * by_face[size] * np.exp(slope * (rows["duration"] - 10)))
    figures = {"deaths": died, "claims": died * face, "expected_count": expected, "expected_amount": expected * face}
    return rows.drop(columns="size").assign(face_band=face, **figures)


PLAIN = Query(improvement=False)
NET = Query(improvement=False, net_of=("face_band",))


def test_the_fit_is_that_of_a_poisson_glm(case):
    rows = source_rows().query("SOA_Post_Lvl_Ind != 'PLT' and Smoker_Status != 'U'")
    rows = rows[(rows["Duration"].astype(int) <= 36) & (rows["Issue_Age"].astype(int) >= 18)]
    actual, expected, p1, p2 = (
        rows[name].astype(float).to_numpy()
        for name in ("Death_Claim_Amount", "ExpDth_VBT2015wMI_Amt", "Cen2MomP1wMI_Amt", "Cen2MomP2wMI_Amt")
    )
    years = pd.get_dummies(rows["Observation_Year"]).to_numpy(float)
    design = np.hstack(
        [years, pd.get_dummies(rows[["Face_Amount_Band", "Insurance_Plan"]], drop_first=True).to_numpy(float)]
    )
    beta = np.zeros(design.shape[1])
    for _ in range(30):
        mean = expected * np.exp(design @ beta)
        beta += np.linalg.solve((design.T * mean) @ design, (actual - mean) @ design)

    def net(beta):
        return np.exp(beta[:8]) * np.average(np.exp(design[:, 8:] @ beta[8:]), weights=expected)

    bread, m = np.linalg.inv((design.T * mean) @ design), mean / expected
    slopes = optimize.approx_fprime(beta, net, 1e-7) @ bread
    errors = np.sqrt(np.diag(slopes @ (design.T * (m * p1 - m**2 * p2)) @ design @ slopes.T))
    found = explore(case, Query(net_of=("face_band", "plan")), "year").segments
    assert found["net_ae"].to_numpy() == pytest.approx(net(beta), rel=1e-6)
    assert (found["net_upper"] - found["net_ae"]).to_numpy() == pytest.approx(1.959964 * errors, rel=1e-4)


def test_net_of_a_field_with_one_value_is_the_plain_result_and_the_verdict_never_moves(case):
    plain, net = (review(case, read_query(case, [("plan", "Term"), ("net_of", name)]).query) for name in ("", "plan"))
    assert net.cells[["net_ae", "net_lower", "net_upper"]].to_numpy() == pytest.approx(
        plain.cells[["ae", "lower", "upper"]].to_numpy(), nan_ok=True
    )
    assert review(case, Query(net_of=("face_band",))).trigger == review(case, Query()).trigger


def test_net_intervals_cover():
    rows, covered = _book(0).groupby(["duration", "face_band"], as_index=False).sum(numeric_only=True), []
    size, face, expected = (
        np.searchsorted(FACES, rows["face_band"]),
        rows["face_band"].to_numpy(float),
        rows["expected_amount"].to_numpy(),
    )
    true, random = np.average(BY_FACE[size], weights=expected), np.random.default_rng(1)
    for _ in range(300):
        actual = face * random.poisson(expected / face * BY_FACE[size])
        sums = Sums.of(actual=actual, expected=expected, p1=expected * face, p2=0)
        net, error = Mix(sums, rows["duration"].to_numpy() - 1, 20, [size]).net()
        covered.append(np.abs(net - true) <= 1.96 * error)
    assert 0.93 <= np.mean(covered) <= 0.97


def _slope(segments, name):
    return np.polyfit(segments["duration"], np.log(segments[name]), 1, w=segments["ae"] / segments["std_dev"])[0]


def test_a_slope_that_is_only_the_mix_goes_and_face_amount_ranks_first(library):
    study = imported(library, _book(1))
    by_duration, found = explore(study, NET, "duration").segments, drivers(study, PLAIN)
    assert _slope(by_duration, "ae") > 0.012
    assert abs(_slope(by_duration, "net_ae")) < 0.003
    assert [one.field for one in found.fields if one.is_clear] == [found.fields[0].field] == ["face_band"]
    assert found.pattern_left < 0.1
    factors = found.fields[0].factors["factor"].to_numpy()
    assert factors / factors[1] == pytest.approx(BY_FACE, rel=0.03)


def test_a_real_slope_stays(library):
    study = imported(library, _book(2, slope=0.02))
    assert _slope(explore(study, NET, "duration").segments, "net_ae") == pytest.approx(0.02, abs=0.003)
    assert {one.field for one in drivers(study, PLAIN).fields if one.is_clear} == {"face_band", "duration"}


@pytest.mark.parametrize("seed", range(3))
def test_where_nothing_explains_anything_that_is_what_is_said(library, seed):
    study = imported(library, _book(seed, by_face=np.full(3, 0.9)))
    found = drivers(study, PLAIN)
    assert exhibits.answer(study, found).startswith("No field")
    assert "do not clearly differ" in exhibits.pattern_sentence(study, found)


def test_a_shift_to_larger_policies_is_not_read_as_improvement(library):
    study = imported(library, rows := _book(3, drift=0.25, deaths=2000))
    before, after = (
        np.average(BY_FACE[np.searchsorted(FACES, half["face_band"])], weights=half["expected_amount"])
        for _, half in rows.groupby(rows["year"] > 2015)
    )
    shift = drivers(study, PLAIN).shift
    assert (shift.mix, shift.mortality) == pytest.approx((after - before, 0), abs=0.005)
    plain, net = (
        np.average(one.rates["rate"], weights=one.rates["share"])
        for one in (improvement(study, query) for query in (PLAIN, NET))
    )
    assert plain > 0.01
    assert abs(net) < 0.003


def test_what_cannot_be_estimated_is_named_and_the_rest_is_given(library):
    rows = _book(4)
    rows = rows.assign(Size=rows["face_band"].map("band {}".format), Agent=[f"A{n % 300}" for n in range(len(rows))])
    rows = rows.assign(
        Cause=np.where(rows["deaths"] > 0, "Illness", ""), Channel=np.where(rows["deaths"] == 0, "Post", "Shop")
    )
    rows.loc[rows["Channel"] == "Post", "Channel"] = np.resize(
        ["Post", "Shop", "Shop"], (rows["Channel"] == "Post").sum()
    )
    imported(library, rows)
    found = as_json("drivers")
    said = " ".join(found["limits"])
    for words in ("face amount", "Size", "Agent has 300 values", "only for deaths", "Channel Post"):
        assert words in said
    assert found["leading"] in (["face_band"], ["size"])
    segments = as_json("explore", "--by", "size", "--net-of", "face_band,cause")["segments"]
    assert [segment["net_ae"] for segment in segments] == [None, None, None]


def test_the_demo_has_both_a_mix_effect_and_a_slope_and_the_published_study_says_why_it_cannot(stocked):
    found = as_json("drivers", "demo")
    clear = {one["field"] for one in found["fields"] if one["clear"]}
    assert {"duration", "preferred_class"} <= clear
    by_class = next(one["factors"] for one in found["fields"] if one["field"] == "preferred_class")
    assert by_class[0]["upper"] < 1 < by_class[3]["lower"]
    assert 0.1 < found["pattern_left"] < 0.9
    assert not {"issue_year", "select_ultimate"} & {one["field"] for one in found["fields"]}
    assert "no face amounts" in refusal("drivers", "published")
    assert (
        ok("review", "demo", "--net-of", "face_band", "--format", "csv")
        .partition("\n")[0]
        .endswith("approximate,net_ae,net_lower,net_upper,detectable")
    )


def test_noise_is_seldom_taken_for_a_field_that_matters():
    rows = _book(0).groupby(["duration", "face_band"], as_index=False).sum(numeric_only=True)
    face, expected = rows["face_band"].to_numpy(float), rows["expected_amount"].to_numpy()
    fields, random = [rows["duration"].to_numpy() - 1, np.searchsorted(FACES, face)], np.random.default_rng(2)
    chances = []
    for _ in range(400):
        actual = face * random.poisson(expected / face * BY_FACE[fields[1]])
        sums = Sums.of(actual=actual, expected=expected, p1=expected * face, p2=0)
        whole, rest = (Mix(sums, 0 * fields[0], 1, some) for some in (fields, fields[1:]))
        chances.append(whole.gain_over(rest, 0).p_value)
    assert 0.02 <= np.mean(np.array(chances) < 0.05) <= 0.08
