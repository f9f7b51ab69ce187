"""Two sides' grids on their common cells, and a third of their ratio, as one figure."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analytics.review import Review
from analytics.sentences.compared import limit_texts
from analytics.stats.cells import Cell
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, NOT_CREDIBLE
from analytics.terms import formats
from components.figures.few_deaths import (
    MARK,
    is_too_few,
)
from components.figures.grid import Link, blank_blocks, grid
from components.figures.grid_frame import Frame
from components.figures.theme import INK, LOOKS, MUTED, Figure, Trace, plain, shortened

Record = Mapping[str, Any]  # A common cell's place, its `first` and `second` results, and `ratio lower upper`.

_GAP = 0.014  # Between panels, as a share of the width.
_LONGEST_TITLE = 44
_LONGEST_LINE = 54  # Of the words under a title.
# In pixels.
_TICKS_HEIGHT = 20
_LINE_HEIGHT = 14.5
_LEGEND_HEIGHT = 46
# The template styles only the first legend.
_PLAIN_LEGEND = {"orientation": "h", "x": 0, "itemclick": False, "itemdoubleclick": False, "bgcolor": "rgba(0,0,0,0)"}


@dataclass(frozen=True)
class Panel:
    title: str
    words: str  # Under the title.
    link: Link


@dataclass(frozen=True)
class _RatioLook:
    meaning: str
    fill: str
    text: str
    sign: str = ""  # For a block that has no room for its figure.


# A ratio is not a position against the table, so it has hues of its own.
_HIGHER = _RatioLook("Ratio: first clearly higher (+)", "#b99ad9", "#2a1345", "+")
_LOWER = _RatioLook("first clearly lower (−)", "#8fc1e8", "#0b2a47", "−")
_ALIKE = _RatioLook("no clear difference", "#eceff2", "#46515d")
# An exact ratio, of the same claims on two tables, is never a matter of chance. So its size sets its colour.
_LARGE = 0.05
_EXACTLY_HIGHER = replace(_HIGHER, meaning=f"Exact ratio: first over {formats.level(_LARGE)} higher (+)")
_EXACTLY_LOWER = replace(_LOWER, meaning=f"over {formats.level(_LARGE)} lower (−)")
_EXACTLY_NEAR = replace(_ALIKE, meaning=f"within {formats.level(_LARGE)}")
_THIN = _RatioLook("(thin on a side)", "#f6f7f9", "#56626f")
_NO_LIMITS = _RatioLook("no limits", "#fbfbfc", "#46515d")


def compared_grids(
    reviews: Sequence[Review], cells: Sequence[Record], panels: Sequence[Panel], least_deaths: int = 0
) -> Figure:
    """`reviews` are the two sides on the common `cells`. There are three `panels`, and the last is the ratio's."""
    frame = Frame.around([Cell.of(cell) for cell in cells], compact=True)
    by_panel = [
        grid(reviewed, link=panel.link, compact=True, least_deaths=least_deaths)["data"]
        for reviewed, panel in zip(reviews, panels, strict=False)
    ]
    shown = [cell for cell in cells if not _has_too_few(cell, least_deaths)]
    by_panel.append(_ratio_blocks(frame, shown, panels[-1].link))
    if blank := [Cell.of(cell) for cell in cells if _has_too_few(cell, least_deaths)]:
        by_panel[-1].append(blank_blocks(frame, blank) | {"name": f"{MARK} blanked", "legend": "legend2"})

    layout = frame.figure([])["layout"]
    durations = layout["xaxis"]
    traces = _position_key()
    width = (1 - 2 * _GAP) / 3
    headings = [_heading_lines(panel) for panel in panels]
    most_lines = max(map(len, headings))
    for place, (blocks, lines) in enumerate(zip(by_panel, headings, strict=True)):
        number = str(place + 1) if place else ""  # Plotly's axes are x, x2 and x3.
        left = place * (width + _GAP)
        layout[f"xaxis{number}"] = durations | {"domain": [left, min(left + width, 1)], "anchor": "y"}
        is_ratio = place == len(reviews)
        traces += [trace | {"xaxis": f"x{number}", "showlegend": is_ratio} for trace in blocks]
        layout["annotations"].append(_heading(lines, left, most_lines))

    top = _TICKS_HEIGHT + most_lines * _LINE_HEIGHT + 6
    layout["height"] = frame.height + top + _LEGEND_HEIGHT
    layout["margin"] |= {"t": top, "b": _LEGEND_HEIGHT}
    layout["showlegend"] = True
    layout["legend"] = {"y": -4 / frame.height, "yanchor": "top", "font": {"size": 11}, "traceorder": "normal"}
    layout["legend2"] = layout["legend"] | {"y": -23 / frame.height, **_PLAIN_LEGEND}
    return {"data": traces, "layout": layout}


