from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.errors import InputError
from analytics.filters import Filter
from analytics.query import Query
from analytics.review import review
from analytics.stats.moments import QUANTITIES
from analytics.store.rollups import GRID
from analytics.store.sums import segment_sums, time_limit
from analytics.store.waterfall import waterfall
from analytics.tables.scenario_text import from_url
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from tests.support import as_json, imported, outside, query_of, same_cells, source_rows

EVERYTHING = ("--include", ",".join(EXCLUSIONS))


@st.composite
def queries(draw, study):
    filters = []
    for name in draw(st.lists(st.sampled_from(list(FIELDS)), max_size=3, unique=True)):
        if FIELDS[name].numeric:
            filters.append(
                Filter(FIELDS[name], ranges=(tuple(sorted(draw(st.tuples(*[st.integers(*study.ranges[name])] * 2)))),))
            )
        else:
            filters.append(
                Filter(
                    FIELDS[name],
                    values=tuple(draw(st.lists(st.sampled_from(study.values[name]), min_size=1, unique=True))),
                )
            )
    return Query(
        method=draw(st.sampled_from(["gamma", "saddlepoint"])),
        basis=draw(st.sampled_from(["amount", "count"])),
        improvement=draw(st.booleans()),
        include=tuple(draw(st.lists(st.sampled_from(list(EXCLUSIONS)), unique=True))),
        filters=tuple(filters),
        scenario=from_url(
            draw(st.sampled_from(["", "duration_to:9,factor:0.8", "age_from:47,factor:1.2,improvement:0.01"]))
        )[0],
    )


@settings(max_examples=120)
@given(st.data())
def test_results_do_not_depend_on_which_rollup_was_used(demo, data):
    query, by = data.draw(queries(demo)), data.draw(st.lists(st.sampled_from(list(FIELDS)), max_size=2, unique=True))
    tables = []
    for study in (demo, replace(demo, rollups=())):
        found = segment_sums(study, query, by)
        pooled = found.sums.pooled()
        tables.append(
            {key: [getattr(pooled, name)[place] for name in QUANTITIES] for place, key in enumerate(found.keys)}
        )
    assert tables[0].keys() == tables[1].keys()
    assert np.allclose([tables[0][key] for key in tables[1]], list(tables[1].values()), rtol=1e-9)


def test_every_common_filter_is_answered_from_a_rollup(demo):
    common = [*GRID, "year", "plan", "face_band", "preferred_class", *demo.rows.flags]
    assert demo.source_for(common, demo.rows.flags) != demo.rows.sql == demo.source_for(common)


@given(st.data())
def test_the_waterfall_ties_to_the_source_and_to_the_selection(case, data):
    query = data.draw(queries(case)).unadjusted()
    steps = waterfall(case, query).set_index("step")[["rows", "deaths", "actual", "expected"]]
    selected = segment_sums(case, query).sums.total().pooled()
    assert steps["rows"].iloc[0] == 8000
    assert steps.iloc[:-1].sum().tolist() == pytest.approx(steps.iloc[-1].tolist(), abs=1e-3)
    assert steps.iloc[-1].tolist() == pytest.approx([getattr(selected, name)[0] for name in steps])


def test_a_query_is_stopped_at_the_time_limit(case):
    endless = replace(case.rows, sql=f"(SELECT source.* FROM {case.rows.sql} AS source, range(10000000000))")
    token = time_limit.set(0.05)
    try:
        with pytest.raises(InputError, match=r"limit of 0\.05 seconds"):
            review(replace(case, rows=endless, rollups=()), Query())
    finally:
        time_limit.reset(token)


def test_rebuilt_moments_equal_those_that_the_real_file_supplies(library):
    whole = pd.read_csv(outside("ilec_2009_18_first500.csv"), keep_default_na=False, dtype=str)
    lacking = whole.drop(columns=[name for name in whole.filter(like="Mom") if not name.endswith("wMI_byAmt")])
    assert len(whole.columns) - len(lacking.columns) == 9
    supplied, rebuilt = (
        duckdb.sql(f"SELECT COLUMNS('^[pt][123]_') FROM {imported(library, rows, name).rows.sql} ORDER BY line").df()
        for name, rows in (("whole", whole), ("lacking", lacking))
    )
    assert supplied.shape == (500, 14)
    assert np.allclose(rebuilt[supplied.columns], supplied, rtol=1e-11, atol=0)


def test_without_amount_moments_the_mean_face_stands_in_and_results_say_so(library):
    rows = source_rows()
    imported(library, rows.drop(columns=rows.filter(like="Mom").columns))
    found = as_json("review", "study", *EVERYTHING)
    amount, policies, expected, actual = (
        rows[name].astype(float)
        for name in ("Amount_Exposed", "Policies_Exposed", "ExpDth_VBT2015wMI_Amt", "Death_Claim_Amount")
    )
    m, p1 = actual.sum() / expected.sum(), expected * amount / policies
    assert found["total"]["std_dev"] == pytest.approx(
        np.sqrt(m * p1.sum() - m**2 * (p1 * expected / amount).sum()) / expected.sum()
    )
    assert (found["approximate"], as_json("review", "study", "--basis", "count")["approximate"]) == (True, False)


def test_a_row_with_no_exposure_adds_its_claim_and_nothing_else(library):
    rows = source_rows(200)
    empty = rows.head(1).assign(
        **dict.fromkeys(rows.filter(regex="Exposed|ExpDth|Mom"), "0"), Death_Count="0", Death_Claim_Amount="0"
    )
    reviews = [
        review(study, query_of(study, basis="count", method="gamma"))
        for study in (imported(library, rows, "a"), imported(library, pd.concat([rows, empty]), "b"))
    ]
    same_cells(*(reviewed.cells.drop(columns="rows").to_dict("records") for reviewed in reviews))
