"""Over the years: A/E by year, which years are unusual, the rolling verdict, and how fast mortality has improved."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from analytics import comparison
from analytics.effects.yearly import Yearly, yearly
from analytics.errors import InputError, Unavailable
from analytics.excess import excess_by_age
from analytics.explore import Axis, Exploration, explore
from analytics.improvement import Improvement, improvement
from analytics.query import Query
from analytics.reading import field_named
from analytics.sentences import verdict
from analytics.sentences import years as wording
from analytics.store import capabilities
from analytics.terms import formats
from components.exhibits import comparison as compared
from components.exhibits.explore import trend_answer
from components.exhibits.improvement import rates_exhibits
from components.exhibits.years import by_year_exhibit, excess_exhibit
from components.viewing.view import View
from components.widgets import controls, notices, unusual_years
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card, Later, panel
from components.widgets.upload import keeping_panel

# In years. A URL may ask for a longer window than the picker offers.
_LONGEST_WINDOW_OFFERED = 5
_LONGEST_WINDOW = 100


def content(view: View) -> Iterator[Block]:
    if why := capabilities.why_no_field(view.study, "year"):
        yield verdict_banner(view)
        yield notices.problem(view, Unavailable(why), stops_page=True)
        yield from _with_and_without_improvement(view)
        return

    by_year = _by_year(view, view.query)
    view.has_summed(by_year.total)
    years = view.computed(yearly)
    window = view.whole_number("window", default=0, low=0, high=_LONGEST_WINDOW)
    try:
        measured = view.computed(improvement)
    except InputError as why_not:
        measured = None
        headline, _ = trend_answer(by_year)
        yield answer_banner(headline, _about_the_years(view, years))
        yield notices.demo_offer(view, str(why_not))
    if measured:
        yield _answer(view, years, measured)

    yield from _ratios_by_year(view, by_year, years)
    if years.unusual:
        yield Card(excess_exhibit(view.study, view.query, view.computed(excess_by_age)))
    yield Later("windows", "Testing each window of years", lambda: _rolling_verdict(view, window))
    if measured:
        yield from _improvement_by_age(view, measured)
    yield Later("with-and-without", "Testing with and without improvement", lambda: _with_and_without_improvement(view))


def _answer(view: View, years: Yearly, measured: Improvement) -> Component:
    headline = measured.headline
    if years.unusual:
        headline = f"Leaving out {wording.in_words(years.unusual)}, {headline[0].lower()}{headline[1:]}"
    sentences = [_about_the_years(view, years), measured.detail]
    if view.query.net_of:
        sentences.append(f"Improvement is net of {verdict.net_phrase(view.study, view.query)}.")
    if view.query.scenario:
        sentences.append("All this is before the scenario.")
    return answer_banner(headline, " ".join(sentences))


def _about_the_years(view: View, years: Yearly) -> str:
    if view.query.part_of_claims:
        return "Years are not judged on a part of the claims."
    return wording.of_the_years(years, view.query, view.study.years)


def _by_year(view: View, query: Query) -> Exploration:
    return view.computed(explore, [Axis(field_named(view.study, "year"))], query=query)


def _ratios_by_year(view: View, chosen: Exploration, years: Yearly) -> Iterator[Block]:
    lines = [_by_year(view, query) for query in _query_of_each_line(view)]
    exhibit = by_year_exhibit(view.study, lines, chosen, years.unusual)
    pickers = unusual_years.declaring(view)
    if years.unusual:
        pickers.append(unusual_years.leaving_out(view, years.unusual))
    yield Card(exhibit, pickers)
    yield Card(replace(exhibit, name="trend-table", title="The figures by year", figure=None), folded=True)


def _query_of_each_line(view: View) -> Iterator[Query]:
    """The view's query on improved and on unimproved expected, where the study can serve them."""
    for basis in view.study.bases:
        if basis.by != view.query.basis:
            continue
        query = replace(view.query, improvement=basis.improved)
        if not capabilities.why_no_method(view.study, query.method, query.measure):
            yield query


def _rolling_verdict(view: View, window: int) -> Iterator[Block]:
    years = comparison.selected_years(view.study, view.query)
    length = window or comparison.default_window(years)
    picker = _window_picker(view, years, length)
    try:
        windows = view.computed(comparison.rolling, length)
    except InputError as problem:
        yield panel("The verdict on a rolling window of years", html.P(str(problem)), controls.toolbar(picker))
        return
    answer = f"{compared.rolling_answer(windows, length)}. {compared.all_years_answer(view.review)}."
    yield html.P(answer, className="card lead")
    yield Card(compared.rolling_exhibit(view.study, view.review, windows), [picker], with_table=True)
    yield Card(compared.rolling_ratio_exhibit(view.study, view.review, windows), folded=True)


def _window_picker(view: View, years: Sequence[int], chosen: int) -> Component:
    longest = min(len(years), _LONGEST_WINDOW_OFFERED)
    options = [
        controls.option(view, formats.counted(length, "year"), {"window": str(length)}, chosen=length == chosen)
        for length in sorted({*range(1, longest + 1), chosen})
    ]
    return controls.group("Window", options)


def _improvement_by_age(view: View, measured: Improvement) -> Iterator[Block]:
    for exhibit in rates_exhibits(view.study, measured):
        yield Card(exhibit, half=True)
    download = controls.download("Download as a scale", view.download("download/scale.csv"))
    yield keeping_panel(view, "keep-scale", download)


def _with_and_without_improvement(view: View) -> Iterator[Block]:
    """What the scale in expected does to the verdict."""
    try:
        both = view.computed(comparison.with_and_without_improvement)
    except Unavailable as why:
        yield notices.unavailable(view, "With improvement against without", why)
        return
    summary = compared.improvement_exhibit(view.study, both)
    yield Card(summary, folded=True)
    for grid in compared.improvement_grids(view.study, both):
        yield Card(grid, folded=True)
    changes = compared.changed_cells("improvement-changes", "Cells that changed position", summary.caption, both)
    yield Card(changes, folded=True)
