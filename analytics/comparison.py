"""Two reviews of the same cells: two intervals, two bases, two periods, two studies, or before and after."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from analytics.errors import EmptySelection, InputError, Unavailable, quoted
from analytics.filters import Filter
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import Review, rejudged, review
from analytics.stats.cells import Cell
from analytics.store import capabilities, published
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import Basis

DEFAULT_WINDOW = 3


@dataclass(frozen=True)
class Comparison:
    labels: tuple[str, str]
    reviews: tuple[Review, Review]
    caveat: str = ""

    @cached_property
    def _placed(self) -> list[dict[int, dict[str, Any]]]:
        return [{record["cell"]: record for record in side.records if record["position"]} for side in self.reviews]

    @property
    def unplaced(self) -> int:
        """How many cells cannot be compared, for want of data or of an interval on a side."""
        first, second = self._placed
        return len({cell for side in self.reviews for cell in side.cells["cell"]} - (first.keys() & second.keys()))

    @cached_property
    def changed(self) -> list[dict[str, Any]]:
        """The cells whose position differs. The keys of their figures end in _first and _second."""
        first, second = self._placed
        return [
            Cell.of(first[cell])._asdict()
            | {
                f"{name}_{side}": value
                for side, by_cell in (("first", first), ("second", second))
                for name, value in by_cell[cell].items()
            }
            for cell in first
            if cell in second and first[cell]["position"] != second[cell]["position"]
        ]


def _on_same_cells(study: Study, first: Query, second: Query, labels: tuple[str, str]) -> Comparison:
    reviewed = review(study, first)
    return Comparison(labels, (reviewed, review(study, second, reviewed.boundaries)))


def normal_against_gamma(study: Study, reviewed: Review) -> Comparison:
    if why := capabilities.why_no_method(study, "gamma", reviewed.query.measure):
        raise Unavailable(why)
    return Comparison(("Normal", "Gamma"), (rejudged(study, reviewed, "normal"), rejudged(study, reviewed, "gamma")))


def with_and_without_improvement(study: Study, query: Query) -> Comparison:
    """The query's own basis comes first, and cuts the cells."""
    other = replace(query, improvement=not query.improvement)
    why = capabilities.why_no_basis(study, Basis(other.basis, other.improvement))
    if why := why or capabilities.why_no_method(study, other.method, other.measure):
        raise Unavailable(why)
    first, second = ("With improvement" if side.improvement else "Without improvement" for side in (query, other))
    return _on_same_cells(study, query, other, (first, second))


def before_and_after(study: Study, query: Query, reviewing: Callable[[Study, Query], Review] = review) -> Comparison:
    """A scenario moves no cell's edges, so two plain reviews, which a caller may have kept, are on the same cells."""
    return Comparison(("Before", "After"), (reviewing(study, query.unadjusted()), reviewing(study, query)))


def on_each_table(studies: Sequence[Study], query: Query) -> list[Review]:
    """One study on several tables, all on the cells of the first."""
    first = review(studies[0], query)
    return [first, *(review(study, query, first.boundaries) for study in studies[1:])]


def selected_years(study: Study, query: Query) -> list[int]:
    if why := capabilities.why_no_field(study, "year"):
        raise Unavailable(why)
    return [year for year in study.years if all(f.admits(year) for f in query.filters if f.field.name == "year")]


def in_years(query: Query, years: list[int]) -> Query:
    return query.without("year").narrowed(Filter.parse(FIELDS["year"], ",".join(map(str, years))))


def halves(study: Study, query: Query) -> tuple[list[int], list[int]]:
    years = selected_years(study, query)
    if len(years) < 2:
        raise Unavailable("That needs two observation years or more, and the selection has fewer.")
    return years[: (len(years) + 1) // 2], years[(len(years) + 1) // 2 :]


def two_periods(study: Study, query: Query, periods: str = "") -> Comparison:
    """`periods` reads '2012..2015,2016..2019'. Without it, the earlier years stand against the later."""
    if periods and not capabilities.why_no_field(study, "year"):
        if periods.count(",") != 1:
            raise InputError(f"Cannot read the periods {quoted(periods)}. Give two, as in 2012..2015,2016..2019.")
        sides = [query.without("year").narrowed(Filter.parse(FIELDS["year"], text)) for text in periods.split(",")]
    else:
        sides = [in_years(query, years) for years in halves(study, query)]
    first, second = sides
    both = _on_same_cells(study, first, second, (first.filters[-1].words, second.filters[-1].words))
    if shared := selected_years(study, first.narrowed(second.filters[-1])):
        years = in_years(query, shared).filters[-1].words
        return replace(both, caveat=f"Both periods hold {years}, so they share data and will tend to agree.")
    return both


def two_studies(study: Study, query: Query, other: Study) -> Comparison:
    """On the first study's cells, or on the report's if either study has no others."""
    reading = read_query(other, query.params())
    if reading.problems or reading.query.measure != query.measure:
        why = reading.problems[0] if reading.problems else capabilities.why_no_basis(other, query.measure)
        raise Unavailable(f"The two studies cannot be compared on this query. {why}")
    first = review(study, query, published.report_cells() if other.whole_cells else None)
    return Comparison((study.label, other.label), (first, review(other, reading.query, first.boundaries)))


def default_window(years: Sequence[int]) -> int:
    return min(DEFAULT_WINDOW, max(len(years) - 1, 1))


def rolling(study: Study, query: Query, window: int) -> list[tuple[str, Review]]:
    """A review of each run of `window` consecutive years that holds data."""
    years = selected_years(study, query)
    runs = [list(range(year, year + window)) for year in years if {*range(year, year + window)} <= {*years}]
    reviews = []
    for run in runs:
        try:
            reviews.append((formats.span(run[0], run[-1]), review(study, in_years(query, run))))
        except EmptySelection:
            continue
    if not reviews:
        raise InputError(f"The selection has no {formats.counted(window, 'year')} in a row. Choose a shorter window.")
    return reviews
