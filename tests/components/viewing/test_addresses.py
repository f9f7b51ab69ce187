"""A study may have been imported with fields whose names a later release gave to parameters."""

import re
import shlex
from urllib.parse import urlsplit

import pytest

from analytics.comparison import two_studies
from analytics.errors import Unavailable
from analytics.ingest import headers
from analytics.query import PARAMETERS, QUERY_PARAMS, Query, filter_param
from analytics.reading import make_query, read_query
from analytics.review import review
from analytics.store.library import Library
from analytics.terms.parameters import PAGE_PARAMS
from components.exhibits.audit import command
from components.pages.index import VIEWS
from components.viewing.view import read_view
from tests.components.web_support import client, drawn, site_of
from tests.support import as_json, imported, simulated_rows

# No release has stored a field under these: "study" is read before any field is known, and "rows" is a stored sum.
NAMES = [name for name in PARAMETERS if name not in ("study", "rows")]


@pytest.fixture(scope="module")
def rows():
    rows = simulated_rows(1, years=(2016, 2017))
    rows["expected_amount"] = rows["expected_amount_mi"]
    for number, name in enumerate(NAMES):
        rows[name] = ["A" if is_early else "B" for is_early in rows["duration"] <= 1 + number % 24]
    return rows


@pytest.fixture(scope="module")
def older_library(tmp_path_factory, rows):
    """The study "old" has a field for every parameter, as if imported before there were any."""
    library = Library(tmp_path_factory.mktemp("older") / "home")
    imported(library, rows.drop(columns=NAMES), "plain")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(headers, "_RESERVED", re.compile(""))
        for names in ("PLACE_PARAMS", "QUERY_PARAMS", "PAGE_PARAMS"):
            patch.setattr(headers, names, ())
        study = imported(library, rows, "old")
    assert set(NAMES) <= set(study.fields)
    return library


@pytest.fixture
def old(older_library, monkeypatch):
    monkeypatch.setenv("VBT_HOME", str(older_library.home))
    return older_library.open("old")


def test_a_bare_name_filters_the_field_in_python_in_a_command_and_in_an_address(old, rows):
    site = site_of()
    for name in NAMES:
        query = make_query(old, **{name: "A"})
        assert query.params() == [(name, "A")]
        view = read_view(site, "review", f"study=old&{name}=A")
        assert (view.query, view.problems, view.own_params) == (query, [], [])
        assert read_view(site, "review", urlsplit(view.href()).query).query == query

        segments = as_json("explore", "old", "--by", name, "--where", f"{name}=A")["segments"]
        deaths = rows.loc[rows[name] == "A", "deaths"].sum()
        assert [(segment[name], segment["deaths"]) for segment in segments] == [("A", deaths)]


def test_every_parameter_can_still_be_given_beside_the_filter(old):
    site = site_of()
    for name in {*QUERY_PARAMS, *PAGE_PARAMS}.intersection(NAMES):
        filtered = read_view(site, "review", f"study=old&{name}=A")
        view = read_view(site, "review", urlsplit(filtered.href({name: "7"})).query)
        assert (view.params[name], view.params[filter_param(name)]) == ("7", "A")
        assert view.query.filters == filtered.query.filters


def test_a_scale_moves_the_figures_by_flag_and_by_address_as_on_a_study_without_such_a_field(old):
    durations = f"1..{1 + NAMES.index('scale') % 24}"
    expected = as_json("review", "plain", "--scale", "g2", "--where", f"duration={durations}")["total"]["ae"]
    assert expected != as_json("review", "plain", "--where", f"duration={durations}")["total"]["ae"]
    assert as_json("review", "old", "--scale", "g2", "--where", "scale=A")["total"]["ae"] == pytest.approx(expected)
    view = read_view(site_of(), "review", "study=old&scale=A&set.scale=g2")
    assert review(view.study, view.query).total["ae"] == pytest.approx(expected)
    assert shlex.split(command("old", view.query))[3:7] == ["--scale", "g2", "--where", "scale=A"]


def test_a_query_with_both_reads_back_from_its_own_parameters(old):
    query = make_query(old, dispersion="A", **{"set.dispersion": 2})
    assert (query.dispersion, len(query.filters)) == (2, 1)
    assert read_query(old, query.params()).query == query


def test_neither_is_taken_for_the_other_on_another_study(old, older_library):
    plain = older_library.open("plain")
    assert two_studies(plain, Query(dispersion=2), old).reviews[1].query.dispersion == 2
    with pytest.raises(Unavailable, match="scale"):
        two_studies(old, make_query(old, scale="A"), plain)
    site = site_of()
    link = read_view(site, "review", "study=plain&scale=g2").href({"study": "old"})
    view = read_view(site, "review", urlsplit(link).query)
    assert (view.query.scale, view.query.filters, view.problems) == ("g2", (), [])


def test_every_view_opens(old):
    visitor = client()
    for entry in VIEWS:
        picked = "".join(f"&set.{name}={value}" for name, value in entry.picked_by.items())
        text = drawn(visitor, f"/{entry.path}?study=old&scale=A&set.of=2015-vbt{picked}", later_may_fail=True)
        assert f'"title": {{"data": "{entry.label} · old"' in text
