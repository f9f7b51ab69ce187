"""The grid: cohorts down, duration across, one block a cell."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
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
from components.figures.theme import (
    DIVERGING,
    FADED,
    FITTING,
    INK,
    LOOKS,
    MUTED,
    Figure,
    figure,
    hover,
    plain,
    shortened,
)

Record = Mapping[str, Any]
_ROW_HEIGHT, _GROUP_GAP, _LEAST_DURATIONS = 17.4, 0.5, 36
_LEFT, _TOP = 132, 81
_TICKS = {"tickfont": {"size": 11}, **FITTING}


@dataclass(frozen=True)
class Colouring:
    label: str
    title: str
    column: str = ""
    centre: float = 0
    widest: float = np.inf  # How far from the centre the scale may run.


COLOURINGS = {
    "position": Colouring("Position", "Where 100% lies against each cell’s {level} confidence interval"),
    "ae": Colouring("A/E", "Each cell’s ratio of actual to expected", "ae", 1, 0.5),
    "std_devs": Colouring("Std devs", "Each cell’s standard deviations from 100%", "std_devs_from_100", 0, 12),
    "excess": Colouring("A − E", "Each cell’s actual less expected", "excess"),
    "net": Colouring("Net A/E", "Each cell’s A/E, net of the mix of business", "net_ae", 1, 0.5),
}
LABELS = {"ae": "A/E", "cell": "Cell number"}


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
    rows = _row_places(records)
    last = max(_LEAST_DURATIONS, *(record["duration_to"] for record in records))
    depth = max(rows.values()) + 1
    height = depth * (_ROW_HEIGHT if depth > 20 else 26)

    def blocks(members: Sequence[Record]) -> dict[str, Any]:
        # Past the usual durations a label may not fit, and Plotly shrinks it.
        fitting = {"constraintext": "none" if last == _LEAST_DURATIONS else "inside"}
        return _blocks(members, rows, review, "net_ae" if (colour, label) == ("net", "ae") else label) | fitting

    if colour == "position":
        traces = _by_position(review, records, blocks)
    else:
        traces = [_by_figure(review, records, blocks(records), COLOURINGS[colour], height)]
    outlined = [*(cluster.cells for cluster in clusters), *([cell] for cell in marked)]
    ranks = _ranks(clusters, rows, last)
    ticks = range(1, last + 1) if last <= 48 else [1, *range(5, last + 1, 5)]
    return figure(
        [*traces, *([ranks] if clusters else [])],
        height,
        left=_LEFT,
        right=4,
        top=_TOP,
        bottom=4,
        barmode="overlay",
        showlegend=colour == "position",
        legend={
            "y": 1 + 22 / height,
            "xref": "container",
            "font": {"size": 11.5},
            "traceorder": "normal",
            "entrywidth": 142 if len(traces) <= 4 else 0,
        },
        xaxis={
            "range": [0.45, max([last + 0.55, *(x + 0.4 for x in ranks["x"])])],
            "side": "top",
            "tickvals": list(ticks),
            **_TICKS,
        },
        yaxis={
            "range": [depth - 0.45, -0.55],
            "tickvals": list(rows.values()),
            "ticktext": [plain(shortened(FIELDS["age_band"].value_label(band), 8)) for *_, band in rows],
            **_TICKS,
            "showgrid": False,
        },
        annotations=_headings(rows),
        shapes=_outlines(outlined, rows),
    )


@lru_cache(maxsize=2048)
def cell_link(cell: Cell) -> str:
    """What a click on a cell changes in the URL."""
    return urlencode({"page": "review", "cell": cell.anchor})


def _cohort(record: Record) -> tuple[str, str, str]:
    return record["sex"], record["smoker"], record["age_band"]


def _row_places(records: Sequence[Record]) -> dict[tuple[str, str, str], float]:
    cohorts = list(dict.fromkeys(map(_cohort, records)))
    groups = list(dict.fromkeys(cohort[:2] for cohort in cohorts))
    return {cohort: row + _GROUP_GAP * groups.index(cohort[:2]) for row, cohort in enumerate(cohorts)}


def _label(record: Record, label: str) -> str:
    narrow = record["duration_to"] == record["duration_from"]
    text = str(record["cell"]) if label == "cell" else formats.percent(record[label], 0)
    text, arrow = text.removesuffix("%") if narrow else text, LOOKS[record["status"]].arrow
    if not record["credible"]:
        text = f"({text})"
    if arrow and label != "net_ae":
        text = f"<span style='font-size:6px'>{arrow}</span>{text}" if narrow else f"{arrow} {text}"
    return f"<span style='font-size:9px'>{text}</span>" if narrow else text


def _blocks(records: Sequence[Record], rows: Mapping[Any, float], review: Review, label: str) -> dict[str, Any]:
    cells = list(map(Cell.of, records))
    return {
        "type": "bar",
        "orientation": "h",
        "base": [cell.duration_from - 0.5 for cell in cells],
        # A position that no cell is in keeps its place in the legend.
        "x": [cell.duration_to - cell.duration_from + 1 for cell in cells] or [None],
        "y": [rows[_cohort(record)] for record in records] or [None],
        "width": 1,
        "text": [_label(record, label) for record in records],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hoverinfo": "text",
        "hovertext": [
            hover(f"Cell {cell.cell}: {cell.phrase}", record, review.query.measure)
            for cell, record in zip(cells, records, strict=True)
        ],
        "customdata": list(map(cell_link, cells)),
    }


def _by_position(
    review: Review, records: Sequence[Record], blocks: Callable[[Sequence[Record]], dict[str, Any]]
) -> list[dict[str, Any]]:
    traces = []
    for line in summary.by_position(review):
        status, look = line["status"], LOOKS[line["status"]]
        if status == NO_INTERVAL and not line["cells"]:
            continue
        share = "" if line["share"] is None else f"{formats.share(line['share'])} of expected"
        meaning = f"({MEANINGS[status]})" if status == NOT_CREDIBLE else f"{look.arrow} {MEANINGS[status]}".strip()
        detail = f"<span style='color:{MUTED}'>{meaning}<br>{plain(share)}</span>"
        name = f"<b>{status} · {formats.counted(line['cells'], 'cell')}</b><br>{detail}"
        marker = {"color": look.fill, "line": {"color": "white", "width": 1.5}, "cornerradius": 3}
        style = {"name": name, "marker": marker, "textfont": {"color": look.text, "size": 11}}
        traces.append(blocks([record for record in records if record["status"] == status]) | style)
    return traces


def _by_figure(
    review: Review, records: Sequence[Record], blocks: dict[str, Any], colouring: Colouring, height: float
) -> dict[str, Any]:
    values = np.nan_to_num([record[colouring.column] for record in records], nan=colouring.centre)
    # Only credible cells set the scale, and the net scale is the plain one's, so that the two can be compared.
    setting = [
        record["ae" if colouring.column == "net_ae" else colouring.column] for record in records if record["credible"]
    ]
    reach = min(np.nanmax(np.abs(np.array(setting or values) - colouring.centre), initial=0), colouring.widest) or 1
    shown: Callable[[float], str] = partial(formats.decimal, places=1)
    if colouring.column in ("ae", "net_ae"):
        shown = partial(formats.percent, places=0)
    elif colouring.column == "excess":
        shown = review.query.measure.format
    ticks = [colouring.centre + step * reach for step in (-1, -0.5, 0, 0.5, 1)]
    scale = {
        "orientation": "h",
        "x": 0,
        "xanchor": "left",
        "y": 1 + 27 / height,
        "yanchor": "bottom",
        "ypad": 0,
        "len": 0.8,
        "thickness": 10,
        "outlinewidth": 0,
        "tickvals": ticks,
        "ticktext": [f"▼ {shown(ticks[0])}", *map(shown, ticks[1:-1]), f"▲ {shown(ticks[-1])}"],
    }
    marker = {"color": values.tolist(), "colorscale": DIVERGING, "cmin": ticks[0], "cmax": ticks[-1], "colorbar": scale}
    marker["opacity"] = [1 if record["credible"] else FADED for record in records]
    edges = {"line": {"color": "white", "width": 1.5}, "cornerradius": 3}
    return blocks | {"marker": marker | edges, "textfont": {"color": INK, "size": 11}}


def _outlines(groups: Sequence[Sequence[Cell]], rows: Mapping[Any, float]) -> list[dict[str, Any]]:
    """A group's outline is every edge of its unit squares that no two of them share."""
    strokes: list[str] = []
    for cells in groups:
        edges: Counter[Any] = Counter()
        for cell in cells:
            if (y := rows.get((cell.sex, cell.smoker, cell.age_band))) is not None:
                for x in range(cell.duration_from, cell.duration_to + 1):
                    edges.update(((x - 0.5, y + side), (x + 0.5, y + side)) for side in (-0.5, 0.5))
                    edges.update(((x + side, y - 0.5), (x + side, y + 0.5)) for side in (-0.5, 0.5))
        strokes += ["M{},{}L{},{}".format(*start, *end) for (start, end), count in edges.items() if count == 1]
    return [{"type": "path", "path": "".join(strokes), "line": {"color": INK, "width": 1.8}}] if strokes else []


