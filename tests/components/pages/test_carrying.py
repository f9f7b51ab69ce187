"""What follows the user from view to view and from study to study, and that every view can take it."""

import io
import json
import re
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest

from analytics.store import scale_catalogue, table_catalogue
from analytics.store.library import Library
from analytics.tables import families
from analytics.tables.readers.scale_files import bundled_scale
from benchmarks.dash_requests import page_request
from components.pages.index import VIEWS
from components.pages.lookup import table_in_view
from components.viewing.stamps import REPLACED
from components.viewing.view import read_view
from tests.components.web_support import OWN_PAGE, client, drawn, site_of
from tests.support import DATA, imported, imported_once, ok, simulated_rows, source_rows

AWKWARD = ["census", "counts", "timeless"]
CHOICES = [
    "scale=g2",
    "table=2008-vbt&basis=count&net_of=face_band",
    "table=2008-vbt&scale=g2&improvement=no&adjust=sex:M,factor:0.9",
    "scale=g2&basis=count&net_of=year&adjust=factor:1.1",
]


@pytest.fixture(scope="module")
def awkward_library(tmp_path_factory):
    """A census with no scale, a study by count only and unimproved, and one with no years."""
    library = Library(tmp_path_factory.mktemp("awkward") / "home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VBT_HOME", str(library.home))
        ok("import", DATA / "policies.csv", "--policies", "--years", "2016..2017", "--name", "census")
    rows = simulated_rows(1, years=(2016, 2017))
    by_count = rows.drop(columns=["amount_exposed", "claims", "expected_amount_mi"])
    imported(library, by_count.rename(columns={"expected_count_mi": "expected_count"}), "counts")
    imported(library, source_rows(3000).drop(columns="Observation_Year"), "timeless")
    return library


@pytest.fixture
def awkward(awkward_library, monkeypatch):
    monkeypatch.setenv("VBT_HOME", str(awkward_library.home))


def _page(visitor, address):
    """Without its later blocks, which are slow."""
    answer = visitor.post("/_dash-update-component", json=page_request(address))
    return json.dumps(answer.json["response"], ensure_ascii=False)


def _attribute(text, name):
    return re.search(rf'"{name}": "([^"]*)"', text)[1]


@pytest.mark.parametrize("study", AWKWARD)
def test_every_view_answers_or_says_why_not(awkward, study):
    visitor = client()
    for choices in CHOICES:
        for entry in VIEWS:
            picked = urlsplit(entry.address).query
            text = _page(visitor, f"/{entry.path}?{picked}&study={study}&{choices}")
            assert "fault of ours" not in text, (entry.label, choices)
            assert re.search(r'"className": "(card|notice|later)', json.dumps(json.loads(text)["content"]))


def test_data_shows_a_census_on_a_scale_that_it_lacks(awkward):
    text = drawn(client(), "/data?study=census&scale=g2")
    assert '"role": "alert"' not in text
    assert "All studies" in text


@pytest.mark.parametrize("address", ["/?study=counts", "/data?study=counts", "/?study=counts&improvement=yes"])
def test_a_forced_basis_is_in_no_link_or_download(awkward, address):
    text = _page(client(), address)
    assert _attribute(text, "data-query") == "study=counts"
    links = re.findall(r'"(?:href|data-link|data-figure|data-stamped)": "([^"]*)"', text)
    carrying = [link for link in links if "basis=" in link or "improvement=" in link]
    assert sorted(urlsplit(link).query for link in carrying) == [  # The two controls that choose them.
        "study=counts&basis=count",
        "study=counts&improvement=no",
    ]


@pytest.mark.parametrize("choice", ["improvement=no", "basis=count", "table=2015-vbt"])
def test_a_choice_is_kept_on_a_study_where_it_changes_nothing(awkward, choice):
    view = read_view(site_of(), "review", f"study=counts&{choice}")
    assert view.href({"page": "cells"}) == f"/cells?study=counts&{choice}"


def _vbt(name):
    return families.load_family(families.find_family(name))


@pytest.fixture
def kept(library):
    imported_once(library, source_rows(3000), "live")
    table_catalogue.add_table(library, _vbt("2015 VBT"), "mine")
    scale_catalogue.add_scale(library, bundled_scale("G2"), "ours")
    return library


def _replace_table(library):
    table_catalogue.add_table(library, _vbt("2008 VBT"), "mine", replace_it=True)


def _change_base_year(library):
    table_catalogue.add_table(library, replace(_vbt("2015 VBT"), year=2008), "mine", replace_it=True)


def _replace_study(library):
    imported_once(library, source_rows(300), "live")


