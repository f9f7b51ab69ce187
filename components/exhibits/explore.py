"""A/E by one or two fields: as an interval plot, a heat map and a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from urllib.parse import urlencode

import pandas as pd

from analytics.explore import Axis, Exploration
from analytics.review import records
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table, percent
from components.figures.heatmap import heat_map
from components.figures.intervals import FIRM, Point, interval_plot

Linker = Callable[[Sequence[Axis], Row], str]
ALL = "All"


def filter_link(axes: Sequence[Axis], row: Row) -> str:
    return urlencode({axis.name: axis.filter(row[axis.name]).text for axis in axes})


def _rows(found: Exploration, link: Linker) -> list[Row]:
    whole = found.total["expected"]
    return [
        results.remarked(record)
        | {f"label {place}": axis.label(record[axis.name]) for place, axis in enumerate(found.axes)}
        | {"link": link(found.axes, record), "share": record["expected"] / whole if whole > 0 else None}
        for record in records(found.segments)
    ]


def _subtotals(found: Exploration) -> list[Row]:
    return [
        {"label 0": ALL, "label 1": ALL, f"label {place}": axis.label(record[axis.name]), "subtotal": True}
        | results.remarked(record)
        | {"share": record["expected"] / found.total["expected"] if found.total["expected"] > 0 else None}
        for place, (axis, margin) in enumerate(zip(found.axes, found.margins, strict=False))
        for record in records(margin)
    ]


def segments_exhibit(study: Study, found: Exploration, link: Linker = filter_link) -> Exhibit:
    labels = [Column(f"label {place}", axis.field.label) for place, axis in enumerate(found.axes)]
    *figures, z, position, remark = results.result_columns(found.query)
    rows = _rows(found, link)
    total = results.remarked(found.total) | {"share": 1.0} | {column.key: ALL for column in labels}
    notes = [results.POSITIONS_NOTE]
    if parts := [axis.field.noun for axis in found.axes if axis.field.claims_only]:
        notes = [f"{formats.listed(parts)} divides the claims alone: each part stands against all that was expected."]
    return Exhibit(
        "by-" + "-and-".join(axis.name for axis in found.axes),
        f"A/E by {' and '.join(axis.field.noun for axis in found.axes)}",
        verdict.caption(study, found.query, of_cells=False),
        Table(
            [*labels, *figures, percent("share", "Share of expected"), z, position, remark],
            [*rows, *_subtotals(found)],
            total,
        ),
        notes=[*notes, *results.net_notes(study, found.query, rows), *results.thin_notes(rows, found.query)],
    )


def _points(exhibit: Exhibit, found: Exploration) -> list[Point]:
    return [
        Point(
            row["label 0"],
            row,
            ", ".join(f"{axis.field.label} {row[f'label {place}']}" for place, axis in enumerate(found.axes)),
            row["link"],
            row.get("label 1", ""),
        )
        for row in exhibit.table.rows
        if "subtotal" not in row
    ]


def _labels(found: Exploration, place: int) -> list[str]:
    axis = found.axes[place]
    return [axis.label(value) for value in axis.in_order(found.segments[axis.name].tolist())]


def interval_exhibit(study: Study, found: Exploration, link: Linker = filter_link, *, small: bool = False) -> Exhibit:
    exhibit = segments_exhibit(study, found, link)
    points, key = _points(exhibit, found), results.HOLLOW_NOTE + " A diamond is net A/E." * bool(found.query.net_of)
    if len(found.axes) == 2:
        order = {label: place for place, label in enumerate(_labels(found, 1))}
        points = sorted(points, key=lambda point: order[point.series])
        key = f"Colour: {found.axes[1].field.noun}. {exhibit.notes[0]} {key}"
    notes = [key, *results.no_interval_notes(point.result for point in points), *exhibit.notes[1:]]
    last = found.axes[-1].field
    looks = {"small": small, "ordered": last.numeric or last.name in ("age_band", "face_band")}
    plot = interval_plot(points, found.query.measure, found.axes[0].field.label, labels=_labels(found, 0), **looks)
    return replace(exhibit, name=f"intervals-{exhibit.name}", figure=plot, notes=notes)


def heat_map_exhibit(study: Study, found: Exploration) -> Exhibit:
    exhibit = segments_exhibit(study, found)
    points, names = _points(exhibit, found), [axis.field.label for axis in found.axes]
    plot = heat_map(points, found.query.measure, _labels(found, 0), _labels(found, 1), (names[0], names[1]))
    notes = [f"{exhibit.notes[0]} Faded: Z is under {FIRM}.", *exhibit.notes[1:]]
    return replace(exhibit, name=f"heat-map-{exhibit.name}", figure=plot, notes=notes)


def _credible(found: Exploration) -> pd.Series:
    return found.segments["ae"][found.segments["credible"]]


def spread(found: Exploration) -> float:
    """From the lowest credible A/E to the highest. A field of the claims alone has none to speak of."""
    ratios = _credible(found)
    return 0.0 if ratios.empty or any(axis.field.claims_only for axis in found.axes) else ratios.max() - ratios.min()


def _range(found: Exploration) -> str:
    ends = _credible(found).sort_values(kind="stable").index[[0, -1]]
    low, high = (
        f"{formats.percent(row['ae'], 0)} ({', '.join(axis.label(row[axis.name]) for axis in found.axes)})"
        for row in records(found.segments.loc[ends])
    )
    return f"from {low} to {high}"


def answer(found: Exploration) -> str:
    by = " and ".join(axis.field.noun for axis in found.axes)
    if len(_credible(found)) < 2:
        return f"By {by}, too few segments are credible to compare"
    return f"By {by}, credible A/E runs {_range(found)}"


def widest_answer(by_field: Sequence[Exploration]) -> str:
    widest = max(by_field, key=spread)
    if not spread(widest):
        return "No field has credible segments that differ"
    return f"Credible A/E ranges widest by {widest.axes[0].field.noun}, {_range(widest)}"


def trend_answer(by_year: Exploration) -> tuple[str, str]:
    """The first year and the last, then their intervals."""
    rows = [row for row in _rows(by_year, filter_link) if row["expected"] > 0]
    ends = [*rows[:1], *rows[1:][-1:]]
    if not ends:
        return "No year has expected claims", ""
    said = formats.listed(f"{formats.percent(row['ae'])} in {row['label 0']}" for row in ends)
    limits = "; ".join(
        f"{row['label 0']}: {verdict.interval_text(row)}{'' if row['credible'] else ', not credible'}"
        for row in ends
        if row["position"]
    )
    basis = f"{'With' if by_year.query.improvement else 'Without'} improvement"
    return f"{basis}, A/E was {said}", limits and f"{formats.level(by_year.query.confidence)} intervals. {limits}."


def trend_exhibit(study: Study, by_year: Sequence[Exploration]) -> Exhibit:
    """One exploration by year for each improvement basis that the study has."""
    names = ["With improvement" if found.query.improvement else "Without improvement" for found in by_year]
    rows = [
        row | {"label 1": name}
        for name, found in zip(names, by_year, strict=True)
        for row in map(dict, _rows(found, filter_link))
    ]
    points = [
        Point(row["label 0"], row, f"{row['label 0']}, {row['label 1'].lower()}", row["link"], row["label 1"])
        for row in rows
    ]
    query = by_year[0].query
    both = len(by_year) > 1
    return Exhibit(
        "trend",
        "A/E by observation year" + (", with and without improvement" if both else ""),
        verdict.caption(study, query, of_cells=False, both_improvements=both),
        Table(
            [Column("label 0", "Observation year"), Column("label 1", "Basis"), *results.result_columns(query)], rows
        ),
        interval_plot(points, query.measure, "Observation year"),
        [f"{results.POSITIONS_NOTE} {results.HOLLOW_NOTE}", *results.thin_notes(rows, query)],
    )


def one_way_exhibit(study: Study, by_field: Sequence[Exploration]) -> Exhibit:
    exhibits = [segments_exhibit(study, found) for found in by_field]
    rows = [
        {**row, "field": found.axes[0].field.label}
        for found, exhibit in zip(by_field, exhibits, strict=True)
        for row in exhibit.table.rows
    ]
    first = exhibits[0].table
    table = Table([Column("field", "Field"), Column("label 0", "Value"), *first.columns[1:]], rows, first.total)
    notes = [results.POSITIONS_NOTE, *results.thin_notes(rows, by_field[0].query)]
    return replace(exhibits[0], name="every-field", title="A/E by every field, one at a time", table=table, notes=notes)
