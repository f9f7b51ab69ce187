"""The grid: cohorts down, duration across, and one block for each cell. Each block is a horizontal bar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

import numpy as np

from analytics.review import Review
from analytics.stats.cells import Cell
from analytics.stats.clusters import Cluster
from analytics.stats.positions import MEANINGS, NO_INTERVAL, NOT_CREDIBLE
from analytics.summaries import summary
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.outlines import Cohort, RowCentres, cohort_of, outline_shapes, rank_badges
from components.figures.theme import INK, LOOKS, MUTED, Figure, Trace, plain, shortened

Record = Mapping[str, Any]  # A cell's place and its figures.

_USUAL_DURATIONS = 36  # The grid is never narrower.
_MOST_DURATION_TICKS = 48  # Beyond this, only every fifth duration is numbered.
_MOST_TALL_ROWS = 20
_GROUP_GAP = 0.5  # In rows, between one sex and smoker status and the next.
_LEFT_MARGIN = 132
_TICKS = {"tickfont": {"size": 11}, **theme.FITTING}
_BLOCK_EDGES = {"line": {"color": "white", "width": 1.5}, "cornerradius": 3}


@dataclass(frozen=True)
class Colouring:
    """One way to colour the grid: by position, or on a scale by one of the cells' figures."""

    label: str
    title: str
    column: str = ""  # The figure that sets the colour.
    centre: float = 0  # The value that has the neutral colour.
    widest: float = np.inf  # How far from the centre the scale may run.


COLOURINGS = {
    "position": Colouring("Position", "Where 100% lies against each cell’s {level} confidence interval"),
    "ae": Colouring("A/E", "Each cell’s ratio of actual to expected", "ae", centre=1, widest=0.5),
    "std_devs": Colouring("Std devs", "Each cell’s standard deviations from 100%", "std_devs_from_100", widest=12),
    "excess": Colouring("A − E", "Each cell’s actual less expected", "excess"),
    "net": Colouring("Net A/E", "Each cell’s A/E, net of the mix of business", "net_ae", centre=1, widest=0.5),
}
LABELS = {"ae": "A/E", "cell": "Cell number"}  # What a block may say.


@dataclass(frozen=True)
class _Frame:
    """What all the blocks of one grid share."""

    rows: RowCentres
    last_duration: int
    label: str  # The key of the figure that each block says.
    basis: Basis

    @property
    def depth(self) -> float:
        """In rows, with the gaps between groups."""
        return max(self.rows.values()) + 1

    @property
    def height(self) -> float:
        """In pixels."""
        row_height = 17.4 if self.depth > _MOST_TALL_ROWS else 26
        return self.depth * row_height


def grid(
    review: Review,
    colour: str = "position",
    label: str = "ae",
    *,
    clusters: Sequence[Cluster] = (),
    marked: Sequence[Cell] = (),
) -> Figure:
    """Clusters are outlined and numbered by rank. Marked cells are outlined one by one."""
    records = review.records
    if colour == "net" and label == "ae":
        label = "net_ae"
    last_duration = max(_USUAL_DURATIONS, *(record["duration_to"] for record in records))
    frame = _Frame(_row_centres(records), last_duration, label, review.query.measure)

    if colour == "position":
        traces = _blocks_by_position(review, records, frame)
    else:
        traces = [_blocks_on_a_scale(records, COLOURINGS[colour], frame)]
    legend = {
        "y": 1 + 22 / frame.height,
        "xref": "container",
        "font": {"size": 11.5},
        "traceorder": "normal",
        "entrywidth": 142 if len(traces) <= 4 else 0,  # With 0, Plotly fits each entry to its text.
    }
    right_edge = last_duration + 0.55
    if clusters:
        badges = rank_badges(clusters, frame.rows, last_duration)
        traces.append(badges)
        right_edge = max(right_edge, max(badges["x"]) + 0.4)
    outlined = [cluster.cells for cluster in clusters] + [(cell,) for cell in marked]

    return theme.figure(
        traces,
        frame.height,
        left=_LEFT_MARGIN,
        right=4,
        top=81,
        bottom=4,
        barmode="overlay",
        showlegend=colour == "position",
        legend=legend,
        xaxis={"range": [0.45, right_edge], "side": "top", "tickvals": _duration_ticks(last_duration), **_TICKS},
        yaxis=_age_axis(frame),
        annotations=_headings(frame.rows),
        shapes=outline_shapes(outlined, frame.rows),
    )


@lru_cache(maxsize=2048)
def cell_link(cell: Cell) -> str:
    """What a click on a cell changes in the URL."""
    return urlencode({"page": "review", "cell": cell.anchor})


def _row_centres(records: Sequence[Record]) -> RowCentres:
    """Cohorts keep the order of their cells, with a gap before each new sex and smoker status."""
    cohorts = dict.fromkeys((record["sex"], record["smoker"], record["age_band"]) for record in records)
    groups = list(dict.fromkeys((sex, smoker) for sex, smoker, _ in cohorts))
    centres: dict[Cohort, float] = {}
    for row, (sex, smoker, age_band) in enumerate(cohorts):
        centres[sex, smoker, age_band] = row + _GROUP_GAP * groups.index((sex, smoker))
    return centres


