"""The tables that can be named: the SOA's families, and those that the user has added."""

import csv
import hashlib
import io
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ValidationError

from analytics.errors import InputError, Remedy, quoted, unknown
from analytics.files.fingerprint import SourceFile
from analytics.store.catalogue import Catalogue, Stored
from analytics.store.integrity import require_current, require_intact
from analytics.store.library import ANOTHER_NAME, Library
from analytics.store.manifest import damaged
from analytics.store.sealed import Damage, json_object, stored_bytes, unsealed
from analytics.store.stored_rates import RATE_COLUMNS, as_written, lines_of, require_whole_last_table, tables_in
from analytics.store.study import Study
from analytics.tables.class_map import BY_CLASS, BY_CLASS_IN_FULL, BY_CLASS_LABEL, is_by_class
from analytics.tables.families import FAMILIES, VBT_2015, find_family, is_numbered, load_family, numbered_table
from analytics.tables.rates import BASE_YEAR, Origin, TableSet
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading
from analytics.tables.readers.table_files import read_table_file
from analytics.terms.spelling import short_name

KEPT_RATES = "table.csv"
_NO_FACTS = f"No year is on record for this table, so it is taken to give the mortality of {BASE_YEAR}."


class _Facts(BaseModel, extra="forbid"):
    """The fields of a `TableSet` that are kept with its rates. A lost one must not pass for a default."""

    notes: tuple[str, ...]
    origin: Origin | None
    year: int
    margin: str
    key_notes: tuple[str, ...] | None = None  # Releases 1.0.0 kept none.
    reading_notes: tuple[str, ...] = ()  # Nor any of these.


def table_folder(library: Library) -> Catalogue:
    return Catalogue(library, "table")


def added_tables(library: Library) -> list[str]:
    return table_folder(library).names()


def table_choices(library: Library) -> dict[str, str]:
    """Each table's name in a URL, and its label."""
    added = {name: f"{name} (added)" for name in added_tables(library)}
    return {family.key: family.name for family in FAMILIES} | added


def expected_choices(library: Library) -> dict[str, str]:
    """What a study can be put on: any one table, or a table for each class."""
    choices = list(table_choices(library).items())
    return dict([choices[0], (by_class_name(library), BY_CLASS_LABEL), *choices[1:]])


def by_class_name(library: Library) -> str:
    """The name that puts each class on its own table. An added table that has the usual one keeps it."""
    return BY_CLASS_IN_FULL if table_folder(library).find(BY_CLASS) else BY_CLASS


def means_by_class(library: Library, name: str) -> bool:
    return is_by_class(name) and (":" in name or by_class_name(library) == BY_CLASS)


def named_table(library: Library, name: str, part: str = "") -> TableSet:
    """By name or SOA number alone, never by path: this is all that a web request can reach."""
    if family := find_family(name):
        return load_family(family)
    if means_by_class(library, name):
        raise InputError(
            f"{BY_CLASS} puts a study’s classes on several tables, and this needs one table’s rates.",
            Remedy("Name one, such as RR70"),
        )
    if stored := table_folder(library).read(name):
        return _added_table(stored)
    if is_numbered(name):
        return numbered_table(name, part)
    raise unknown("table", name, expected_choices(library))


def rates_of(study: Study) -> TableSet | None:
    """The rates behind a study's expected. A user's own are kept with it, since a name can pass to other rates."""
    if study.rates or study.class_map:
        return study.rates
    if study.folder and study.manifest and KEPT_RATES in study.manifest.file_sizes:
        return _rates_kept_with(study, study.folder / KEPT_RATES)
    family = find_family(study.table)
    return load_family(family) if family else None


def require_one_table(study: Study, need: str) -> None:
    """`need` is a clause that says what calls for one."""
    if study.class_map:
        raise InputError(
            f"{need}, and here each class is on its own.", Remedy("Use the 2015 VBT alone", "table", (VBT_2015.key,))
        )


def own_table(study: Study) -> TableSet:
    require_one_table(study, "The table to be made starts from one table’s rates")
    if tables := rates_of(study):
        return tables
    raise InputError(
        f"The study has expected claims on the {study.table}, but not its rates.",
        Remedy("Choose a table, or add your own", "table"),
    )


def means_a_table_file(library: Library, text: str) -> bool:
    """A bare name is the table's, even beside a folder of that name. That folder is './cso2017'."""
    if means_by_class(library, text):
        return False
    is_built_in = bool(find_family(text))
    is_bare = Path(text).stem == text and "\\" not in text
    if is_bare and (is_built_in or text.lower() in added_tables(library)):
        return False
    return table_folder(library).means_a_file(text, is_built_in=is_built_in)


