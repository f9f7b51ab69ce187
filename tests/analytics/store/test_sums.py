import shutil
import sys
from contextvars import Context, copy_context
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dash.exceptions import PreventUpdate
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.engine.column_file import ColumnFile, narrowed
from analytics.errors import DamagedStudy, InputError
from analytics.explore import explore
from analytics.filters import Filter
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.stats.moments import QUANTITIES
from analytics.store.library import Library
from analytics.store.upgrade import upgrade
from analytics.summing.passes import summed
from analytics.summing.segments import segment_sums, sums_by_each
from analytics.summing.waterfall import waterfall
from analytics.tables.families import find_family, load_family
from analytics.tables.rates import LOOKUP_KEYS
from analytics.tables.scenario_text import from_url
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import AGE_BANDS, FIELDS
from analytics.terms.measures import MOMENTS
from components.web.cancellation import Tabs, limit_time
from tests.support import DATA, all_rows, as_json, imported, outside, query_of, same_cells, source_rows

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


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A study in many small chunks, one in format version 1, and one upgraded from that, each with its file's rows."""
    library = Library(tmp_path_factory.mktemp("sums") / "home")
    shutil.copytree(DATA / "format-1", library.home)
    shutil.copytree(DATA / "format-1", (other := Library(library.home.with_name("other"))).home)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analytics.engine.column_file.CHUNK_ROWS", 150)
        patch.setattr("analytics.store.building._FEW_ROWS", 0)
        patch.setattr("analytics.engine.sorting.BLOCK_ROWS", 1000)
        chunked = imported(library, source_rows())
    old = pd.read_csv(DATA / "synthetic_2009_18_first300.csv", keep_default_na=False, dtype=str, nrows=30)
    studies = ((chunked, source_rows()), (library.open("first 30"), old), (upgrade(other, other.open("first 30")), old))
    return [(study, _plain_rows(study, rows)) for study, rows in studies]


def _plain_rows(study, given):
    """The file's own rows, with every moment from its formula."""
    rows = pd.DataFrame({name: given[header] for name, header in study.manifest.parts[0].columns.items()})
    for name in rows:
        text = name in study.values
        rows[name] = rows[name].map(FIELDS[name].canonical) if text else rows[name].astype(float)
    return rows.assign(
        age_band=pd.cut(
            rows["attained_age"], [-1, *(high for _, high in AGE_BANDS.values())], labels=list(AGE_BANDS)
        ).astype(str)
    )


def _plain_scan(rows, query, by, table):
    left_out = {
        "plt": rows["post_level"] == "PLT",
        "long_durations": rows["duration"] > 36,
        "unknown_smoker": rows["smoker"] == "U",
        "juvenile": rows["issue_age"] < 18,
    }
    kept = [~out for name, out in left_out.items() if name not in query.include]
    for one in query.filters:
        column = rows[one.field.name]
        kept.append(column.between(*one.ranges[0]) if one.ranges else column.isin(one.values))
    rows = rows[np.logical_and.reduce([rows["sex"].notna(), *kept])]
    if table:
        rows = rows.merge(table.lookup(), on=list(LOOKUP_KEYS))
    k = query.scenario.multiplier(
        *(rows[name].to_numpy() for name in ("sex", "smoker", "attained_age", "duration", "year"))
    )
    k = k * (rows["rate"] * rows["policies"] / rows["expected_count"] if table else 1)
    count, amount = (rows[f"expected_{by}{'_mi' * query.improvement}"] * k for by in ("count", "amount"))
    q, to_basis = count / rows["policies"], amount / rows["expected_amount_mi"]
    sums = {"rows": 1, "deaths": rows["deaths"], "exposure": rows["amount_exposed"], "expected_deaths": count}
    if query.basis == "count":
        sums |= {"actual": rows["deaths"], "expected": count, "p1": count, "p2": count * q}
        sums |= {"t1": count, "t2": count * q, "t3": count * q**2}
    else:
        sums |= {"actual": rows["claims"], "expected": amount}
        sums |= {name: rows[f"{name}_amount_mi"] * to_basis ** int(name[1]) for name in MOMENTS}
    added = pd.DataFrame(sums)[list(QUANTITIES)].groupby([0 * rows["year"], *(rows[name] for name in by)]).sum()
    return {key[1:] if by else (): line.tolist() for key, line in added.iterrows()}


