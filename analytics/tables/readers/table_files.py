"""A user's own table: XTbML, the SOA's export, or a plain table, alone or several in a zip or a folder."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from analytics.errors import InputError
from analytics.files.fingerprint import fingerprint
from analytics.tables.family_list import find_family
from analytics.tables.rates import Key, RateTable, TableSet, key_phrase
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading, parts_named, which_part
from analytics.tables.readers.plain_tables import plain_kind, read_plain_table
from analytics.tables.readers.rate_files import rate_files, site_files
from analytics.tables.readers.scale_files import is_by_year
from analytics.tables.readers.site_tables import MORTALITY, SCALE, SiteFile, mortality_in
from analytics.tables.readers.titles import margin_in
from analytics.terms import spelling
from analytics.terms.spelling import printable

__all__ = ["TableReading", "read_table_file", "what_rates"]
_LARGEST_GUESSED, _LONGEST_ABOUT = 5 * 10**6, 50_000


def read_table_file(path: Path, reading: TableReading = AS_IT_STANDS) -> TableSet:
    tables: dict[Key, RateTable] = {}
    with rate_files(path) as files:
        sources: list[SiteFile | Path] = []
        for file in files:
            sources.extend(site_files(file) or [file])
        names, said = [printable(source.name) for source in sources], " ".join(map(_text_of, files[:1]))
        titles = " ".join(source.title for source in sources if isinstance(source, SiteFile))
        if len(sources) > 1 and (chosen := parts_named(reading.part, names, numbered=False)):
            sources, reading = [sources[place] for place in chosen], replace(reading, part="")
        for key, table in _tables(sources, reading):
            if key in tables:
                problem = f"{printable(path.name)} holds two tables for {key_phrase(key)}."
                raise (
                    which_part(problem, names, names)
                    if len({*names}) == len(names)
                    else InputError(f"{problem} Keep one.")
                )
            tables[key] = table
    if not tables:
        raise InputError(f"{printable(path.name)} holds no table. Give XTbML, an SOA export or a CSV of rates.")
    name = spelling.tidied(printable(path.stem))[:60] or "table"
    # A file must not pass for the SOA's table of the same name.
    read = TableSet(f"{name} (file)" if find_family(name) else name, tables, source=fingerprint(path))
    # Our own exports say these, so that one read back is neither projected from the wrong year nor loaded twice.
    years, margins = (
        re.findall(r"The rates are those of (\d{4})\.", said),
        re.findall(r"Loaded with (.{1,40}?)\. ", said),
    )
    return replace(
        read, year=int(years[-1]) if years else read.year, margin=margins[-1] if margins else margin_in(titles)
    )


def _text_of(file: Path) -> str:
    if not zipfile.is_zipfile(file):
        return file.read_bytes()[:_LONGEST_ABOUT].decode(errors="replace")
    with zipfile.ZipFile(file) as workbook:
        if "xl/sharedStrings.xml" not in workbook.namelist():
            return ""
        with workbook.open("xl/sharedStrings.xml") as strings:
            return strings.read(_LONGEST_ABOUT).decode(errors="replace").replace("<", " <")


def _tables(sources: list[SiteFile | Path], reading: TableReading) -> Iterator[tuple[Key, RateTable]]:
    for source in sources:
        read = read_plain_table(source, reading) if isinstance(source, Path) else mortality_in(source, reading)[0]
        yield from read.items()


def what_rates(path: Path) -> Literal["table", "scale", ""]:
    """A quick guess at whether a file holds a mortality table, an improvement scale or neither."""
    try:
        with rate_files(path, _LARGEST_GUESSED) as files:
            for file in files[:3]:
                if found := site_files(file):
                    return "table" if found[0].holds == MORTALITY else "scale" if found[0].holds == SCALE else ""
                if is_by_year(file):
                    return "scale"
                if kind := plain_kind(file):
                    return kind
    except (InputError, OSError):
        return ""
    return ""
