"""The grid of a review: a block for each cell, coloured by its position or by one of its figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

import numpy as np

from analytics.review import Review
from analytics.stats import power
from analytics.stats.cells import Cell
from analytics.stats.clusters import Cluster
from analytics.stats.positions import MEANINGS, NO_INTERVAL, NOT_CREDIBLE
from analytics.summaries import summary
from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.few_deaths import (
    BLANKED,
    BLANKED_BLOCK,
    MARK,
    NARROW_MARK,
    blanked_hover,
    is_too_few,
)
from components.figures.grid_frame import Frame
from components.figures.outlines import outline_shapes, rank_badges
from components.figures.theme import INK, LOOKS, MUTED, Figure, Trace, plain

Record = Mapping[str, Any]  # A cell's place and its figures.
Link = Callable[[Cell], str]  # What a click on a cell changes in the URL.

_SCALE_STEPS = 4


@dataclass(frozen=True)
class Colouring:
    """One way to colour the grid: by position, or on a scale by one of the cells' figures."""

    label: str
    meaning: str  # What a cell's colour is, after "its".
    title: str
    column: str = ""  # The figure that sets the colour.
    centre: float = 0  # The value that has the neutral colour.
    widest: float = np.inf  # How far from the centre the scale may run.


COLOURINGS = {
    "position": Colouring("Position", "position", "Where 100% lies against each cell’s {level} confidence interval"),
    "ae": Colouring("A/E", "A/E", "Each cell’s ratio of actual to expected", "ae", centre=1, widest=0.5),
    "std_devs": Colouring(
        "Std devs",
        "standard deviations from 100%",
        "Each cell’s standard deviations from 100%",
        "std_devs_from_100",
        widest=12,
    ),
    "excess": Colouring("A − E", "A − E", "Each cell’s actual less expected", "excess"),
    "detectable": Colouring(
        "Detectable error", "detectable error", "The smallest error that each cell would find four times in five"
    ),
    "net": Colouring(
        "Net A/E", "net A/E", "Each cell’s A/E, net of the mix of business", "net_ae", centre=1, widest=0.5
    ),
}
LABELS = {"ae": "A/E", "cell": "Cell number"}  # What a block may say.
_OWN_LABELS = {"net": "net_ae", "detectable": "detectable"}  # These colourings say their own figure in place of A/E.


@dataclass(frozen=True)
class _Style:
    """What all the blocks of one grid share."""

    frame: Frame
    label: str  # The key of the figure that each block says.
    basis: Basis
    link: Link


def labels_for(colour: str) -> dict[str, str]:
    """What a block may say under this colouring."""
    return LABELS | {"ae": COLOURINGS[colour].label} if colour in _OWN_LABELS else LABELS


def key_in_words(colour: str, label: str) -> str:
    """What the blocks' colours and numbers stand for."""
    colouring = COLOURINGS[colour]
    number = colouring.meaning if colour in _OWN_LABELS else "A/E"
    if label == "cell":
        number = "cell number"
    if number == colouring.meaning:
        return f"Each block is a cell. Its number and its colour are its {number}."
    return f"Each block is a cell. Its number is its {number}, and its colour is its {colouring.meaning}."


@lru_cache(maxsize=2048)
def cell_link(cell: Cell) -> str:
    """Opens the cell's drill-down."""
    return urlencode({"page": "review", "cell": cell.anchor})


def no_link(_: Cell) -> str:
    return ""


