"""The blocks that a view yields, and how each is drawn."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import orjson
from dash import html
from dash.development.base_component import Component

from analytics.store.capabilities import why_no_method
from components.exhibits.model import Exhibit
from components.exhibits.results import UNRELIABLE_NOTE
from components.viewing.view import View
from components.widgets import controls
from components.widgets.cross_table import cross_table
from components.widgets.static import element
from components.widgets.tables import MOST_PLAIN_ROWS, plain_table, sortable_table

# One callback fetches a page's Later blocks, and another those within them, since Dash does not call a callback for
# what that same callback drew. These name the two.
STAGES = ("later", "last")
_PLOTLY_CONFIG = {"displayModeBar": False, "responsive": True, "doubleClick": False, "showTips": False}


@dataclass(frozen=True)
class Card:
    """An exhibit on a page, with its exports."""

    exhibit: Exhibit
    controls: Sequence[Component] = ()
    half: bool = False  # Half the width of the page.
    sortable: bool = False  # A long table is sortable anyway.
    with_table: bool = False  # Show the numbers under the figure.
    folded: bool = False  # Only its title shows, until that is clicked.
    # By a column's key, controls that stand in for its first cells on the page. Exports keep the text.
    cell_controls: Mapping[str, Sequence[Component]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.exhibit.name

    @property
    def shows_table(self) -> bool:
        """Not if the table has no rows, or if a figure stands in for it."""
        return bool(self.exhibit.table.rows) and (self.with_table or not self.exhibit.figure)


@dataclass(frozen=True)
class Later:
    """Blocks that take seconds. The page is shown without them, and a second request fetches them."""

    name: str  # By which that request finds them.
    doing: str  # What the page says meanwhile.
    make: Callable[[], Iterable["Block"]]


Block = Card | Later | Component


def panel(title: str, *children: Component | str | None, class_name: str = "") -> Component:
    """A card with nothing to export. A child that is None is left out."""
    present = [child for child in children if child is not None]
    return html.Section([html.H2(title), *present], className=f"card {class_name}")


def drawn(view: View, blocks: Iterable[Block], stage: str = STAGES[0]) -> list[Component]:
    """Each block as a component. What several half-width cards would each say is said once, below the last."""
    all_blocks = list(blocks)
    half_cards = [block for block in all_blocks if isinstance(block, Card) and block.half]
    shared_footer = _said_more_than_once(half_cards)
    components = []
    for block in all_blocks:
        if isinstance(block, Card):
            components.append(_card(view, block, said_below=shared_footer if block.half else ()))
        elif isinstance(block, Later):
            components.append(_placeholder(view, block, stage))
        else:
            components.append(block)
        if shared_footer and block is half_cards[-1]:
            components.append(html.Div([_note(view, text) for text in shared_footer], className="footer shared"))
    return components


def _said_more_than_once(cards: Sequence[Card]) -> list[str]:
    """The notes that several of the cards have, and then the captions."""
    notes = Counter(note for card in cards for note in card.exhibit.notes)
    captions = Counter(card.exhibit.caption for card in cards)
    return [text for text, times in (notes + captions).items() if times > 1]


def _placeholder(view: View, later: Later, stage: str) -> Component:
    # The id holds the whole view, so that an answer that comes after the user has moved on has nowhere to go.
    identity = {stage: later.name, "page": view.page, "search": view.stamped_search()}
    waiting = html.Section([html.P(f"{later.doing}…"), html.Progress(title="Progress")], className="card")
    return html.Div(waiting, id=identity, className="later")


def _card(view: View, card: Card, said_below: Sequence[str]) -> Component:
    exhibit = card.exhibit
    toolbar = [controls.toolbar(*card.controls)] if card.controls else []
    footer = _footer(view, exhibit, said_below)
    # Controls go under a figure, but above a table, which may be long.
    body = [*toolbar, *_table(card), footer]
    if exhibit.figure:
        body = [_chart(exhibit), *_table(card), *toolbar, footer]

    title = html.H2(exhibit.title)
    exports = _exports(view, card)
    card_id = f"card-{exhibit.name}"
    if card.folded:
        return html.Details([html.Summary(title), exports, *body], id=card_id, className="card folded")
    heading = html.Div([title, exports], className="heading")
    return html.Section([heading, *body], id=card_id, className="card half" if card.half else "card")


def _table(card: Card) -> list[Component]:
    exhibit = card.exhibit
    if not card.shows_table:
        return []
    if exhibit.table.is_cross_table:
        return [cross_table(exhibit.table, exhibit.title)]
    if card.sortable or (len(exhibit.table.rows) > MOST_PLAIN_ROWS and not card.cell_controls):
        return sortable_table(exhibit.table, exhibit.name, folded=card.folded)
    return [plain_table(exhibit.table, exhibit.title, card.cell_controls)]


def _footer(view: View, exhibit: Exhibit, said_below: Sequence[str]) -> Component:
    lines = [_note(view, note) for note in exhibit.notes if note not in said_below]
    if exhibit.caption not in said_below:
        lines.append(html.P(exhibit.caption, className="caption"))
    return html.Div(lines, className="footer")


def _note(view: View, note: str) -> Component:
    if note != UNRELIABLE_NOTE:
        return html.P(note)
    why_not = why_no_method(view.study, "saddlepoint", view.query.measure)
    return html.P([note, " ", why_not or controls.link(view, "Use it", {"method": "saddlepoint"})])


def _chart(exhibit: Exhibit) -> Component:
    """The browser draws a chart again only if its revision, a hash of the figure, has changed."""
    assert exhibit.figure
    encoded = orjson.dumps(exhibit.figure, option=orjson.OPT_SERIALIZE_NUMPY)
    revision = hashlib.sha256(encoded).hexdigest()[:16]
    layout = exhibit.figure["layout"] | {"datarevision": revision}
    figure = exhibit.figure | {"layout": layout}
    chart = element("Chart", figure=figure, config=_PLOTLY_CONFIG, style={"height": layout["height"]})
    attributes: dict[str, Any] = {
        "aria-label": f"{exhibit.title}. Download gives its numbers.",
        "data-revision": revision,
    }
    return html.Div(chart, role="img", **attributes)


def _exports(view: View, card: Card) -> Component:
    """Numbers come from the server. Pictures are drawn by assets/export.js, from the figure at `data-figure`."""
    exhibit = card.exhibit

    def url(ending: str) -> str:
        return view.download(f"export/{view.page}/{quote(exhibit.name)}.{ending}")

    files = [
        controls.button("PNG", **{"data-picture": "png"}),
        controls.button("SVG", **{"data-picture": "svg"}),
        controls.download("CSV", url("csv")),
        controls.download("Excel", url("xlsx")),
    ]
    copies = [controls.button("Copy image", **{"data-picture": "copy"})]
    if card.shows_table:
        copies.insert(0, controls.button("Copy table", **{"data-copy-table": url("clipboard")}))
    return element(
        "div",
        controls.add_to_report(view, exhibit.name),
        *copies,
        html.Details([html.Summary("Download", className="button"), html.Div(files)], className="menu"),
        className="exports",
        role="group",
        **{"data-figure": url("json"), "aria-label": f"Export: {exhibit.title}"},
    )
