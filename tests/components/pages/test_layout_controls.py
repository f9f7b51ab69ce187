import pytest

from analytics.tabulating.divisions import read_division
from components.widgets.group_editor import grouping
from tests.support import imported, source_rows


@pytest.mark.parametrize(
    ("term", "groups"),
    [("duration:ilec", ""), ("issue_age:7", ""), ("year", "2013..2015"), ("plan", "UL,VL"), ("face_band", "100000..")],
)
def test_every_way_to_divide_a_field_holds_each_value_once(demo, term, groups):
    offered = grouping(demo, read_division(demo, term, groups))
    for way in (*offered["ways"], offered["inUse"]):
        places = sorted(place for group in way["groups"] for place in group)
        assert places == list(range(len(demo.domains[offered["name"]])))
    assert term.partition(":")[2] in [way["suffix"] for way in offered["ways"]]


def test_values_with_commas_and_semicolons_can_be_joined(library):
    study = imported(library, source_rows(300).assign(Channel=["Agent, tied", "Bank; branch", "Web"] * 100), "odd")
    agent, bank, web = [value["term"] for value in grouping(study, read_division(study, "channel"))["values"]]
    parts = read_division(study, "channel", f"{agent},{bank};{web}").parts(study)
    assert [part.values for part in parts] == [("Agent, tied", "Bank; branch"), ("Web",)]
