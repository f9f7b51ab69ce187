"""A/E by one or two fields: as an interval plot, a heat map and a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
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
from components.exhibits.model import Column, Exhibit, Row, Table, percent
from components.figures.heatmap import heat_map
from components.figures.intervals import FIRM, Point, interval_plot

Linker = Callable[[Sequence[Axis], Row], str]  # Gives what a click on a segment changes in the URL.
ALL = "All"
# The keys under which a row holds its segment in words: its value of the first field, and of the second.
_FIRST_LABEL = "label 0"
_SECOND_LABEL = "label 1"
_LABELS = (_FIRST_LABEL, _SECOND_LABEL)
_BANDED_FIELDS = ("age_band", "face_band")  # Their values have an order, though they are not numbers.


def filter_link(axes: Sequence[Axis], row: Row) -> str:
    """A click on a segment filters to it."""
    return urlencode({filter_param(axis.name): axis.filter(row[axis.name]).text for axis in axes})


def _result_row(found: Exploration, record: Row) -> dict[str, Any]:
    all_expected = found.total["expected"]
    share = record["expected"] / all_expected if all_expected > 0 else None
    return results.remarked(record) | {"share": share}


def _segment_rows(found: Exploration, link: Linker) -> list[dict[str, Any]]:
    rows = []
    for record in records(found.segments):
        labels = {key: axis.label(record[axis.name]) for key, axis in zip(_LABELS, found.axes, strict=False)}
        rows.append(_result_row(found, record) | labels | {"link": link(found.axes, record)})
    return rows


def _subtotal_rows(found: Exploration) -> list[Row]:
    """By two fields, a row for each value of either, over all values of the other. By one field there are none."""
    rows: list[Row] = []
    for key, axis, margin in zip(_LABELS, found.axes, found.margins, strict=False):
        for record in records(margin):
            labels = dict.fromkeys(_LABELS, ALL) | {key: axis.label(record[axis.name])}
            rows.append(_result_row(found, record) | labels | {"subtotal": True})
    return rows


def segments_exhibit(study: Study, found: Exploration, link: Linker = filter_link) -> Exhibit:
    """The table of segments. Its first note is the key to the positions, which a figure replaces with its own."""
    label_columns = [Column(key, axis.field.label) for key, axis in zip(_LABELS, found.axes, strict=False)]
    columns = [
        *label_columns,
        *results.figure_columns(found.query),
        percent("share", "Share of expected"),
        *results.JUDGEMENT_COLUMNS,
    ]
    rows = _segment_rows(found, link)
    total = results.remarked(found.total) | {"share": 1.0} | {column.key: ALL for column in label_columns}

    key_note = results.POSITIONS_NOTE
    fields_of_claims = [axis.field.noun for axis in found.axes if axis.field.claims_only]
    if fields_of_claims:
        key_note = (
            f"{formats.listed(fields_of_claims)} divides the claims alone: each part stands against all that was "
            "expected."
        )
    return Exhibit(
        "by-" + "-and-".join(axis.name for axis in found.axes),
        f"A/E by {_field_nouns(found)}",
        verdict.caption(study, found.query, of_cells=False),
        Table(columns, [*rows, *_subtotal_rows(found)], total),
        notes=[key_note, *results.net_notes(study, found.query, rows), *results.thin_notes(rows, found.query)],
    )


def _field_nouns(found: Exploration) -> str:
    return " and ".join(axis.field.noun for axis in found.axes)


def _points(table: Table, found: Exploration) -> list[Point]:
    """A point for each segment. The second field, if there is one, gives the series."""
    points = []
    for row in table.rows:
        if "subtotal" in row:
            continue
        heading = ", ".join(f"{axis.field.label} {row[key]}" for key, axis in zip(_LABELS, found.axes, strict=False))
        points.append(Point(row[_FIRST_LABEL], row, heading, row["link"], series=row.get(_SECOND_LABEL, "")))
    return points


def _labels_in_order(found: Exploration, axis: Axis) -> list[str]:
    return [axis.label(value) for value in axis.in_order(found.segments[axis.name].tolist())]


def interval_exhibit(study: Study, found: Exploration, link: Linker = filter_link, *, small: bool = False) -> Exhibit:
    exhibit = segments_exhibit(study, found, link)
    positions_note, *other_notes = exhibit.notes
    points = _points(exhibit.table, found)
    first_axis = found.axes[0]
    last_axis = found.axes[-1]

    key_note = results.HOLLOW_NOTE
    if found.query.net_of:
        key_note += " A diamond is net A/E."
    if len(found.axes) == 2:
        series_order = {label: place for place, label in enumerate(_labels_in_order(found, last_axis))}
        points.sort(key=lambda point: series_order[point.series])
        key_note = f"Colour: {last_axis.field.noun}. {positions_note} {key_note}"

    plot = interval_plot(
        points,
        found.query.measure,
        first_axis.field.label,
        labels=_labels_in_order(found, first_axis),
        small=small,
        ordered=last_axis.field.numeric or last_axis.field.name in _BANDED_FIELDS,
    )
    notes = [key_note, *results.no_interval_notes(point.result for point in points), *other_notes]
    return replace(exhibit, name=f"intervals-{exhibit.name}", figure=plot, notes=notes)


def heat_map_exhibit(study: Study, found: Exploration) -> Exhibit:
    exhibit = segments_exhibit(study, found)
    positions_note, *other_notes = exhibit.notes
    down, across = found.axes
    plot = heat_map(
        _points(exhibit.table, found),
        found.query.measure,
        rows=_labels_in_order(found, down),
        columns=_labels_in_order(found, across),
        titles=(down.field.label, across.field.label),
    )
    notes = [f"{positions_note} Faded: Z is under {FIRM}.", *other_notes]
    return replace(exhibit, name=f"heat-map-{exhibit.name}", figure=plot, notes=notes)


def _credible_ratios(found: Exploration) -> pd.Series:
    return found.segments["ae"][found.segments["credible"]]


def spread(found: Exploration) -> float:
    """The highest credible A/E less the lowest. It is 0 for a field that divides the claims alone."""
    ratios = _credible_ratios(found)
    if ratios.empty or any(axis.field.claims_only for axis in found.axes):
        return 0.0
    return float(ratios.max() - ratios.min())


def _range_phrase(found: Exploration) -> str:
    """Such as "from 82% (Term) to 104% (Perm)"."""

    def described(segment: Row) -> str:
        values = ", ".join(axis.label(segment[axis.name]) for axis in found.axes)
        return f"{formats.percent(segment['ae'], 0)} ({values})"

    rising = _credible_ratios(found).sort_values(kind="stable").index
    lowest, highest = records(found.segments.loc[[rising[0], rising[-1]]])
    return f"from {described(lowest)} to {described(highest)}"


def answer(found: Exploration) -> str:
    if len(_credible_ratios(found)) < 2:
        return f"By {_field_nouns(found)}, too few segments are credible to compare"
    return f"By {_field_nouns(found)}, credible A/E runs {_range_phrase(found)}"


def widest_answer(by_field: Sequence[Exploration]) -> str:
    widest = max(by_field, key=spread)
    if not spread(widest):
        return "No field has credible segments that differ"
    return f"Credible A/E ranges widest by {widest.axes[0].field.noun}, {_range_phrase(widest)}"


def _improvement_label(found: Exploration) -> str:
    return "With improvement" if found.query.improvement else "Without improvement"


def trend_answer(by_year: Exploration) -> tuple[str, str]:
    """A headline with the A/E of the first year and the last, and a sentence with their intervals."""
    years = [row for row in _segment_rows(by_year, filter_link) if row["expected"] > 0]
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
        for row in _segment_rows(found, filter_link):
            year = row[_FIRST_LABEL]
            rows.append(row | {_SECOND_LABEL: improvement})
            points.append(Point(year, row, f"{year}, {improvement.lower()}", row["link"], series=improvement))

    query = by_year[0].query
    has_both = len(by_year) > 1
    title = "A/E by observation year"
    if has_both:
        title += ", with and without improvement"
    columns = [Column(_FIRST_LABEL, "Observation year"), Column(_SECOND_LABEL, "Basis"), *results.result_columns(query)]
    return Exhibit(
        "trend",
        title,
        verdict.caption(study, query, of_cells=False, both_improvements=has_both),
        Table(columns, rows),
        interval_plot(points, query.measure, "Observation year"),
        [f"{results.POSITIONS_NOTE} {results.HOLLOW_NOTE}", *results.thin_notes(rows, query)],
    )


def one_way_exhibit(study: Study, by_field: Sequence[Exploration]) -> Exhibit:
    """The tables by each single field, one under another."""
    exhibits = [segments_exhibit(study, found) for found in by_field]
    rows = [
        {**row, "field": found.axes[0].field.label}
        for found, exhibit in zip(by_field, exhibits, strict=True)
        for row in exhibit.table.rows
    ]
    first = exhibits[0]
    _, *result_columns = first.table.columns
    columns = [Column("field", "Field"), Column(_FIRST_LABEL, "Value"), *result_columns]
    return replace(
        first,
        name="every-field",
        title="A/E by every field, one at a time",
        table=Table(columns, rows, first.table.total),
        notes=[results.POSITIONS_NOTE, *results.thin_notes(rows, by_field[0].query)],
    )
