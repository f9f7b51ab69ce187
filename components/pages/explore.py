"""Explore: A/E by any one or two fields."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.explore import Axis, explore, explore_each, read_axes
from analytics.reading import field_named
from analytics.store import capabilities
from analytics.terms import formats
from components.exhibits import explore as exhibits
from components.pages import drivers
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner, banner, headline_figures
from components.widgets.card import Block, Card

_PRESETS = {
    "duration": "Duration",
    "age_band,smoker": "Age × smoker",
    "sex,smoker": "Sex × smoker",
    "face_band": "Face amount",
    "issue_age:10,duration:5": "Issue age × duration",
}
_MOST_SERIES = 4  # Beyond this, two fields are a heat map.
_BAND_WIDTHS = (1, 5, 10)
_MOST_SEGMENTS = 5_000


def content(view: View) -> Iterator[Block]:
    views = {"": _by_any_field, "drivers": drivers.content, "trend": _trend, "every": _every_field}
    yield from views[view.choice("preset", views)](view)


def _by_any_field(view: View) -> Iterator[Block]:
    usual = next(by for by in _PRESETS if not _why_not(view, by))
    try:
        axes = read_axes(view.study, view.params.get("by", usual))
    except InputError as problem:
        view.problems.append(problem)
        axes = read_axes(view.study, usual)
    chosen = ",".join(axis.text for axis in axes)
    presets = [
        controls.option(view, label, {"by": by}, chosen=by == chosen, why_not=_why_not(view, by))
        for by, label in _PRESETS.items()
    ]
    yield html.Section(controls.toolbar(*_pickers(view, axes), controls.group("Or", presets)), className="card")
    found = view.computed(explore, axes)
    view.has_summed(found.total)
    if len(found.segments) > _MOST_SEGMENTS:
        raise InputError(
            f"That makes {formats.whole(len(found.segments))} segments, too many for a page. "
            "Band a field, or add a filter."
        )
    if found.segments.empty:
        raise InputError("The selection has no claims to divide. Widen the filters.")
    yield banner("", exhibits.answer(found), "", headline_figures(found.total, view.query))
    plotted = len(axes) == 1 or len(found.margins[1]) <= _MOST_SERIES
    yield Card((exhibits.interval_exhibit if plotted else exhibits.heat_map_exhibit)(view.study, found))
    yield Card(exhibits.segments_exhibit(view.study, found))


def _trend(view: View) -> Iterator[Block]:
    by_year = [Axis(field_named(view.study, "year"))]
    queries = [
        replace(view.query, improvement=basis.improved) for basis in view.study.bases if basis.by == view.query.basis
    ]
    served = [query for query in queries if not capabilities.why_no_method(view.study, query.method, query.measure)]
    trend = exhibits.trend_exhibit(view.study, [view.computed(explore, by_year, query=query) for query in served])
    found = view.computed(explore, by_year)
    view.has_summed(found.total)
    yield answer_banner(*exhibits.trend_answer(found))
    yield Card(trend)
    yield Card(replace(trend, name="trend-table", title="The figures by year", figure=None), folded=True)


def _every_field(view: View) -> Iterator[Block]:
    axes = [Axis(field, 5 if field.numeric and field.name != "year" else 1) for field in view.study.fields.values()]
    by_field = view.computed(explore_each, axes)
    view.has_summed(by_field[0].total)
    alone = "Each field is taken alone, so one may only echo another. The widest come first."
    yield answer_banner(exhibits.widest_answer(by_field), alone)
    yield from (
        Card(exhibits.interval_exhibit(view.study, found, small=True), half=True)
        for found in sorted(by_field, key=exhibits.spread, reverse=True)
        if 1 < len(found.segments) <= 40
    )
    yield Card(exhibits.one_way_exhibit(view.study, by_field), folded=True)


def _why_not(view: View, by: str) -> str:
    reasons = (capabilities.why_no_field(view.study, term.partition(":")[0]) for term in by.split(","))
    return next(filter(None, reasons), "")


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

    firsts = {by(axis, *chosen[1:]): label for axis, label in labels.items()}
    seconds = {by(chosen[0], axis): label for axis, label in labels.items() if axis.name != chosen[0].name}
    return [
        controls.dropdown("By", "by", firsts, by(*chosen)),
        controls.dropdown("And by", "by", {by(chosen[0]): "Nothing more"} | seconds, by(*chosen)),
    ]
