"""The improvement scales that can be named: the SOA's, and those that the user has added."""

import csv
import io
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from analytics.errors import InputError, quoted, unknown
from analytics.store.catalogue import Catalogue, Stored
from analytics.store.library import ANOTHER_NAME, Library
from analytics.store.sealed import Damage, unsealed
from analytics.store.stored_rates import lines_of, require_whole_scale, scale_in
from analytics.tables.readers.choices import SCALE_AS_IT_STANDS, TableReading
from analytics.tables.readers.scale_files import BUNDLED, bundled_name, bundled_scale, read_scale
from analytics.tables.scales import Scale
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT
from analytics.terms.spelling import short_name


def scale_folder(library: Library) -> Catalogue:
    return Catalogue(library, "scale")


def added_scales(library: Library) -> list[str]:
    return scale_folder(library).names()


def scale_choices(library: Library) -> dict[str, str]:
    """Each scale's name in a URL, and its label."""
    bundled = {name.lower(): f"Scale {name}" for name in BUNDLED}
    added = {name: f"{name} (added)" for name in added_scales(library)}
    return bundled | added


def named_scale(library: Library, name: str) -> Scale:
    """By name alone, never by path: this is all that a web request can reach."""
    if bundled := bundled_name(name):
        return bundled_scale(bundled)
    if stored := scale_folder(library).read(name):
        return _added_scale(stored)
    raise unknown("scale", name, scale_choices(library))


def means_a_scale_file(library: Library, text: str) -> bool:
    return scale_folder(library).means_a_file(text, is_built_in=bool(bundled_name(text)))


def scale_or_file(library: Library, text: str, reading: TableReading = SCALE_AS_IT_STANDS) -> Scale:
    return read_scale(Path(text), reading) if means_a_scale_file(library, text) else named_scale(library, text)


def add_scale(library: Library, scale: Scale, name: str = "", *, replace_it: bool = False) -> str:
    """Keep a scale for the dashboard, and return its name there."""
    name = name or scale.name
    if bundled_name(name) or bundled_name(short_name(name)):
        raise InputError(f"The name {quoted(name)} is a built-in scale’s.", ANOTHER_NAME)
    if any((np.abs(rates) > LARGEST_IMPROVEMENT).any() for rates in scale.rates.values()):
        raise InputError(f"The scale cannot be kept: it has a rate beyond {LARGEST_IMPROVEMENT:.0%} a year.")
    content = {"rates": scale_csv(scale).decode().splitlines(), "notes": list(scale.notes)}
    return scale_folder(library).keep(name, content, replace_it=replace_it)


def remove_scale(library: Library, name: str) -> None:
    scale_folder(library).remove(name)


def scale_csv(scale: Scale, about: str = "") -> bytes:
    """One rate a row. `about` goes in a last column, in the first row."""
    is_by_year = bool(scale.first_year)
    header = ["sex", "age", "year", "improvement"] if is_by_year else ["sex", "age", "improvement"]
    rows: list[list[object]] = []
    for sex, rates in scale.rates.items():
        for age, column in np.argwhere(np.isfinite(rates)).tolist():
            place = [sex, age, scale.first_year + column] if is_by_year else [sex, age]
            rows.append([*place, f"{rates[age, column]:.10g}"])
    if about:
        header.append("notes")
        for number, row in enumerate(rows):
            row.append(about if number == 0 else "")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()


@lru_cache(maxsize=16)
def _added_scale(stored: Stored) -> Scale:
    try:
        if stored.is_sealed:
            content = unsealed(stored.content)
            scale = replace(scale_in(stored.name, content["rates"]), notes=tuple(content.get("notes", ())))
        else:
            scale = scale_in(stored.name, lines_of(stored.content))
            require_whole_scale(scale)
    except Damage as damage:
        raise stored.refusal(damage) from None
    return scale
