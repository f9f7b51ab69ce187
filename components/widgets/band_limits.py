"""Two lists under a filter on bands, which choose a run of them by its ends: "$100K and over", "Under $2.5M"."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from analytics.filters import Filter
from analytics.query import filter_param
from analytics.terms import bands
from analytics.terms.fields import Field, lower_edge
from components.widgets import controls


def band_limits(field: Field, present: Sequence[str], in_force: Filter | None) -> list[Component]:
    """Each choice is a whole filter, which keeps the other list's end. Empty if the bands cannot be divided."""
    edges = bands.dividing_edges(field, present)
    if not edges:
        return []
    start, stop = _ends(in_force, edges, present) if in_force else (None, None)
    starts = {_run(None, stop): "No lower limit"} if start else {}
    stops = {_run(start, None): "No upper limit"} if stop else {}
    for edge in edges:
        label = bands.edge_label(field, edge)
        # An end that passes the other end takes its place.
        starts[_run(edge, stop if stop and stop > edge else None)] = f"{label} and over"
        stops[_run(start if start and start < edge else None, edge)] = f"Under {label}"

    param = filter_param(field.name)
    run = _run(start, stop)
    lists = [
        controls.dropdown(f"Lowest {field.noun}", param, starts, run if start else None, placeholder="From…"),
        controls.dropdown(f"Highest {field.noun}", param, stops, run if stop else None, placeholder="Under…"),
    ]
    return [html.Div(lists, className="band-limits")]


def _run(start: int | None, stop: int | None) -> str:
    """The filter for the bands from `start` up to, but not including, `stop`."""
    if not start and not stop:
        return ""
    return f"{start or ''}..{stop - 1 if stop else ''}"


def _ends(in_force: Filter, edges: list[int], present: Sequence[str]) -> tuple[int | None, int | None]:
    """The edges between which the filter takes every band. Both are None unless it is one such run."""
    chosen = set(filter(in_force.admits, present))
    chosen_edges = [edge for edge in map(lower_edge, chosen) if edge is not None]
    if not chosen_edges:
        return None, None
    start = max((edge for edge in edges if edge <= min(chosen_edges)), default=None)
    stop = min((edge for edge in edges if edge > max(chosen_edges)), default=None)
    run = _run(start, stop)
    if run and chosen == set(filter(Filter.parse(in_force.field, run, present).admits, present)):
        return start, stop
    return None, None
