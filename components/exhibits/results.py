"""The columns and notes that every table of results shares."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from analytics.query import Query
from analytics.review import Review
from analytics.sentences.verdict import limit_texts, net_phrase
from analytics.stats.cells import Cell
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, PART_OF_CLAIMS
from analytics.stats.results import THIN_DEATHS, THIN_SKEWNESS
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from components.exhibits.model import CREDIBILITY, Column, Row, claims, count, percent, position
from components.exhibits.resting import ALWAYS_ENOUGH, Deaths, RestsOn, fewest, own_deaths
from components.figures.grid import Link, cell_link

POSITIONS_NOTE = (
    f"Position is where 100% lies. In CI: {MEANINGS[IN_CI]}. Above: {MEANINGS[ABOVE]}. Below: {MEANINGS[BELOW]}."
)
HOLLOW_NOTE = "A hollow mark is not credible (Z under 1)."
NO_INTERVAL_NOTE = "× No interval can be given."
THIN_NOTE = f"† Thin: fewer than {THIN_DEATHS} deaths, or skewness over {THIN_SKEWNESS:g}."
UNRELIABLE_NOTE = f"{THIN_NOTE} There this interval is unreliable, and the saddlepoint interval holds better."


def sum_columns(query: Query) -> list[Column]:
    """By count, the deaths are the actual, and so are not shown twice."""
    basis = query.measure
    columns = [count("deaths", "Deaths")]
    if basis.by == "amount":
        columns.append(claims("actual", "Actual", basis))
    return [*columns, claims("expected", "Expected", basis)]


def interval_columns(query: Query) -> list[Column]:
    level = formats.level(query.confidence)
    return [
        percent("ae", "A/E"),
        replace(percent("lower", f"Lower {level}"), from_row=lambda row: limit_texts(row)[0]),
        replace(percent("upper", f"Upper {level}"), from_row=lambda row: limit_texts(row)[1]),
    ]


def net_columns(query: Query) -> list[Column]:
    if not query.net_of:
        return []
    return [percent("net_ae", "Net A/E"), percent("net_lower", "Net lower"), percent("net_upper", "Net upper")]


def figure_columns(query: Query) -> list[Column]:
    """The sums, A/E with its interval, and net A/E if it was asked for."""
    return [*sum_columns(query), *interval_columns(query), *net_columns(query)]


JUDGEMENT_COLUMNS = (CREDIBILITY, position("position"), Column("remark", "Note"))


def result_columns(query: Query) -> list[Column]:
    return [*figure_columns(query), *JUDGEMENT_COLUMNS]


def net_notes(study: Study, query: Query, results: Iterable[Row]) -> list[str]:
    if not query.net_of:
        return []
    note = f"Net A/E is what each would show if it had the selection’s mix of {net_phrase(study, query)}."
    with_net = [result for result in results if "net_ae" in result]
    of_all_claims = [result for result in with_net if result["status"] != PART_OF_CLAIMS and not query.part_of_claims]
    if len(of_all_claims) < len(with_net):
        note += " A part of the claims has none."
    unknown = sum(formats.is_missing(result["net_ae"]) for result in of_all_claims)
    if unknown:
        note += f" For {formats.whole(unknown)} here, the data cannot tell the segment’s effect from those fields’."
    return [note]


def field_column(name: str, label: str = "") -> Column:
    return Column(name, label or FIELDS[name].label, FIELDS[name].value_label)


CELL_COLUMNS = (
    count("cell", "Cell"),
    field_column("sex"),
    field_column("smoker", "Smoker"),
    field_column("age_band", "Age"),
    Column("durations", "Durations"),
)
CELL_NAMES = tuple(column.key for column in CELL_COLUMNS)


def on_cells(review: Review) -> RestsOn:
    """For an exhibit with a row for each of a review's cells, or for some of them."""
    in_notes = {
        review.outside_note: review.outside["deaths"],
        NO_INTERVAL_NOTE: _deaths_with_no_interval(review.records),
    }
    return RestsOn(review.total["deaths"], own_deaths, CELL_NAMES, in_notes=in_notes)


def on_segments(total_deaths: Deaths, results: Sequence[Row], *names: str) -> RestsOn:
    """For an exhibit with a row for each result. A view's sentences quote only those that are credible."""
    return RestsOn(
        total_deaths,
        own_deaths,
        names,
        in_notes={NO_INTERVAL_NOTE: _deaths_with_no_interval(results)},
        in_answer=fewest(result["deaths"] for result in results if result["credible"]),
    )


def _deaths_with_no_interval(results: Iterable[Row]) -> float:
    """The most of any. If even that one is blanked, the note would only tell that a blanked segment has no claims."""
    return max((result["deaths"] for result in results if result["unavailable"]), default=ALWAYS_ENOUGH)


def remarked(result: Row) -> dict[str, Any]:
    """A result, with the text of its Note column, such as "Not credible, thin†"."""
    remarks = []
    if not result["credible"]:
        remarks.append("not credible")
    if result["thin"]:
        remarks.append("thin†")
    if result["unavailable"]:
        remarks.append(f"no interval: {result['unavailable']}")
    return {**result, "remark": formats.sentence_case(", ".join(remarks))}


def located(record: Row, link: Link = cell_link) -> dict[str, Any]:
    """A cell's record, with its durations in words and the link to its drill-down."""
    cell = Cell.of(record)
    return {**record, "durations": formats.span(cell.duration_from, cell.duration_to), "link": link(cell)}


def cell_rows(records: Iterable[Row], link: Link = cell_link) -> list[Row]:
    return [located(remarked(record), link) for record in records]


def no_interval_notes(results: Iterable[Row]) -> list[str]:
    if any(result["unavailable"] for result in results):
        return [NO_INTERVAL_NOTE]
    return []


def thin_notes(results: Sequence[Row], query: Query) -> list[str]:
    if not any(result["thin"] for result in results):
        return []
    if query.method == "saddlepoint":
        return [THIN_NOTE]
    return [UNRELIABLE_NOTE]
