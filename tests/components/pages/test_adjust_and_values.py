"""Adjust and Does it matter?: which tables they use, and that each choice in force can be seen."""

import re
from dataclasses import replace

import pytest

from analytics.store.scale_catalogue import add_scale
from analytics.store.table_catalogue import add_table
from analytics.tables.adjusted import adjust_tables
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import Origin
from analytics.tables.readers.scale_files import bundled_scale
from analytics.tables.scenario import Adjustment, Scenario
from components.pages.index import VIEWS
from components.pages.navigation import changes_to_open
from tests.components.web_support import client, drawn
from tests.support import as_json, imported, source_rows

VALUES = "/adjust?view=values"


def _keep(library, name, fitted_on="", query=""):
    tables = adjust_tables(load_family(VBT_2015), Scenario((Adjustment(factor=0.9),))).after
    if fitted_on:
        facts = {"study": "s", "checksums": (), "years": (), "product_version": "1", "parameters": 1}
        tables = replace(tables, origin=Origin(query=query, settings={"old table": fitted_on}, **facts))
    add_table(library, tables, name)


@pytest.mark.parametrize(
    ("fitted_on", "replaced"), [("", "2015 VBT"), ("2008 VBT", "2008 VBT"), ("gone", "2015 VBT"), ("ours", "2015 VBT")]
)
def test_a_kept_table_in_view_is_compared_with_the_one_that_it_replaced(library, fitted_on, replaced):
    imported(library, source_rows(50))
    _keep(library, "ours", fitted_on)
    text = drawn(client(), f"{VALUES}&table=ours")
    assert f"from {replaced} to ours" in text
    assert as_json("tables", "values", "--table", "ours", "--against", replaced)["conclusion"].split(". ")[0] in text
    assert "average mix" not in text


def test_a_table_or_a_scale_is_found_by_any_spelling(library):
    _keep(library, "Our Table")
    add_scale(library, bundled_scale("G2"), "Our Scale")
    visitor = client()
    for choices, said in {
        "of=OUR_table&against=vbt2008": "from 2008 VBT to our-table",
        "of=VBT 2008&against=Our Table": "from our-table to 2008 VBT",
        "of=RR80/100": "RR80",
        "of=2015-vbt&to_year=2030&by_scale=Our Scale": "2030 by our-scale",
        "of=2015-vbt&to_year=2030&by_scale=Scale AA": "2030 by Scale AA",
        "of=2015-vbt&against=own": "2015 VBT is compared with itself",
    }.items():
        text = drawn(visitor, f"{VALUES}&{choices}")
        assert said in text, choices
        assert '"alert"' not in text, choices


def test_a_table_fitted_net_of_the_mix_is_valued_for_the_average_mix(library):
    _keep(library, "net", "2015 VBT", "net_of=face_band")
    assert "its values are for the average mix" in drawn(client(), f"{VALUES}&of=net")


def test_a_choice_has_its_control_if_it_applies_and_is_named_if_it_does_not():
    address = f"{VALUES}&adjust=factor:0.9&smooth=10&sex=M"
    applied = drawn(client(), address)
    assert "Smoothing of the factors" in applied
    assert "take no account of the filters." in applied
    unapplied = drawn(client(), f"{address}&of=2008-vbt")
    assert "Smoothing of the factors" not in unapplied
    assert "take no account of the scenario or the filters." in unapplied


def test_the_tables_are_chosen_afresh_on_each_visit():
    [entry] = [entry for entry in VIEWS if entry.label == "Does it matter?"]
    assert changes_to_open(entry) == {"page": "adjust", "view": "values", "of": "", "against": ""}


def test_a_refused_number_is_told_as_its_box_shows_it_and_dismissed_alone():
    text = drawn(client(), f"{VALUES}&of=2008-vbt&interest=0.4&to_year=2030.5")
    assert "The interest rate '40%' was not used. It must be a number from 0% to 25%." in text
    assert "The year '2030.5' was not used." in text
    dismissing = re.findall(r'"href": "([^"]*)"[^{]*"Dismiss"', text)
    assert {*dismissing} == {"/adjust?study=published&view=values&of=2008-vbt"}


def test_a_number_that_a_later_block_refuses_is_told_once():
    text = drawn(client(), "/adjust?adjust=factor:0.9&smooth=-1", later_may_fail=True)
    assert text.count("The smoothing of the factors '-1' was not used.") == 1


def test_adjust_under_net_of_says_what_is_plain_and_counts_the_net_cells(stocked):
    counts = []
    for scenario in ([], ["--adjust", "factor:0.9"]):
        cells = as_json("review", "case", "--where", "sex=M", "--net-of", "face_band", *scenario)["cells"]
        tested = [cell for cell in cells if cell["credible"] and cell["net_ae"] is not None]
        counts.append(f"{sum(cell['net_lower'] <= 1 <= cell['net_upper'] for cell in tested)} of {len(tested)} cells")
    text = drawn(client(), "/adjust?study=case&sex=M&net_of=face_band&adjust=factor:0.9")
    assert "Net of is not applied" in text
    assert f"in {counts[0]} before the scenario, and in {counts[1]} after it" in text
