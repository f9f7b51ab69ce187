"""The improvement scales that the user has added."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from analytics.errors import InputError, quoted
from analytics.stats.moments import Floats
from analytics.store.library import Library
from analytics.tables.plain_tables import read_improvement
from analytics.terms import formats
from analytics.terms.spelling import slug


def added_scales(library: Library) -> list[str]:
    return sorted(file.stem for file in (library.home / "scales").glob("*.csv"))


def scale_file(library: Library, text: str) -> Path:
    """A kept scale's file, or else the path that was given."""
    return _file(library, text) if text.lower() in added_scales(library) and not Path(text).exists() else Path(text)


def described(scale: Mapping[str, Floats]) -> str:
    rates = np.concatenate(list(scale.values()))
    return (
        f"Its rates run from {formats.percent(np.nanmin(rates), 2)} to {formats.percent(np.nanmax(rates), 2)} a year."
    )


def add_scale(library: Library, source: Path, name: str = "", *, replace_it: bool = False) -> str:
    scale, kept = read_improvement(source), slug(name or source.stem)
    if not kept:
        raise InputError(f"The name {quoted(name or source.stem)} has no letters. Choose another --name.")
    if kept in added_scales(library) and not replace_it:
        raise InputError(f"A scale named {quoted(kept)} exists. Add --replace to replace it, or choose another --name.")
    rows = [(sex, age, rate) for sex, rates in scale.items() for age, rate in enumerate(rates) if np.isfinite(rate)]
    with library.workspace() as scratch:
        with (scratch / "scale").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([("sex", "age", "rate"), *rows])
        _file(library, kept).parent.mkdir(exist_ok=True)
        (scratch / "scale").replace(_file(library, kept))
    return kept


def remove_scale(library: Library, name: str) -> None:
    if slug(name) not in added_scales(library):
        raise InputError(f"No added scale is named {quoted(name)}. See them with: vbt scales")
    _file(library, name).unlink()


def _file(library: Library, name: str) -> Path:
    return library.home / "scales" / f"{slug(name)}.csv"
