"""New table: a graduation of the study's own experience, the evidence for it, and keeping it."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.graduate import Graduation, graduate
from analytics.graduating.rates import SMOOTHINGS
from analytics.sentences import new_table as sentences
from analytics.tables import shape
from analytics.tables.rates import TableSet
from analytics.terms import formats
from components.exhibits import graduation as exhibits
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import banner
from components.widgets.card import Block, Card, Later, panel
from components.widgets.upload import keeping_panel

_SMOOTHINGS = dict(zip(SMOOTHINGS, ("Chosen by the data", "Smoother", "Closer"), strict=True))
_UNUSUAL_YEARS = {"all": "Included", "usual": "Left out"}
# The slices that show until others are chosen.
_USUAL_LIVES = ("m,ns", "m,u")  # In a smoker-distinct table, and in a unismoke one.
_USUAL_AGE = 45
_USUAL_DURATION = 10
_FLATTERS = "The count of cells is on the data that it was fitted to, and so flatters."


def content(view: View) -> Iterator[Block]:
    yield controls.toolbar(*fit_pickers(view))
    yield Later("new-table", "Fitting the new table", lambda: _fitted(view))


def fit_pickers(view: View) -> Iterator[Component]:
    """A control for each setting of the fit. Does it matter? shows them too."""
    yield controls.segmented(
        view, "Smoothing of the fit", "smoothing", _SMOOTHINGS, view.choice("smoothing", _SMOOTHINGS)
    )
    fit_years = view.choice("fit_years", _UNUSUAL_YEARS)
    if view.review.unusual_years:
        yield controls.segmented(view, "Unusual years", "fit_years", _UNUSUAL_YEARS, fit_years)


def table(view: View) -> TableSet:
    return _graduation(view).tables


def _graduation(view: View) -> Graduation:
    return view.slowly_computed(graduate, *_fit_settings(view), query=view.query.unadjusted())


def _fit_settings(view: View) -> tuple[str, bool]:
    """The smoothing, and whether unusual years are left out."""
    smoothing = view.choice("smoothing", _SMOOTHINGS)
    leave_out_unusual_years = view.choice("fit_years", _UNUSUAL_YEARS) == "usual"
    return smoothing, leave_out_unusual_years


def _fitted(view: View) -> Iterator[Block]:
    study = view.study
    graduation = _graduation(view)
    if graduation.discord:
        yield notices.caveat(sentences.discord(graduation))
    yield _banner(view, graduation)
    if about_the_mix := sentences.about_the_mix(study, graduation):
        yield notices.with_remedies(view, about_the_mix)
    if departures := sentences.where_it_departs(graduation):
        yield notices.caveat(" ".join(departures))
    yield Card(exhibits.ratio_exhibit(study, graduation))
    if graduation.netted_fields:
        yield Card(exhibits.factors_exhibit(study, graduation))
    if graduation.overruled.any():
        yield Card(exhibits.overruled_exhibit(study, graduation))

    onward = controls.link(view, "Project it, load it and value it", {"view": "values", "of": "new"}, "button")
    yield keeping_panel(view, "keep-table", *controls.table_downloads(view), onward)
    yield from _slices(view, graduation)
    yield Card(exhibits.soundness_exhibit(study, graduation))
    facts = [fact for fact in sentences.about_the_fit(graduation) if fact not in departures]
    yield panel("What it rests on", html.Ul([html.Li(fact) for fact in facts]))
    yield Card(exhibits.residuals_exhibit(study, graduation), folded=True)
    for grid in reversed(exhibits.grids(study, graduation)):  # The new table's first.
        yield Card(grid, folded=True)


def _banner(view: View, graduation: Graduation) -> Component:
    figures = {
        "A/E, old": formats.percent(graduation.before.total["ae"]),
        "A/E, new": formats.percent(graduation.after.total["ae"]),
        "Parameters": formats.whole(graduation.parameters),
    }
    said = [sentences.extent(graduation)]
    if graduation.seen.approximate:
        said.append(sentences.APPROXIMATE)
    if graduation.after.trigger.tested:
        said.append(_FLATTERS)
    fair_test = controls.link(view, "The recommendation", {"page": "adjust", "view": "advice"})
    detail = [" ".join(said), " ", fair_test, " tests a new table on data that it was not fitted to."]
    return banner("", sentences.headline(graduation), detail, figures)


def _usual_duration(graduation: Graduation) -> int:
    """If the usual one has no data, the one with the most."""
    by_duration = graduation.effective_deaths.sum(axis=(0, 1))
    return _USUAL_DURATION if by_duration[_USUAL_DURATION - 1] else int(by_duration.argmax()) + 1


def _slices(view: View, graduation: Graduation) -> Iterator[Block]:
    """The rates along one issue age and along one duration, for one of the groups that were fitted."""
    groups = {",".join(lives).lower(): group for group, lives in enumerate(graduation.groups)}
    usual_first = sorted(groups, key=lambda lives: lives not in _USUAL_LIVES)
    labels = {lives: exhibits.lives_labels(graduation)[groups[lives]] for lives in usual_first}
    lives = view.choice("lives", labels)
    age = view.whole_number("at_age", _USUAL_AGE, low=shape.YOUNGEST, high=shape.OLDEST, called="issue age")
    duration = view.whole_number(
        "at_duration", _usual_duration(graduation), low=1, high=shape.COLUMNS, called="duration"
    )
    yield controls.toolbar(
        controls.segmented(view, "Slices for", "lives", labels, lives),
        controls.text_box("Issue age", "at_age", str(age)),
        controls.text_box("Duration", "at_duration", str(duration)),
    )
    yield Card(exhibits.slice_exhibit(view.study, graduation, groups[lives], issue_age=age), half=True)
    yield Card(exhibits.slice_exhibit(view.study, graduation, groups[lives], duration=duration), half=True)
