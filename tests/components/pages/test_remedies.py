"""A page shows a remedy in words and as a control. It names a flag only within a command that it offers."""

import io
import json
import re
from urllib.parse import urlencode

import pytest

from analytics.errors import InputError, Remedy
from components.pages.index import VIEWS
from tests.components.web_support import OWN_PAGE, client, drawn
from tests.support import DATA, imported, ok, source_rows

FLAG = re.compile(r"(?<![\w-])--[a-z].{0,60}")
OFFERED_COMMAND = re.compile(r'\["pre", {"className": "command"}, "vbt (\\.|[^"\\])*"\]')


def _flags_named(text):
    return FLAG.findall(OFFERED_COMMAND.sub("", text))


def _rows_with_findings():
    rows = source_rows(200)
    return rows.assign(Sex=["F", "M", "X", "M"] * 50, Remarks=[f"Remark {number}" for number in range(200)])


def _buttons(text):
    """What each link that looks like a button changes in the URL, by its label."""
    found = re.findall(r'"className": "button", "data-set": "([^"]*)"}, "([^"]*)"', text)
    return {label: changes for changes, label in found}


def _page_that_fails(monkeypatch, error, address="/?sex=F"):
    def failing(*_):
        raise error

    monkeypatch.setattr("components.pages.the_verdict.verdict_banner", failing)
    return drawn(client(), address)


def test_a_remedy_that_a_url_can_carry_is_a_button_whatever_its_words(monkeypatch):
    error = InputError(
        "Anything.",
        Remedy("First", "include", ("plt", "juvenile")),
        Remedy("Second", "credibility-r", ("0.1",)),
        Remedy("Third", "where"),
    )
    text = _page_that_fails(monkeypatch, error)
    assert "Anything. First. Second. Third." in text
    assert _buttons(text) == {
        "First": "include=plt%2Cjuvenile",
        "Second": "credibility_r=0.1",
        "Reset filters": "sex=&include=",
    }


def test_a_remedy_that_no_url_can_carry_is_words_alone(monkeypatch):
    error = InputError(
        "Lift an exclusion.",
        Remedy("Recode it", "recode", ("sex:X=F",)),
        Remedy("Import it on a scale", "improvement", ("g2",)),
        Remedy("Choose a method", "method"),
    )
    assert _buttons(_page_that_fails(monkeypatch, error)) == {}


def test_an_empty_selections_button_brings_its_rows_back(library):
    imported(library, source_rows(50).assign(Smoker_Status="U"))
    visitor = client()
    [lifting] = _buttons(drawn(visitor, "/")).values()
    assert "card banner" in drawn(visitor, f"/?{lifting}")


@pytest.mark.parametrize("kind", ["findings", "census", "six columns"])
def test_no_view_names_a_flag(library, kind):
    if kind == "census":
        ok("import", DATA / "policies.csv", "--policies", "--years", "2016..2017")
    elif kind == "findings":
        study = imported(library, _rows_with_findings())
        notes = [*study.manifest.notes_with_remedies, *(check.note for check in study.manifest.checks)]
        assert any(remedy.setting for note in notes for remedy in note.remedies)
    else:
        columns = ["Sex", "Smoker_Status", "Duration", "Attained_Age", "Death_Claim_Amount", "ExpDth_VBT2015_Amt"]
        imported(library, source_rows(200)[columns])
    visitor = client()
    for entry in VIEWS:
        params = entry.picked_by | {"of": "2015-vbt", "parameters": "1"}
        text = drawn(visitor, f"/{entry.path}?{urlencode(params)}", later_may_fail=True)
        assert _flags_named(text) == [], entry.label


@pytest.mark.parametrize(
    "address",
    [
        "/?study=nowhere",
        "/?study=published&method=saddlepoint&basis=count&plan=Term&include=plt&table=2008-vbt&scale=g2&net_of=plan",
        "/?study=published&dispersion=estimate&weight=deaths&improvement=no&cells=study",
        "/?study=case&year=1999",
        "/?study=case&attained_age=0..5",
        "/?study=case&table=nowhere&scale=nowhere&confidence=7&include=nothing&duration=9..1&cell=0",
        "/explore?study=case&by=nowhere",
        "/trigger?study=case&view=time&periods=1990,1991&window=50",
        "/trigger?study=case&view=improvement&year=2015",
        "/trigger?study=case&view=studies&compare=published&plan=Term",
        "/adjust?study=published&adjust=factor:-1;duration_from:2,duration_to:3,factor:0.9",
        "/adjust?study=case&view=new&year=1999",
        "/adjust?study=published&view=values&of=2015-vbt&to_year=1900&margin=lots",
    ],
)
def test_no_refusal_names_a_flag(stocked, address):
    text = drawn(client(), address, later_may_fail=True)
    content = json.dumps(json.loads(text)["content"])
    assert re.search(r'"role": "alert"|"faults": {"|Use the demo|The second side cannot be shown', content)
    assert _flags_named(text) == []


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(lambda: _rows_with_findings().to_csv(index=False).encode(), id="findings"),
        pytest.param((DATA / "policies.csv").read_bytes, id="census"),
        pytest.param(lambda: b"sex,colour\nF,red\n", id="too few columns"),
        pytest.param(lambda: b"age,rate\n40,1.5\n41,1.7\n", id="table"),
        pytest.param(lambda: b"\x00\x01\x02", id="unreadable"),
    ],
)
def test_the_guided_import_names_a_flag_only_in_its_command(content):
    visitor = client()
    sent = visitor.post("/upload", data={"files": (io.BytesIO(content()), "sent.csv")}, headers=OWN_PAGE)
    address = sent.json["next"]
    text = drawn(visitor, f"/{address}")
    assert "We take sent.csv" in text
    assert _flags_named(text) == []
    refusal = visitor.post("/keep", data={"said": address.partition("?")[2], "name": "demo"}, headers=OWN_PAGE)
    assert _flags_named(refusal.text) == []
