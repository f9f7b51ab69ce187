"""Term and permanent business on two tables, against commutation columns."""

import re

import numpy as np
import pytest

from analytics.sentences import values as sentences
from analytics.tables.adjusted import adjust_tables
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.scenario import Adjustment, Scenario
from analytics.tables.values import USUAL_LIVES, values
from tests.support import as_json

OLD = load_family(VBT_2015)


def _premium_and_reserve(rates, years):
    """P = (M₀ − Mₙ) ÷ (N₀ − Nₙ) at 4%, and the retrospective reserve after ten years."""
    rates = np.append(rates[np.isfinite(rates)][:-1], 1)[:years]
    alive = np.append(1, np.cumprod(1 - rates))[:-1]
    discount = 1.04 ** -np.arange(len(rates))
    d_column = alive * discount
    c_column = alive * rates * discount / 1.04
    premium = c_column.sum() / d_column.sum()
    return np.array([premium, (premium * d_column[:10].sum() - c_column[:10].sum()) / d_column[10]])


def _changes(new, years):
    on_new, on_old = (_premium_and_reserve(tables.grid(*USUAL_LIVES)[45], years) for tables in (new, OLD))
    return on_new / on_old - 1


def _adjusted(*adjustments):
    return adjust_tables(OLD, Scenario(adjustments)).after


@pytest.mark.parametrize(
    ("adjustments", "directions"),
    [
        ([Adjustment(factor=0.9)], "fall fall fall fall"),
        ([Adjustment(duration_to=10, factor=0.7)], "fall rise fall rise"),
        ([Adjustment(age_to=64, factor=0.8), Adjustment(age_from=65, factor=1.3)], "fall fall rise rise"),
    ],
)
def test_the_headline_gives_each_change_and_its_direction(adjustments, directions):
    new = _adjusted(*adjustments)
    said = re.findall(r"(rise|fall) ([\d.]+)%", sentences.headline(values(new, OLD, USUAL_LIVES)))
    assert [direction for direction, _ in said] == directions.split()
    signed = [float(size) if direction == "rise" else -float(size) for direction, size in said]
    assert signed == pytest.approx([*100 * _changes(new, 20), *100 * _changes(new, None)], abs=0.05)


def test_term_business_that_ends_before_the_change_does_not_move():
    found = values(_adjusted(Adjustment(age_from=80, factor=1.2)), OLD, USUAL_LIVES)
    assert "term premiums do not move and reserves do not move; whole life premiums rise" in sentences.headline(found)


def test_the_json_gives_both_kinds_of_business():
    given = as_json("tables", "values", "--adjust", "duration_to:10,factor:0.7", "--ages", "30,45,70")
    new = _adjusted(Adjustment(duration_to=10, factor=0.7))
    for name, years in (("term", 20), ("permanent", None)):
        assert given[name]["issue_age"] == 45
        assert [given[name]["premium_change"], given[name]["reserve_change"]] == pytest.approx(_changes(new, years))


def test_a_table_compared_with_itself_says_so():
    assert as_json("tables", "values")["conclusion"] == "2015 VBT is compared with itself, so nothing changes."
    same_rates = values(_adjusted(Adjustment(factor=1)), OLD, USUAL_LIVES)
    assert "has the same rates as 2015 VBT" in sentences.headline(same_rates)
