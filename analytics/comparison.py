"""Two reviews side by side: two intervals, two bases, two periods, two studies, or before and after."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from analytics.errors import EmptySelection, InputError, Remedy, Unavailable, quoted
from analytics.filters import Filter
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import Review, rejudged, review
from analytics.stats.cells import Cell
from analytics.store import capabilities, published
from analytics.store.caveats import ASSUMED_SKEWNESS, assumes_skewness
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms import formats
from analytics.terms.fields import FIELDS

DEFAULT_WINDOW = 3


@dataclass(frozen=True)
class Comparison:
    labels: tuple[str, str]
    reviews: tuple[Review, Review]  # Each on its own cells, and so with its one verdict.
    caveat: str = ""
    regrouped: tuple[Review, Review] | None = None  # Both on one set of cells, if their own differ.

    @property
    def on_same_cells(self) -> tuple[Review, Review]:
        """For setting cell against cell. Their triggers are no verdicts."""
        return self.regrouped or self.reviews

    @cached_property
    def _with_positions(self) -> list[dict[int, dict[str, Any]]]:
        """For each side, the results of its cells that have a position, by cell number."""
        return [
            {record["cell"]: record for record in side.records if record["position"]} for side in self.on_same_cells
        ]

    @property
    def unplaced(self) -> int:
        """How many cells cannot be compared, for want of data or of an interval on a side."""
        first, second = self._with_positions
        on_either_side = {cell for side in self.on_same_cells for cell in side.cells["cell"]}
        return len(on_either_side - (first.keys() & second.keys()))

    @cached_property
    def changed(self) -> list[dict[str, Any]]:
        """The cells whose position differs. The keys of their figures end in _first and _second."""
        first, second = self._with_positions
        changed = []
        for cell in first:
            if cell in second and first[cell]["position"] != second[cell]["position"]:
                line = Cell.of(first[cell])._asdict()
                line |= {f"{name}_first": value for name, value in first[cell].items()}
                line |= {f"{name}_second": value for name, value in second[cell].items()}
                changed.append(line)
        return changed


def _side_by_side(labels: tuple[str, str], studies: tuple[Study, Study], queries: tuple[Query, Query]) -> Comparison:
    """Cell is set against cell on the first side's cells, or on the report's if the second study has no others."""
    first, second = map(review, studies, queries)
    cells = published.report_cells() if studies[1].whole_cells else first.boundaries
    if first.boundaries == second.boundaries:
        return Comparison(labels, (first, second))
    one, other = (
        own if own.boundaries == cells else review(study, own.query, cells)
        for study, own in zip(studies, (first, second), strict=True)
    )
    return Comparison(labels, (first, second), regrouped=(one, other))


def normal_against_gamma(study: Study, reviewed: Review) -> Comparison:
    """A review's cells under each of the two intervals.

    >>> from analytics.studies import open_study
    >>> demo = open_study("demo")
    >>> normal_against_gamma(demo, review(demo, Query())).labels
    ('Normal', 'Gamma')
    """
    if why := capabilities.why_no_method(study, "gamma", reviewed.query.measure):
        raise Unavailable(why)
    reviews = (rejudged(study, reviewed, "normal"), rejudged(study, reviewed, "gamma"))
    return Comparison(("Normal", "Gamma"), reviews, ASSUMED_SKEWNESS if assumes_skewness(study, "gamma") else "")


def with_and_without_improvement(study: Study, query: Query) -> Comparison:
    """The query's own basis comes first.

    >>> from analytics.studies import open_study
    >>> with_and_without_improvement(open_study("demo"), Query()).labels
    ('With improvement', 'Without improvement')
    """
    other = replace(query, improvement=not query.improvement)
    why = capabilities.why_no_basis(study, other.measure)
    why = why or capabilities.why_no_method(study, other.method, other.measure)
    if why:
        raise Unavailable(why)
    labels = {True: "With improvement", False: "Without improvement"}
    return _side_by_side((labels[query.improvement], labels[other.improvement]), (study, study), (query, other))


def before_and_after(study: Study, query: Query, reviewing: Callable[[Study, Query], Review] = review) -> Comparison:
    """Without the query's scenario, and with it.

    A scenario moves no cell's edges, so two plain reviews, which `reviewing` may have kept, are on the same cells.

    >>> from analytics.reading import make_query
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> before, after = before_and_after(study, make_query(study, adjust="factor:0.5")).reviews
    >>> round(after.total["ae"] / before.total["ae"], 6)
    2.0
    """
    return Comparison(("Before", "After"), (reviewing(study, query.unadjusted()), reviewing(study, query)))


def on_each_table(studies: Sequence[Study], query: Query) -> list[Review]:
    """One study on several tables, each on its own cells.

    >>> from analytics.studies import open_study
    >>> reviews = on_each_table([open_study("demo"), open_study("demo", table="2008 VBT")], Query())
    >>> [reviewed.table for reviewed in reviews]
    ['2015 VBT', '2008 VBT']
    """
    return [review(study, query) for study in studies]


def selected_years(study: Study, query: Query) -> list[int]:
    """The study's observation years that the query's filters admit.

    >>> from analytics.studies import open_study
    >>> selected_years(open_study("demo"), in_years(Query(), [2011, 2012, 2013]))
    [2012, 2013]
    """
    if why := capabilities.why_no_field(study, "year"):
        raise Unavailable(why)
    year_filters = [chosen for chosen in query.filters if chosen.field.name == "year"]
    return [year for year in study.years if all(chosen.admits(year) for chosen in year_filters)]


def in_years(query: Query, years: list[int]) -> Query:
    """The query with these years in place of its own. The new filter is its last.

    >>> in_years(Query(), [2015, 2016, 2019]).params()
    [('year', '2015..2016,2019')]
    """
    return query.without("year").narrowed(year_filter(years))


def year_filter(years: Sequence[int]) -> Filter:
    return Filter.parse(FIELDS["year"], ",".join(map(str, years)))


def years_held(study: Study, query: Query) -> list[int]:
    """The observation years in which the selection has rows. A review's sums serve for this."""
    found = grouped(study, query, ["year"]) if "year" in study.fields else None
    return values_of(study, found, "year").tolist() if found else []


