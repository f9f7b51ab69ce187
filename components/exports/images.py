"""An exhibit as a picture that stands alone: title, legend, notes and caption."""

import textwrap

from analytics.errors import InputError
from analytics.query import Query
from analytics.store.study import Study
from analytics.terms.formats import whole
from analytics.terms.spelling import slug
from components.exhibits.model import Exhibit
from components.figures.table import table_picture
from components.figures.theme import INK, MUTED, Figure, plain

PRINT_SCALE = 3  # Pixels to a point of the layout: over 400 to the inch across a page.
_WIDTH, _DOCUMENT_WIDTH, _BORDER = 1100, 980, 24
_TITLE_SIZE, _CAPTION_SIZE, _LEADING, _WIDEST_LETTER = 17, 11.5, 1.3, 0.56
_LEGEND_ROOM = 34
_MOST_PICTURED_ROWS = 220  # A browser draws no canvas much taller.


def standalone(exhibit: Exhibit) -> Figure:
    figure = exhibit.figure or _pictured_table(exhibit)
    layout = figure["layout"]
    inner, width = layout["margin"], layout.get("width", _WIDTH)
    # A small chart leaves its legend to the page. Alone, it needs its own.
    needs_legend = layout.get("showlegend") is False and inner["t"] < 20
    top = inner["t"] + (_LEGEND_ROOM if needs_legend else 0)
    title = _lines([exhibit.title], width, _TITLE_SIZE)
    footer = _lines([*exhibit.notes, exhibit.caption], width, _CAPTION_SIZE)
    above = top - inner["t"] + _BORDER + len(title) * _TITLE_SIZE * _LEADING + 12
    below = _BORDER + len(footer) * _CAPTION_SIZE * _LEADING + 12
    at_left = {
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "xanchor": "left",
        "xshift": -inner["l"],
        "align": "left",
        "showarrow": False,
    }
    texts = [
        {
            "text": f"<b>{'<br>'.join(title)}</b>",
            "y": 1,
            "yanchor": "bottom",
            "yshift": top + 8,
            "font": {"size": _TITLE_SIZE, "color": INK},
        },
        {
            "text": "<br>".join(footer),
            "y": 0,
            "yanchor": "top",
            "yshift": -inner["b"] - 8,
            "font": {"size": _CAPTION_SIZE, "color": MUTED},
        },
    ]
    margin = inner | {
        "l": inner["l"] + _BORDER,
        "r": inner["r"] + _BORDER,
        "t": inner["t"] + above,
        "b": inner["b"] + below,
    }
    whole_width = round(width + 2 * _BORDER)
    legend = layout["legend"] | ({"x": _BORDER / whole_width} if layout["legend"].get("xref") == "container" else {})
    framed = {
        "width": whole_width,
        "height": round(layout["height"] + above + below),
        "margin": margin,
        "legend": legend,
    }
    annotations = [*layout.get("annotations", []), *(at_left | text for text in texts)]
    return {
        "data": figure["data"],
        "layout": layout | framed | {"annotations": annotations} | ({"showlegend": True} if needs_legend else {}),
    }


def for_document(figure: Figure) -> Figure:
    """For a page that sets the title and the caption as text of its own."""
    return {"data": figure["data"], "layout": figure["layout"] | {"width": _DOCUMENT_WIDTH}}


def _pictured_table(exhibit: Exhibit) -> Figure:
    table = exhibit.table
    if len(table.rows) > _MOST_PICTURED_ROWS:
        raise InputError(
            f"{whole(len(table.rows))} rows are too many for one picture. "
            f"Filter to {_MOST_PICTURED_ROWS} or fewer, or take Excel."
        )
    return table_picture(
        [table.header, *table.texts()], [column.numeric for column in table.columns], has_total=bool(table.total)
    )


def _lines(paragraphs: list[str], width: float, size: float) -> list[str]:
    return [
        plain(line)
        for text in paragraphs
        for line in textwrap.wrap(text, int(width / (size * _WIDEST_LETTER)), break_on_hyphens=False)
    ]


def file_stem(study: Study, query: Query, what: str) -> str:
    """A name that tells a download from its neighbours, in characters that any file system and header takes."""
    settings = [
        value if name in ("method", "basis", "table") else f"{name}-{value}"
        for name, value in query.params()
        if name != "adjust"
    ]
    words = [
        "vbt",
        study.name,
        "synthetic" if study.synthetic else "",
        what,
        "adjusted" if query.scenario else "",
        *settings,
    ]
    return slug(" ".join(words), longest=140)
