"""Other tables: one study on several expected tables, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from analytics.comparison import on_each_table
from analytics.errors import InputError, Unavailable
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.store.table_catalogue import table_choices
from analytics.terms.spelling import split_terms
from components.exhibits.comparison import tables_answer, tables_exhibit
from components.exhibits.review import grid_exhibit
from components.pages.parts import needs
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card

_MOST_TABLES = 6
_FLATTERS = "A table that was fitted to these data passes more cells here than it would on others."


def content(view: View) -> Iterator[Block]:
    if why_not := needs.more_than_whole_cells(view):
        raise Unavailable(why_not)
    names = split_terms(view.params.get("tables", ""))
    yield controls.toolbar(_picker(view, names), html.Span("Add your own on the Data page.", className="hint"))

    studies = [view.study, *_on_other_tables(view, names)]
    reviews = view.site.results.of(on_each_table, studies, view.query)
    if len(reviews) > 1:
        yield answer_banner(tables_answer(reviews), _FLATTERS)
    else:
        yield verdict_banner(reviews[0])
    yield Card(tables_exhibit(studies, reviews))
    for number, (study, reviewed) in enumerate(zip(studies, reviews, strict=True), start=1):
        title = f"{study.table}. {verdict.headline(reviewed)}"
        yield Card(replace(grid_exhibit(study, reviewed), name=f"table-grid-{number}", title=title))


def _picker(view: View, names: Sequence[str]) -> Component:
    others = {name: label for name, label in table_choices(view.site.library).items() if label != view.study.table}
    chosen = [name for name in names if name in others]
    label = f"Compare {view.study.table} with"
    return controls.dropdown(label, "tables", others, chosen, placeholder="Choose tables", debounce=True)


def _on_other_tables(view: View, names: Sequence[str]) -> list[Study]:
    """The study restated on each table. One that cannot be used is left out, and noted among the view's problems."""
    if len(names) > _MOST_TABLES:
        view.problems.append(InputError(f"Only the first {_MOST_TABLES} tables are compared."))
    studies = []
    for name in names[:_MOST_TABLES]:
        try:
            studies.append(view.site.on_table(view.stored, name, view.query.scale))
        except InputError as problem:
            view.problems.append(problem)
    return studies
