"""A new table from data that is thin or kinked. benchmarks/new_table.py holds the same targets over many runs."""

import numpy as np
import pytest

from analytics.graduate import graduate
from analytics.graduating import departures
from analytics.graduating.ordering import nearest_in_order
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.sentences import new_table
from analytics.store.table_catalogue import add_table, named_table
from analytics.tables import shape
from analytics.tables.readers.table_files import read_table_file
from benchmarks.new_table import BLOCK_LEVEL, SPIKES, WILD, Block, factor_from, ratios_under_95, spiked_truth
from benchmarks.worlds import World
from components.exports.tables import table_csv
from tests.support import imported, ok, outside, query_of, simulated_rows


def test_rates_out_of_order_are_pooled_by_their_precision_and_the_rest_stay():
    chain = shape.Pairs(low=np.array([0, 1, 2]), high=np.array([1, 2, 3]), rule=np.zeros(3, int))
    ordered = nearest_in_order(np.array([0, 2, 1, 3, np.nan]), np.array([1, 1, 4, 1, 1.0]), chain)
    pooled = np.average([2, 1], weights=[1, 1 / 4])
    assert ordered == pytest.approx([0, pooled, pooled, 3, np.nan], abs=1e-3, nan_ok=True)


# Each of these blocks has an outsize claim at a place with few others.
@pytest.mark.parametrize(("deaths", "seed"), [(300, 19), (800, 19), (2000, 2)])
def test_a_small_block_has_no_wild_rate(library, deaths, seed):
    made = graduate(Block(deaths=deaths).study(seed, library), Query())
    assert factor_from(BLOCK_LEVEL, ratios_under_95(made)) <= WILD
    assert shape.newly_broken(made.old, made.tables) == {}
    assert new_table.where_it_departs(made) == []


def test_spikes_give_a_table_that_keeps_the_rules_and_names_them(library):
    made = graduate(World(spiked_truth).study(0, library), Query())
    assert shape.newly_broken(made.old, made.tables) == {}
    assert [duration for duration, ae in departures.steps(made).items() if ae > 1.1] == list(SPIKES)
    said = " ".join(new_table.about_the_fit(made))
    assert all(f"% at duration {duration}" in said for duration in SPIKES)


def test_a_fit_ends_when_the_data_has_none_of_the_old_tables_shape(library):
    rows = simulated_rows(1, years=(2016, 2017)).drop(columns=["amount_exposed", "claims", "expected_amount_mi"])
    study = imported(library, rows.rename(columns={"expected_count_mi": "expected_count"}))
    made = graduate(study, query_of(study, scale="g2", net_of="year", dispersion="estimate"))
    assert shape.newly_broken(made.old, made.tables) == {}
    assert made.after.total["ae"] == pytest.approx(1, abs=0.01)
    assert made.factors.empty
    assert "no factors for" in new_table.about_the_mix(study, made).text


@pytest.mark.parametrize("name", ["austria_insured_2012_16.csv", "ilec_2012_19_appendix_f_rows.csv"])
def test_real_rows_get_a_table_that_can_be_kept_exported_and_reviewed_on(library, tmp_path, name):
    ok("import", outside(name), "--name", "real")
    study = library.open("real")
    query = query_of(study, include="unknown_smoker")
    made = graduate(study, query)
    assert shape.newly_broken(made.old, made.tables) == {}

    kept = named_table(library, add_table(library, made.tables, "mine"))
    assert review(on_table(study, kept), query).total["ae"] == pytest.approx(1, abs=0.001)
    (tmp_path / "new.csv").write_bytes(table_csv(kept))
    assert read_table_file(tmp_path / "new.csv").digest == kept.digest

    if made.unismoke:  # In Austria, the oldest men have an A/E of 15%, and their rates fall with age.
        worst = departures.overrulings(made)[0]
        assert worst.attained_age > 80
        rates = made.rates.query("sex == 'M' and duration == 26 and issue_age + 25 == 96")
        assert (rates["rate"] > rates["upper"]).all()
        # That is not made up for at other ages.
        seen = made.seen
        is_middle_aged = np.array([band in ("50-59", "60-69") for _, _, band, _ in seen.places])
        expected = seen.by_group(seen.sums.expected * made.expected_factors * is_middle_aged)
        assert seen.by_group(seen.sums.actual * is_middle_aged) / expected == pytest.approx([1, 1], abs=0.05)
