"""A user's own table: XTbML, the SOA's export, or a plain table, alone or several in a zip or a folder."""

from dataclasses import dataclass, replace
from pathlib import Path

from analytics.errors import InputError
from analytics.files.fingerprint import fingerprint
from analytics.tables.family_list import find_family
from analytics.tables.rates import Key, RateTable, TableSet, key_phrase
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part
from analytics.tables.readers.gaps import blank_notes, fates_in_table
from analytics.tables.readers.labelled_fields import (
    LabelledFields,
    YearAndMargin,
    fields_in_columns,
    stated_year_and_margin,
)
from analytics.tables.readers.plain_tables import RatesKind, plain_kind, read_plain_table
from analytics.tables.readers.rate_files import rate_files, site_files
from analytics.tables.readers.scale_files import is_by_year, seems_a_scale_by_year
from analytics.tables.readers.site_tables import MORTALITY, SCALE, SiteFile, blanks_in, mortality_in
from analytics.tables.readers.titles import margin_in
from analytics.tables.readers.unlabelled_exports import year_and_margin_in_notes
from analytics.terms import spelling
from analytics.terms.spelling import printable

__all__ = ["TableReading", "read_table_file", "what_rates"]

_LONGEST_NAME = 60
_MOST_BYTES_TO_GUESS_FROM = 5 * 10**6
_MOST_FILES_TO_GUESS_FROM = 3
_KIND_OF_SITE_FILE: dict[str, RatesKind] = {MORTALITY: "table", SCALE: "scale"}


@dataclass(frozen=True)
class _Source:
    """A plain table, or one site file. A workbook can hold several of those."""

    file: Path
    site_file: SiteFile | None = None

    @property
    def name(self) -> str:
        return printable(self.site_file.name if self.site_file else self.file.name)

    def tables(self, reading: TableReading) -> tuple[dict[Key, RateTable], list[str]]:
        """With notes on how they were read."""
        if self.site_file:
            reading.require_no_columns(self.name)
            tables, _ = mortality_in(self.site_file, reading)
            blanks = [blank for blank in blanks_in(self.site_file) if blank.key in tables]
            return tables, list(blank_notes(self.name, fates_in_table(blanks, tables)))
        return read_plain_table(self.file, reading)

    def labelled_fields(self) -> list[LabelledFields]:
        if self.site_file:
            return [self.site_file.fields]
        return list(fields_in_columns(self.file))


def read_table_file(path: Path, reading: TableReading = AS_IT_STANDS) -> TableSet:
    """The tables in a file, a zip or a folder. If it can be read in more than one way, a Question is raised."""
    called = printable(path.name)
    with rate_files(path) as files:
        sources = [source for file in files for source in _sources_in(file)]
        names = [source.name for source in sources]
        chosen = parts_named(reading.part, names, numbered=False)
        if chosen and len(sources) > 1:
            sources = [sources[index] for index in chosen]
            reading = replace(reading, part="")
        tables: dict[Key, RateTable] = {}
        notes: list[str] = []
        if len(sources) > 1:
            reading = replace(reading, is_shared=True)
        for source in sources:
            its_tables, its_notes = source.tables(reading)
            notes += its_notes
            for key, table in its_tables.items():
                if key in tables:
                    raise _two_tables(called, key, names)
                tables[key] = table
        if not tables:
            raise InputError(f"{called} holds no table. Give XTbML, an SOA export or a CSV of rates.")
        year, margin = _year_and_margin(called, sources)
    return TableSet(
        _table_name(path),
        tables,
        source=fingerprint(path),
        year=year,
        margin=margin,
        notes=tuple(notes),
        reading_notes=tuple(notes),
    )


def _sources_in(file: Path) -> list[_Source]:
    from_site = [_Source(file, site_file) for site_file in site_files(file)]
    return from_site or [_Source(file)]


def _two_tables(called: str, key: Key, source_names: list[str]) -> InputError:
    """The owner is asked to choose, if the sources can be told apart by their names."""
    problem = f"{called} holds two tables for {key_phrase(key)}."
    if len(set(source_names)) == len(source_names):
        return which_part(problem, source_names, source_names)
    return InputError(f"{problem} Keep one.")


def _year_and_margin(called: str, sources: list[_Source]) -> YearAndMargin:
    """By labelled fields, or else by the notes of an export that has none. An SOA title can name a margin too."""
    fields = [found for source in sources for found in source.labelled_fields()]
    stated = stated_year_and_margin(called, fields)
    year, margin = stated or year_and_margin_in_notes(sources[0].file)
    unlabelled_titles = [
        source.site_file.title for source in sources if source.site_file and not source.site_file.fields
    ]
    return YearAndMargin(year, margin or margin_in(" ".join(unlabelled_titles)))


def _table_name(path: Path) -> str:
    name = spelling.tidied(printable(path.stem))[:_LONGEST_NAME] or "table"
    if find_family(name):
        return f"{name} (file)"  # A file must not pass for the SOA's table of the same name.
    return name


def what_rates(path: Path) -> RatesKind:
    """A quick guess at whether a file holds a mortality table, an improvement scale or neither."""
    try:
        with rate_files(path, _MOST_BYTES_TO_GUESS_FROM) as files:
            for file in files[:_MOST_FILES_TO_GUESS_FROM]:
                if from_site := site_files(file):
                    return _KIND_OF_SITE_FILE.get(from_site[0].holds, "")
                if is_by_year(file):
                    return "scale" if seems_a_scale_by_year(file) else "table"
                if kind := plain_kind(file):
                    return kind
    except (InputError, OSError):
        return ""
    return ""
