"""The recommendation, in worlds whose truth is known. benchmarks/advice.py counts it over many runs."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest

from analytics.advise import advise
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.sentences import fair_test
from analytics.suggest import conclusion, suggest
from benchmarks import advice as benchmark
from benchmarks.mix_world import MixWorld
from benchmarks.worlds import World
from components.reporting.passages import SUMMARY
from tests.components.web_support import chapter_of
from tests.support import as_json, imported, query_of, simulated_rows

CASES = {case.name: case for case in benchmark.CASES}


def _by_year(library, levels, years, seed=1):
    return imported(library, simulated_rows(seed, lambda rows: rows["year"].map(levels).fillna(1), years, deaths=100))


@pytest.mark.parametrize("name", ["A pandemic and the wobble, 2018–23", "The last year 5% short"])
def test_a_correct_table_is_not_changed_for_a_passing_year(library, name):
    advice = benchmark.advice_on(CASES[name], 0, library)
    assert advice.recommendation in ("keep", "cannot_tell")
    assert not benchmark.blames_an_ordinary_year(CASES[name], advice)


def test_a_pandemic_is_named_and_left_out_of_the_level(library):
    advice = advise(_by_year(library, benchmark.PANDEMIC, range(2018, 2024)), Query())
    assert advice.recommendation == "keep"
    assert "Without the unusual years 2020, 2021 and 2022" in advice.conclusion
    assert advice.findings.level.ratio == pytest.approx(1, abs=0.01)


def test_the_pandemics_years_alone_cannot_tell_unless_they_are_declared_ordinary(library):
    study = _by_year(library, dict.fromkeys(range(2020, 2023), 1.0), range(2020, 2023))
    assert advise(study, Query()).recommendation == "cannot_tell"
    assert advise(study, query_of(study, unusual_years="none")).recommendation == "keep"


def test_a_step_is_not_taken_for_a_trend(library):
    advice = advise(_by_year(library, {2018: 1.05, 2019: 1.05}, range(2012, 2020)), Query())
    assert advice.recommendation == "cannot_tell"
    assert "a step in the data in 2018" in advice.conclusion


def test_one_year_that_is_a_little_high_may_be_that_years_luck(library):
    advice = advise(_by_year(library, {2015: 1.03}, [2015]), Query())
    assert advice.findings.suggestion.scenario
    assert advice.recommendation == "cannot_tell"


def test_improvement_that_is_a_point_off_is_adjusted_and_survives_the_hold_out(library):
    advice = benchmark.advice_on(CASES["Improvement a point slower"], 0, library)
    found = advice.findings.suggestion
    assert advice.recommendation == "adjust"
    assert found.scenario.adjustments[0].improvement == pytest.approx(-0.01, abs=0.003)
    assert found.hold_out.scenario.adjustments[0] == found.scenario.adjustments[0]
    assert found.advice == "adjust"
    assert "improving more slowly than expected assumes" in advice.conclusion


def test_the_fault_is_placed_where_it_was_planted(library):
    def truth(rows):
        return np.select([rows["duration"] <= 10, rows["duration"] > 20], [0.85, 1.1], 1)

    advice = advise(imported(library, simulated_rows(2, truth, (2015, 2016), deaths=100)), Query())
    assert advice.recommendation == "adjust"
    assert "too high in the early durations (A/E 85% at 1–10), and too low in the late" in advice.conclusion
    assert "males" not in advice.reasons[0]


def test_a_pattern_that_is_only_mix_is_no_fault_of_the_table(library):
    study = MixWorld().study(0, library)
    advice = advise(study, Query())
    assert advice.headline == "Keep the 2015 VBT, with factors for face amount"
    assert "judged net of it" in advice.conclusion
    assert "net of face amount by" in conclusion(suggest(study, Query()))
    net = suggest(study, Query(net_of=("face_band",)))
    assert net.advice == "none"
    assert "net of face amount" in conclusion(net)


def test_a_kept_table_is_never_judged_on_the_years_that_it_was_fitted_to(library):
    study = World(years=range(2012, 2015)).study(0, library)
    earlier = query_of(study, year="2012..2013", sex="F", smoker="S")
    kept = on_table(study, replace(graduate(study, earlier).tables, name="kept"))

    on_its_own_years = advise(kept, earlier)
    assert on_its_own_years.recommendation == "cannot_tell"
    assert "fitted to these data" in on_its_own_years.headline
    assert "no fair test" in fair_test.decision_sentence(decide(kept, graduate(kept, earlier)))

    on_all_years = advise(kept, earlier.without("year"))
    assert on_all_years.findings.query.filters[-1].text == "2014"
    assert "leaves out 2012–2013" in on_all_years.conclusion


def test_the_command_and_the_report_give_the_one_recommendation_and_nothing_else_gives_any(published):
    selection = ("--where", "sex=F", "--where", "smoker=S")
    found = as_json("advise", *selection)
    assert [option["option"] for option in found["options"]] == ["keep", "adjust", "replace"]
    recommended = [option["option"] for option in found["options"] if option["recommended"]]
    assert recommended == [found["recommendation"]]

    summary, findings = [chapter_of("/?study=published&sex=F&smoker=S", name) for name in (SUMMARY, "findings")]
    headline, _, reasons = found["conclusion"].partition(". ")
    assert headline in summary.title
    assert reasons == " ".join([summary.parts[1], *takewhile(lambda part: isinstance(part, str), findings.parts)])

    said = as_json("suggest", *selection)["conclusion"]
    assert [word for word in ("indicated", "favours", "recommend", "hold off") if word in said] == []


def test_where_no_fault_is_found_all_three_options_are_still_told():
    found = as_json("advise", "--where", "sex=M", "--where", "smoker=S", "--where", "age_band=90+")
    assert found["recommendation"] == "cannot_tell"
    assert [option["deviance"] for option in found["options"]] == [None, None, None]
    assert all(option["finding"].endswith(".") for option in found["options"])


def test_a_change_that_fails_on_the_data_held_out_is_not_called_strong(published):
    advice = advise(published, query_of(published, sex="M", smoker="S"))
    chosen = next(option for option in advice.decision.options if option.name == advice.recommendation)
    assert chosen.held_out.trigger.breached
    assert "evidence is strong" not in advice.conclusion
    assert f"passes {chosen.held_out.trigger.passed} of 14 cells, which still breaches" in advice.conclusion


def test_expected_that_is_not_on_its_named_table_gives_no_verdict_on_that_table(case):
    """The synthetic case's expected is 112% of the 2015 VBT."""
    selection = query_of(case, sex="F", smoker="S")
    advice = advise(case, selection)
    assert "2015 VBT" not in advice.headline
    assert "none of this judges that table" in advice.conclusion

    made = graduate(case, query_of(case, year="2012..2015"))
    on_it = advise(on_table(case, replace(made.tables, name="kept")), selection)
    assert on_it.recommendation == "cannot_tell"
    assert "do not match the exposure" in on_it.headline


def test_a_small_block_at_a_flat_level_is_adjusted_though_a_new_table_predicts_best(library):
    advice = benchmark.advice_on(CASES["A block of 1,500 deaths at 80%"], 5, library)
    assert advice.decision.favoured.name == "replace"
    assert advice.recommendation == "adjust"
    assert "little more than a change of level" in advice.conclusion


def test_on_a_few_deaths_no_direction_is_given(library):
    rows = simulated_rows(1, lambda rows: 1, [2015], deaths=0.002)
    advice = advise(imported(library, rows), Query())
    assert advice.recommendation == "cannot_tell"
    assert "too low" not in advice.conclusion
    assert "limits" not in advice.conclusion
