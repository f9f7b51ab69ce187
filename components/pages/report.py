"""Report: the book in hand, to edit, rerun and download. The browser holds the book: see assets/report_page.js."""

from collections.abc import Iterator

from analytics.query import filter_param
from analytics.sentences import verdict
from analytics.terms import formats
from components.viewing.addresses import as_written
from components.viewing.view import View
from components.widgets.card import Block
from components.widgets.static import element


def content(view: View) -> Iterator[Block]:
    standard = {
        "search": as_written(view.served_params, view.contested_names),
        "selection": verdict.caption(view.study, view.query),
    }
    studies = list(view.site.choices().items())
    yield element("ReportPage", studies=studies, standard=standard, arrivedWith=_filters_as_a_choice(view))


def _filters_as_a_choice(view: View) -> dict[str, str] | None:
    """The filters that the user came with, as a selection that the HTML file could offer."""
    filters = view.chosen.filters
    if not filters:
        return None
    label = "; ".join(formats.sentence_case(f"{chosen.field.noun}: {chosen.words}") for chosen in filters)
    params = [(filter_param(chosen.field.name), chosen.link_text) for chosen in filters]
    return {"label": label, "query": as_written(params, view.contested_names)}