def years_phrase(years: Sequence[int]) -> str:
    """Such as "2012–2014 and 2019"."""
    return formats.listed(formats.span(*run) for run in year_filter(years).closed_ranges)


def halves(study: Study, query: Query) -> tuple[list[int], list[int]]:
    """The earlier and the later of the selected years. An odd year in the middle counts as earlier.

    >>> from analytics.studies import open_study
    >>> halves(open_study("demo"), in_years(Query(), [2015, 2016, 2017]))
    ([2015, 2016], [2017])
    """
    years = selected_years(study, query)
    if len(years) < 2:
        raise Unavailable("That needs two observation years or more, and the selection has fewer.")
    middle = (len(years) + 1) // 2
    return years[:middle], years[middle:]


def two_periods(study: Study, query: Query, periods: str = "") -> Comparison:
    """Two runs of the selected years. Without `periods`, the earlier years stand against the later.

    >>> from analytics.studies import open_study
    >>> two_periods(open_study("demo"), Query(), "2012..2013,2018..2019").labels
    ('2012–2013', '2018–2019')
    """
    if periods and not capabilities.why_no_field(study, "year"):
        if periods.count(",") != 1:
            raise InputError(f"Cannot read the periods {quoted(periods)}. Give two, as in 2012..2015,2016..2019.")
        first, second = [in_years(query, _years_of_period(study, query, period)) for period in periods.split(",")]
    else:
        first, second = [in_years(query, years) for years in halves(study, query)]
    held = [years_held(study, period) or selected_years(study, period) for period in (first, second)]
    both = _side_by_side((years_phrase(held[0]), years_phrase(held[1])), (study, study), (first, second))
    if shared := [year for year in held[0] if year in held[1]]:
        caveat = f"Both periods hold {years_phrase(shared)}, so they share data and will tend to agree."
        return replace(both, caveat=caveat)
    return both


def _years_of_period(study: Study, query: Query, text: str) -> list[int]:
    period = Filter.parse(FIELDS["year"], text)
    selected = selected_years(study, query)
    if years := [year for year in selected if period.admits(year)]:
        return years
    held = years_phrase(selected) if selected else "none"
    raise EmptySelection(
        f"The period {period.words} has none of the selected years, which are {held}.",
        Remedy("Choose other periods", "periods"),
    )


def two_studies(study: Study, query: Query, other: Study) -> Comparison:
    """The same query on two studies.

    >>> from analytics.studies import open_study
    >>> two_studies(open_study("published"), Query(), open_study("demo")).labels
    ('Published 2009–2017', 'Demo (synthetic data)')
    """
    reading = read_query(other, query.explicit_params())
    cannot = "The two studies cannot be compared on this query."
    if reading.problems:
        raise Unavailable(f"{cannot} {reading.problems[0].message}", *reading.problems[0].remedies)
    if reading.query.measure != query.measure:
        raise Unavailable(f"{cannot} {capabilities.why_no_basis(other, query.measure)}")
    both = _side_by_side((study.label, other.label), (study, other), (query, reading.query))
    if assumes_skewness(other, query.method):
        return replace(both, caveat=f"{other.label}: {ASSUMED_SKEWNESS}")
    return both


def default_window(years: Sequence[int]) -> int:
    """Three years, or fewer if that would not leave two windows.

    >>> default_window([2017, 2018, 2019])
    2
    """
    return min(DEFAULT_WINDOW, max(len(years) - 1, 1))


def rolling(study: Study, query: Query, window: int) -> list[tuple[str, Review]]:
    """A review of each run of `window` consecutive years that holds data.

    >>> from analytics.studies import open_study
    >>> [years for years, reviewed in rolling(open_study("demo"), Query(), 7)]
    ['2012–2018', '2013–2019']
    """
    years = selected_years(study, query)
    reviews = []
    for first in years:
        run = list(range(first, first + window))
        if set(run) <= set(years):
            with suppress(EmptySelection):
                reviews.append((formats.span(run[0], run[-1]), review(study, in_years(query, run))))
    if not reviews:
        raise InputError(f"The selection has no {formats.counted(window, 'year')} in a row. Choose a shorter window.")
    return reviews
