"""The standard book: the review that the committee reads, on any selection."""

from collections.abc import Iterator

from analytics.books.book import Book, Page
from analytics.errors import InputError
from analytics.filters import selection_phrase
from analytics.sentences import verdict
from analytics.store import capabilities
from components.reporting.links import read_link
from components.reporting.passages import SUMMARY
from components.viewing.addresses import as_written
from components.viewing.view import View

_BREAKDOWNS = (("sex", "smoker"), ("face_band",), ("year",))


def standard_book(view: View) -> Book:
    """It has the pages that the view's study can serve. Its title leaves out the study, so that a rerun can keep it."""
    query = view.query
    if query.part_of_claims:
        raise InputError("A review tests the table against all the claims. Remove the filter that divides them.")
    title = f"Review of {verdict.subject(view.study.table, query.unadjusted())}"
    if query.filters:
        title += f", for {selection_phrase(query.filters)} only"

    search = as_written(view.served_params_as_given.items(), view.contested_names)
    pages = [
        Page(read_link(f"/{address}&{search}").text, exhibit, id=f"standard-{number}", appendix=appendix)
        for number, (address, exhibit, appendix) in enumerate(_contents(view), start=1)
    ]
    return Book(title, tuple(pages), view.study.name)


def _contents(view: View) -> Iterator[tuple[str, str, bool]]:
    """Each page's address, its exhibit, and whether it is in the appendix."""
    for address, exhibit in _body(view):
        yield address, exhibit, False
    if view.review.trigger.tested:
        yield "trigger?", "fit", True
    for passage in ("data-and-checks", "settings", "method", "audit-trail", "every-cell"):
        yield "?", passage, True


def _body(view: View) -> Iterator[tuple[str, str]]:
    study = view.study
    trigger = view.review.trigger
    yield "?", SUMMARY
    yield "?", "findings"
    if trigger.tested and not study.whole_cells:
        yield "?", "challenges"
    yield "?", "positions"
    for fields in _BREAKDOWNS:
        if all(name in study.fields for name in fields) and any(len(study.domains[name]) > 1 for name in fields):
            yield f"explore?rows={','.join(fields)}", "picture-and-table"
    if trigger.tested:
        yield "trigger?", "pass-shares"
        yield "trigger?", "clusters"
        if len({basis.improved for basis in study.bases if basis.by == view.query.basis}) == 2:
            yield "?", "with-and-without"
    if not capabilities.why_no_mix(study, view.query):
        yield "?", "causes"
    if study.class_map:
        yield "?", "classes"
    if view.query.scenario:
        yield "?", "the-scenario"
    if trigger.breached and not study.whole_cells and not study.class_map:
        yield "?", "a-new-table"
    yield "?", "limitations"
