"""A waterfall from one A/E to another, read from the top down."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analytics.comparing.bridge import Bridge, Step
from analytics.sentences.bridge import PLACES, limits_text, points
from analytics.terms import formats
from components.figures.theme import (
    CHARACTER_WIDTH,
    EDGE,
    INK,
    MUTED,
    ORDERED,
    SERIES,
    Figure,
    Trace,
    error_bars,
    figure,
    plain,
    shortened,
)

_ROW_HEIGHT = 36
_LONGEST_LABEL = 40
_LEAST_SPAN = 0.02  # Of the axis, so that a trifling step looks like one.


def waterfall(found: Bridge, labels: Sequence[str]) -> Figure:
    """`labels` name the older study, each step and the newer study. The ends are dots, since the axis omits 0."""
    last_row = len(labels) - 1
    steps = dict(enumerate(found.steps, start=1))
    ends = {
        "type": "scatter",
        "mode": "markers",
        "name": "A study’s A/E",
        "x": [found.start, found.end],
        "y": [0, last_row],
        "marker": {"color": INK, "size": 11},
        "hovertemplate": "%{x:.2%}<extra></extra>",
    }
    traces = [
        _connectors([found.start, *(step.end for step in found.steps)]),
        ends,
        _bars("A step", SERIES[0], {row: step for row, step in steps.items() if not step.may_be_noise}),
        _bars("A step that may be chance", ORDERED[0], {row: step for row, step in steps.items() if step.may_be_noise}),
        _limits({row: step for row, step in steps.items() if not formats.is_missing(step.limits[0])}),
    ]
    figures = [f"<b>{formats.percent(ratio, PLACES)}</b>" for ratio in (found.start, found.end)]
    figures[1:1] = [points(step.change) for step in found.steps]
    at_right = {"xref": "paper", "x": 1, "xanchor": "right", "xshift": 62, "showarrow": False}
    texts = [shortened(label, _LONGEST_LABEL) for label in labels]
    return figure(
        [trace for trace in traces if trace["y"]],
        _ROW_HEIGHT * len(labels),
        left=16 + CHARACTER_WIDTH * max(map(len, texts)),
        right=76,
        barmode="overlay",
        showlegend=True,
        annotations=[{"text": text, "y": row, **at_right} for row, text in enumerate(figures)],
        xaxis={"title": {"text": "A/E"}, "tickformat": ".1%", "showgrid": True, "range": _span(found), "nticks": 8},
        yaxis={
            "tickvals": list(range(len(labels))),
            "ticktext": [plain(text) for text in texts],
            "range": [last_row + 0.5, -0.5],
            "showgrid": False,
        },
    )


def _connectors(levels: Sequence[float]) -> Trace:
    """A line from each row down to the next, at the A/E that the one hands to the other."""
    x: list[float | None] = []
    y: list[int | None] = []
    for level, rows in zip(levels, pairwise(range(len(levels) + 1)), strict=True):
        x += [level, level, None]
        y += [*rows, None]
    line = {"color": EDGE, "width": 1}
    behind_the_bars = {"zorder": -1, "hoverinfo": "skip", "showlegend": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, **behind_the_bars}


def _bars(name: str, colour: str, steps: dict[int, Step]) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": list(steps),
        "base": [step.start for step in steps.values()],
        "x": [step.change for step in steps.values()],
        "width": 0.55,
        "marker": {"color": colour, "line": {"color": colour, "width": 1}},
        "hoverinfo": "text",
        "hovertext": [f"{points(step.change)} points" for step in steps.values()],
    }


def _limits(steps: dict[int, Step]) -> Trace:
    """Where each estimated step might have ended. The line runs just under its bar, so that both can be seen."""
    changes, lower, upper = np.array([(step.change, *step.limits) for step in steps.values()]).reshape(-1, 3).T
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Its limits",
        "x": [step.end for step in steps.values()],
        "y": [row + 0.38 for row in steps],
        "marker": {"color": MUTED, "size": 4},
        "error_x": error_bars(changes, lower, upper, MUTED, thickness=1.2),
        "hoverinfo": "text",
        "hovertext": [f"Limits {limits_text(step)} points" for step in steps.values()],
    }


def _span(found: Bridge) -> list[float]:
    reached = [found.start, *(step.end for step in found.steps)]
    reached += [step.start + limit for step in found.steps for limit in step.limits]
    lowest, highest = float(np.nanmin(reached)), float(np.nanmax(reached))
    middle = (lowest + highest) / 2
    half = 0.55 * max(highest - lowest, _LEAST_SPAN)
    return [middle - half, middle + half]
