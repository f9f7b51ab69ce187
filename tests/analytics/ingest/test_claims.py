import shutil

import numpy as np
import pandas as pd
import pytest

from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.terms.fields import FACE_EDGES
from components.exhibits.audit import data_exhibits
from components.exhibits.data import manifest_exhibits
from tests.components.web_support import client, drawn
from tests.support import DATA, REAL, as_json, imported, ok, outside, query_of, source_rows

DETAIL = {"moments": ["face_band"], "bands": ["p1_amount"], "neither": ["face_band", "p1_amount"]}


def _check(study):
    return next(check for check in study.manifest.checks if check.name == "short_claims")


def grouped_policies(seed, deaths, detail, paid=lambda face: face):
    """Very unequal policies, of which the small die sooner, summed into rows."""
    random = np.random.default_rng(seed)
    size = 20 * deaths
    face = np.round(random.lognormal(11.5, 1.5, size))
    died = random.random(size) < 0.05 * (face / 1e5) ** -0.12
    policies = pd.DataFrame(
        {"sex": "M", "smoker": "NS", "attained_age": 80, "duration": random.integers(1, 6, size)}
        | {"face_band": np.array(FACE_EDGES)[np.searchsorted(FACE_EDGES, face, "right") - 1]}
        | {"deaths": died * 1, "claims": died * paid(face), "expected_count": 0.05}
        | {"expected_amount": 0.05 * face, "p1_amount": 0.05 * face**2}
    ).drop(columns=DETAIL[detail])
    keys = [name for name in ("sex", "smoker", "attained_age", "duration", "face_band") if name in policies]
    return policies.groupby(keys, as_index=False).sum().rename(columns={"p1_amount": "Cen2MomP1_Amt"})


def _census(library, faces, claims=None, **more):
    columns = {"policy_id": [f"P-{n}" for n in range(len(faces))], "sex": "F", "smoker": "NS", "issue_age": 60}
    columns |= {"issue_date": "2010-07-01", "termination_date": "2016-07-01", "status": "death", "face_amount": faces}
    path = library.home.parent / "census.csv"
    pd.DataFrame(columns | ({} if claims is None else {"claim_amount": claims}) | more).to_csv(path, index=False)
    ok("import", path, "--policies", "--years", "2016..2017", "--replace", "--set-aside")
    return library.open("census")


@pytest.mark.parametrize("detail", DETAIL)
def test_sound_rows_pass_however_few_their_deaths(library, detail):
    studies = (imported(library, grouped_policies(seed, deaths, detail)) for seed, deaths in enumerate((5, 30, 5000)))
    assert [_check(study).outcome for study in studies] == ["passed"] * 3


@pytest.mark.parametrize(
    ("detail", "paid"),
    [
        ("bands", lambda face: 0.75 * face),
        ("bands", lambda face: np.minimum(face, 250_000)),
        ("moments", lambda face: 0.5 * face),
        ("neither", lambda face: 0.5 * face),
    ],
)
def test_a_share_or_a_retention_is_found(library, detail, paid):
    assert _check(imported(library, grouped_policies(1, 5000, detail, paid))).outcome == "found"


def test_a_share_is_a_caveat_by_amount_only(library):
    rows = source_rows()
    imported(library, rows.assign(Death_Claim_Amount=rows["Death_Claim_Amount"].astype(float) / 2))
    figures = rows[["Death_Claim_Amount", "Death_Count", "ExpDth_VBT2015wMI_Amt", "ExpDth_VBT2015wMI_Cnt"]]
    claims, deaths, amount, count = figures.astype(float).query("ExpDth_VBT2015wMI_Cnt > 0").to_numpy().T
    share = claims.sum() / 2 / (deaths * amount / count).sum()
    assert any(said.startswith(f"Claims are {share:.0%} of") for said in as_json("review", "study")["caveats"])
    assert "reinsurance" in drawn(client(), "/explore?study=study")
    assert "reinsurance" not in str(as_json("review", "study", "--basis", "count")["caveats"])


@pytest.mark.parametrize("name", [REAL, "ilec_2009_18_first500.csv", "ilec_2012_19_first100.xlsx"])
def test_real_rows_are_not_called_short(library, name):
    assert _check(import_experience(library, [outside(name)], ImportOptions())).outcome != "found"


def test_a_share_of_real_claims_is_found(library):
    rows = pd.read_csv(outside(REAL), sep="\t", keep_default_na=False)
    assert _check(imported(library, rows.assign(Death_Claim_Amount=0.75 * rows["Death_Claim_Amount"]))).count


def test_rows_that_cannot_show_a_face_amount_say_so(library):
    for lacking in ("deaths", "expected_count"):
        study = imported(library, grouped_policies(0, 50, "bands").drop(columns=lacking))
        assert _check(study).outcome == "not applicable"
        assert ("no count of deaths" in manifest_exhibits(study)[-1].notes[0]) == (lacking == "deaths")


def test_a_census_is_short_by_a_share_and_not_by_a_few_settled_claims(library):
    faces = np.array([9e6, 5e6, 2e6, *[1e5] * 9])
    found = _check(_census(library, faces, 0.75 * faces))
    assert (found.count, found.claims_share, found.examples[:2]) == (12, 1, ["line 2", "line 3"])
    assert found.detail.startswith("Claims are 75% of the face amounts of those who died.")
    assert _check(_census(library, faces, [0, 0, 0, 5e4, *faces[4:]])).outcome == "passed"
    assert _check(_census(library, faces)).outcome == "not applicable"


def test_a_census_lists_the_claims_that_it_studies(library):
    dates = ["2016-06-30", "2016-07-01", "2015-12-31", "2017-03-01", "2017-03-01"]
    study = _census(
        library,
        [1e6, 2e6, 9e6, 8e6, 7e6],
        [3e6, None, None, None, None],
        termination_date=dates,
        status=["death", "death", "death", "lapse", "death"],
        sex=[*"FMFFX"],
    )
    assert manifest_exhibits(study)[-1].table.texts() == [
        ["line 2", "2016", "Female", "Nonsmoker", "65", "6", "3,000,000", "60.00%"],
        ["line 3", "2016", "Male", "Nonsmoker", "66", "7", "2,000,000", "40.00%"],
        ["Together", "", "", "", "", "", "5,000,000", "100.00%"],
    ]


def test_rows_are_listed_by_claim_per_death_on_the_page_the_terminal_and_the_pack(stocked, case):
    rows = source_rows()
    claims = rows["Death_Claim_Amount"].astype(float)
    deaths = rows["Death_Count"].astype(float)
    largest = (claims / deaths.clip(lower=1)).nlargest(10).index
    table = next(one.table for one in data_exhibits(case, query_of(case)) if one.name == "largest-claims")
    assert [(row["place"], row["deaths"]) for row in table.rows] == [(f"line {n + 2}", deaths[n]) for n in largest]
    assert table.total["share"] == pytest.approx(claims[largest].sum() / claims.sum())
    for shown in (ok("studies", "show", "case"), drawn(client(), "/data?study=case")):
        assert f"{claims[largest].sum():,.0f}" in shown


def test_a_study_of_the_first_release_is_shown_without_the_list(library):
    shutil.copytree(DATA / "format-1", library.home, dirs_exist_ok=True)
    assert [one.name for one in manifest_exhibits(Library().open("first 30"))] == ["checks", "control-totals"]
