"""Compare as a page: its two sides, its links, and the addresses of the views that it took in."""

from urllib.parse import parse_qsl, urlencode

import pytest

from analytics.stats.cells import Cell
from components.pages.lookup import block_named
from components.pages.navigation import entry_of, views_of_tab
from components.viewing.two_sides import read_sides
from components.viewing.view import read_view
from tests.components.web_support import client, drawn, site_of
from tests.support import as_json


def _after(view, changes):
    """The view that a click opens, as assets/navigation.js makes its address."""
    wanted = dict(parse_qsl(changes, keep_blank_values=True)) if isinstance(changes, str) else dict(changes)
    page = wanted.pop("page", view.page)
    kept = view.params if page == view.page else dict(view.shared_params)
    return read_view(view.site, page, urlencode({name: text for name, text in (kept | wanted).items() if text}))


def _ae_shown(view):
    """That of the drill-down, if the view has one, or else of the whole selection."""
    if "cell" not in view.params:
        return view.review.total["ae"]
    return next(cell["ae"] for cell in view.review.records if Cell.of(cell).anchor == view.params["cell"])


def _params(both):
    return dict(both.first.served_params), dict(both.second.served_params)


def test_arriving_pins_the_view_so_that_a_filter_changes_only_the_first_side(stocked):
    verdict = read_view(site_of(), "review", "study=case&plan=Term&basis=count")
    [to_compare] = [to for to in views_of_tab(verdict, entry_of(verdict)) if to.label == "Compare"]
    arrived = _after(verdict, to_compare.changes)
    assert read_sides(arrived).are_the_same

    first, second = _params(read_sides(_after(arrived, {"plan": "Perm", "sex": "F"})))
    assert first == {"study": "case", "basis": "count", "plan": "Perm", "sex": "F"}
    assert second == {"study": "case", "basis": "count", "plan": "Term"}


@pytest.mark.parametrize("pinned", [True, False])
def test_swapping_exchanges_the_sides_whole(stocked, pinned):
    view = read_view(site_of(), "compare", "study=case&plan=Term&adjust=factor:0.9&pinned=study%3Ddemo%26sex%3DF")
    both = read_sides(view)
    first, second = _params(both)
    assert _params(read_sides(_after(view, both.rearranged(second, first, pinned=pinned)))) == (second, first)


@pytest.mark.parametrize(
    "second", ["table=2008-vbt", "study=demo", "year=2012..2014", "study=published&duration=", "adjust=factor:0.8"]
)
def test_a_click_in_either_grid_opens_that_sides_own_figure(stocked, second):
    first = "" if "published" in second else "duration=2..5,9..30"
    view = read_view(site_of(), "compare", f"study=case&{first}&{urlencode({'with': second})}")
    traces = block_named(view, "compared-grids").exhibit.figure["data"]
    table = block_named(view, "common-cells").exhibit.table
    for axis, side in (("x", "first"), ("x2", "second")):
        blocks = next(trace for trace in traces if trace.get("xaxis") == axis and trace["customdata"])
        opened = _after(view, blocks["customdata"][0])
        [row] = [row for row in table.rows if f": {Cell.of(row).phrase}</b>" in blocks["hovertext"][0]]
        assert _ae_shown(opened) == pytest.approx(row[f"ae {side}"])


def test_each_side_has_the_verdict_that_it_has_alone(stocked):
    page = drawn(client(), "/trigger?study=case&view=studies&compare=demo")
    assert all(as_json("review", study)["verdict"] in page for study in ("case", "demo"))


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        ("plan=Term&with=study%3Dpublished", "The second side cannot be shown. The published study has only"),
        ("with=study%3Dgone", "The second side cannot be shown. Unknown study"),
        ("pinned=study%3Dcase%26plan%3DNothing", "The second side cannot be shown. Unknown plan"),
        ("tables=2015-vbt", "This view is pinned"),
    ],
)
def test_a_second_side_is_never_less_than_was_asked_for(stocked, search, cause):
    page = drawn(client(), f"/compare?study=case&{search}")
    assert cause in page
    assert "a ratio of" not in page


@pytest.mark.parametrize(
    ("page", "search", "name"),
    [
        ("adjust", "adjust=factor:0.8", "scenario-grid-1"),
        ("adjust", "adjust=factor:0.8", "scenario-grid-2"),
        ("explore", "preset=trend", "improvement-grid-2"),
        ("explore", "preset=trend&improvement=no", "improvement-grid-2"),
    ],
)
def test_a_click_in_any_other_pair_of_grids_opens_the_figure_that_it_shows(stocked, page, search, name):
    view = read_view(site_of(), page, f"study=case&{search}")
    row = block_named(view, name).exhibit.table.rows[5]
    assert _ae_shown(_after(view, row["link"])) == pytest.approx(row["ae"])


def test_a_limit_that_misses_one_never_prints_as_one(stocked):
    table = block_named(read_view(site_of(), "compare", "study=case&with=plan%3DTerm"), "comparison").exhibit.table
    row = {"lower": 1.0002, "upper": 1.03}
    assert [column.text(row) for column in table.columns if column.key in row] == ["1.0002", "1.0300"]


@pytest.mark.parametrize(("second", "is_given"), [("plan%3DTerm", True), ("study%3Dpublished%26dispersion%3D", False)])
def test_no_count_by_chance_is_given_for_studies_that_may_share_lives(stocked, second, is_given):
    view = read_view(site_of(), "compare", f"study=case&dispersion=estimate&with={second}")
    headings = block_named(view, "compared-grids").exhibit.figure["layout"]["annotations"]
    assert ("alike" in headings[-1]["text"]) == is_given
