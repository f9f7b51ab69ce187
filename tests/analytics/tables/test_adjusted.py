import zipfile
from collections import Counter
from itertools import product

import numpy as np
import pytest
from pymort import MortXML

from analytics.suggest import suggest
from analytics.tables import shape
from analytics.tables.adjusted import adjust_tables, whittaker_henderson
from analytics.tables.diagnostics import diagnose, roughness
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import TableSet
from analytics.tables.readers.table_files import read_table_file
from analytics.tables.scenario_text import from_url
from analytics.tables.values import values
from tests.support import ok, query_of

KEY = ("M", "NS", "ANB")
SCENARIO = "sex:M,smoker:NS,age_from:50,duration_to:10,factor:0.8;duration_from:26,factor:1.1"


def _adjusted(text, smoothing=0):
    return adjust_tables(load_family(VBT_2015), from_url(text)[0], smoothing)


def _new_faults(text, smoothing=0):
    return {finding.check: finding.new for finding in diagnose(_adjusted(text, smoothing)) if finding.new}


def test_pymort_reads_the_adjusted_table_back(tmp_path):
    ok("tables", "export", "--adjust", SCENARIO, "--out", tmp_path / "table.zip")
    with zipfile.ZipFile(tmp_path / "table.zip") as files:
        assert len(files.namelist()) == 12
        new, old = MortXML(files.read("M-NS-ALB.xml").decode()), MortXML.from_id(3269)
    select, ultimate = (
        ours.Values["vals"] / theirs.Values["vals"] for ours, theirs in zip(new.Tables, old.Tables, strict=True)
    )
    assert select.tolist() == pytest.approx(
        [0.8 if age + duration - 1 >= 50 and duration <= 10 else 1 for age, duration in select.index]
    )
    assert ultimate.tolist() == pytest.approx([1.1] * 103)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "zip"])
def test_each_export_reads_back_as_a_table(tmp_path, ending):
    ok("tables", "export", "--adjust", SCENARIO, "--out", tmp_path / f"table.{ending}")
    read = read_table_file(tmp_path / f"table.{ending}").lookup()
    wanted = _adjusted(SCENARIO).after.lookup()
    assert np.allclose(read["rate"], wanted["rate"], rtol=1e-10)


def test_what_the_ultimate_rates_cannot_hold_is_stated():
    adjusted = _adjusted("duration_from:26,duration_to:30,factor:1.22")
    assert adjusted.factors[KEY][80, -1] == pytest.approx((5 * 1.22 + 6) / 11)
    assert "cannot hold" in adjusted.notes[1]
    assert "nothing is lost" in _adjusted(SCENARIO).notes[1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("age_from:110,factor:2.5", "Rate outside 0 to 1 (then capped)"),
        ("age_from:70,factor:0.7", "Rate falls with issue age"),
        ("duration_from:11,factor:0.7", "Rate falls with duration"),
        ("sex:M,factor:0.6", "Male below female"),
        ("smoker:NS,factor:1.5", "Smoker below nonsmoker"),
        ("duration_to:5,factor:0.9", "Factor jumps by over 5%"),
    ],
)
def test_each_fault_is_found(text, fault):
    assert fault in _new_faults(text)


