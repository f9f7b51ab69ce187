"""The improvement scales that can be named: the SOA's, and those that the user has added."""

import csv
import io
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from analytics.errors import InputError, quoted, unknown
from analytics.files.atomic import remove, write_whole
from analytics.files.sources import names_a_file
from analytics.store.library import Library
from analytics.tables.readers.scale_files import BUNDLED, bundled_name, bundled_scale, read_scale
from analytics.tables.scales import Scale
from analytics.terms.spelling import slug


def added_scales(library: Library) -> list[str]:
    return sorted(file.stem for file in (library.home / "scales").glob("*.csv"))


def scale_choices(library: Library) -> dict[str, str]:
    """Each scale's name in a URL, and its label."""
    return {name.lower(): f"Scale {name}" for name in BUNDLED} | {
        name: f"{name} (added)" for name in added_scales(library)
    }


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
    if not (kept := slug(name or scale.name)) or bundled_name(kept):
        raise InputError(
            f"The name {quoted(name or scale.name)} is a built-in scale’s, or has no letters. Choose another --name."
        )
    if kept in added_scales(library) and not replace_it:
        raise InputError(f"A scale named {quoted(kept)} exists. Add --replace to replace it, or choose another --name.")
    with library.writing():
        _file(library, kept).parent.mkdir(parents=True, exist_ok=True)
        write_whole(_file(library, kept), scale_csv(scale))
    return kept


def remove_scale(library: Library, name: str) -> None:
    if slug(name) not in added_scales(library):
        raise InputError(f"No added scale is named {quoted(name)}. See them with: vbt scales")
    with library.writing():
        remove(_file(library, name))


def scale_csv(scale: Scale, about: str = "") -> bytes:
    """One rate a row. `about` rides in a last column."""
    rows = [
        [sex, age, *[scale.first_year + column] * bool(scale.first_year), f"{rates[age, column]:.10g}"]
        for sex, rates in scale.rates.items()
        for age, column in np.argwhere(np.isfinite(rates)).tolist()
    ]
    header, text = ["sex", "age", *["year"] * bool(scale.first_year), "improvement"], io.StringIO()
    if about:
        header, rows = [*header, "notes"], [[*row, "" if place else about] for place, row in enumerate(rows)]
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()


def _file(library: Library, name: str) -> Path:
    return library.home / "scales" / f"{slug(name)}.csv"


@lru_cache(maxsize=16)
def _added_scale(file: Path, stamp: int) -> Scale:
    return replace(read_scale(file), name=file.stem)
