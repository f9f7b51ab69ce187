"""Compare: any two selections, studies, tables or tests, with the ratio of their A/Es."""

from collections.abc import Iterator
from functools import partial

from dash import html

from analytics import comparison
from analytics.compare import Compared, compare
from analytics.comparing.bridge import bridge, why_no_bridge
from analytics.comparing.notes import field_nouns
from analytics.errors import InputError, Unavailable
from analytics.explaining.shift import between_periods, mix_fields
from analytics.sentences import compared as sentences
from analytics.sentences.bridge import bridge_sentence
from analytics.sentences.shift import shift_sentence
from analytics.store.caveats import caveats
from analytics.terms import formats
from components.exhibits import compared as exhibits
from components.exhibits.bridge import bridge_exhibit
from components.exhibits.comparison import tables_answer, tables_exhibit
from components.exhibits.review import grid_exhibit
from components.pages.parts.compare_controls import compare_controls
from components.viewing.two_sides import TwoSides, other_tables, read_sides
from components.viewing.view import View
from components.widgets import notices
from components.widgets.banner import answer_banner, banner, verdict_banner
from components.widgets.card import Block, Card, Later

_FLATTERS = "A table that was fitted to these data passes more cells here than it would on others."
_SCATTER = "Unlike the ratio’s limits, those of mortality allow for the scatter between years."
_PINNED = (
    "This view is pinned as the second side. Now change any filter or setting on the left, or the study above, "
    "and the two are compared."
)


def content(view: View) -> Iterator[Block]:
    try:
        both = read_sides(view)
    except InputError as problem:
        yield compare_controls(view, None)
        if isinstance(problem, Unavailable):  # What a study lacks is no fault of the user's.
            yield notices.caveat(problem.message)
        else:
            yield notices.problem(view, problem, stops_page=True)
        yield from _one_side(view)
        return

    yield compare_controls(view, both)
    if both.are_the_same:
        yield html.P(_PINNED, className="card lead")
        yield from _one_side(view)
        return

    if tables := other_tables(view):
        yield from _ranking(view, tables)
    yield from _comparison(both)


def _one_side(view: View) -> Iterator[Block]:
    yield verdict_banner(view)
    yield Card(grid_exhibit(view.study, view.review))


def _comparison(both: TwoSides) -> Iterator[Block]:
    view = both.page
    first, second = both.sides
    compared = view.site.results.of(compare, first, second)
    yield banner("", sentences.headline(compared), sentences.detail(compared), exhibits.headline_figures(compared))
    own_caveats = caveats(first.study, first.query)
    for caveat in (*both.second.notes, *caveats(second.study, second.query)):
        if caveat not in (*own_caveats, *view.notes):
            yield notices.caveat(f"{compared.labels[1]}: {caveat}")

    links = _links(both, compared)
    if compared.on_common_cells:
        yield Card(exhibits.grids_exhibit(first, second, compared, links))
    yield Card(exhibits.summary_exhibit(first, second, compared))
    if first.study.name != second.study.name:
        yield Later("bridge", "Building the bridge between the studies", partial(_since_last_year, both))
    elif _are_two_periods(both):
        yield Later("shift", "Splitting the change into mix and mortality", partial(_mix_and_mortality, both))
    if compared.cells:
        yield Card(exhibits.changes_exhibit(first, second, compared, links), folded=True)
        yield Card(exhibits.cells_exhibit(first, second, compared, links), folded=True)


def _links(both: TwoSides, compared: Compared) -> exhibits.Links:
    first, second = [
        partial(both.link_to_cell, side, {cell[1:]: cell for cell in reviewed.boundaries})
        for side, reviewed in zip((both.first, both.second), compared.reviews, strict=True)
    ]
    return exhibits.Links(first, second, both.link_to_both)


def _since_last_year(both: TwoSides) -> Iterator[Block]:
    first, second = both.sides
    if why := why_no_bridge(first, second):
        yield notices.caveat(why)
        return
    found = both.page.site.results.of(bridge, first, second)
    if found:
        yield html.P(bridge_sentence(found), className="card lead")
        yield Card(bridge_exhibit(first, second, found))


def _are_two_periods(both: TwoSides) -> bool:
    """Whether the sides differ only in their years, and all of one's come before the other's."""
    first, second = both.sides
    if first.study != second.study or not first.study.years:
        return False
    if first.query.without("year") != second.query.without("year"):
        return False
    earlier, later = sorted(comparison.selected_years(side.study, side.query) for side in both.sides)
    return earlier[-1] < later[0]


def _mix_and_mortality(both: TwoSides) -> Iterator[Block]:
    periods = sorted(comparison.selected_years(side.study, side.query) for side in both.sides)
    query = both.first.query.without("year")
    earlier, later = [comparison.in_years(query, years) for years in periods]
    if shift := both.first.computed(between_periods, earlier, later, query=query):
        fields = formats.listed(field_nouns(*both.sides, mix_fields(query, both.first.study)))
        yield html.P(f"{shift_sentence(shift)} This mix is of {fields}. {_SCATTER}", className="card lead")


def _ranking(view: View, tables: list[str]) -> Iterator[Block]:
    studies = [view.study, *(view.site.on_table(view.stored, name, view.query.scale) for name in tables)]
    reviews = view.site.results.of(comparison.on_each_table, studies, view.query)
    yield answer_banner(tables_answer(reviews), _FLATTERS)
    yield Card(tables_exhibit(studies, reviews))
