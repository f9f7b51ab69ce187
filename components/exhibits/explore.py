"""An exploration by one or two fields as exhibits, and A/E by year as a trend."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import pandas as pd

from analytics.explore import Axis, Exploration
from analytics.query import filter_param
from analytics.review import records
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table
from components.exhibits.resting import fewest, own_deaths
from components.exhibits.segments import LABEL_KEYS, Segment, Segmented, intervals_exhibit, list_exhibit, row_of
from components.figures.intervals import Point, interval_plot

Linker = Callable[[Sequence[Axis], Row], str]  # Gives what a click on a segment changes in the URL.
_FIRST_LABEL, _SECOND_LABEL = LABEL_KEYS


def filter_link(axes: Sequence[Axis], row: Row) -> str:
    """A click on a segment filters to it."""
    return urlencode({filter_param(axis.name): axis.filter(row[axis.name]).text for axis in axes})


def _segmented(found: Exploration, link: Linker) -> Segmented:
    def segments(frame: pd.DataFrame, by: Sequence[Axis]) -> list[Segment]:
        return [Segment(_labels(found.axes, by, record), record, link(by, record)) for record in records(frame)]

    in_order = [list(map(axis.label, axis.in_order(found.segments[axis.name].tolist()))) for axis in found.axes]
    margins = zip(found.axes, found.margins, strict=False)  # By one field there are none.
    subtotals = [segment for axis, margin in margins for segment in segments(margin, [axis])]
    fields = [axis.field for axis in found.axes]
    return Segmented(found.query, fields, in_order, segments(found.segments, found.axes), found.total, subtotals)


def _labels(axes: Sequence[Axis], by: Sequence[Axis], record: Row) -> tuple[str | None, ...]:
    return tuple(axis.label(record[axis.name]) if axis in by else None for axis in axes)


def segments_exhibit(study: Study, found: Exploration) -> Exhibit:
    return list_exhibit(study, _segmented(found, filter_link))


def interval_exhibit(study: Study, found: Exploration, link: Linker = filter_link, *, small: bool = False) -> Exhibit:
    return intervals_exhibit(study, _segmented(found, link), small=small)


def _year_rows(by_year: Exploration) -> list[dict[str, Any]]:
    segmented = _segmented(by_year, filter_link)
    return [row_of(segmented, segment) for segment in segmented.segments]


def _improvement_label(found: Exploration) -> str:
    return "With improvement" if found.query.improvement else "Without improvement"


def trend_answer(by_year: Exploration) -> tuple[str, str]:
    """A headline with the A/E of the first year and the last, and a sentence with their intervals."""
    years = [row for row in _year_rows(by_year) if row["expected"] > 0]
    if not years:
        return "No year has expected claims", ""
    ends = [years[0], years[-1]] if len(years) > 1 else years
    ratios = formats.listed(f"{formats.percent(row['ae'])} in {row[_FIRST_LABEL]}" for row in ends)
    headline = f"{_improvement_label(by_year)}, A/E was {ratios}"

    intervals = [_year_interval(row) for row in ends if row["position"]]
    if not intervals:
        return headline, ""
    return headline, f"{formats.level(by_year.query.confidence)} intervals. {'; '.join(intervals)}."


def _year_interval(row: Row) -> str:
    text = f"{row[_FIRST_LABEL]}: {verdict.interval_text(row)}"
    if not row["credible"]:
        text += ", not credible"
    return text


def trend_exhibit(study: Study, by_year: Sequence[Exploration]) -> Exhibit:
    """`by_year` has an exploration by year for each improvement basis that the study has."""
    rows = []
    points = []
    for found in by_year:
        improvement = _improvement_label(found)
        for row in _year_rows(found):
            year = row[_FIRST_LABEL]
            rows.append(row | {_SECOND_LABEL: improvement})
            points.append(Point(year, row, f"{year}, {improvement.lower()}", row["link"], series=improvement))

    query = by_year[0].query
    has_both = len(by_year) > 1
    title = "A/E by observation year"
    if has_both:
        title += ", with and without improvement"
    columns = [Column(_FIRST_LABEL, "Observation year"), Column(_SECOND_LABEL, "Basis"), *results.result_columns(query)]
    draw = partial(interval_plot, points, query.measure, "Observation year")
    rests_on = replace(
        results.on_segments(by_year[0].total["deaths"], rows, *LABEL_KEYS, "unusual"),
        redraw=lambda least: draw(least_deaths=least),
        in_answer=fewest(map(own_deaths, rows)),  # Its sentences quote years, credible or not.
    )
    return Exhibit(
        "trend",
        title,
        verdict.caption(study, query, of_cells=False, improvements={found.query.improvement for found in by_year}),
        Table(columns, rows),
        draw(),
        [f"{results.POSITIONS_NOTE} {results.HOLLOW_NOTE}", *results.thin_notes(rows, query)],
        rests_on=rests_on,
    )
