"""A program written against the second release. Its imports and arguments may never be changed."""

import json

import pandas as pd
import pytest
from plotly.graph_objects import Figure

from analytics.drivers import Drivers, drivers
from analytics.errors import InputError
from analytics.explore import explore
from analytics.graduate import Decision, Graduation, decide, graduate
from analytics.improvement import Improvement, improvement
from analytics.reading import make_query
from analytics.review import review
from analytics.studies import import_study, open_study
from components.notebook import grid
from tests.released import recorded_second
from tests.support import DATA

RELEASED = json.loads((DATA / "released-2.json").read_text("utf-8"))


def _by_position(parameters):
    return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]


@pytest.mark.parametrize("path", RELEASED["parameters"])
def test_every_call_that_worked_still_binds(path):
    """A parameter may be added after the others if it is optional, and a required one may gain a default."""
    released = RELEASED["parameters"][path]
    today = recorded_second.parameters(path)
    assert _by_position(today)[: len(_by_position(released))] == _by_position(released)

    kinds = {name: kind for name, kind, _ in today}
    assert {name: kinds.get(name) for name, _, _ in released} == {name: kind for name, kind, _ in released}

    defaults = {name: default for name, _, default in today}
    released_defaults = {name: default for name, _, default in released if default != "required"}
    assert {name: defaults[name] for name in released_defaults} == released_defaults

    always_required = {name for name, _, default in released if default == "required"}
    assert {name for name, default in defaults.items() if default == "required"} - always_required == set()


@pytest.mark.parametrize("path", [path for path, names in RELEASED["properties"].items() if names])
def test_a_class_keeps_its_properties(path):
    owner = recorded_second.imported_from(path)
    fields = [name for name, _, _ in recorded_second.parameters(path)]
    assert [name for name in RELEASED["properties"][path] if not hasattr(owner, name) and name not in fields] == []


def test_opening_reviewing_and_drawing():
    study = open_study("published")
    result = review(study, make_query(study, dispersion=2))
    assert (result.trigger.passed, result.trigger.tested, result.dispersion.used) == (43, 104, 2)
    assert isinstance(result.cells, pd.DataFrame)
    assert isinstance(grid(study=study, review=result, colour="ae"), Figure)
    with pytest.raises(InputError, match="nowhere"):
        open_study("nowhere")


def test_importing_and_choosing_a_table_and_a_scale():
    study = import_study(str(DATA / "synthetic_2009_18_first300.csv"), "ours", replace=True)
    assert (study.name, study.manifest.rows) == ("ours", 300)
    other = open_study("ours", table="2008 VBT", scale="G2")
    assert (other.table, other.rates.name, other.scale) == ("2008 VBT", "2008 VBT", "Scale G2 from 2015")


def test_a_query_from_lists_and_ranges(case):
    query = make_query(case, method="gamma", plan=["Term", "UL"], year=range(2015, 2018))
    assert explore(case, query, "face_band").segments["deaths"].sum() == 239_485


def test_a_new_table_and_the_decision(case):
    made = graduate(case, make_query(case, sex="M", smoker="NS"), "smoother", False)
    assert isinstance(made, Graduation)
    assert {"sex", "smoker", "issue_age", "duration", "old", "rate", "lower", "upper", "thin"} <= {*made.rates}
    assert made.before.total["actual"] == pytest.approx(made.after.total["actual"])
    assert made.tables.origin.study == "case"
    decision = decide(case, made)
    assert isinstance(decision, Decision)
    assert [option.name for option in decision.options] == ["keep", "adjust", "replace"]


def test_improvement_and_drivers(case):
    found = improvement(case, make_query(case))
    assert isinstance(found, Improvement)
    assert {"sex", "age", "rate", "lower", "upper", "in_expected", "share"} <= {*found.rates}
    assert found.scale.rates.keys() == {"F", "M"}
    ranked = drivers(case, make_query(case))
    assert isinstance(ranked, Drivers)
    assert "plan" in [driver.field for driver in ranked.fields]