@pytest.mark.parametrize(
    ("address", "change"),
    [
        ("/?study=live", _replace_study),
        ("/?study=live", lambda library: library.remove("live")),
        ("/?study=live&table=mine", _replace_table),
        ("/?study=live&table=mine&scale=g2", _change_base_year),
        ("/?study=live&scale=ours", lambda library: scale_catalogue.remove_scale(library, "ours")),
        ("/tables?study=live&tables=mine", _replace_table),
        ("/adjust?study=live&view=values&of=mine", _replace_table),
        ("/trigger?study=published&view=studies", _replace_study),
    ],
)
def test_a_page_whose_data_have_changed_gives_no_file_and_keeps_nothing(kept, address, change):
    visitor = client()
    text = _page(visitor, address)
    stamped = _attribute(text, "data-stamped")
    picture = _attribute(text, "data-figure")
    table_catalogue.add_table(kept, _vbt("2015 VBT"), "unrelated")
    assert visitor.get(picture).status_code == 200
    assert visitor.get(f"/is-stale?{stamped}").json is False

    change(kept)
    assert visitor.get(f"/is-stale?{stamped}").json is True
    answers = [visitor.get(picture), visitor.get(f"/download/table.csv?{stamped}")]
    for route in ("/keep", "/keep-table", "/keep-scale"):
        answers.append(visitor.post(route, data={"said": stamped, "name": "late"}, headers=OWN_PAGE))
    assert {(answer.status_code, answer.text.strip()) for answer in answers} == {(400, REPLACED)}


def test_every_download_is_stamped_and_a_link_without_a_stamp_still_works(kept):
    visitor = client()
    text = _page(visitor, "/adjust?study=live&view=values&of=mine")
    downloads = re.findall(r'"(/(?:export|download)/[^"]*)"', text)
    assert len(downloads) > 5
    assert all("data.stamp=" in link for link in downloads)
    assert "data.stamp" not in _attribute(text, "data-link")
    _replace_study(kept)
    assert visitor.get("/export/explore/by-sex.csv?by=sex&study=live").status_code == 200


@pytest.mark.parametrize("study", ["published", "live"])
@pytest.mark.parametrize("kind", ["table", "scale"])
def test_keeping_says_what_was_kept_and_lands_on_a_page_that_uses_it(kept, study, kind):
    visitor = client()
    content = scale_catalogue.scale_csv(bundled_scale("G2"))
    if kind == "table":
        content = visitor.get("/download/table.csv?view=values&of=2008-vbt").data
    form = {"files": (io.BytesIO(content), "sent.csv"), "query": f"study={study}&confidence=0.9"}
    waiting = visitor.post("/upload", data=form, headers=OWN_PAGE).json["next"]
    answer = visitor.post("/keep", data={"said": urlsplit(waiting).query, "name": "fresh"}, headers=OWN_PAGE).json
    assert answer["message"].startswith(f"Kept the {kind} “fresh”.")
    params = dict(parse_qsl(urlsplit(answer["next"]).query))
    assert (params["study"], params["confidence"]) == (study, "0.9")
    assert "fresh" in params.values()
    text = drawn(visitor, f"/{answer['next']}")
    assert "card banner" in text
    assert '"role": "alert"' not in text


def test_a_table_named_as_one_of_a_lists_own_choices_is_shown_itself(kept):
    form = {"said": "study=published&view=values&of=2008-vbt", "name": "new"}
    landing = client().post("/keep-table", data=form, headers=OWN_PAGE).json["next"]
    view = read_view(site_of(), "adjust", urlsplit(landing).query)
    assert table_in_view(view).digest == _vbt("2008 VBT").digest


def test_pages_survive_a_damaged_table_and_scale_and_offer_to_remove_them(kept):
    for folder in ("tables", "scales"):
        for file in (kept.home / folder).iterdir():
            file.write_bytes(b"\0" * 100)
    visitor = client()
    for address in (
        "/?table=mine",
        "/?scale=ours",
        "/tables?tables=mine",
        "/adjust?view=values&of=mine",
        "/adjust?view=values&of=2015-vbt&to_year=2030&by_scale=ours",
    ):
        text = drawn(visitor, address)
        assert '"role": "alert"' in text, address
    assert "By the scale" in text
    text = drawn(visitor, "/data?table=mine&scale=ours")
    for kind, name in (("table", "mine"), ("scale", "ours")):
        assert f"Remove the {kind} “{name}”" in text
        assert visitor.post("/remove", data={kind: name}, headers=OWN_PAGE).status_code == 200
    assert "Added tables and scales" not in drawn(visitor, "/data")
