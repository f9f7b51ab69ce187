"""New table: the graduation, the evidence for it, and keeping it."""

from collections.abc import Iterator

from dash import html

from analytics.errors import Unavailable
from analytics.graduate import Decision, Graduation, decide, graduate
from analytics.graduating.rates import SMOOTHINGS
from analytics.query import Query
from analytics.sentences import new_table
from analytics.store.study import Study
from analytics.tables import shape
from analytics.terms import formats
from components.exhibits import graduation as exhibits
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import banner
from components.widgets.card import Block, Card, Later, panel
from components.widgets.upload import keeping_panel

_SMOOTHINGS = dict(zip(SMOOTHINGS, ("Chosen by the data", "Smoother", "Closer"), strict=True))
_YEARS = {"all": "Included", "usual": "Left out"}
_LIVES = {
    ",".join(lives).lower(): group for group, lives in sorted(enumerate(shape.GROUPS), key=lambda pair: pair[0] != 1)
}
_USUAL_AGE, _USUAL_DURATION = 45, 10
_FLATTERS = "That count is on the data that it was fitted to, and so flatters. The fair test follows."


def content(view: View) -> Iterator[Block]:
    smoothing, years = view.choice("smoothing", _SMOOTHINGS), view.choice("fit_years", _YEARS)
    yield controls.toolbar(
        controls.segmented(view, "Smoothing", "smoothing", _SMOOTHINGS, smoothing),
        controls.segmented(view, "Unusual years", "fit_years", _YEARS, years) if view.review.unusual_years else None,
    )
    yield Later("new-table", "Fitting the new table", lambda: _fitted(view))


def graduated(view: View) -> Graduation:
    return view.computed(graduate, *_settings(view), query=view.query.unadjusted())


def _settings(view: View) -> tuple[str, bool]:
    return view.choice("smoothing", _SMOOTHINGS), view.choice("fit_years", _YEARS) == "usual"


def _fitted(view: View) -> Iterator[Block]:
    made, study = graduated(view), view.study
    figures = {
        "A/E, old": formats.percent(made.before.total["ae"]),
        "A/E, new": formats.percent(made.after.total["ae"]),
    }
    figures |= {"Parameters": formats.whole(made.parameters)}
    flatters = _FLATTERS if made.after.trigger.tested else ""
    if made.discord:
        yield notices.caveat(new_table.discord(made))
    yield banner("", new_table.headline(made), f"{flatters} {new_table.APPROXIMATE * made.seen.approximate}", figures)
    yield Card(exhibits.ratio_exhibit(study, made))
    yield Later(
        "fair-test", "Testing the three choices on data that they were not fitted to", lambda: _decision(view, made)
    )
    onward = controls.link(view, "Project it, load it and value it", {"view": "values", "of": "new"}, "button")
    yield keeping_panel(view, "keep-table", *controls.table_downloads(view), onward)
    lives = view.choice("lives", _LIVES)
    age = int(view.number("at_age", _USUAL_AGE, shape.YOUNGEST, shape.OLDEST))
    duration = int(view.number("at_duration", _USUAL_DURATION, 1, shape.COLUMNS))
    yield controls.toolbar(
        controls.segmented(
            view, "Slices for", "lives", {key: exhibits.LIVES[group] for key, group in _LIVES.items()}, lives
        ),
        controls.text_box("Issue age", "at_age", str(age)),
        controls.text_box("Duration", "at_duration", str(duration)),
    )
    yield Card(exhibits.slice_exhibit(study, made, _LIVES[lives], issue_age=age), half=True)
    yield Card(exhibits.slice_exhibit(study, made, _LIVES[lives], duration=duration), half=True)
    yield Card(exhibits.soundness_exhibit(study, made))
    yield panel("What it rests on", html.Ul(list(map(html.Li, new_table.about_the_fit(made)))))
    yield Card(exhibits.residuals_exhibit(study, made), folded=True)
    yield from (Card(grid, folded=True) for grid in reversed(exhibits.grids(study, made)))


def _decision(view: View, made: Graduation) -> Iterator[Block]:
    def decided(study: Study, query: Query, *settings: object) -> Decision:
        return decide(study, made)

    try:
        decision = view.computed(decided, *_settings(view), query=view.query.unadjusted())
    except Unavailable as why:
        yield notices.caveat(f"The new table could not be tested on data that it was not fitted to. {why}")
        return
    yield html.P(new_table.decision_sentence(decision), className="card lead")
    yield Card(exhibits.decision_exhibit(view.study, made, decision))
