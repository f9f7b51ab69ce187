"""The results of segments by one field or two: as a list, an interval plot and a heat map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analytics.query import Query
from analytics.sentences import verdict
from analytics.stats.positions import position
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import Field
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table, percent
from components.exhibits.resting import RestsOn
from components.figures.heatmap import heat_map
from components.figures.intervals import FIRM, Point, interval_plot

_ALL = "All"
# The keys under which a row of the list holds its segment in words: its value of the first field, and of the second.
LABEL_KEYS = ("label 0", "label 1")


@dataclass(frozen=True)
class Segment:
    labels: tuple[str | None, ...]  # One for each field. A subtotal has None for the field that it adds over.
    result: Row
    link: str = ""  # What a click on it changes in the URL.


@dataclass(frozen=True)
class Segmented:
    query: Query
    fields: Sequence[Field]
    labels: Sequence[Sequence[str]]  # Of each field's segments, in order.
    segments: Sequence[Segment]
    total: Row
    subtotals: Sequence[Segment] = ()

    @property
    def nouns(self) -> str:
        return " and ".join(field.noun for field in self.fields)


def row_of(found: Segmented, segment: Segment) -> dict[str, Any]:
    all_expected = found.total["expected"]
    share = segment.result["expected"] / all_expected if all_expected > 0 else None
    labels = {key: label or _ALL for key, label in zip(LABEL_KEYS, segment.labels, strict=False)}
    return results.remarked(segment.result) | labels | {"share": share, "link": segment.link}


def list_exhibit(study: Study, found: Segmented) -> Exhibit:
    """A row for each segment. Its first note is the key to the positions, which a figure replaces with its own."""
    columns = [
        *(Column(key, field.label) for key, field in zip(LABEL_KEYS, found.fields, strict=False)),
        *results.figure_columns(found.query),
        percent("share", "Share of expected"),
        *results.JUDGEMENT_COLUMNS,
    ]
    rows = [row_of(found, segment) for segment in found.segments]
    subtotals = [row_of(found, segment) | {"subtotal": True} for segment in found.subtotals]
    total = row_of(found, Segment((None,) * len(found.fields), found.total))
    key_note = claims_note(found.fields) or results.POSITIONS_NOTE
    return Exhibit(
        "by-" + "-and-".join(field.name for field in found.fields),
        f"A/E by {found.nouns}",
        verdict.caption(study, found.query, of_cells=False),
        Table(columns, [*rows, *subtotals], total),
        notes=[key_note, *results.net_notes(study, found.query, rows), *results.thin_notes(rows, found.query)],
        rests_on=_rests_on(found),
    )


def _rests_on(found: Segmented) -> RestsOn:
    return results.on_segments(found.total["deaths"], [segment.result for segment in found.segments], *LABEL_KEYS)


def claims_note(fields: Sequence[Field]) -> str:
    """Empty unless one of the fields is known only for deaths."""
    nouns = [field.noun for field in fields if field.claims_only]
    if not nouns:
        return ""
    return f"{formats.listed(nouns)} divides the claims alone: each part stands against all that was expected."


def _point(found: Segmented, segment: Segment, total_label: str = _ALL) -> Point:
    """The second field, if there is one, gives the series."""
    labels = [label or total_label for label in segment.labels]
    heading = ", ".join(f"{field.label} {label}" for field, label in zip(found.fields, labels, strict=True))
    series = labels[1] if len(labels) > 1 else ""
    return Point(labels[0], segment.result, heading, segment.link, series)


def intervals_exhibit(study: Study, found: Segmented, *, small: bool = False) -> Exhibit:
    exhibit = list_exhibit(study, found)
    positions_note, *other_notes = exhibit.notes
    points = [_point(found, segment) for segment in found.segments]
    last_field = found.fields[-1]

    key_note = results.HOLLOW_NOTE
    if found.query.net_of:
        key_note += " A diamond is net A/E."
    if len(found.fields) == 2:
        points.sort(key=lambda point: found.labels[-1].index(point.series))
        key_note = f"Colour: {last_field.noun}. {positions_note} {key_note}"
    elif small:  # On the page it has no legend.
        key_note = f"{positions_note} {key_note}"

    draw = partial(
        interval_plot,
        points,
        found.query.measure,
        found.fields[0].label,
        labels=found.labels[0],
        small=small,
        ordered=last_field.numeric or last_field.banded,
    )
    notes = [key_note, *results.no_interval_notes(point.result for point in points), *other_notes]
    rests_on = replace(_rests_on(found), redraw=lambda least: draw(least_deaths=least))
    return replace(exhibit, name=f"intervals-{exhibit.name}", figure=draw(), notes=notes, rests_on=rests_on)


def heat_map_exhibit(study: Study, found: Segmented) -> Exhibit:
    """With totals in its last row and column. Under Net of, its squares are net A/E."""
    exhibit = list_exhibit(study, found)
    positions_note, *other_notes = exhibit.notes
    rows, columns = found.labels
    total_label = "Total" if "Total" not in (*rows, *columns) else "All together"
    squares = [*found.segments, *found.subtotals, Segment((None, None), found.total)]
    called = "A/E"
    if found.query.net_of:
        squares = [replace(square, result=_as_net(square.result)) for square in squares]
        called = "Net A/E"
    draw = partial(
        heat_map,
        [_point(found, square, total_label) for square in squares],
        found.query.measure,
        rows=[*rows, total_label],
        columns=[*columns, total_label],
        titles=(found.fields[0].label, found.fields[1].label),
        called=called,
    )
    notes = [f"{positions_note} Faded: Z is under {FIRM}.", *other_notes]
    title = f"{called} by {found.nouns}"
    rests_on = replace(_rests_on(found), redraw=lambda least: draw(least_deaths=least))
    return replace(exhibit, name=f"heat-map-{exhibit.name}", title=title, figure=draw(), notes=notes, rests_on=rests_on)


def _as_net(result: Row) -> Row:
    """The result with net A/E, its limits and their position in place of the plain ones."""
    lower, upper = result["net_lower"], result["net_upper"]
    [where] = position(np.array([lower]), np.array([upper]))
    unavailable = "" if where else result["unavailable"] or "the data cannot tell"
    net = {"ae": result["net_ae"], "lower": lower, "upper": upper, "position": where, "unavailable": unavailable}
    return {**result, **net}
