"""The second release's commands, flags, URLs, and names in JSON and CSV still hold. New ones may join them."""

import json
import re

import pytest

from tests.components.web_support import client, drawn, exports
from tests.released import recorded, recorded_second
from tests.support import DATA, as_json, same_cells

RELEASED = json.loads((DATA / "released-2.json").read_text("utf-8"))
# Notes may be reworded, and which years are unusual may be corrected. Only the names of these lists are held.
HELD_BY_NAME = re.compile(r"^\.(notes|unusual_years)\.")
# A second table was judged on the first one's cells. It has the figures of its own review instead.
OWN_REVIEWS = {"tables compare case --against 2017-cso": {".tables.1": "review case --table 2017-cso"}}

VALUES = "/adjust?study=published&view=values&adjust=factor:0.9"
MALE_NONSMOKERS = "/adjust?study=case&sex=M&smoker=NS"
NEW_TABLE = f"{MALE_NONSMOKERS}&smoothing=smoother&fit_years=usual"
# What the second release showed at each address, and not without its last parameters. The first release's views and
# parameters are in test_commands_and_urls.py.
PAGES = {
    "/?study=published&colour=ae": "ratio of actual to expected",
    "/?study=published&colour=excess": "actual less expected",
    "/?study=published&dispersion=2": "43 of 104",
    "/?study=case&net_of=face_band&colour=net": "net of the mix of business",
    "/?study=case&scale=g2": "72 of 227",
    "/?study=case&table=897": "853,256",
    "/explore?study=case&by=sex&net_of=face_band": "97.7%",
    f"{VALUES}&of=adjusted&interest=0.03": "59.61",
    f"{VALUES}&of=2008-vbt": "32.5%",
    f"{VALUES}&to_year=2030&by_scale=aa": "29.4%",
    f"{VALUES}&margin=2017": "23.5%",
    f"{NEW_TABLE}&view=new&lives=m,ns&at_age=63": "Male nonsmokers, issue age 63",
    f"{NEW_TABLE}&view=new&lives=m,ns&at_duration=7": "Male nonsmokers, duration 7",
    f"{NEW_TABLE}&view=new&lives=f,s": "Female smokers, issue age",
    f"{NEW_TABLE}&view=values&of=new": "New table, against 2015 VBT",
}
# What these views find may be corrected, so each is known by a figure that it offers for export.
VIEWS = {
    "/explore?study=case&preset=drivers": "/drivers.json",
    "/trigger?study=case&view=improvement": "/improvement-m.json",
    f"{NEW_TABLE}&view=new": "/new-over-old.json",
}


@pytest.fixture(scope="module")
def visitor(shared_library):
    """One server for all the addresses, so that the new table is fitted once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VBT_HOME", str(shared_library.home))
        return client()


def test_every_command_keeps_its_flags():
    today = recorded.flags()
    lost = [(command, flag) for command, flags in RELEASED["flags"].items() for flag in {*flags} - {*today[command]}]
    assert lost == []


@pytest.mark.parametrize("command", recorded_second.FOR_JSON)
def test_json_keeps_its_names_and_figures(stocked, command):
    today = recorded.figures(command)
    released = RELEASED["figures"][command]
    lists = {f"{found[0]}length" for found in map(HELD_BY_NAME.match, released) if found}
    assert lists - today.keys() == set()
    figures = {path: figure for path, figure in released.items() if not HELD_BY_NAME.match(path)}
    figures |= recorded.of_own_reviews(OWN_REVIEWS.get(command, {}))
    same_cells([{path: today.get(path, "gone") for path in figures}], [figures], rel=1e-6)


@pytest.mark.parametrize("command", recorded_second.FOR_NAMES)
def test_json_keeps_its_names(stocked, command):
    # The keys within `broken_rules` are findings: they name the rules that a fit happened to break.
    released = {name for name in RELEASED["names"][command] if ".broken_rules." not in name}
    assert released - recorded_second.names_within(as_json(*command.split())) == set()


@pytest.mark.parametrize("command", recorded_second.FOR_CSV)
def test_csv_keeps_its_columns_in_their_places(stocked, command):
    released = RELEASED["csv"][command]
    assert recorded.csv_header(command)[: len(released)] == released


@pytest.mark.parametrize("address", PAGES)
def test_a_url_shows_what_it_showed(stocked, visitor, address):
    page = drawn(visitor, address)
    assert PAGES[address] in page
    assert '"alert"' not in page


@pytest.mark.parametrize("address", VIEWS)
def test_a_url_opens_its_view(stocked, visitor, address):
    page = drawn(visitor, address)
    assert VIEWS[address] in " ".join(exports(page))
    assert '"alert"' not in page


@pytest.mark.parametrize(
    ("address", "choices"),
    [
        ("/?study=published&colour=nowhere", "position ae std_devs excess net"),
        ("/?study=published&label=nowhere", "ae cell"),
        (f"{MALE_NONSMOKERS}&view=new&smoothing=nowhere", "data smoother closer"),
        (f"{MALE_NONSMOKERS}&view=new&fit_years=nowhere", "all usual"),
    ],
)
def test_a_parameter_is_still_read_and_keeps_its_choices(stocked, visitor, address, choices):
    [refusal, *_] = re.findall(r"""'nowhere'[^"]*""", drawn(visitor, address))
    assert {*choices.split()} - {*re.findall(r"\w+", refusal)} == set()
