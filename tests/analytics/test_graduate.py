"""benchmarks/new_table.py holds the same targets over many runs."""

from types import SimpleNamespace

import numpy as np
import pytest

from analytics.errors import Unavailable
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.sentences import new_table
from analytics.store.library import Library
from analytics.store.table_catalogue import add_table, named_table
from analytics.tables import shape
from analytics.tables.adjusted import adjust_tables
from analytics.tables.diagnostics import diagnose
from analytics.tables.rates import ALL_KEYS
from analytics.tables.readers.table_files import read_table_file
from benchmarks.new_table import Accuracy
from benchmarks.worlds import World, smooth_truth
from components.exports.tables import TABLE_WRITERS
from tests.support import as_json, imported, query_of, refusal, simulated_rows


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("known") / "home")
    study = World(smooth_truth).study(0, library)
    return SimpleNamespace(library=library, study=study, made=graduate(study, Query()))


@pytest.fixture(scope="module")
def decision(known):
    return decide(known.study, known.made)


def test_a_known_truth_is_recovered_and_its_bands_cover_it(known):
    accuracy = Accuracy.of(known.made, smooth_truth)
    assert accuracy.error <= 0.018
    assert accuracy.coverage >= 0.9


def test_no_rule_is_broken_and_no_life_loses_its_rate(known):
    old, new = known.made.old, known.made.tables
    for basis in ("ANB", "ALB"):
        before, after = (shape.laid_out(tables, basis) for tables in (old, new))
        assert shape.Pairs.kept_by(before).out_of_order(after).low.tolist() == []
        assert (after[:, shape.ATTAINED_AGE >= 112] == before[:, shape.ATTAINED_AGE >= 112]).all()
    for key in ALL_KEYS:
        ratios = (new.grid(*key) / old.grid(*key))[np.isfinite(old.grid(*key))]
        assert 0.6 < ratios.min() <= ratios.max() < 1.5, key


def test_the_bands_widen_where_the_change_is_faded_to_the_old_rates(known):
    oldest = known.made.rates.query("issue_age + duration > 112")
    assert (oldest["lower"] < 0.85 * oldest["old"]).all()
    assert (oldest["upper"] > 1.15 * oldest["old"]).all()


@pytest.mark.parametrize("sex", ["F", "M"])
def test_unismoke_rates_move_as_smoothly_as_rounding_allows(known, sex):
    old, new = (tables.grid(sex, "U", "ANB")[:90, :26] for tables in (known.made.old, known.made.tables))
    # The truth changes by under 2% from one age or duration to the next. Rounding moves a rate by half a unit.
    rounding = 0.5e-5 / old
    for axis in (0, 1):
        jumps = np.abs(np.diff(new / old, axis=axis))
        allowed = 0.03 + np.delete(rounding, 0, axis) + np.delete(rounding, -1, axis)
        assert (jumps <= allowed).all()
    unismoke = [shape.laid_out(tables, groups=shape.UNISMOKE) for tables in (known.made.old, known.made.tables)]
    assert shape.Pairs.kept_by(unismoke[0]).out_of_order(unismoke[1]).low.tolist() == []


def test_what_is_said_of_the_rates_is_what_they_do(known):
    rates = known.made.rates.assign(ratio=lambda rates: rates["rate"] / rates["old"])
    thin = rates.loc[rates["thin"], "ratio"]
    assert f"they run from {thin.min():.0%} to {thin.max():.0%} of the old" in " ".join(known.made.tables.notes)
    under_95 = rates.query("issue_age + duration - 1 < 95")["ratio"]
    assert f"from {under_95.min():.0%} to {under_95.max():.0%} of the old" in new_table.extent(known.made)
    assert new_table.where_it_departs(known.made) == []


def test_the_kept_table_balances_each_group_and_a_review_on_its_own_data_says_so(known, case):
    library, study, made = known.library, known.study, known.made
    rebased = on_table(study, named_table(library, add_table(library, made.tables, "Mine")))
    reviewed = review(rebased, Query())
    sums = reviewed.cells.groupby(["sex", "smoker"])[["actual", "expected"]].sum()
    assert (sums["actual"] / sums["expected"]).tolist() == pytest.approx([1] * 4, abs=0.001)
    assert reviewed.fitted == np.ceil(made.parameters)
    assert np.isnan(reviewed.trigger.chance_of_as_many)
    assert rebased.rates.origin.checksums == (study.manifest.sources[0].sha256,)
    assert review(on_table(case, rebased.rates), Query()).fitted == 0