def _ranks(clusters: Sequence[Cluster], rows: Mapping[Any, float], last: int) -> dict[str, Any]:
    """Each number sits in its cluster's widest cell, or past the end of that row if it would hide the label."""
    corners = [max(cluster.cells, key=lambda cell: cell.duration_to - cell.duration_from) for cluster in clusters]
    down, across = [rows[cell.sex, cell.smoker, cell.age_band] for cell in corners], []
    outside: Counter[float] = Counter()
    for cell, row in zip(corners, down, strict=True):
        roomy = cell.duration_to - cell.duration_from >= last / 12
        across.append(cell.duration_from - 0.1 if roomy else last + 0.9 + outside[row] * last / 60)
        outside[row] += not roomy
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": across,
        "y": down,
        "text": [str(rank) for rank in range(1, len(corners) + 1)],
        "marker": {"color": INK, "size": 15},
        "textfont": {"color": "white", "size": 10},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _headings(rows: Mapping[tuple[str, str, str], float]) -> list[dict[str, Any]]:
    at_left = {"xref": "paper", "x": 0, "xshift": -_LEFT, "xanchor": "left", "align": "left", "showarrow": False}
    corner = {"text": "Attained age \\ Duration", "yref": "paper", "y": 1, "yanchor": "bottom"}
    tops: dict[tuple[str, str], float] = {}
    for (sex, smoker, _), row in rows.items():
        tops.setdefault((sex, smoker), row)
    names = {
        row: [
            plain(shortened(FIELDS[name].value_label(value), 11)) for name, value in (("sex", sex), ("smoker", smoker))
        ]
        for (sex, smoker), row in tops.items()
    }
    return [
        at_left | corner | {"font": {"size": 11, "color": MUTED}},
        *(
            at_left | {"text": f"<b>{'<br>'.join(name)}</b>", "y": row - 0.5, "yanchor": "top"}
            for row, name in names.items()
        ),
    ]
