"""The first release's commands, flags, URLs and JSON names still give its figures. New ones may join them."""

import json
import re

import pytest

from tests.components.web_support import client, drawn
from tests.released import recorded
from tests.support import DATA, same_cells

RELEASED = json.loads((DATA / "released.json").read_text("utf-8"))
# The first release gave chance figures and tests of fit with no allowance for a dispersion that is clearly over 1, or
# for a fit. Only those figures, of these commands, have been corrected. test_conclusions.py holds the right values.
CORRECTED = re.compile(r"_by_chance|\.chance_of_|^\.fit\.\d\.(statistic|p_value)")
WITH_CORRECTIONS = ("--where year=2015..", "--adjust age_from", "--table 2008-vbt", "--against 2001-vbt")
# It also judged a second period or table on the first one's cells. Each has the figures of its own review instead.
OWN_REVIEWS = {
    "review case --window 4 --periods 2012..2015,2016..2019": {
        ".periods.sides.1": "review case --where year=2016..2019"
    },
    "tables compare case --against 2001-vbt --against RR80": {
        ".tables.1": "review case --table 2001-vbt",
        ".tables.2": "review case --table RR80",
    },
}
PAGES = {
    "/?study=published&colour=std_devs&label=cell": "32 of 104",
    "/?study=case&method=gamma&plan=Term,UL&year=2015..2017": "239,485",
    "/?study=published&cell=40": "−$248M",
    "/?study=case&cell=M,NS,60-69,25&in.year=2012..2018": "observation year 2012–2018",
    "/cells?study=case&basis=count": "−20,997",
    "/explore?study=case&by=face_band": "50,255",
    "/explore?study=case&preset=trend": "202,598",
    "/explore?study=case&preset=every": "A/E 98.7%",
    "/trigger?study=published&weight=expected&view=evidence": "18.3%",
    "/trigger?study=case&view=improvement": "$32.2B",
    "/trigger?study=case&view=time&window=2&periods=2012..2013,2018..2019": "398,234",
    # The releases summed one study's misfit over the other's cells here. Each side's figures are its own.
    "/trigger?study=case&view=studies&compare=published": "32 of 104 credible cells",
    "/adjust?study=published&adjust=factor:0.9&scenario=Lower&view=effect": "100.8%",
    "/adjust?study=published&view=suggest&parameters=1": "32 to",
    "/adjust?study=published&adjust=sex:F,age_from:60,factor:0.9&view=table&smooth=10&rates=f,s,alb": "36.42",
    "/adjust?study=published&adjust=factor:0.9&view=values&interest=0.03": "59.61",
    "/tables?study=case&tables=2008-vbt": "2008 VBT",
    "/data?study=case": "762,375,622,000",
    "/method": "2/√α",
}


def test_every_command_keeps_its_flags():
    today = recorded.flags()
    lost = [(command, flag) for command, flags in RELEASED["flags"].items() for flag in {*flags} - {*today[command]}]
    assert lost == []


@pytest.mark.parametrize("command", recorded.FOR_JSON)
def test_json_keeps_its_names_and_figures(stocked, command):
    today = recorded.figures(command)
    released = RELEASED["figures"][command]
    released = released | recorded.of_own_reviews(OWN_REVIEWS.get(command, {}))
    if any(words in command for words in WITH_CORRECTIONS):
        assert released.keys() <= today.keys()
        released = {path: figure for path, figure in released.items() if not CORRECTED.search(path)}
    same_cells([{path: today.get(path, "gone") for path in released}], [released], rel=1e-6)


@pytest.mark.parametrize("command", recorded.FOR_NAMES)
def test_json_keeps_its_names(stocked, command):
    assert {*RELEASED["names"][command]} - {*recorded.names(command)} == set()


@pytest.mark.parametrize("command", recorded.FOR_CSV)
def test_csv_keeps_its_columns_in_their_places(stocked, command):
    released = RELEASED["csv"][command]
    assert recorded.csv_header(command)[: len(released)] == released


def test_every_url_opens_its_view(stocked):
    visitor = client()
    recorded.figures("review case --table 2008-vbt")
    pages = {address: drawn(visitor, address) for address in PAGES}
    assert [address for address, text in pages.items() if PAGES[address] not in text or '"alert"' in text] == []
    assert visitor.get("/health").json["status"] == "ok"
