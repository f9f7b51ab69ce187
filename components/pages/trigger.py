"""Trigger: how far the verdict can be trusted, and how it moves."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics import comparison
from analytics.comparison import Comparison
from analytics.drivers import between_periods
from analytics.errors import InputError, Unavailable
from analytics.improvement import improvement
from analytics.sentences import verdict
from analytics.stats.trigger import WEIGHTS
from analytics.store import capabilities
from analytics.store.library import DEMO
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import comparison as compared
from components.exhibits import trigger
from components.exhibits.drivers import shift_sentence
from components.exhibits.improvement import rates_exhibits
from components.exhibits.review import grid_exhibit
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner, banner, verdict_banner
from components.widgets.card import Block, Card, Later, panel
from components.widgets.upload import keeping_panel

_LONGEST_WINDOW = 5


def content(view: View) -> Iterator[Block]:
    views = {"evidence": _evidence, "improvement": _improvement, "time": _over_time, "studies": _studies}
    yield from views[view.choice("view", views)](view)


def _rule(view: View) -> list[Component]:
    query = view.query
    weights = {"cells": "Cells"} | {
        name: formats.sentence_case(label) for name, label in WEIGHTS.items() if name != "cells"
    }
    return [
        controls.percent_box("Threshold", "threshold", query.threshold),
        controls.segmented(
            view,
            "Share In CI, by",
            "weight",
            weights,
            query.weight,
            {name: capabilities.why_no_weight(view.study, name) for name in WEIGHTS},
        ),
        controls.segmented(view, "Cells tested", "tested", {"credible": "Credible only", "all": "All"}, query.tested),
    ]


def _evidence(view: View) -> Iterator[Block]:
    study, reviewed = view.study, view.review
    if reviewed.trigger.breached and reviewed.clusters:
        judged = f"{verdict.headline(reviewed)}. {verdict.context(reviewed)}"
        yield banner("breached", trigger.largest_cluster(reviewed), judged, {})
    else:
        # Under a verdict that stands, the largest cluster may well be chance.
        yield verdict_banner(reviewed)
    yield Card(trigger.outlined_grid(study, reviewed))
    yield Card(trigger.clusters_exhibit(study, reviewed))
    yield Card(trigger.pass_shares(study, reviewed), _rule(view))
    yield Card(trigger.fit_exhibit(study, reviewed))
    yield Card(trigger.failing_exhibit(study, reviewed), folded=True)


def _improvement(view: View) -> Iterator[Block]:
    try:
        found = view.computed(improvement)
    except Unavailable as why:
        yield verdict_banner(view.review)
        yield notices.demo_offer(view, str(why))
    else:
        yield answer_banner(found.answer)
        yield from (Card(exhibit, half=True) for exhibit in rates_exhibits(view.study, found))
        scale = controls.download("Download as a scale", view.download("download/scale.csv"))
        yield keeping_panel(view, "keep-scale", scale)
    both = view.computed(comparison.with_and_without_improvement)
    summary = compared.improvement_exhibit(view.study, both)
    yield Card(summary)
    yield from _in_detail("improvement", summary.caption, (view.study, view.study), both)


def _over_time(view: View) -> Iterator[Block]:
    try:
        years = comparison.selected_years(view.study, view.query)
    except Unavailable:
        yield verdict_banner(view.review)
        raise
    window = int(view.number("window", 0, 0, 100)) or comparison.default_window(years)
    lengths = sorted({*range(1, min(len(years), _LONGEST_WINDOW) + 1), window})
    picker = controls.group(
        "Window",
        [controls.option(view, formats.counted(n, "year"), {"window": str(n)}, chosen=n == window) for n in lengths],
    )
    try:
        windows = view.computed(comparison.rolling, window)
        whole = f"All the years together. {verdict.headline(view.review)}."
        yield answer_banner(compared.rolling_answer(windows, window), whole)
        yield Card(compared.rolling_exhibit(view.study, view.review, windows), [picker], with_table=True)
        yield Card(compared.rolling_ratio_exhibit(view.study, view.review, windows))
    except InputError as problem:
        yield verdict_banner(view.review)
        yield notices.problem(view, problem)
    periods = view.params.get("periods", "")
    example = ",".join(f"{half[0]}..{half[-1]}" for half in comparison.halves(view.study, view.query))
    yield panel(
        "Two periods, side by side",
        controls.toolbar(controls.text_box("First period, second period", "periods", periods or example)),
    )
    both = view.computed(comparison.two_periods, periods)
    caption = verdict.caption(view.study, view.query.without("year"))
    yield Later("shift", "Splitting the change into mix and mortality", lambda: _shift(view, both))
    yield Card(
        compared.side_by_side("periods", f"{' against '.join(both.labels)}, on the first period’s cells", caption, both)
    )
    yield from _in_detail("periods", caption, (view.study, view.study), both)


def _shift(view: View, both: Comparison) -> Iterator[Block]:
    if shift := view.computed(between_periods, *(side.query for side in both.reviews)):
        yield html.P(shift_sentence(shift), className="card lead")


def _studies(view: View) -> Iterator[Block]:
    choices = {name: label for name, label in view.site.choices().items() if name != view.study.name}
    name = view.params.get("compare") or next((name for name in choices if name != DEMO), "")
    yield controls.toolbar(
        controls.dropdown("Compare with", "compare", choices, name or None, placeholder="Choose a study")
    )
    try:
        if not name:
            raise Unavailable("There is no other real study yet. Add one on the Data page.")
        other = view.site.on_table(view.site.study(name), view.query.table, view.query.scale)
        both = view.computed(comparison.two_studies, other)
    except Unavailable as why:
        yield notices.caveat(notices.without_flags(str(why)))
        yield verdict_banner(view.review)
        yield Card(grid_exhibit(view.study, view.review))
        return
    caption = f"{verdict.caption(view.study, view.query)} · against {other.label}, on {other.table}"
    yield answer_banner(compared.ratios_answer(both), compared.change_sentence(both))
    yield from (notices.caveat(f"{other.label}: {caveat}") for caveat in capabilities.caveats(other, view.query))
    yield Card(compared.side_by_side("studies", "Two studies on the same cells", caption, both))
    yield from _in_detail("studies", caption, (view.study, other), both, folded=False)


def _in_detail(
    name: str, caption: str, studies: tuple[Study, Study], both: Comparison, *, folded: bool = True
) -> Iterator[Block]:
    yield from (Card(grid, folded=folded) for grid in compared.side_grids(name, studies, both))
    yield Card(compared.changed_cells(f"{name}-changes", "Cells that changed position", caption, both), folded=True)