def _blocks(records: Sequence[Record], frame: _Frame) -> Trace:
    """The cells' blocks, with their text and links but no colour."""
    cells = [Cell.of(record) for record in records]
    return {
        "type": "bar",
        "orientation": "h",
        "base": [cell.duration_from - 0.5 for cell in cells],
        # Plotly drops an empty trace from the legend. With one blank bar, a position that no cell is in stays there.
        "x": [cell.duration_to - cell.duration_from + 1 for cell in cells] or [None],
        "y": [frame.rows[cohort_of(cell)] for cell in cells] or [None],
        "width": 1,
        "text": [_block_text(record, frame.label) for record in records],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        # Past the usual durations a label may not fit, and Plotly shrinks it.
        "constraintext": "inside" if frame.last_duration > _USUAL_DURATIONS else "none",
        "hoverinfo": "text",
        "hovertext": [
            theme.hover(f"Cell {cell.cell}: {cell.phrase}", record, frame.basis)
            for cell, record in zip(cells, records, strict=True)
        ],
        "customdata": [cell_link(cell) for cell in cells],
    }


def _block_text(record: Record, label: str) -> str:
    """Such as "▼ 85%", or "(85%)" if it is not credible. A block of one duration has smaller text and no % sign."""
    is_narrow = record["duration_to"] == record["duration_from"]
    text = str(record["cell"]) if label == "cell" else formats.percent(record[label], 0)
    if is_narrow:
        text = text.removesuffix("%")
    if not record["credible"]:
        text = f"({text})"

    # The arrow is the position of plain A/E, which would mislead beside a net figure.
    arrow = "" if label == "net_ae" else LOOKS[record["status"]].arrow
    if not is_narrow:
        return f"{arrow} {text}".strip()
    if arrow:
        text = f"<span style='font-size:6px'>{arrow}</span>{text}"
    return f"<span style='font-size:9px'>{text}</span>"


def _blocks_by_position(review: Review, records: Sequence[Record], frame: _Frame) -> list[Trace]:
    """A trace for each position, so that each has an entry in the legend."""
    traces = []
    for position in summary.by_position(review):
        status = position["status"]
        if status == NO_INTERVAL and not position["cells"]:
            continue
        look = LOOKS[status]
        blocks = _blocks([record for record in records if record["status"] == status], frame)
        blocks["name"] = _legend_entry(status, position["cells"], position["share"])
        blocks["marker"] = {"color": look.fill, **_BLOCK_EDGES}
        blocks["textfont"] = {"color": look.text, "size": 11}
        traces.append(blocks)
    return traces


def _legend_entry(status: str, cells: int, share_of_expected: float | None) -> str:
    meaning = f"{LOOKS[status].arrow} {MEANINGS[status]}".strip()
    if status == NOT_CREDIBLE:
        meaning = f"({meaning})"  # In brackets, as its blocks' figures are.
    share = "" if share_of_expected is None else f"{formats.share(share_of_expected)} of expected"
    detail = f"<span style='color:{MUTED}'>{meaning}<br>{plain(share)}</span>"
    return f"<b>{status} · {formats.counted(cells, 'cell')}</b><br>{detail}"


def _blocks_on_a_scale(records: Sequence[Record], colouring: Colouring, frame: _Frame) -> Trace:
    values = np.nan_to_num([record[colouring.column] for record in records], nan=colouring.centre).tolist()
    ticks = theme.scale_ticks(colouring.centre, _reach(records, values, colouring))
    lowest, *between, highest = [_tick_text(tick, colouring, frame.basis) for tick in ticks]
    colour_bar = {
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
        "ticktext": [f"▼ {lowest}", *between, f"▲ {highest}"],
    }
    marker = {
        "color": values,
        "colorscale": theme.DIVERGING,
        "cmin": ticks[0],
        "cmax": ticks[-1],
        "colorbar": colour_bar,
        "opacity": [1 if record["credible"] else theme.FADED for record in records],
        **_BLOCK_EDGES,
    }
    return _blocks(records, frame) | {"marker": marker, "textfont": {"color": INK, "size": 11}}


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


def _duration_ticks(last_duration: int) -> list[int]:
    if last_duration <= _MOST_DURATION_TICKS:
        return list(range(1, last_duration + 1))
    return [1, *range(5, last_duration + 1, 5)]


def _age_axis(frame: _Frame) -> dict[str, Any]:
    return {
        "range": [frame.depth - 0.45, -0.55],  # The first row is at the top.
        "tickvals": list(frame.rows.values()),
        "ticktext": [_value_text("age_band", age_band, longest=8) for _, _, age_band in frame.rows],
        "showgrid": False,
        **_TICKS,
    }


def _headings(rows: RowCentres) -> list[dict[str, Any]]:
    """The words in the top left corner, and each sex and smoker status beside its first row."""
    at_left = {"xref": "paper", "x": 0, "xshift": -_LEFT_MARGIN, "xanchor": "left", "align": "left", "showarrow": False}
    corner = {"text": "Attained age \\ Duration", "yref": "paper", "y": 1, "yanchor": "bottom"}
    headings = [at_left | corner | {"font": {"size": 11, "color": MUTED}}]

    first_rows: dict[tuple[str, str], float] = {}
    for (sex, smoker, _), row in rows.items():
        first_rows.setdefault((sex, smoker), row)
    for (sex, smoker), row in first_rows.items():
        text = f"<b>{_value_text('sex', sex, longest=11)}<br>{_value_text('smoker', smoker, longest=11)}</b>"
        headings.append(at_left | {"text": text, "y": row - 0.5, "yanchor": "top"})
    return headings


def _value_text(field: str, value: str, longest: int) -> str:
    return plain(shortened(FIELDS[field].value_label(value), longest))
