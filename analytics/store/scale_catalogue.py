"""The improvement scales that can be named: the SOA's, and those that the user has added."""

import csv
import io
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from analytics.errors import InputError, Remedy, quoted, unknown
from analytics.files.atomic import remove, write_atomically
from analytics.files.sources import names_a_file
from analytics.store.library import ANOTHER_NAME, Library, name_taken
from analytics.tables.readers.scale_files import BUNDLED, bundled_name, bundled_scale, read_scale
from analytics.tables.scales import Scale
from analytics.terms.spelling import slug


def added_scales(library: Library) -> list[str]:
    return sorted(file.stem for file in (library.home / "scales").glob("*.csv"))


def scale_choices(library: Library) -> dict[str, str]:
    """Each scale's name in a URL, and its label."""
    bundled = {name.lower(): f"Scale {name}" for name in BUNDLED}
    added = {name: f"{name} (added)" for name in added_scales(library)}
    return bundled | added


def named_scale(library: Library, name: str) -> Scale:
    """By name alone, never by path: this is all that a web request can reach."""
    if bundled := bundled_name(name):
        return bundled_scale(bundled)
    if name.strip().lower() not in added_scales(library):
        raise unknown("scale", name, scale_choices(library))
    file = _file(library, name)
    return _added_scale(file, file.stat().st_mtime_ns)


def scale_or_file(library: Library, text: str) -> Scale:
    return read_scale(Path(text)) if names_a_file(text) else named_scale(library, text)


def add_scale(library: Library, scale: Scale, name: str = "", *, replace_it: bool = False) -> str:
    """Keep a scale for the dashboard, and return its name there."""
    name = name or scale.name
    kept = slug(name)
    if not kept or bundled_name(kept):
        raise InputError(f"The name {quoted(name)} is a built-in scale’s, or has no letters.", ANOTHER_NAME)
    if kept in added_scales(library) and not replace_it:
        raise name_taken("scale", kept)
    with library.writing():
        _file(library, kept).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(_file(library, kept), scale_csv(scale))
    return kept


def remove_scale(library: Library, name: str) -> None:
    if slug(name) not in added_scales(library):
        raise InputError(
            f"No added scale is named {quoted(name)}.", Remedy("See the list of scales", command=("scales",))
        )
    with library.writing():
        remove(_file(library, name))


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


def _file(library: Library, name: str) -> Path:
    return library.home / "scales" / f"{slug(name)}.csv"


@lru_cache(maxsize=16)
def _added_scale(file: Path, stamp: int) -> Scale:
    """`stamp` is here only as part of the cache's key, so that a replaced file is read again."""
    return replace(read_scale(file), name=file.stem)
