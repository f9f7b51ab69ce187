"""Two periods: two runs of years side by side, on the same cells."""

from collections.abc import Iterator

from dash import html

from analytics import comparison
from analytics.comparison import Comparison
from analytics.errors import InputError, Unavailable
from analytics.explaining.shift import between_periods
from analytics.sentences import verdict
from analytics.sentences.shift import shift_sentence
from components.exhibits import comparison as exhibits
from components.pages.parts.two_reviews import grids_and_changes
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card, Later, panel


def content(view: View) -> Iterator[Block]:
    try:
        halves = comparison.halves(view.study, view.query)
    except Unavailable:
        yield verdict_banner(view.review)
        raise
    periods = view.params.get("periods", "")
    shown = periods or ",".join(f"{half[0]}..{half[-1]}" for half in halves)
    box = controls.text_box("First period, second period", "periods", shown)
    choosing = panel("The periods", controls.toolbar(box))
    try:
        both = view.computed(comparison.two_periods, periods)
    except InputError:
        yield choosing
        raise

    yield answer_banner(exhibits.ratios_answer(both))
    yield choosing
    caption = verdict.caption(view.study, view.query.without("year"))
    yield Later("shift", "Splitting the change into mix and mortality", lambda: _mix_and_mortality(view, both))
    title = f"{' against '.join(both.labels)}, on the first period’s cells"
    yield Card(exhibits.side_by_side("periods", title, caption, both))
    yield from grids_and_changes("periods", caption, (view.study, view.study), both, fold_grids=False)


def _mix_and_mortality(view: View, both: Comparison) -> Iterator[Block]:
    first, second = both.reviews
    shift = view.computed(between_periods, first.query, second.query)
    if shift:
        yield html.P(shift_sentence(shift), className="card lead")
