"""An exhibit on a page, with its exports."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import orjson
from dash import html
from dash.development.base_component import Component

from components.exhibits.model import Exhibit
from components.exhibits.results import UNRELIABLE_NOTE
from components.viewing.view import View, readable
from components.widgets import controls
from components.widgets.static import element
from components.widgets.tables import MOST_PLAIN_ROWS, plain_table, sortable_table

# Dash does not call a callback for what that same callback drew, so a Later within a Later has its own.
STAGES = ("later", "last")
_GRAPH: Any = {"displayModeBar": False, "responsive": True, "doubleClick": False, "showTips": False}


@dataclass(frozen=True)
class Card:
    exhibit: Exhibit
    controls: Sequence[Component] = ()
    half: bool = False
    sortable: bool = False
    with_table: bool = False  # Show the numbers under the figure.
    folded: bool = False  # Only its title shows, until that is clicked.


@dataclass(frozen=True)
class Later:
    """Blocks that take seconds. The page is shown without them, and a second request fetches them."""

    name: str
    doing: str
    make: Callable[[], Iterable["Block"]]


Block = Card | Later | Component


def drawn(view: View, blocks: Iterable[Block], stage: str = STAGES[0]) -> list[Component]:
    """What several small cards would each say is said once, below the last."""
    listed = list(blocks)
    small = [block for block in listed if isinstance(block, Card) and block.half]
    said = Counter(text for card in small for text in (*card.exhibit.notes, card.exhibit.caption))
    captions = {card.exhibit.caption for card in small}
    shared = sorted((text for text, times in said.items() if times > 1), key=captions.__contains__)
    parts = []
    for block in listed:
        if isinstance(block, Card):
            parts.append(_card(view, block, shared if block.half else ()))
        else:
            parts.append(_awaited(view, block, stage) if isinstance(block, Later) else block)
        if shared and block is small[-1]:
            parts.append(html.Div([_note(view, text) for text in shared], className="footer shared"))
    return parts


def _awaited(view: View, later: Later, stage: str) -> Component:
    waiting = html.Section([html.P(f"{later.doing}…"), html.Progress(title="Progress")], className="card")
    # The id holds the view, so that an answer that comes after the user has moved on has nowhere to go.
    place = {stage: later.name, "page": view.page, "search": readable(view.shown_params)}
    place["content"] = view.study.content_id
    return html.Div(waiting, id=place, className="later")


def _card(view: View, shown: Card, said_below: Sequence[str]) -> Component:
    exhibit = shown.exhibit
    body: list[Component] = [_graph(exhibit)] if exhibit.figure else []
    if exhibit.table.rows and (shown.with_table or not exhibit.figure):
        if shown.sortable or len(exhibit.table.rows) > MOST_PLAIN_ROWS:
            body += sortable_table(exhibit.table, exhibit.name, folded=shown.folded)
        else:
            body.append(plain_table(exhibit.table, exhibit.title))
    notes = [_note(view, note) for note in exhibit.notes if note not in said_below]
    caption = [] if exhibit.caption in said_below else [html.P(exhibit.caption, className="caption")]
    footer = html.Div([*notes, *caption], className="footer")
    toolbar = [controls.toolbar(*shown.controls)] if shown.controls else []
    parts = [*body, *toolbar, footer] if exhibit.figure else [*toolbar, *body, footer]
    title, exports, name = html.H2(exhibit.title), _exports(view, exhibit), f"card-{exhibit.name}"
    if shown.folded:
        return html.Details([html.Summary(title), exports, *parts], id=name, className="card folded")
    heading = html.Div([title, exports], className="heading")
    return html.Section([heading, *parts], id=name, className="card half" if shown.half else "card")


def panel(title: str, *children: Component | str | None, class_name: str = "") -> Component:
    """A card with nothing to export."""
    return html.Section(
        [html.H2(title), *(child for child in children if child is not None)], className=f"card {class_name}"
    )


def _graph(exhibit: Exhibit) -> Component:
    assert exhibit.figure
    revision = hashlib.sha256(orjson.dumps(exhibit.figure, option=orjson.OPT_SERIALIZE_NUMPY)).hexdigest()[:16]
    graph = element(
        "Chart",
        figure=exhibit.figure | {"layout": exhibit.figure["layout"] | {"datarevision": revision}},
        config=_GRAPH,
        style={"height": exhibit.figure["layout"]["height"]},
    )
    described: dict[str, Any] = {
        "aria-label": f"{exhibit.title}. Download gives its numbers.",
        "data-revision": revision,
    }
    return html.Div(graph, role="img", **described)


def _exports(view: View, exhibit: Exhibit) -> Component:
    def url(kind: str) -> str:
        return view.download(f"export/{view.page}/{quote(exhibit.name)}.{kind}")

    files = [controls.button(kind.upper(), **{"data-picture": kind}) for kind in ("png", "svg")]
    files += [controls.download("CSV", url("csv")), controls.download("Excel", url("xlsx"))]
    return element(
        "div",
        controls.button("Copy image", **{"data-picture": "copy"}),
        html.Details([html.Summary("Download", className="button"), html.Div(files)], className="menu"),
        className="exports",
        role="group",
        **{"data-figure": url("json"), "aria-label": f"Export: {exhibit.title}"},
    )


def _note(view: View, note: str) -> Component:
    if note == UNRELIABLE_NOTE:
        return html.P([note, " ", controls.link(view, "Use it", {"method": "saddlepoint"})])
    return html.P(note)
