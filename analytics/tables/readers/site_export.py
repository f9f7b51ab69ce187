"""The CSV and Excel exports of the SOA's table site: labelled lines, then for each table a grid of rates."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from analytics.errors import InputError, quoted
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Row, as_text, is_empty
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.site_tables import Block, SiteFile
from analytics.terms import spelling

CORNER = re.compile(r"(?:^|[\r\n])[\" ]*row\\column[\" ]*([\t,;|])?", re.IGNORECASE)


def text_rows(text: str, name: str) -> Iterator[Row]:
    found = CORNER.search(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=(found and found[1]) or ",", skipinitialspace=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}, cannot be read. Export the table again.") from error


def read_export(rows: Iterable[Row], name: str) -> SiteFile:
    about: dict[str, list[str]] = {}
    blocks: list[Block] = []
    columns: list[int] = []

    def said(label: str) -> str:
        return "".join(about.get(label, [])[:1])

    def number(cell: str, line: int) -> float:
        try:
            return read_small_number(cell)
        except UnreadableNumber:
            raise InputError(f"{name}, line {line}: {quoted(cell)} is not a number.") from None

    for line, cells in (row for row in rows if not is_empty(row[1])):
        first, *rest = (as_text(cell).strip() for cell in cells)
        if spelling.key(first) == "rowcolumn":
            columns = [int(number(cell, line)) for cell in rest if cell]
            axes = about.pop("rowcolumnifapplicableaxisname", None) or ["Age", "Duration"][: len(columns)]
            blocks.append(Block(said("tabledescription"), tuple(axes), {}))
        elif spelling.key(first) == "table":
            columns = []
        elif columns:
            if any(map(spelling.key, rest[len(columns) :])):
                raise InputError(f"{name}, line {line}, has more values than its header. Export the table again.")
            unit = 10 ** min(max(number(said("scalingfactor") or "0", line), -12), 12)
            for column, rate in zip(columns, rest, strict=False):
                if spelling.key(rate):
                    place = (int(number(first, line)), column)
                    blocks[-1].values[place[: len(blocks[-1].axes)]] = per_one(number(rate, line), unit)
        else:
            about[spelling.key(first)] = list(filter(None, rest))
    identity = int(said("tableidentity")) if said("tableidentity").isdecimal() else 0
    return SiteFile(name, identity, said("contenttype"), said("tablename"), [block for block in blocks if block.values])
