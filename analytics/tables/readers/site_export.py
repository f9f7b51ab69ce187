r"""The CSV and Excel exports of the SOA's table site: labelled lines, then for each table a grid of rates.

Table Name:,2015 VBT Male Non-Smoker ANB
Table # ,1
Scaling Factor:,0
Row\Column,1,2
18,0.00069,0.00072
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

from analytics.errors import InputError, quoted
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Row, as_text, is_empty
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.site_tables import Block, SiteFile
from analytics.terms import spelling

# The top left cell of a grid, which marks a file as an export. The character after it is the file's delimiter.
CORNER = re.compile(r"(?:^|[\r\n])[\" ]*row\\column[\" ]*(?P<delimiter>[\t,;|])?", re.IGNORECASE)
_LARGEST_SCALING_POWER = 12


def text_rows(text: str, name: str) -> Iterator[Row]:
    """The lines of an export that is CSV, split into cells."""
    corner = CORNER.search(text)
    delimiter = corner["delimiter"] if corner else None
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter or ",", skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}, cannot be read. Export the table again.") from error


def read_export(rows: Iterable[Row], name: str) -> SiteFile:
    export = _Export(name)
    for line, cells in rows:
        if not is_empty(cells):
            export.read_line(line, [as_text(cell).strip() for cell in cells])
    identity = export.said("tableidentity")
    return SiteFile(
        name=name,
        identity=int(identity) if identity.isdecimal() else 0,
        content_type=export.said("contenttype"),
        title=export.said("tablename"),
        blocks=[block for block in export.blocks if block.values],
    )


@dataclass
class _Export:
    """What has been read of an export so far."""

    name: str
    labelled: dict[str, list[str]] = field(default_factory=dict)  # The latest values of each label, by its key.
    blocks: list[Block] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)  # The header of the grid being read. Empty between grids.

    def said(self, label: str) -> str:
        values = self.labelled.get(label)
        return values[0] if values else ""

    def read_line(self, line: int, cells: Sequence[str]) -> None:
        first, *rest = cells
        label = spelling.key(first)
        if label == "rowcolumn":
            self._start_grid(line, rest)
        elif label == "table":  # 'Table # 2' ends the grid before it.
            self.columns = []
        elif self.columns:
            self._read_rates(line, first, rest)
        else:
            self.labelled[label] = [cell for cell in rest if cell]

    def _start_grid(self, line: int, headers: Sequence[str]) -> None:
        self.columns = [int(self._number(line, header)) for header in headers if header]
        axes = self.labelled.pop("rowcolumnifapplicableaxisname", None)
        if not axes:
            axes = ["Age", "Duration"][: len(self.columns)]  # A grid with one column is by age alone.
        self.blocks.append(Block(self.said("tabledescription"), tuple(axes), {}))

    def _read_rates(self, line: int, row_label: str, rates: Sequence[str]) -> None:
        if any(map(spelling.key, rates[len(self.columns) :])):
            raise InputError(f"{self.name}, line {line}, has more values than its header. Export the table again.")
        power = self._number(line, self.said("scalingfactor") or "0")
        unit = 10 ** min(max(power, -_LARGEST_SCALING_POWER), _LARGEST_SCALING_POWER)
        block = self.blocks[-1]
        for column, rate in zip(self.columns, chain(rates, repeat("")), strict=False):
            if spelling.key(rate):
                place = (int(self._number(line, row_label)), column)
                block.values[place[: len(block.axes)]] = per_one(self._number(line, rate), unit)
            elif row_label.isdecimal():
                block.blanks.append((int(row_label), column)[: len(block.axes)])

    def _number(self, line: int, cell: str) -> float:
        try:
            return read_small_number(cell)
        except UnreadableNumber:
            raise InputError(f"{self.name}, line {line}: {quoted(cell)} is not a number.") from None
