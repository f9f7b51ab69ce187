"""Tables: one study on several expected tables, side by side."""

from collections.abc import Iterator
from dataclasses import replace

from dash import html

from analytics.comparison import on_each_table
from analytics.errors import InputError, Unavailable
from analytics.restating.on_table import why_no_other_table
from analytics.sentences import verdict
from analytics.store.table_catalogue import table_choices
from analytics.terms.spelling import split_terms
from components.exhibits.comparison import tables_answer, tables_exhibit
from components.exhibits.review import grid_exhibit
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card

_MOST_TABLES = 6
_FLATTERS = "A table that was fitted to these data passes more cells here than it would on others."


def content(view: View) -> Iterator[Block]:
    if view.study.whole_cells:
        raise Unavailable(why_no_other_table(view.study))
    names = split_terms(view.params.get("tables", ""))
    choices = {key: label for key, label in table_choices(view.site.library).items() if label != view.study.table}
    picker = controls.dropdown(
        f"Compare {view.study.table} with",
        "tables",
        choices,
        [name for name in names if name in choices],
        placeholder="Choose tables",
        debounce=True,
    )
    yield controls.toolbar(picker, html.Span("Add your own on the Data page.", className="hint"))
    if len(names) > _MOST_TABLES:
        view.problems.append(InputError(f"Only the first {_MOST_TABLES} tables are compared."))
    studies = [view.study]
    for name in names[:_MOST_TABLES]:
        try:
            studies.append(view.site.on_table(view.stored, name, view.query.scale))
        except InputError as problem:
            view.problems.append(problem)
    reviews = view.site.results.of(on_each_table, studies, view.query)
    yield answer_banner(tables_answer(reviews), _FLATTERS) if len(reviews) > 1 else verdict_banner(reviews[0])
    yield Card(tables_exhibit(studies, reviews))
    for place, (study, reviewed) in enumerate(zip(studies, reviews, strict=True), start=1):
        title = f"{study.table}. {verdict.headline(reviewed)}"
        yield Card(replace(grid_exhibit(study, reviewed), name=f"table-grid-{place}", title=title))
