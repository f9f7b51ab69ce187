"""By any field: A/E by one or two fields of the reader's choice."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError, Remedy
from analytics.explore import Axis, explore, read_axes
from analytics.store import capabilities
from analytics.terms import formats
from components.exhibits import explore as exhibits
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import banner, headline_figures
from components.widgets.card import Block, Card

# Values of the parameter `by`, and their labels. A number after a colon is the width of the field's bands.
_SHORTCUTS = {
    "duration": "Duration",
    "age_band,smoker": "Age × smoker",
    "sex,smoker": "Sex × smoker",
    "face_band": "Face amount",
    "issue_age:10,duration:5": "Issue age × duration",
}
_BAND_WIDTHS = (1, 5, 10)
_MOST_SERIES = 4  # If the second field has more values than this, the figure is a heat map.
_MOST_SEGMENTS = 5_000


def content(view: View) -> Iterator[Block]:
    axes = _chosen_axes(view)
    yield html.Section(controls.toolbar(*_pickers(view, axes), _shortcuts(view, axes)), className="card")

    found = view.computed(explore, axes)
    view.has_summed(found.total)
    if len(found.segments) > _MOST_SEGMENTS:
        raise InputError(
            f"That makes {formats.whole(len(found.segments))} segments, too many for a page.",
            Remedy("Band a field, or add a filter"),
        )
    if found.segments.empty:
        raise InputError("The selection has no claims to divide.", Remedy("Widen the filters", "where"))

    yield banner("", exhibits.answer(found), "", headline_figures(found.total, view.query))
    if len(axes) == 1 or len(found.margins[1]) <= _MOST_SERIES:
        yield Card(exhibits.interval_exhibit(view.study, found))
    else:
        yield Card(exhibits.heat_map_exhibit(view.study, found))
    yield Card(exhibits.segments_exhibit(view.study, found))


def _chosen_axes(view: View) -> Sequence[Axis]:
    """Those of the URL, or else of the first shortcut that the study can serve."""
    usual = next(by for by in _SHORTCUTS if not _why_not(view, by))
    try:
        return read_axes(view.study, view.params.get("by", usual))
    except InputError as problem:
        view.problems.append(problem)
        return read_axes(view.study, usual)


def _why_not(view: View, by: str) -> str:
    for term in by.split(","):
        field_name = term.partition(":")[0]
        if reason := capabilities.why_no_field(view.study, field_name):
            return reason
    return ""


def _shortcuts(view: View, axes: Sequence[Axis]) -> Component:
    chosen = ",".join(axis.text for axis in axes)
    options = [
        controls.option(view, label, {"by": by}, chosen=by == chosen, why_not=_why_not(view, by))
        for by, label in _SHORTCUTS.items()
    ]
    return controls.group("Or", options)


def _pickers(view: View, chosen: Sequence[Axis]) -> list[Component]:
    """Both pickers set `by`, so each option's value is the whole of `by` as it would then be."""
    first, *second = chosen
    first_options = {}
    second_options = {_by(first): "Nothing more"}
    for axis in (*_offered_axes(view), *chosen):
        first_options[_by(axis, *second)] = _label(axis)
        if axis.name != first.name:
            second_options[_by(first, axis)] = _label(axis)
    return [
        controls.dropdown("By", "by", first_options, _by(*chosen)),
        controls.dropdown("And by", "by", second_options, _by(*chosen)),
    ]


def _offered_axes(view: View) -> Iterator[Axis]:
    for field in view.study.fields.values():
        widths = _BAND_WIDTHS if field.numeric else (1,)
        for width in widths:
            yield Axis(field, width)


def _label(axis: Axis) -> str:
    if axis.width == 1:
        return axis.field.label
    return f"{axis.field.label}, in bands of {axis.width}"


def _by(first: Axis, second: Axis | None = None) -> str:
    """The value of `by` for these axes. A field cannot be set against itself, so then the second is dropped."""
    if second is None or second.name == first.name:
        return first.text
    return f"{first.text},{second.text}"