@pytest.mark.parametrize("kind", TABLE_WRITERS)
def test_each_export_reads_back_whole(known, tmp_path, kind):
    (tmp_path / f"new.{kind}").write_bytes(TABLE_WRITERS[kind](known.made.tables))
    read = read_table_file(tmp_path / f"new.{kind}")
    for key in ALL_KEYS:
        assert np.allclose(read.grid(*key), known.made.tables.grid(*key), rtol=1e-9, equal_nan=True)


def test_on_later_years_it_beats_suggest_which_beats_the_old_table(decision):
    deviances = {option.name: option.deviance for option in decision.options}
    assert deviances["keep"] > deviances["adjust"] > deviances["replace"]
    assert decision.tested_years == "2016–2019"


def test_the_decision_counts_broken_rules_as_the_adjusted_table_does(known, decision):
    keep, adjust, new = decision.options
    findings = diagnose(adjust_tables(known.made.old, adjust.fitted.query.scenario))
    assert adjust.broken_rules
    assert adjust.broken_rules == {one.check: one.new for one in findings if one.new and one.check in shape.RULES}
    assert keep.broken_rules == new.broken_rules == {}


def test_a_right_table_is_barely_moved_and_is_kept(library):
    study = World().study(2, library)
    made = graduate(study, Query())
    assert Accuracy.of(made, World().truth).error < 0.01
    assert decide(study, made).favoured.name == "keep"


def test_smoother_and_closer_spend_fewer_and_more_numbers(published):
    assert graduate(published, Query(), "smoother").parameters < graduate(published, Query(), "closer").parameters / 2


def test_the_published_cells_give_an_approximate_table_with_its_left_out_figure(library):
    found = as_json("graduate", "published", "--name", "fresh")
    assert found["trigger"]["tested"] == 104
    assert found["trigger"]["passed"] >= 90
    assert found["approximate"] is True
    assert 32 < found["hold_out"]["trigger"]["passed"] < found["trigger"]["passed"]
    assert "short of the threshold" in found["hold_out"]["conclusion"]
    assert len(found["rates"]) == 4 * 78 * 26
    assert all(rate["lower"] < rate["upper"] for rate in found["rates"])
    assert named_table(library, "fresh").origin.study == "published"
    assert "--replace" in refusal("graduate", "--name", "fresh")


def test_one_sex_and_a_thin_group_borrow_and_say_so(library):
    def thinned(rows):
        rows.loc[rows["smoker"] == "S", rows.columns[6:]] /= 5000
        return rows[rows["sex"] == "M"]

    made = graduate(imported(library, thinned(World(smooth_truth).draw(3))), Query())
    said = " ".join(new_table.about_the_fit(made))
    assert "no data on female nonsmokers and female smokers" in said
    assert "too few deaths among male smokers" in said
    assert (made.rates["rate"] / made.rates["old"]).between(0.65, 1.35).all()


def test_an_unusual_year_can_be_left_out(library):
    study = World(lambda rows: np.where(rows["year"] == 2019, 1.3, 1)).study(4, library)
    made = graduate(study, query_of(study), usual_years=True)
    assert Accuracy.of(made, World().truth).error < 0.01
    assert made.tables.origin.years[-1] == 2018


def test_a_whole_group_that_contradicts_a_rule_is_refused_by_name(library):
    study = World(lambda rows: np.where(rows["smoker"] == "S", 0.4, 1)).study(5, library)
    with pytest.raises(Unavailable, match=r"whole group: smoker below nonsmoker\. .* smokers die at \d\d% of the"):
        graduate(study, Query())


def test_too_few_deaths_or_no_ages_are_refused(library):
    with pytest.raises(Unavailable, match="too few deaths"):
        graduate(imported(library, World().draw(6).head(60)), Query())
    rows = simulated_rows(1).rename(columns={"attained_age": "age_band"}).assign(age_band="Adults")
    with pytest.raises(Unavailable, match="neither exact ages"):
        graduate(imported(library, rows), Query())


def test_a_file_whose_expected_is_not_on_the_named_rates_is_taken_at_its_word_with_a_warning(case, known):
    made = graduate(case, Query())
    assert made.after.total["ae"] == pytest.approx(1, abs=0.001)
    assert "will not balance" in new_table.about_the_fit(made)[0]
    assert new_table.discord(known.made) == ""