def grid(
    review: Review,
    colour: str = "position",
    label: str = "ae",
    *,
    clusters: Sequence[Cluster] = (),
    marked: Sequence[Cell] = (),
    link: Link = cell_link,
    compact: bool = False,
    least_deaths: int = 0,
) -> Figure:
    """Clusters are outlined and numbered by rank. Marked cells are outlined one by one. A compact grid has no key.

    A cell with fewer than `least_deaths` is drawn blank. It is not marked, and sets neither the key nor the scale.
    """
    records = review.records
    if label == "ae":
        label = _OWN_LABELS.get(colour, label)
    frame = Frame.around([Cell.of(record) for record in records], compact=compact)
    style = _Style(frame, label, review.query.measure, link)

    too_few = [is_too_few(record["deaths"], least_deaths) for record in records]
    blank = [Cell.of(record) for record, is_blank in zip(records, too_few, strict=True) if is_blank]
    if blank:
        review = replace(review, cells=review.cells[np.logical_not(too_few)])
        records = review.records
        marked = [cell for cell in marked if cell not in blank]

    if colour == "position":
        traces = _blocks_by_position(review, records, style)
    elif colour == "detectable":
        traces = _blocks_by_detectable_error(records, style)
    else:
        traces = [_blocks_on_a_scale(records, COLOURINGS[colour], style)]
    if blank:
        traces.append(blank_blocks(frame, blank))
    legend = {
        "y": 1 + 22 / frame.height,
        "xref": "container",
        "font": {"size": 11.5},
        "traceorder": "normal",
        "entrywidth": 142 if len(traces) <= 4 else 0,  # With 0, Plotly fits each entry to its text.
    }
    right_edge = 0
    if clusters:
        badges = rank_badges(clusters, frame.rows, frame.last_duration)
        traces.append(badges)
        right_edge = max(badges["x"]) + 0.4
    outlined = [cluster.cells for cluster in clusters] + [(cell,) for cell in marked]

    return frame.figure(
        traces,
        right_edge=right_edge,
        showlegend=colour == "position" and not compact,
        legend=legend,
        shapes=outline_shapes(outlined, frame.rows),
    )


def blank_blocks(frame: Frame, cells: Sequence[Cell]) -> Trace:
    """For cells that rest on too few deaths. They have no link, since there is nothing in them to show."""
    texts = [MARK if cell.duration_to - cell.duration_from > 1 else NARROW_MARK for cell in cells]
    hovers = [blanked_hover(f"Cell {cell.cell}: {cell.phrase}") for cell in cells]
    return frame.blocks(cells, texts, hovers, [""] * len(cells)) | {
        "name": f"<b>{BLANKED} · {formats.counted(len(cells), 'cell')}</b><br>{MARK} too few deaths",
        "marker": frame.edges | BLANKED_BLOCK,
        "textfont": {"color": MUTED, "size": frame.font_size},
    }


def _blocks(records: Sequence[Record], style: _Style) -> Trace:
    """The cells' blocks, with their text and links but no colour."""
    cells = [Cell.of(record) for record in records]
    texts = [_block_text(record, style) for record in records]
    hovers = [
        theme.hover(f"Cell {cell.cell}: {cell.phrase}", record, style.basis)
        for cell, record in zip(cells, records, strict=True)
    ]
    return style.frame.blocks(cells, texts, hovers, [style.link(cell) for cell in cells])


def _block_text(record: Record, style: _Style) -> str:
    """Such as "▼ 85%", or "(85%)" if it is not credible. A block of one duration has smaller text and no % sign."""
    label = style.label
    is_narrow = record["duration_to"] == record["duration_from"]
    text = str(record["cell"]) if label == "cell" else formats.percent(record[label], 0)
    if label == "detectable" and not power.is_trusted(record):
        text = formats.MISSING
    if is_narrow:
        text = text.removesuffix("%")
    if not record["credible"]:
        text = f"({text})"

    # The arrow is the position of plain A/E, which would mislead beside another figure.
    arrow = "" if label in _OWN_LABELS.values() else LOOKS[record["status"]].arrow
    if style.frame.compact:
        return style.frame.fitting(Cell.of(record), arrow + text, arrow + text.replace("%", ""), arrow)
    if not is_narrow:
        return f"{arrow} {text}".strip()
    if arrow:
        text = f"<span style='font-size:6px'>{arrow}</span>{text}"
    return f"<span style='font-size:9px'>{text}</span>"


def _blocks_by_position(review: Review, records: Sequence[Record], style: _Style) -> list[Trace]:
    """A trace for each position, so that each has an entry in the legend."""
    traces = []
    for position in summary.by_position(review):
        status = position["status"]
        if status == NO_INTERVAL and not position["cells"]:
            continue
        look = LOOKS[status]
        blocks = _blocks([record for record in records if record["status"] == status], style)
        blocks["name"] = _legend_entry(status, position["cells"], position["share"])
        blocks["marker"] = {"color": look.fill, **style.frame.edges}
        blocks["textfont"] = {"color": look.text, "size": style.frame.font_size}
        traces.append(blocks)
    return traces