def _counted_one_by_one(old, new):
    """The rules as docs/adjustments.md words them, a rate at a time."""
    groups = list(product("FM", ("NS", "S")))
    old_grids = {group: old.grid(*group, "ANB") for group in groups}
    new_grids = {group: new.grid(*group, "ANB") for group in groups}

    def rate(grids, sex, smoker, issue_age, duration):
        return grids[sex, smoker][issue_age, duration - 1]

    counts = Counter()
    for (sex, smoker), age, duration in product(groups, range(18, 96), range(1, 27)):
        not_lower = {}
        if age + duration - 1 >= 30 and age < 95:
            not_lower["Rate falls with issue age"] = (sex, smoker, age + 1, duration)
        if age + duration - 1 >= 30 and duration < 26:
            not_lower["Rate falls with duration"] = (sex, smoker, age, duration + 1)
        if age > 18 and duration < 26:
            not_lower["Rate falls with duration at one attained age"] = (sex, smoker, age - 1, duration + 1)
        if sex == "F":
            not_lower["Male below female"] = ("M", smoker, age, duration)
        if smoker == "NS":
            not_lower["Smoker below nonsmoker"] = (sex, "S", age, duration)
        here = (sex, smoker, age, duration)
        for rule, there in not_lower.items():
            was_kept = rate(old_grids, *there) >= rate(old_grids, *here)
            if was_kept and rate(new_grids, *there) < rate(new_grids, *here) - 1e-12:
                counts[rule] += 1
    return dict(counts)


def _new_shape_faults(adjusted):
    return {found.check: found.new for found in diagnose(adjusted) if found.new and found.check in shape.RULES}


@pytest.mark.parametrize(
    "text", ["sex:M,factor:0.7", "smoker:NS,factor:1.5", "age_from:31,factor:0.7", "duration_from:11,factor:0.7"]
)
def test_the_shape_rules_are_counted_as_they_are_by_hand(text):
    adjusted = _adjusted(text)
    by_hand = _counted_one_by_one(adjusted.before, adjusted.after)
    assert by_hand
    assert _new_shape_faults(adjusted) == by_hand
    assert shape.newly_broken(adjusted.before, adjusted.after) == by_hand


def test_suggest_and_the_adjusted_table_give_the_same_counts(published):
    found = suggest(published, query_of(published, sex="F", smoker="S"))
    adjusted = adjust_tables(load_family(VBT_2015), found.scenario)
    assert found.broken_rules
    assert found.broken_rules == _new_shape_faults(adjusted) == _counted_one_by_one(adjusted.before, adjusted.after)


def test_a_table_by_age_last_birthday_alone_is_checked_too():
    anb = {key: table for key, table in load_family(VBT_2015).tables.items() if key[2] == "ANB"}
    relabelled = TableSet("ALB alone", {(sex, smoker, "ALB"): table for (sex, smoker, _), table in anb.items()})
    adjusted = adjust_tables(relabelled, from_url("sex:M,factor:0.7")[0])
    assert _new_shape_faults(adjusted) == _new_shape_faults(_adjusted("sex:M,factor:0.7"))


def test_a_level_factor_adds_no_fault_and_rates_are_capped():
    assert _new_faults("factor:0.9") == {}
    assert np.nanmax(_adjusted("factor:3").after.grid(*KEY)) == 1


def test_smoothing_removes_jumps_and_roughness():
    text = "age_from:50,age_to:69,factor:0.85"
    assert "Factor jumps by over 5%" not in _new_faults(text, 100)
    assert roughness(_adjusted(text, 100).after, KEY)["ultimate"] < roughness(_adjusted(text).after, KEY)["ultimate"]


def test_whittaker_henderson_against_least_squares():
    factors = np.exp(np.random.default_rng(1).normal(0, 0.1, (7, 5)))
    unit = np.eye(35).reshape(35, 7, 5)
    design = np.vstack([np.eye(35), *(3 * np.diff(unit, 2, axis=axis).reshape(35, -1).T for axis in (1, 2))])
    wanted = np.linalg.lstsq(design, np.pad(np.log(factors).ravel(), (0, len(design) - 35)))[0]
    assert np.log(whittaker_henderson(factors, 9)).ravel() == pytest.approx(wanted)


def test_lower_rates_lengthen_life_and_cheapen_cover():
    adjusted = _adjusted("factor:0.9")
    changes = {
        (row["measure"], row["issue_age"]): row["change"] for row in values(adjusted.after, adjusted.before, KEY).rows
    }
    assert changes["life_expectancy", 45] > 0 > changes["whole_life_premium", 45]
    assert changes["term_premium", 25] == pytest.approx(-0.1, abs=0.001)
