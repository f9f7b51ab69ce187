"""From a URL to everything on the screen. The server keeps no state for a visitor."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from dash import html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from analytics.errors import InputError, SupersededStudy, unknown
from analytics.query import PARAMETERS
from analytics.stopping import stop_if_unwanted
from analytics.store.caveats import caveats
from analytics.store.study import Study
from analytics.store.upgrade import is_slowed
from components.pages import navigation
from components.pages.index import ViewEntry
from components.pages.lookup import block_named
from components.viewing.addresses import contested, readable
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import HOME, View, current_view, read_view
from components.widgets import controls, notices
from components.widgets.card import STAGES, Block, Later, drawn
from components.widgets.header import brand, header
from components.widgets.selection import chips
from components.widgets.sidebar import sidebar
from components.widgets.static import collapsed

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Screen:
    header: Any
    sidebar: Any
    content: Any
    title: str
    waiting: bool = False  # Whether the browser should ask again soon, because a job is running.
    study: Study | None = None  # The study in view, on its own table.


def render(site: Site, pathname: str, search: str) -> Screen:
    path = pathname.removeprefix(site.settings.prefix.rstrip("/")).strip("/") or HOME
    address = pathname + search
    try:
        try:
            return _screen(_read(site, path, search), address, may_retry=True)
        except SupersededStudy:
            # It was replaced or removed while it was being read. A second reading finds what is there now.
            return _screen(_read(site, path, search), address, may_retry=False)
    except Waiting as waiting:
        return Screen([brand(site)], None, notices.progress(waiting), "Working", waiting=True)
    except PreventUpdate:  # The tab has clicked again.
        raise
    except Exception:
        _log.exception("Cannot draw %r", path)
        return Screen([brand(site)], None, notices.our_fault(site), "Something went wrong")


def render_later(site: Site, path: str, search: str, name: str) -> Any:
    """The blocks that a page was shown without, from the same data as the page or not at all."""
    try:
        view = current_view(site, path if path in navigation.PATHS else HOME, search)
        block = block_named(view, name)
    except (InputError, Waiting) as problem:
        return notices.caveat(str(problem))
    make = block.make if isinstance(block, Later) else lambda: [block]
    try:
        already_told = {problem.note for problem in view.problems}
        blocks = drawn(view, _until_a_problem(view, lambda: _while_wanted(make), may_retry=False), STAGES[1])
        # The page's own notices were drawn before these blocks read their parameters.
        untold = {problem.note: problem for problem in view.problems if problem.note not in already_told}
        afresh = navigation.changes_to_open(navigation.entry_of(view))
        return collapsed([*(notices.problem(view, problem, afresh=afresh) for problem in untold.values()), *blocks])
    except PreventUpdate:
        raise
    except Exception:
        _log.exception("Cannot draw %r of %r", name, path)
        return collapsed(notices.our_fault(site))


def _while_wanted(make: Callable[[], Iterable[Block]]) -> Iterator[Block]:
    """Blocks that sum nothing can still take long enough to hold up the tab's next click."""
    stop_if_unwanted()
    for block in make():
        stop_if_unwanted()
        yield block


def _read(site: Site, path: str, search: str) -> View:
    """An unknown path opens the first view, and is noted among its problems."""
    if path in navigation.PATHS:
        return read_view(site, path, search)
    view = read_view(site, HOME, search)
    view.problems.append(unknown("page", path, navigation.PATHS))
    return view


def _screen(view: View, address: str, *, may_retry: bool) -> Screen:
    of_the_query = list(view.problems)  # Any that are added from here on are of the page's own parameters.
    entry = navigation.entry_of(view)
    content = _content(view, entry, address, of_the_query, may_retry=may_retry)
    side = None
    if entry.uses_query:
        side = sidebar(view, navigation.views_of_tab(view, entry), entry.unused_settings)
    return Screen(
        header=collapsed(header(view, navigation.tabs(entry))),
        sidebar=collapsed(side),
        content=collapsed(content),
        title=f"{entry.label} · {view.study.label}",
        study=view.stored,
    )


def _content(
    view: View, entry: ViewEntry, address: str, of_the_query: list[InputError], *, may_retry: bool
) -> Component:
    # The blocks are made before the notices above them, since a view meets its problems as it goes.
    blocks = drawn(view, _until_a_problem(view, lambda: entry.content(view), may_retry=may_retry))
    steps = navigation.next_steps(view, entry)
    if steps and "upload" not in view.params:
        blocks.append(controls.next_steps(view, *steps))
    above = html.Div(list(_notices(view, entry, of_the_query)), className="notices")

    # The browser's scripts read these to make links, and to know that a click has been answered.
    state: dict[str, Any] = {
        "data-address": address,
        "data-study": view.study.name,
        "data-query": readable(view.shared_params),
        "data-link": view.href(),
        "data-stamped": view.stamped_search(),
        "data-parameters": " ".join(PARAMETERS),
        "data-contested-here": " ".join(contested(view.stored.fields)),
        "data-contested": " ".join(view.contested_names),
    }
    return html.Div([html.H1(entry.label, className="unseen"), above, *blocks], id="page", className="page", **state)


def _notices(view: View, entry: ViewEntry, of_the_query: list[InputError]) -> Iterator[Component]:
    """What the reader should know before the figures: problems, caveats, and what is selected."""
    # A view that reads a faulty parameter twice notes it twice.
    distinct_problems = {problem.note: problem for problem in view.problems}
    for problem in distinct_problems.values():
        if not (entry.marks_faulty_rows and problem in view.faulty_rows):
            afresh = None if problem in of_the_query else navigation.changes_to_open(entry)
            yield notices.problem(view, problem, afresh=afresh)
    if not entry.uses_query:
        return
    for note in (*view.notes, *caveats(view.study, view.query)):
        yield notices.caveat(note)
    if is_slowed(view.study):
        yield notices.upgrade_offer(view)
    yield from chips(view)


def _until_a_problem(view: View, make: Callable[[], Iterable[Block]], *, may_retry: bool) -> Iterator[Block]:
    """The blocks that are made before a problem stops the view, and then that problem."""
    try:
        yield from make()
    except InputError as problem:
        if may_retry and isinstance(problem, SupersededStudy):
            raise
        yield notices.problem(view, problem, stops_page=True)