def _legend_entry(status: str, cells: int, share_of_expected: float | None) -> str:
    meaning = f"{LOOKS[status].arrow} {MEANINGS[status]}".strip()
    if status == NOT_CREDIBLE:
        meaning = f"({meaning})"  # In brackets, as its blocks' figures are.
    share = "" if share_of_expected is None else f"{formats.share(share_of_expected)} of expected"
    detail = f"<span style='color:{MUTED}'>{meaning}<br>{plain(share)}</span>"
    return f"<b>{status} · {formats.counted(cells, 'cell')}</b><br>{detail}"


def _blocks_on_a_scale(records: Sequence[Record], colouring: Colouring, style: _Style) -> Trace:
    values = np.nan_to_num([record[colouring.column] for record in records], nan=colouring.centre).tolist()
    ticks = theme.scale_ticks(colouring.centre, _reach(records, values, colouring))
    lowest, *between, highest = [_tick_text(tick, colouring, style.basis) for tick in ticks]
    marker = {
        "color": values,
        "colorscale": theme.DIVERGING,
        "cmin": ticks[0],
        "cmax": ticks[-1],
        "colorbar": _colour_bar(ticks, [f"▼ {lowest}", *between, f"▲ {highest}"], style.frame),
        "showscale": not style.frame.compact,
        "opacity": [1 if record["credible"] else theme.FADED for record in records],
        **style.frame.edges,
    }
    return _blocks(records, style) | {"marker": marker, "textfont": {"color": INK, "size": style.frame.font_size}}


def _blocks_by_detectable_error(records: Sequence[Record], style: _Style) -> list[Trace]:
    """Darker for a cell that could miss more. Cells whose figure cannot be trusted are hatched."""
    trusted = [record for record in records if power.is_trusted(record)]
    others = [record for record in records if not power.is_trusted(record)]
    text = {"textfont": {"color": INK, "size": style.frame.font_size}}
    hatching = {"shape": "/", "fgcolor": theme.EDGE, "bgcolor": LOOKS[NOT_CREDIBLE].fill, "size": 6, "solidity": 0.2}
    hatched = _blocks(others, style) | text | {"marker": {"pattern": hatching, **style.frame.edges}}
    if not trusted:
        return [hatched]

    errors = [record["detectable"] for record in trusted]
    step = math.ceil(100 * max(errors) / _SCALE_STEPS) / 100  # A whole number of points.
    ticks = [step * number for number in range(_SCALE_STEPS + 1)]
    marker = {
        "color": errors,
        "colorscale": theme.SEQUENTIAL,
        "cmin": 0,
        "cmax": ticks[-1],
        "colorbar": _colour_bar(ticks, [formats.percent(tick, 0) for tick in ticks], style.frame),
        "showscale": not style.frame.compact,
        **style.frame.edges,
    }
    return [_blocks(trusted, style) | text | {"marker": marker}, hatched]


def _colour_bar(ticks: Sequence[float], labels: Sequence[str], frame: Frame) -> dict[str, Any]:
    """The key to a scale, above the grid."""
    return {
        "orientation": "h",
        "x": 0,
        "xanchor": "left",
        "y": 1 + 27 / frame.height,
        "yanchor": "bottom",
        "ypad": 0,
        "len": 0.8,
        "thickness": 10,
        "outlinewidth": 0,
        "tickvals": ticks,
        "ticktext": labels,
    }


def _reach(records: Sequence[Record], values: list[float], colouring: Colouring) -> float:
    """How far the scale runs to either side of its centre. Only credible cells set it, if there are any."""
    # Net A/E takes the scale of plain A/E, so that the two grids can be compared.
    column = "ae" if colouring.column == "net_ae" else colouring.column
    credible_values = [record[column] for record in records if record["credible"]]
    distances = np.abs(np.array(credible_values or values) - colouring.centre)
    furthest = float(np.nanmax(distances, initial=0))
    if furthest == 0:
        return 1
    return min(furthest, colouring.widest)


def _tick_text(tick: float, colouring: Colouring, basis: Basis) -> str:
    if colouring.column in ("ae", "net_ae"):
        return formats.percent(tick, places=0)
    if colouring.column == "excess":
        return basis.format(tick)
    return formats.decimal(tick, places=1)
