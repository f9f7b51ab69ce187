"""What leads "The verdict" when few of the claims are in credible cells: what the data can say all the same."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.broad_groups import broad_groups, is_small
from analytics.errors import InputError
from analytics.query import filter_param
from analytics.reading import read_query
from analytics.sentences import broad_groups as sentences
from analytics.store import published
from analytics.store.library import DEMO
from analytics.store.study import Study
from analytics.terms.fields import GRID
from components.exhibits.broad_groups import broad_groups_exhibit
from components.viewing.comparing import this_view_against
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import banner, headline_figures
from components.widgets.card import Block, Card

_MOST_STUDIES_OFFERED = 3


def content(view: View) -> Iterator[Block]:
    """Nothing, unless the selection is small."""
    reviewed = view.review
    if not is_small(reviewed):
        return
    found = view.computed(broad_groups, reviewed.dispersion)
    figures = headline_figures(found.total, view.query)
    yield banner("", sentences.headline(found, reviewed), sentences.detail(found, reviewed), figures)
    if links := _comparisons(view):
        yield html.Div([html.Span("Compare at the same mix with"), *links], className="next")
    if found.groups:
        yield Card(broad_groups_exhibit(view.study, found))


def _comparisons(view: View) -> list[Component]:
    offers = [(study.label, {"study": study.name}) for study in _larger_studies(view)[:_MOST_STUDIES_OFFERED]]
    # At the same mix, a selection by these fields alone would only be set against itself.
    if any(chosen.field.name not in (*GRID, "attained_age") for chosen in view.chosen.filters):
        no_filters = {filter_param(chosen.field.name): "" for chosen in view.chosen.filters}
        offers.insert(0, ("The whole of this study", no_filters))
    return [controls.link(view, label, this_view_against(changes), "button") for label, changes in offers]


def _larger_studies(view: View) -> list[Study]:
    """Those with more deaths that can serve this view as it is. Real ones come first, and the largest of them."""
    library = view.site.library
    studies = [published.published_study()]
    for name in dict.fromkeys([*(entry.name for entry in library.imported()), DEMO]):
        try:
            studies.append(library.open(name))
        except InputError:
            continue  # It is damaged or not yet built, and the Data page says so.
    larger = [study for study in studies if _deaths(study) > _deaths(view.stored) and _serves(view, study)]
    return sorted(larger, key=lambda study: (study.synthetic, -_deaths(study)))


def _deaths(study: Study) -> float:
    if study.manifest:
        return study.manifest.total("deaths")
    return float(published.published_frame()["deaths"].sum())


def _serves(view: View, study: Study) -> bool:
    """Whether it can take the view's filters and settings, on the same table and basis."""
    try:
        restated = view.site.on_table(study, view.chosen.table, view.chosen.scale)
    except InputError:
        return False
    reading = read_query(restated, view.chosen.explicit_params())
    return not reading.problems and restated.table == view.study.table and reading.query.measure == view.query.measure
