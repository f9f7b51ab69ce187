import numpy as np
import pytest

from analytics.store.table_catalogue import named_table
from analytics.tables.families import VBT_2015, load_family, soa_table
from analytics.tables.formulas import last_birthday, rounded
from analytics.tables.shape import laid_out
from tests.support import DATA, ok, refusal

UNIT = 1.0001e-5


@pytest.mark.parametrize(("sex", "factor", "number"), [("M", 1.0077, 20), ("F", 0.9993, 17)])
def test_the_1980_basic_tables_from_their_pivots(library, sex, factor, number):
    ok("tables", "interpolate", DATA / "cso1980_pivots.csv", "--factor", factor, "--name", "basic")
    rates = named_table(library, "basic").grid(sex, "U", "ANB")[:, 0]
    assert rates[2:83] == pytest.approx(soa_table(number).ultimate[2:83], abs=UNIT)


def test_pivots_must_be_five_years_apart(tmp_path):
    (tmp_path / "all.csv").write_text("age,q\n" + "".join(f"{age},{age / 1000}\n" for age in range(30, 60)))
    assert "5 years apart" in refusal("tables", "interpolate", tmp_path / "all.csv")


def test_the_2015_vbts_alb_tables_from_its_anb_ones():
    nearest, last = (laid_out(load_family(VBT_2015), basis) for basis in ("ANB", "ALB"))
    assert rounded(last_birthday(nearest))[:, :-1] == pytest.approx(last[:, :-1], abs=UNIT)


@pytest.mark.parametrize(("nearest", "last"), [(42, 41), (36, 35)])
def test_the_1980_csos_alb_tables_exactly(nearest, last):
    made = rounded(last_birthday(soa_table(nearest).ultimate))
    assert np.array_equal(made, rounded(soa_table(last).ultimate), equal_nan=True)