@settings(max_examples=80)
@given(st.data())
def test_every_path_gives_what_a_plain_scan_of_the_file_gives(sources, data):
    study, rows = data.draw(st.sampled_from([sources[0], *sources]))
    query, by = data.draw(queries(study)), data.draw(st.lists(st.sampled_from(list(FIELDS)), max_size=2, unique=True))
    table = data.draw(st.sampled_from([None, load_family(find_family("2017 CSO"))]))
    study = on_table(study, table) if table else study
    paths = [(by, segment_sums(one, query, by)) for one in (study, replace(study, rollups=()))]
    for each in (by, {*by, "year", "face_band"}):
        paths += [([name], found) for name, found in sums_by_each(study, query, each).items()]
    for fields, found in paths:
        wanted, pooled = _plain_scan(rows, query, fields, table), found.sums.pooled()
        assert sorted(found.keys) == sorted(wanted)
        figures = np.column_stack([getattr(pooled, name) for name in QUANTITIES])
        assert np.allclose(figures, np.reshape([wanted[key] for key in found.keys], figures.shape), rtol=1e-6, atol=0)


@pytest.fixture
def read(monkeypatch):
    """The file of each chunk that is read."""
    names, chunks = [], ColumnFile.chunks
    monkeypatch.setattr(
        ColumnFile,
        "chunks",
        lambda table, *args: (names.append(table.path.name) or one for one in chunks(table, *args)),
    )
    return names


def test_a_selection_is_read_once_whatever_is_then_asked_of_its_grid_and_years(sources, read):
    study, selection = sources[0][0], {"issue_age": "30..60", "plan": "Term"}
    review(study, query_of(study, **selection))
    assert read
    read.clear()
    for setting in ({"method": "gamma"}, {"confidence": 0.9}, {"dispersion": "estimate"}, {"adjust": "factor:0.9"}):
        review(study, query := query_of(study, **selection, **setting))
        explore(study, query, "year,sex")
    assert not read


@given(st.data())
def test_what_is_remembered_serves_no_other_query(case, data):
    first, other = data.draw(queries(case)), data.draw(queries(case))
    changed = data.draw(st.sampled_from(["method", "basis", "improvement", "include", "filters", "scenario"]))
    second, by = replace(first, **{changed: getattr(other, changed)}), [data.draw(st.sampled_from(["sex", "plan"]))]
    segment_sums(case, first, by)
    after_the_first = segment_sums(case, second, by)
    summed.cache_clear()
    np.testing.assert_equal(asdict(after_the_first), asdict(segment_sums(case, second, by)))


@pytest.mark.parametrize(("ages", "bands"), [((40, 69), []), ((45, 69), ["40-49"]), ((29, 90), ["18-29", "90+"])])
def test_only_the_age_bands_that_a_filter_cuts_are_read_by_exact_age(sources, read, ages, bands):
    study, rows = sources[0]
    query = query_of(study, attained_age="{}..{}".format(*ages), plan="Term")
    found, chunks = segment_sums(study, query, ["age_band"]), read.count("rows-0.table")
    wanted = _plain_scan(rows, query, ["age_band"], None)
    assert dict(zip(found.keys, found.sums.rows, strict=True)) == {band: sums[0] for band, sums in wanted.items()}
    read.clear()
    for band in bands:
        segment_sums(study, query_of(study, age_band=band, plan="Term"), ["attained_age"])
    assert chunks <= read.count("rows-0.table")