def _heading_lines(panel: Panel) -> list[str]:
    words = [f"<span style='color:{MUTED}'>{plain(line)}</span>" for line in textwrap.wrap(panel.words, _LONGEST_LINE)]
    return [f"<b>{plain(shortened(panel.title, _LONGEST_TITLE))}</b>", *words]


def _heading(lines: Sequence[str], left: float, most_lines: int) -> dict[str, Any]:
    return {
        "text": "<br>".join(lines),
        "xref": "paper",
        "yref": "paper",
        "x": left,
        "y": 1,
        "xanchor": "left",
        "yanchor": "top",
        "yshift": _TICKS_HEIGHT + most_lines * _LINE_HEIGHT + 4,
        "align": "left",
        "showarrow": False,
        "font": {"size": 11, "color": INK},
    }


def _position_key() -> list[Trace]:
    """Blank bars, which put each position in the legend once, without the counts that a verdict would have."""
    return [
        {
            "type": "bar",
            "orientation": "h",
            "x": [None],
            "y": [None],
            "name": f"{LOOKS[status].arrow} {formats.sentence_case(MEANINGS[status])} ({status})".strip(),
            "marker": {"color": LOOKS[status].fill},
        }
        for status in (IN_CI, ABOVE, BELOW, NOT_CREDIBLE)
    ]


def is_thin(cell: Record) -> bool:
    """Whether a side has so few claims, or so skewed, that the ratio's limits cannot be trusted."""
    return bool(cell["lower"] < cell["upper"] and (cell["first"]["thin"] or cell["second"]["thin"]))


def _has_too_few(cell: Record, least_deaths: int) -> bool:
    return any(is_too_few(cell[side]["deaths"], least_deaths) for side in ("first", "second"))


def _look_of(cell: Record) -> _RatioLook:
    if formats.is_missing(cell["lower"]):
        return _NO_LIMITS
    if cell["lower"] == cell["upper"]:
        if abs(cell["ratio"] - 1) <= _LARGE:
            return _EXACTLY_NEAR
        return _EXACTLY_HIGHER if cell["ratio"] > 1 else _EXACTLY_LOWER
    if is_thin(cell):
        return _THIN
    if cell["lower"] > 1:
        return _HIGHER
    if cell["upper"] < 1:
        return _LOWER
    return _ALIKE


def _ratio_blocks(frame: Frame, cells: Sequence[Record], link: Link) -> list[Trace]:
    looks = [_look_of(cell) for cell in cells]
    with_limits = (_HIGHER, _LOWER, _ALIKE)
    exact = (_EXACTLY_HIGHER, _EXACTLY_LOWER, _EXACTLY_NEAR)
    # A key is whole, even where one of its colours is not used.
    in_key = [look for key in (with_limits, exact, (_THIN,), (_NO_LIMITS,)) if set(key) & set(looks) for look in key]
    traces = []
    for look in in_key:
        records = [cell for cell, own in zip(cells, looks, strict=True) if own is look]
        places = [Cell.of(record) for record in records]
        texts = [_ratio_text(frame, record) for record in records]
        blocks = frame.blocks(places, texts, list(map(_ratio_hover, records)), list(map(link, places)))
        blocks["name"] = look.meaning
        blocks["legend"] = "legend2"
        blocks["marker"] = {"color": look.fill, **frame.edges}
        blocks["textfont"] = {"color": look.text, "size": frame.font_size}
        traces.append(blocks)
    return traces


def _ratio_text(frame: Frame, record: Record) -> str:
    ratio = formats.decimal(record["ratio"])
    return frame.fitting(Cell.of(record), f"({ratio})" if is_thin(record) else ratio, _look_of(record).sign)


def _ratio_hover(record: Record) -> str:
    ratio = f"Ratio {formats.decimal(record['ratio'], 3)}"
    if record["lower"] < record["upper"]:
        ratio += f" ({' to '.join(limit_texts(record['lower'], record['upper']))})"
    sides = f"A/E {formats.percent(record['first']['ae'])} over {formats.percent(record['second']['ae'])}"
    return f"<b>{plain(formats.sentence_case(Cell.of(record).phrase))}</b><br>{ratio}<br>{sides}"
