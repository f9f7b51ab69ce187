from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pymort import MortXML

from analytics.errors import InputError
from analytics.tables.families import FAMILIES, VBT_2015, find_family, load_family, soa_table
from analytics.tables.readers.site_copies import site_copy_path
from analytics.tables.readers.table_files import read_table_file
from analytics.tables.readers.titles import key_in, margin_in
from tests.support import REAL, outside, read_improvement


def test_our_rates_give_the_real_files_expected_deaths():
    rows = pd.read_csv(outside(REAL), sep="\t", keep_default_na=False).query("Policies_Exposed > 0 and Issue_Age >= 18")
    keys = ["Sex", "Smoker_Status", "Age_Ind", "Issue_Age", "Duration"]
    rows = rows.merge(
        load_family(VBT_2015).lookup(), left_on=keys, right_on=["sex", "smoker", "age_basis", "issue_age", "duration"]
    )
    scale = read_improvement(outside("mi_scale_2019_ag38_vm20.csv"))
    improvement = np.array([scale[sex][age] for sex, age in zip(rows["Sex"], rows["Attained_Age"], strict=True)])
    expected = rows["rate"] * rows["Policies_Exposed"]
    assert len(rows) == 4983
    assert np.allclose(expected, rows["ExpDth_Cnt_VBT2015"], rtol=1e-4, atol=0)
    assert np.allclose(
        expected * (1 - improvement) ** (rows["Observation_Year"] - 2015),
        rows["ExpDth_Cnt_VBT2015wMI"],
        rtol=1e-4,
        atol=0,
    )


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.key)
def test_each_id_is_the_table_that_its_own_title_says(family):
    assert find_family(family.key) == find_family(family.name) == family
    for key, number in family.ids.items():
        title = ElementTree.parse(site_copy_path(number)).findtext("ContentClassification/TableName")
        sex, smoker, age_basis = key_in(title)
        assert (sex, smoker or "U", age_basis) == key, title
        assert family.name[:4] in title
        assert family.margin == margin_in(title), title
        assert "RR" not in family.name or family.name.split()[-1] in title.replace(" ", "")


def test_juveniles_and_unknown_smokers_take_the_unismoke_table():
    tables, unismoke = load_family(VBT_2015), MortXML.from_id(3273).Tables[0].Values["vals"]
    assert tables.grid("M", "NS", "ANB")[5, 2] == unismoke[5, 3]
    assert tables.grid("M", "U", "ANB")[50, 0] == unismoke[50, 1] != tables.grid("M", "NS", "ANB")[50, 0]


def test_the_1975_80_ultimate_column_is_keyed_by_issue_age():
    ultimate = MortXML.from_id(3601).Tables[1].Values["vals"]
    assert load_family(find_family("1975-80 basic")).grid("M", "NS", "ANB")[40, 15] == ultimate[40]


def test_the_1980_cso_takes_its_selection_factors():
    rates, factors = (MortXML.from_id(number).Tables[0].Values["vals"] for number in (44, 48))
    grid = load_family(find_family("CSO1980")).grid("M", "NS", "ANB")
    assert [grid[45, 1], grid[45, 10]] == pytest.approx([rates[46] * factors[45, 2], rates[55]])


@pytest.mark.parametrize(
    ("number", "key"), [(3265, ("M", "NS", "ANB")), (1152, ("F", "NS", "ANB")), (17, ("F", "", "ANB"))]
)
def test_the_soas_csv_exports_equal_pymorts_tables(number, key):
    read = read_table_file(outside(f"soa_export_example_t{number}.csv")).tables
    assert list(read) == [key]
    assert np.array_equal(read[key].grid(), soa_table(number).grid(), equal_nan=True)


@pytest.mark.parametrize(
    "text",
    [
        "age,qx\n-,-\n40,0.002\n41,0.003\n42,-\n",
        "Attained Age;Male;Female\n40;0,002;0,001\n41;0,003;0,001\n",
        "sex,issue_age,duration,rate\nM,40,1,0.002\nM,40,2,0.3%\n",
        "Issue age,1,Ultimate\n40,0.002,0.003\n",
    ],
)
def test_plain_tables_in_their_usual_shapes(tmp_path, text):
    (tmp_path / "own.csv").write_text(text)
    assert read_table_file(tmp_path / "own.csv").grid("M", "S", "ALB")[40, :3] == pytest.approx(
        [0.002, 0.003, np.nan], nan_ok=True
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,q\n40,2.5\n", "per 1,000"),
        ("age,q\n40,0.1\n40,0.2\n", "lines 2 and 3"),
        ("age,q\n40,high\n", "line 2, column 'q'"),
        ("a,b\n1,2\n", "not a table of rates"),
        ("<XTbML>", "not an XTbML table"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table_file(tmp_path / "own.csv")
