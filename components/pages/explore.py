"""Explore: A/E by any one or two fields."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.explore import Axis, explore, explore_each, read_axes
from analytics.reading import field_named
from analytics.store import capabilities
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from components.exhibits import explore as exhibits
from components.figures.theme import SERIES
from components.pages import drivers
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.card import Block, Card, panel

_DEFAULT = "sex,smoker"
_FIELD_PRESETS = {
    _DEFAULT: "Sex × smoker",
    "face_band": "Face amount",
    "issue_age:10,duration:5": "Issue age × duration",
}
_OTHER_PRESETS = {"drivers": "What explains it?", "trend": "Trend by year", "every": "Every field"}
_BAND_WIDTHS = (1, 5, 10)
_MOST_SEGMENTS = 5_000


def content(view: View) -> Iterator[Block]:
    preset = view.choice("preset", ["", *_OTHER_PRESETS])
    try:
        axes = read_axes(view.study, view.params.get("by", _DEFAULT))
    except InputError as problem:
        view.problems.append(problem)
        axes = read_axes(view.study, _DEFAULT)
    yield panel(
        "A/E by any one or two fields",
        controls.toolbar(_presets(view, preset, axes), *_pickers(view, () if preset else axes)),
    )
    presets = {"drivers": drivers.content, "trend": _trend, "every": _every_field}
    yield from presets[preset](view) if preset else _segments(view, axes)


def _segments(view: View, axes: Sequence[Axis]) -> Iterator[Block]:
    found = view.computed(explore, axes)
    if len(found.segments) > _MOST_SEGMENTS:
        raise InputError(
            f"That makes {formats.whole(len(found.segments))} segments, too many for a page. "
            "Band a field, or add a filter."
        )
    if found.segments.empty:
        raise InputError("The selection has no claims to divide. Widen the filters.")
    if len(axes) == 1 or len(found.margins[1]) <= len(SERIES):
        yield Card(exhibits.interval_exhibit(view.study, found))
    else:
        yield notices.caveat(
            f"An interval plot tells at most {len(SERIES)} values of its second field apart. Band it, or swap the two."
        )
    yield Card(exhibits.heat_map_exhibit(view.study, found))
    yield Card(exhibits.segments_exhibit(view.study, found))


def _trend(view: View) -> Iterator[Block]:
    by_year = [Axis(field_named(view.study, "year"))]
    queries = [
        replace(view.query, improvement=basis.improved) for basis in view.study.bases if basis.by == view.query.basis
    ]
    served = [query for query in queries if not capabilities.why_no_method(view.study, query.method, query.measure)]
    trend = exhibits.trend_exhibit(view.study, [view.computed(explore, by_year, query=query) for query in served])
    yield Card(trend)
    yield Card(replace(trend, name="trend-table", figure=None))


def _every_field(view: View) -> Iterator[Block]:
    axes = [Axis(field, 5 if field.numeric and field.name != "year" else 1) for field in view.study.fields.values()]
    by_field = view.computed(explore_each, axes)
    yield Card(exhibits.one_way_exhibit(view.study, by_field))
    yield from (
        Card(exhibits.interval_exhibit(view.study, found, small=True), half=True)
        for found in by_field
        if 1 < len(found.segments) <= 40
    )


def _presets(view: View, preset: str, axes: Sequence[Axis]) -> Component:
    def why_not(by: str) -> str:
        reasons = (
            capabilities.why_no_field(view.study, term.partition(":")[0])
            for term in by.split(",")
            if term.partition(":")[0] in FIELDS
        )
        return next(filter(None, reasons), "")

    chosen = preset or ",".join(axis.text for axis in axes)
    options = [
        controls.option(
            view, label, {"by": "" if by == _DEFAULT else by, "preset": ""}, chosen=by == chosen, why_not=why_not(by)
        )
        for by, label in _FIELD_PRESETS.items()
    ]
    options += [
        controls.option(
            view,
            label,
            {"by": "", "preset": name},
            chosen=name == chosen,
            why_not={"trend": why_not("year"), "drivers": capabilities.why_no_mix(view.study, view.query)}.get(
                name, ""
            ),
        )
        for name, label in _OTHER_PRESETS.items()
    ]
    return controls.group("Preset", options)


def _pickers(view: View, chosen: Sequence[Axis]) -> list[Component]:
    """Each option's value is the whole of `by` as it would then be."""
    offered = [
        Axis(field, width)
        for field in view.study.fields.values()
        for width in (_BAND_WIDTHS if field.numeric else (1,))
    ]
    labels = {
        axis: axis.field.label + ("" if axis.width == 1 else f", in bands of {axis.width}")
        for axis in (*offered, *chosen)
    }

    def by(*axes: Axis) -> str:
        return ",".join(axis.text for axis in axes[: len({axis.name for axis in axes})])

    current = by(*chosen) or None
    pickers = [
        controls.dropdown(
            "By",
            "by",
            {by(axis, *chosen[1:]): label for axis, label in labels.items()},
            current,
            placeholder="Choose a field",
        )
    ]
    if chosen:
        seconds = {by(chosen[0], axis): label for axis, label in labels.items() if axis.name != chosen[0].name}
        pickers.append(controls.dropdown("And by", "by", {by(chosen[0]): "Nothing more"} | seconds, current))
    return pickers