def test_common_filters_and_one_cell_read_little(sources, read):
    study, _ = sources[0]
    review(study, query_of(study, year=2015, plan="Term", face_band="100000..", preferred_class="NA,1"))
    assert {*read} == {"rollup-4.table"}
    read.clear()
    review(study, query_of(study, issue_year="2000..", guaranteed_term=20, preferred=0, basis="count", include="plt"))
    assert {*read} == {"rollup-1.table"}
    read.clear()
    review(study, query_of(study, face_band="100000..", age_basis="ANB", method="saddlepoint", improvement="no"))
    assert {*read} == {"rollup-3.table"}
    read.clear()
    segment_sums(study, query_of(study, sex="M", smoker="NS", age_band="60-69", duration=9), ["issue_age", "plan"])
    assert 1 <= read.count("rows-0.table") <= 8000 / 150 / 5


@given(st.data())
def test_the_waterfall_ties_to_the_source_and_to_the_selection(case, data):
    query = data.draw(queries(case)).unadjusted()
    steps = waterfall(case, query).set_index("step")[["rows", "deaths", "actual", "expected"]]
    selected = segment_sums(case, query).sums.total().pooled()
    assert steps["rows"].iloc[0] == 8000
    assert steps.iloc[:-1].sum().tolist() == pytest.approx(steps.iloc[-1].tolist(), abs=1e-3)
    assert steps.iloc[-1].tolist() == pytest.approx([getattr(selected, name)[0] for name in steps])


@pytest.mark.parametrize(
    ("values", "size"),
    [([0, 255], 1), ([0, 256], 2), ([0.5, 2.0**100], 4), ([-1, 3], 4), ([0.5] * 400 + [0.1], 8), ([1e300], 8)],
)
def test_a_column_is_stored_as_narrowly_as_loses_nothing(values, size, monkeypatch):
    monkeypatch.setattr("analytics.engine.column_file.CHUNK_ROWS", 150)
    stored = narrowed(np.array(values, float))
    assert (stored.tolist(), stored.itemsize) == (values, size)


def test_a_query_is_stopped_at_the_time_limit(case):
    limited = copy_context()
    limited.run(limit_time, 1e-9)
    with pytest.raises(InputError, match="limit of 1e-09 seconds"):
        limited.run(review, case, Query())


def test_a_query_is_stopped_by_its_own_tabs_next_click_alone(case):
    tabs = Tabs()

    def click(tab):
        with tabs.until_the_next_click(tab):
            return review(case, Query()).total

    with tabs.until_the_next_click("mine"):
        assert Context().run(click, "another") == review(case, Query()).total
        Context().run(click, "mine")
        with pytest.raises(PreventUpdate):
            review(case, Query(basis="count"))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_file_stays_mapped_between_queries(case):
    review(case, query_of(case, issue_year="2000.."))
    assert str(case.folder) not in Path("/proc/self/maps").read_text()


def test_rebuilt_moments_equal_those_that_the_real_file_supplies(library):
    whole = pd.read_csv(outside("ilec_2009_18_first500.csv"), keep_default_na=False, dtype=str)
    lacking = whole.drop(columns=[name for name in whole.filter(like="Mom") if not name.endswith("wMI_byAmt")])
    assert len(whole.columns) - len(lacking.columns) == 9
    supplied, rebuilt = (
        all_rows(imported(library, rows, name)).filter(regex="^[pt][123]_")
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
    assert found["approximate"]
    assert not as_json("review", "study", "--basis", "count")["approximate"]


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


def test_a_value_that_the_study_does_not_list_is_never_summed_as_another(sources):
    study, _ = sources[1]
    [source] = study.rows.sources
    unlisted = replace(source.rows.rows, domains={**study.domains, "sex": ["X"]})
    harmed = replace(study, rollups=(), rows=replace(study.rows, sources=(replace(source, rows=unlisted),)))
    with pytest.raises(DamagedStudy):
        segment_sums(harmed, Query(include=tuple(EXCLUSIONS)), ["sex"])
