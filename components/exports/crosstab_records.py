"""A table of one's own for scripts: a record for each figure's place, subtotals and the total among them."""

from collections.abc import Iterator

from analytics.crosstab import Crosstab
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.tabulating.measures import MEASURES
from analytics.tabulating.presets import Preset
from analytics.tabulating.relations import THIN_FIGURES
from components.exports.records import Record, about, as_csv


def crosstab_record(study: Study, found: Crosstab, preset: Preset | None) -> Record:
    """`preset` is the printed table that this one equals, if any."""
    return about(study, found.query) | {
        "caption": verdict.caption(study, found.query, of_cells=False),
        "preset": preset.name if preset else None,
        "fields": list(_field_keys(found).values()),
        "measures": [chosen.measure.name for chosen in found.measures],
        "lacking": found.lacking,
        "notes": notes(found, preset),
        "cells": list(_cell_records(found)),
    }


def crosstab_csv(study: Study, found: Crosstab) -> str:
    cells = [cell | {THIN_FIGURES: " ".join(cell[THIN_FIGURES])} for cell in _cell_records(found)]
    return as_csv(study, found.query, cells)


def notes(found: Crosstab, preset: Preset | None) -> list[str]:
    if preset and preset.note:
        return [preset.note, *found.notes]
    return found.notes


def _field_keys(found: Crosstab) -> dict[str, str]:
    """Each field's name in a record. An extra column that shares its name with a measure is field_NAME."""
    names = (division.name for division in found.layout.divisions)
    return {name: f"field_{name}" if name in MEASURES else name for name in names}


def _cell_records(found: Crosstab) -> Iterator[Record]:
    """Every record has every name. A field that it adds over is None, and so is a figure that its place lacks."""
    keys = _field_keys(found)
    for (row, column), figures in found.in_order():
        record: Record = dict.fromkeys(keys.values())
        record |= {keys[group.field_name]: group.name for group in (*row, *column)}
        record |= {chosen.measure.name: figures.get(chosen.measure.name) for chosen in found.measures}
        if "deaths" in record and float(record["deaths"]).is_integer():
            record["deaths"] = int(record["deaths"])
        yield record | {THIN_FIGURES: figures[THIN_FIGURES]}
