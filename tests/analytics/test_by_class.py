"""Each preferred class on its own relative risk table."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest

from analytics.errors import InputError, Unavailable
from analytics.query import Query
from analytics.restating.by_class import on_class_tables, why_no_classes
from analytics.restating.class_results import class_results
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.sentences import verdict
from analytics.store.caveats import caveats
from analytics.store.table_catalogue import add_table, by_class_name, named_table
from analytics.studies import open_study
from analytics.summing.segments import segment_sums
from analytics.tables.class_map import CLASS_FIELDS, RiskClass, choices_in
from analytics.tables.families import find_family, load_family, soa_table
from tests.components.web_support import client, drawn
from tests.support import DATA, as_json, imported_once, query_of, refusal, simulated_rows

# The SOA's numbers of the tables for males by age nearest birthday.
PRIMARY = {"NS": 3265, "S": 3267}
RR50, RR70, RR110, SMOKER_RR125, SMOKER_RR150 = 3247, 3249, 3253, 3263, 3264
# Each class, the table that its deaths are drawn on, a multiple of that table, and the lives in each row.
DRAWN = {
    ("NS", "2", "1"): (RR70, 1, 20_000),
    ("NS", "2", "2"): (RR110, 1, 20_000),
    ("S", "2", "1"): (SMOKER_RR125, 1, 20_000),
    ("S", "2", "2"): (SMOKER_RR150, 1.5, 20_000),
    ("NS", "3", "1"): (RR50, 0.6, 20_000),
    ("NS", "3", "2"): (RR70, 0, 20_000),
    ("NS", "3", "3"): (RR110, 1, 10),
    ("NS", "NA", "NA"): (RR70, 1, 20_000),
    ("NS", "U", "1"): (RR70, 1, 20_000),
}


@cache
def _rows():
    random = np.random.default_rng(29)
    ages, durations = (each.ravel() for each in np.meshgrid(range(30, 70, 5), range(1, 21)))
    frames = []
    for risk_class, (table, multiple, lives) in DRAWN.items():
        deaths = random.binomial(lives, multiple * soa_table(table).select[ages, durations - 1])
        expected = lives * soa_table(PRIMARY[risk_class[0]]).select[ages, durations - 1]
        columns = {"sex": "M", "issue_age": ages, "duration": durations, "policies": lives, "deaths": deaths}
        columns |= {"amount_exposed": 1000 * lives, "claims": 1000 * deaths}
        columns |= {"expected_count": expected, "expected_amount": 1000 * expected}
        frames.append(pd.DataFrame(dict(zip(CLASS_FIELDS, risk_class, strict=True)) | columns))
    return pd.concat(frames)


@pytest.fixture
def drawn_study(library):
    return imported_once(library, _rows())


def _by_class(study, query):
    found = segment_sums(study, query, CLASS_FIELDS)
    return {RiskClass(*key): found.sums.take(np.array([place])) for place, key in enumerate(found.keys)}


def test_classes_are_mapped_to_the_tables_that_they_were_drawn_on(drawn_study):
    answer = as_json("review", "study", "--table", "rr-by-class")
    found = {tuple(each[name] for name in CLASS_FIELDS): each for each in answer["classes"]}
    assert {"/".join(key): each["table"] for key, each in found.items()} == {
        "NS/2/1": "2015 VBT RR70",
        "NS/2/2": "2015 VBT RR110",
        "NS/3/1": "2015 VBT RR50",
        "NS/3/2": "2015 VBT",
        "NS/3/3": "2015 VBT",
        "S/2/1": "2015 VBT RR125",
        "S/2/2": "2015 VBT RR150",
    }
    best = _rows().query("smoker == 'NS' and preferred_classes == '2' and preferred_class == '1'")
    on_rr70 = best["policies"] * soa_table(RR70).select[best["issue_age"], best["duration"] - 1]
    assert found["NS", "2", "1"]["ae"] == pytest.approx(best["deaths"].sum() / on_rr70.sum())
    assert found["NS", "2", "1"]["ae_on_primary"] == pytest.approx(best["deaths"].sum() / best["expected_count"].sum())
    assert [key for key, each in found.items() if each["beyond_the_tables"]] == [("NS", "3", "1"), ("S", "2", "2")]

    said = " ".join(answer["caveats"])
    assert "nonsmokers in class 2 of 3 and nonsmokers in class 3 of 3 stay on the 2015 VBT" in said
    assert "Nonsmokers in class 1 of 3 lie beyond the tables" in said
    assert "for 5 classes counts as fitting" in said


@pytest.mark.parametrize("settings", [{}, {"basis": "count", "improvement": "no", "plan": "Term"}])
def test_each_class_has_the_sums_of_the_study_on_that_one_table(demo, settings):
    study = on_class_tables(demo, choices_in("rr-by-class:NS/2/1=rr175,S/2/2=primary"))
    query = query_of(demo, **settings)
    tables = study.class_map.tables
    assert (tables["NS", "2", "1"], tables["S", "2", "2"]) == ("rr175", "primary")
    for risk_class, sums in _by_class(study, query).items():
        table = tables.get(risk_class, "primary")
        alone = demo if table == "primary" else on_table(demo, load_family(find_family(table)))
        wanted = _by_class(alone, query)[risk_class]
        for name in ("actual", "expected", "p1", "p2"):
            assert getattr(sums, name) == pytest.approx(getattr(wanted, name), rel=1e-12)


def test_no_other_table_brings_a_class_nearer_100_percent(demo):
    study = on_class_tables(demo)
    results = class_results(study, Query())
    for level in (50, 60, 70, 75, 80, 90, 100, 110, 125, 150, 175):
        for risk_class, sums in _by_class(on_table(demo, load_family(find_family(f"rr{level}"))), Query()).items():
            if risk_class in results.by_class:
                assert abs(results.by_class[risk_class].ae - 1) <= abs(sums.actual[0] / sums.expected[0] - 1) + 1e-12


def test_a_scale_and_lifted_exclusions_leave_other_lives_as_on_the_2015_vbt(stocked):
    plain, study = (open_study("demo", table=table, scale="g2") for table in ("", "rr-by-class"))
    query = query_of(plain, include="juvenile,unknown_smoker,plt,long_durations")
    results = class_results(study, query)
    assert results.total.ae_on_primary == pytest.approx(review(plain, query).total["ae"], rel=1e-3)
    assert results.total.deaths == segment_sums(plain, query).sums.deaths[0]
    assert results.other_lives.ae == pytest.approx(results.other_lives.ae_on_primary)
    assert study.class_map == open_study("demo", table="rr-by-class").class_map


def test_a_study_stored_on_another_table_gets_the_same_expected(library, drawn_study):
    rows = _rows().assign(expected_count=lambda rows: 2 * rows["expected_count"], Mortality_Table="Ours")
    rows["expected_amount"] *= 2
    other = imported_once(library, rows, "other")
    assert other.table == "Ours"
    query = query_of(drawn_study)
    first, second = (class_results(on_class_tables(study), query) for study in (drawn_study, other))
    assert (second.total.ae, second.total.ae_on_primary) == pytest.approx((first.total.ae, first.total.ae_on_primary))


def test_a_fitted_map_gets_no_chance_figure(demo):
    study = on_class_tables(demo)
    reviewed = review(study, Query())
    assert reviewed.fitted == len(study.class_map.tables) == 11
    assert "No chance figure" in verdict.context(reviewed)
    assert "fitted" in verdict.caption(study, reviewed.query)


def test_a_class_that_the_study_lacks_is_named(drawn_study):
    study = on_class_tables(drawn_study, choices_in("rr-by-class:NS/4/4=rr175"))
    assert "named for nonsmokers in class 4 of 4" in " ".join(caveats(study, query_of(study)))


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("NS/2=rr70", "Cannot read 'NS/2=rr70'"),
        ("NS/1/2=rr70", "no class 2 of 1"),
        ("S/2/1=rr70", "Choose from: rr75, rr100, rr125, rr150, primary"),
        ("NS/2/1=rr70,NS/2/1=rr80", "two tables"),
    ],
)
def test_a_faulty_map_is_refused(written, said):
    with pytest.raises(InputError, match=said):
        choices_in(f"rr-by-class:{written}")


def test_a_study_without_classes_says_why(library, published):
    assert "116 cells" in why_no_classes(published)
    with pytest.raises(Unavailable, match="no preferred classes"):
        on_class_tables(imported_once(library, simulated_rows(1)))


@pytest.mark.parametrize("command", [("graduate", "demo"), ("advise", "demo"), ("tables", "values")])
def test_what_needs_one_table_says_so(stocked, command):
    assert "one " in refusal(*command, "--table", "rr-by-class")


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_study_is_read_for_its_classes(library, version):
    """Its few rows have none outside the exclusions."""
    shutil.copytree(DATA / f"format-{version}", library.home)
    assert "no lives in a known preferred class" in refusal("review", "--table", "rr-by-class")


def test_an_added_table_keeps_the_name(library, drawn_study):
    add_table(library, named_table(library, "rr70"), "rr-by-class")
    on_added = open_study("study", table="rr-by-class")
    assert not on_added.class_map
    assert on_added.rates.grid("M", "NS", "ANB")[40, 0] == pytest.approx(soa_table(RR70).select[40, 0])
    assert open_study("study", table=by_class_name(library)).class_map


def test_the_page_offers_each_table_for_each_class_and_a_way_back(drawn_study):
    page = drawn(client(), "/?study=study&table=rr-by-class:NS/2/1=rr80")
    assert '"label": "RR150", "value": "rr-by-class:NS/2/1=rr80,S/2/1=rr150"' in page
    assert '"label": "RR70", "value": "rr-by-class"' in page
    assert "Use the suggested tables" in page


def test_the_map_exports_as_text(drawn_study):
    exported = client().get("/export/review/classes.csv?study=study&table=rr-by-class:NS/2/1=rr80").text
    [line] = [line for line in exported.splitlines() if line.startswith("Nonsmokers in class 1 of 2")]
    assert line.split(",")[3:6:2] == ["RR80", "RR70"]
