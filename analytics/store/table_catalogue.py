"""The tables that can be named: the SOA's families, and those that the user has added."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ValidationError

from analytics.errors import InputError, Remedy, quoted, unknown
from analytics.files.atomic import flush, move, remove
from analytics.files.fingerprint import fingerprint
from analytics.files.sources import names_a_file
from analytics.store.integrity import require_current, require_intact
from analytics.store.library import ANOTHER_NAME, Library, name_taken
from analytics.store.study import Study
from analytics.tables.families import FAMILIES, find_family, is_numbered, load_family, numbered_table
from analytics.tables.rates import BASE_YEAR, Origin, TableSet
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading
from analytics.tables.readers.table_files import read_table_file
from analytics.terms.spelling import slug

KEPT_RATES = "table.csv"
RATE_COLUMNS = ("sex", "smoker", "age_basis", "issue_age", "duration", "attained_age", "rate")


class _About(BaseModel):
    """Kept beside a table's rates, and believed only of the file that has this checksum."""

    checksum: str
    notes: tuple[str, ...] = ()
    origin: Origin | None = None
    year: int = BASE_YEAR
    margin: str = ""
    key_notes: tuple[str, ...] | None = None


_ABOUT = [name for name in _About.model_fields if name != "checksum"]


def added_tables(library: Library) -> list[str]:
    return sorted(file.stem for file in (library.home / "tables").glob("*.csv"))


def table_choices(library: Library) -> dict[str, str]:
    """Each table's name in a URL, and its label."""
    added = {name: f"{name} (added)" for name in added_tables(library)}
    return {family.key: family.name for family in FAMILIES} | added


def named_table(library: Library, name: str, part: str = "") -> TableSet:
    """By name or SOA number alone, never by path: this is all that a web request can reach."""
    if family := find_family(name):
        return load_family(family)
    if is_numbered(name) and slug(name) not in added_tables(library):
        return numbered_table(name, part)
    if slug(name) != name.strip().lower() or slug(name) not in table_choices(library):
        raise unknown("table", name, table_choices(library))
    file = _file(library, name)
    return _added_table(file, file.stat().st_mtime_ns)


def rates_of(study: Study) -> TableSet | None:
    """The rates behind a study's expected. A user's own are kept with it, since a name can pass to other rates."""
    if study.rates:
        return study.rates
    if study.folder and (file := study.folder / KEPT_RATES).exists():
        require_intact(study, KEPT_RATES)
        return replace(_added_table(file, 0), name=study.table)
    if study.manifest and KEPT_RATES in study.manifest.file_sizes:
        require_current(study)
    family = find_family(study.table)
    return load_family(family) if family else None


def own_table(study: Study) -> TableSet:
    if tables := rates_of(study):
        return tables
    raise InputError(
        f"The study has expected claims on the {study.table}, but not its rates.",
        Remedy("Choose a table, or add your own", "table"),
    )


def table_or_file(library: Library, text: str, reading: TableReading = AS_IT_STANDS) -> TableSet:
    is_named = find_family(text) or text.lower() in table_choices(library)
    if not is_named and names_a_file(text):
        return read_table_file(Path(text), reading)
    return named_table(library, text, reading.part)


def free_name(library: Library, name: str, *, replace_it: bool) -> str:
    """The name under which a table would be kept. Raises if it may not be."""
    kept = slug(name)
    if not kept or find_family(kept):
        raise InputError(f"The name {quoted(name)} is a built-in table’s, or has no letters.", ANOTHER_NAME)
    if _file(library, kept).exists() and not replace_it:
        raise name_taken("table", kept)
    return kept


def add_table(library: Library, tables: TableSet, name: str = "", *, replace_it: bool = False) -> str:
    """Keep a table for the dashboard, and return its name there."""
    kept = free_name(library, name or tables.name, replace_it=replace_it)
    target = _file(library, kept)
    with library.workspace() as scratch:
        write_rates(tables, scratch / "table")
        flush(scratch / "table")
        about = _About(
            checksum=fingerprint(scratch / "table").sha256, **{name: getattr(tables, name) for name in _ABOUT}
        )
        (scratch / "about").write_text(about.model_dump_json(), "utf-8")
        target.parent.mkdir(exist_ok=True)
        move(scratch / "table", target)
        move(scratch / "about", target.with_suffix(".json"))
    return kept


def remove_table(library: Library, name: str) -> None:
    if not _file(library, name).exists():
        raise InputError(
            f"No added table is named {quoted(name)}.", Remedy("See the list of tables", command=("tables",))
        )
    with library.writing():
        remove(_file(library, name))
        remove(_file(library, name).with_suffix(".json"))


def write_rates(tables: TableSet, target: Path) -> None:
    with target.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([RATE_COLUMNS, *rate_rows(tables)])


def rate_rows(tables: TableSet) -> Iterator[tuple[object, ...]]:
    """Every rate, in the order of RATE_COLUMNS. An ultimate rate has no issue age and no duration."""
    for key, table in tables.tables.items():
        for age, column in np.argwhere(np.isfinite(table.select)).tolist():
            yield *key, age, column + 1, age + column, float(f"{table.select[age, column]:.12g}")
        for age in np.flatnonzero(np.isfinite(table.ultimate)).tolist():
            yield *key, None, None, age, float(f"{table.ultimate[age]:.12g}")


def _file(library: Library, name: str) -> Path:
    return library.home / "tables" / f"{slug(name)}.csv"


@lru_cache(maxsize=16)
def _added_table(file: Path, stamp: int) -> TableSet:
    """`stamp` is here only as part of the cache's key, so that a replaced file is read again."""
    tables = replace(read_table_file(file), name=file.stem)
    with suppress(OSError, ValidationError):
        about = _About.model_validate_json(file.with_suffix(".json").read_bytes())
        if about.checksum == fingerprint(file).sha256:
            return replace(tables, **{name: getattr(about, name) for name in _ABOUT})
    return tables
