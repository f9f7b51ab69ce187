"""URL -> everything on the screen. The server keeps no state for a visitor."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from dash import html
from dash.exceptions import PreventUpdate

from analytics.errors import InputError, SupersededStudy, unknown
from analytics.store import capabilities
from analytics.store.upgrade import is_slowed
from components.pages import questions
from components.pages.index import PAGES, block_named
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import HOME, View, read_view, readable
from components.widgets import controls, header, notices, selection, sidebar
from components.widgets.card import STAGES, Block, Later, drawn
from components.widgets.static import collapsed

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Screen:
    header: Any
    sidebar: Any
    content: Any
    title: str
    waiting: bool = False


def render(site: Site, pathname: str, search: str) -> Screen:
    name = pathname.removeprefix(site.settings.prefix.rstrip("/")).strip("/") or HOME
    try:
        try:
            return _render(site, name, search, pathname + search, patient=True)
        except SupersededStudy:
            return _render(site, name, search, pathname + search, patient=False)
    except Waiting as waiting:
        return Screen(header.bare(site), None, notices.progress(waiting), "Working", waiting=True)
    except PreventUpdate:
        raise
    except Exception:
        _log.exception("Cannot draw %r", name)
        return Screen(header.bare(site), None, notices.our_fault(site), "Something went wrong")


def render_later(site: Site, page: str, search: str, content_id: str, name: str) -> Any:
    """The blocks that their page was shown without, from the same data or not at all."""
    try:
        view = read_view(site, page if page in PAGES else HOME, search)
        if view.study.content_id != content_id:
            raise InputError(
                "The study, table or scale of this page has since been replaced or removed. Reload the page."
            )
        later = block_named(view, name)
    except (InputError, Waiting) as problem:
        return notices.caveat(str(problem))
    try:
        made = _blocks(view, later.make if isinstance(later, Later) else lambda: [later], patient=False)
        return collapsed(drawn(view, made, STAGES[1]))
    except PreventUpdate:
        raise
    except Exception:
        _log.exception("Cannot draw %r of %r", name, page)
        return collapsed(notices.our_fault(site))


def _render(site: Site, name: str, search: str, address: str, *, patient: bool) -> Screen:
    view = read_view(site, name if name in PAGES else HOME, search)
    if name not in PAGES:
        view.problems.append(unknown("page", name, PAGES))
    page, place = PAGES[view.page], questions.place_of(view)
    blocks = drawn(view, _blocks(view, partial(page.content, view), patient=patient))
    if (steps := questions.next_steps(view)) and "upload" not in view.params:
        blocks.append(controls.next_steps(view, *steps))
    caveats = [*view.notes, *capabilities.caveats(view.study, view.query)] if page.queried else []
    told = [problem for problem in view.problems if not (page.marks_faulty_rows and problem in view.faulty_rows)]
    above = [*(notices.problem(view, problem) for problem in told), *map(notices.caveat, caveats)]
    above += [notices.upgrade_offer(view)] if is_slowed(view.study) and page.queried else []
    above += selection.chips(view) if page.queried else []
    # The browser's script reads these to make links, and tests read them to know that a click has been answered.
    state: dict[str, Any] = {
        "data-address": address,
        "data-study": view.study.name,
        "data-query": readable(view.shared_params),
        "data-link": view.href(),
    }
    content = html.Div(
        [html.H1(place.label, className="unseen"), html.Div(above, className="notices"), *blocks],
        id="page",
        className="page",
        **state,
    )
    return Screen(
        collapsed(header.header(view, questions.tabs(view))),
        collapsed(sidebar.sidebar(view, questions.views(view), place.unused)) if page.queried else None,
        collapsed(content),
        f"{place.label} · {view.study.label}",
    )


def _blocks(view: View, make: Callable[[], Iterable[Block]], *, patient: bool) -> Iterator[Block]:
    """What a page has drawn before it meets a problem stays drawn."""
    try:
        yield from make()
    except InputError as problem:
        if patient and isinstance(problem, SupersededStudy):
            raise
        yield notices.problem(view, problem, stops_page=True)
