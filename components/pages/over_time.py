"""Over time: the verdict in a rolling window of years, and two periods side by side."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics import comparison
from analytics.comparison import Comparison
from analytics.errors import InputError, Unavailable
from analytics.explaining.shift import between_periods
from analytics.sentences import verdict
from analytics.terms import formats
from components.exhibits import comparison as exhibits
from components.exhibits.drivers import shift_sentence
from components.pages.parts.two_reviews import grids_and_changes
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card, Later, panel

# In years. A URL may ask for a longer window than the picker offers.
_LONGEST_WINDOW_OFFERED = 5
_LONGEST_WINDOW = 100


def content(view: View) -> Iterator[Block]:
    try:
        years = comparison.selected_years(view.study, view.query)
    except Unavailable:
        yield verdict_banner(view.review)
        raise
    yield from _rolling_window(view, years)
    yield from _two_periods(view)


def _rolling_window(view: View, years: Sequence[int]) -> Iterator[Block]:
    asked = int(view.number("window", default=0, low=0, high=_LONGEST_WINDOW))
    length = asked or comparison.default_window(years)
    picker = _window_picker(view, years, length)
    try:
        windows = view.computed(comparison.rolling, length)
        all_years = f"All the years together. {verdict.headline(view.review)}."
        yield answer_banner(exhibits.rolling_answer(windows, length), all_years)
        yield Card(exhibits.rolling_exhibit(view.study, view.review, windows), [picker], with_table=True)
        yield Card(exhibits.rolling_ratio_exhibit(view.study, view.review, windows))
    except InputError as problem:
        yield verdict_banner(view.review)
        yield notices.problem(view, problem)


def _window_picker(view: View, years: Sequence[int], chosen: int) -> Component:
    longest = min(len(years), _LONGEST_WINDOW_OFFERED)
    options = [
        controls.option(view, formats.counted(length, "year"), {"window": str(length)}, chosen=length == chosen)
        for length in sorted({*range(1, longest + 1), chosen})
    ]
    return controls.group("Window", options)


def _two_periods(view: View) -> Iterator[Block]:
    periods = view.params.get("periods", "")
    halves = ",".join(f"{half[0]}..{half[-1]}" for half in comparison.halves(view.study, view.query))
    box = controls.text_box("First period, second period", "periods", periods or halves)
    yield panel("Two periods, side by side", controls.toolbar(box))

    both = view.computed(comparison.two_periods, periods)
    caption = verdict.caption(view.study, view.query.without("year"))
    yield Later("shift", "Splitting the change into mix and mortality", lambda: _mix_and_mortality(view, both))
    title = f"{' against '.join(both.labels)}, on the first period’s cells"
    yield Card(exhibits.side_by_side("periods", title, caption, both))
    yield from grids_and_changes("periods", caption, (view.study, view.study), both)


def _mix_and_mortality(view: View, both: Comparison) -> Iterator[Block]:
    first, second = both.reviews
    shift = view.computed(between_periods, first.query, second.query)
    if shift:
        yield html.P(shift_sentence(shift), className="card lead")