def table_or_file(library: Library, text: str, reading: TableReading = AS_IT_STANDS) -> TableSet:
    if means_a_table_file(library, text):
        return read_table_file(Path(text), reading)
    return named_table(library, text, reading.part)


def free_name(library: Library, name: str, *, replace_it: bool) -> str:
    """The name under which a table would be kept. Raises if it may not be."""
    if find_family(name) or find_family(short_name(name)):
        raise InputError(f"The name {quoted(name)} is a built-in table’s.", ANOTHER_NAME)
    return table_folder(library).free_name(name, replace_it=replace_it)


def add_table(library: Library, tables: TableSet, name: str = "", *, replace_it: bool = False) -> str:
    """Keep a table for the dashboard, and return its name there."""
    name = name or tables.name
    free_name(library, name, replace_it=replace_it)
    if not all(0 <= rate <= 1 for rate in _every_rate(tables)):
        raise InputError(f"{tables.name} cannot be kept: it has a rate of death that is not from 0 to 1.")
    facts = _Facts.model_validate({field: getattr(tables, field) for field in _Facts.model_fields})
    content = {"facts": facts.model_dump(mode="json"), "rates": _rates_csv(tables).splitlines()}
    return table_folder(library).keep(name, content, replace_it=replace_it)


def remove_table(library: Library, name: str) -> None:
    table_folder(library).remove(name)


def write_rates(tables: TableSet, target: Path) -> None:
    target.write_bytes(_rates_csv(tables).encode())


def rate_rows(tables: TableSet) -> Iterator[tuple[object, ...]]:
    """Every rate, in the order of RATE_COLUMNS. An ultimate rate has no issue age and no duration."""
    for key, table in tables.tables.items():
        for age, column in np.argwhere(np.isfinite(table.select)).tolist():
            yield *key, age, column + 1, age + column, float(f"{table.select[age, column]:.12g}")
        for age in np.flatnonzero(np.isfinite(table.ultimate)).tolist():
            yield *key, None, None, age, float(f"{table.ultimate[age]:.12g}")


def _every_rate(tables: TableSet) -> Iterator[float]:
    for table in tables.tables.values():
        rates = np.append(table.select, table.ultimate)
        yield from rates[np.isfinite(rates)].tolist()


def _rates_csv(tables: TableSet) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([RATE_COLUMNS, *rate_rows(tables)])
    return text.getvalue()


@lru_cache(maxsize=16)
def _added_table(stored: Stored) -> TableSet:
    try:
        if stored.is_sealed:
            content = unsealed(stored.content)
            tables = tables_in(content["rates"])
            facts = _Facts.model_validate(content["facts"])
        elif stored.older_facts is not None:
            facts = _older_facts(stored, stored.older_facts)
            tables = tables_in(lines_of(stored.content))
        else:  # The first release kept the rates alone.
            tables = tables_in(lines_of(stored.content))
            require_whole_last_table(tables)
            facts = _Facts(notes=(_NO_FACTS,), origin=None, year=BASE_YEAR, margin="")
    except Damage as damage:
        raise stored.refusal(damage) from None
    return TableSet(stored.name, tables, source=_source(stored.file, stored.content), **dict(facts))


def _older_facts(stored: Stored, written: bytes) -> _Facts:
    """The second release kept them in a file of their own, with the checksum of the rates that they describe."""
    file = stored.file.with_suffix(".json")
    try:
        fields = json_object(written)
        checksum = fields.pop("checksum", None)
        facts = _Facts.model_validate(fields)
    except Damage as damage:
        raise stored.refusal(damage, file) from None
    except ValidationError:
        raise stored.refusal(Damage("is garbled"), file) from None
    if checksum != hashlib.sha256(as_written(stored.content)).hexdigest():
        raise Damage(f"does not match the checksum in {file.name}")
    return facts


def _rates_kept_with(study: Study, file: Path) -> TableSet:
    require_intact(study, KEPT_RATES)
    content = stored_bytes(file)
    if content is None:
        require_current(study)
        raise damaged(study.name, f"its file {KEPT_RATES} is missing")
    try:
        return replace(_rates_in(file, content), name=study.table)
    except Damage as damage:
        raise damaged(study.name, f"its file {KEPT_RATES} {damage}") from None


@lru_cache(maxsize=16)
def _rates_in(file: Path, content: bytes) -> TableSet:
    return TableSet(file.stem, tables_in(lines_of(content)), source=_source(file, content))


def _source(file: Path, content: bytes) -> SourceFile:
    return SourceFile(name=file.name, sha256=hashlib.sha256(content).hexdigest(), bytes=len(content))
