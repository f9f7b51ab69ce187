"""Since last year: the steps from an older study's A/E to a newer one's."""

from dataclasses import replace
from typing import Any

from analytics.comparing.bridge import RESTATED, Bridge, Step
from analytics.comparing.sides import Side
from analytics.sentences import verdict
from analytics.sentences.bridge import PLACES, bridge_sentence, points, step_label
from analytics.store.caveats import is_approximate
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.model import Column, Exhibit, Row, Table, percent
from components.exhibits.resting import ALWAYS_ENOUGH, RestsOn, fewest
from components.figures.bridge import waterfall

_POINTS = "+0.00%;-0.00%;0.00%"  # Excel's format for a change of A/E.


def bridge_exhibit(first: Side, second: Side, found: Bridge) -> Exhibit:
    older, newer = (first, second) if found.older_is_first else (second, first)
    older_label, newer_label = found.labels
    rows = [
        {"step": older_label, "ae": found.start},
        *map(_step_row, found.steps),
        {"step": newer_label, "change": found.end - found.start, "ae": found.end, "subtotal": True},
    ]
    columns = [Column("step", "Step"), Column("change", "Change, in points", points, _POINTS)]
    if found.shift:
        columns += [Column("lower", "Lower", points, _POINTS), Column("upper", "Upper", points, _POINTS)]
    columns.append(percent("ae", "A/E", PLACES))
    start, end = (formats.percent(ratio, PLACES) for ratio in (found.start, found.end))
    return Exhibit(
        "bridge",
        f"From the older study to the newer, A/E goes from {start} to {end}",
        _caption(older, newer),
        Table(columns, rows),
        waterfall(found, [str(row["step"]) for row in rows]),
        _notes(newer.study, found),
        rests_on=_rests_on(older, newer),
    )


def _rests_on(older: Side, newer: Side) -> RestsOn:
    """A step may be one year of one study, and any step gives away its neighbours. So all rest on the smallest year."""
    sides = [deaths_by_value(side.study, side.query, "year") for side in (older, newer) if not side.study.whole_cells]
    return RestsOn(
        ALWAYS_ENOUGH,
        lambda _: fewest(deaths for by_year in sides for deaths in by_year().values()),
        short_row="withholds all",
        bare_title="From the older study to the newer",
    )


def _step_row(step: Step) -> Row:
    row = {"step": step_label(step), "change": step.change, "ae": step.end}
    if formats.is_missing(step.limits[0]):
        return row
    return row | dict(zip(("lower", "upper"), step.limits, strict=True))


def _caption(older: Side, newer: Side) -> str:
    """The steps' limits are normal whatever the cells' are, and no step is a net A/E."""
    query = replace(newer.query, method="normal", net_of=())
    caption = f"{verdict.caption(newer.study, query, of_cells=False)} · older study: {older.study.label}"
    return f"{caption}, approximate" if is_approximate(older.study, query) else caption


def _notes(newer: Study, found: Bridge) -> list[str]:
    notes = ["The steps add up exactly, before rounding."]
    if not found.shift:
        return notes
    mix = formats.listed(newer.fields[name].noun for name in found.mix_fields)
    notes.append(
        f"The mix is of {mix}. Mortality is the rest: the change in A/E at the same mix, which includes any change "
        "in the business that those fields do not show. Its limits allow for the usual scatter between years."
    )
    if found.step(RESTATED):
        before, new_years = found.shift.periods
        notes.append(
            f"A/E is {formats.percent(found.shift.plain[1])} in {new_years}, which is {formats.share(found.new_share)} "
            f"of the newer study’s expected, against {formats.percent(found.shift.plain[0])} in {before}."
        )
    return notes


def bridge_record(found: Bridge) -> dict[str, Any]:
    """For JSON. These names are stable."""
    older_label, newer_label = found.labels
    return {
        "older": {"study": older_label, "ae": found.start},
        "newer": {"study": newer_label, "ae": found.end},
        "steps": [_step_record(step) for step in found.steps],
        "mix_fields": list(found.mix_fields),
        "sentence": bridge_sentence(found),
    }


def _step_record(step: Step) -> dict[str, Any]:
    lower, upper = (None if formats.is_missing(limit) else limit for limit in step.limits)
    figures = {"change": step.change, "lower": lower, "upper": upper, "ae": step.end}
    return {"step": step.kind, "years": list(step.years), **figures}
