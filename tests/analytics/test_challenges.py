"""Does the verdict survive? Each line is a review, and the sentence allows for chance and for too few cells."""

from dataclasses import replace
from itertools import product
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics.challenges import challenges
from analytics.challenging.readings import Reading, chance_of_so_few
from analytics.query import Query
from analytics.restating.by_class import on_class_tables
from analytics.review import review
from analytics.sentences.challenges import headline, left_out, reversals
from analytics.stats.trigger import Rule, Trigger
from analytics.studies import open_study
from tests.support import as_json, imported, query_of, refusal, simulated_rows


def challenged(study, **params):
    return challenges(study, query_of(study, **params), study)


def changes_by_label(found):
    return {line.objection.label: line.objection.changes for line in found.lines}


def with_two_plans(library, term=1.0, permanent=1.0):
    years = (2015, 2016)
    plans = [
        simulated_rows(0, lambda _: term, years, deaths=400).assign(plan="Term"),
        simulated_rows(1, lambda _: permanent, years, deaths=400).assign(plan="UL"),
    ]
    rows = pd.concat(plans)
    return imported(library, rows[rows["duration"] <= 10])


def test_each_line_is_the_review_under_its_query(stocked, demo):
    flags = ["--scale=G2", "--threshold=0.5", "--where=sex=F", "--where=plan=Term,UL,Other", "--where=year=2013..2018"]
    lines = as_json("review", "demo", *flags, "--challenges")["challenges"]
    assert {"By count", "Permanent alone", "Each class on its own table"} <= {line["label"] for line in lines}
    for line in lines:
        params = {"threshold": "0.5", "sex": "F", "plan": "Term,UL,Other", "year": "2013..2018"}
        params |= parse_qsl(line["with"])
        study = open_study("demo", table=params.pop("table", ""), scale="G2")
        own = review(study, query_of(study, **params))
        assert line["query"]["table"] == own.table
        assert line["query"]["where"] == {chosen.field.name: chosen.text for chosen in own.query.filters}
        assert [line["total"][name] for name in ("ae", "lower")] == [own.total["ae"], own.total["lower"]]
        assert [line["trigger"]["tested"], line["trigger"]["passed"]] == [own.trigger.tested, own.trigger.passed]


def test_csv_cannot_hold_the_objections(stocked):
    assert "--challenges" in refusal("review", "published", "--challenges", "--format", "csv")


def test_an_objection_narrows_the_selection_and_never_widens_it(demo):
    found = challenged(demo, plan="UL,Other", face_band="50000,250000", year="2012,2014,2015,2018", unusual_years=2014)
    changes = changes_by_label(found)
    assert changes["First half, 2012 and 2014"] == {"year": "2012,2014"}
    assert changes["Second half, 2015 and 2018"] == {"year": "2015,2018"}
    assert changes["Without the last year, 2018"] == {"year": "2012,2014..2015"}
    assert changes["Without the unusual year, 2014"] == {"year": "2012,2015,2018"}
    assert changes["$100K and over"] == {"face_band": "250000"}
    assert changes["Permanent alone"] == {"plan": "UL"}
    assert "“Term alone” (it would leave no data)" in left_out(found)


def test_what_changes_nothing_or_repeats_another_is_left_out(demo):
    found = challenged(demo, post_level="WLT", year="2018..2019", preferred_class="NA")
    reasons = {objection.label: objection.why for objection in found.left_out}
    assert reasons["Term alone"] == reasons["Each class on its own table"] == "It would change nothing."
    assert reasons["Permanent alone"] == "It would leave no data."
    assert reasons["Without the last year, 2019"] == "It is the same as “First half, 2018”."


def test_a_change_that_the_user_has_made_is_changed_back(demo):
    from_the_classes = on_class_tables(demo)
    query = Query(basis="count", improvement=False, method="gamma", table="rr-by-class")
    found = challenges(from_the_classes, query, demo)
    assert list(changes_by_label(found))[:3] == ["By amount", "With improvement", "Normal interval"]
    assert found.lines[-1].objection.label == "Every class on the 2015 VBT"
    assert found.lines[-1].review.trigger == review(demo, replace(query, table="")).trigger


def test_the_published_study_serves_none(published):
    assert headline(challenged(published)) == "None of the usual objections can be tested here"


def test_a_fault_in_term_alone_is_lifted_by_permanent_alone(library):
    found = challenged(with_two_plans(library, term=0.85))
    assert headline(found).endswith("objections, but not “Permanent alone”")


def test_a_fault_throughout_survives_and_another_threshold_is_named(library):
    study = with_two_plans(library, term=0.9, permanent=0.9)
    assert headline(challenged(study)).startswith("The breach survives all ")
    assert headline(challenged(study, threshold=0.5)).startswith("The breach of the threshold of 50% survives all ")

    # A few cells cannot lift a breach, and a verdict that is absent is not said to survive.
    few_cells = challenged(study, sex="F", smoker="S", age_band="40-49", duration="1..3")
    assert not few_cells.read_as(Reading.LIFTED, Reading.MET)
    no_cells = challenged(study, sex="F", smoker="S", age_band="40-49", duration="1", year="2015")
    assert headline(no_cells) == "The threshold is neither met nor breached; no objection tests enough cells to tell"


def test_faults_that_cancel_overturn_the_verdict(library):
    found = challenged(with_two_plans(library, term=0.9, permanent=1.1))
    assert headline(found).endswith("under “Term alone” and “Permanent alone” it is breached by more than chance")


def test_a_breach_in_the_other_direction_is_pointed_out(library):
    found = challenged(with_two_plans(library, term=0.7, permanent=1.1))
    assert reversals(found) == "Under “Permanent alone”, A/E lies on the other side of 100%."


def test_a_correct_table_flips_by_chance_and_is_seldom_faulted(library):
    study = with_two_plans(library)
    flips = faulted = 0
    for sex, smoker in product(("F", "M"), ("NS", "S")):
        found = challenged(study, sex=sex, smoker=smoker)
        flips += len({line.review.trigger.breached for line in found.lines}) > 1
        faulted += not headline(found).endswith("no objection breaches it by more than chance")
    assert flips >= 3
    assert faulted <= 1


def test_the_chance_of_so_few_is_fishers():
    def cells(tested, failed):
        return Trigger(Rule(), 0.95, tested, tested - failed, {})

    for (tested, failed), (others, others_failed) in [((28, 2), (98, 40)), ((5, 0), (9, 3)), ((40, 30), (12, 12))]:
        table = np.array([[failed, tested - failed], [others_failed, others - others_failed]])
        fisher = stats.fisher_exact(table, alternative="less").pvalue
        assert chance_of_so_few(cells(tested, failed), cells(others, others_failed)) == pytest.approx(fisher)
