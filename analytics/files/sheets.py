"""One table of a source, whatever kind of file holds it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from analytics.errors import InputError, quoted
from analytics.files import dates, limits
from analytics.terms import spelling

Row = tuple[int, Sequence[object]]  # A line number, and the cells on it.
Recogniser = Callable[[str], bool]  # Whether a header is one that the reader wants.
SAMPLE_ROWS = 1_000
_INVISIBLE = "\u200b\ufeff\x1a"  # A zero-width space, a byte-order mark, and the end-of-file mark of DOS.
_CELLS_OF_A_FULL_LINE = 3  # A line with this many is no title, and one with more is no likelier to be the header.


@dataclass(frozen=True)
class DirectRead:
    """How DuckDB can read a sheet by itself. Its columns are named c0, c1 and so on."""

    sql: str
    rows: Callable[[], int]  # The number of rows, counted apart from DuckDB's reading, which skips blank lines.


class HeaderScore(NamedTuple):
    """How much a line looks like the header. Scores compare by `known` first, and then by `filled`."""

    known: int  # The number of its cells that are known headers.
    filled: int  # The number that hold anything, up to a few.


class Sheet(ABC):
    """A header and the rows below it: a text file, a tab of a workbook, or Parquet."""

    name: str  # As messages call it.
    header: list[str]
    header_line: int = 0  # Lines count from 1. It is 0 where the header is on no line, as in Parquet.
    above: Sequence[Row] = ()  # The lines above the header, such as a title.
    title = ""  # On its tab, if it is in a workbook.
    hidden = False
    line_word = "line"  # What messages call a line: in a workbook it is a row.
    decimal: str | None = None  # The decimal mark to assume if no number shows one.
    notes: Sequence[str] = ()
    unfinished = False  # The file stops in the middle of a line.

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every line below the header."""

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        """A fast way to read some columns, if there is one. `types` gives DOUBLE or VARCHAR for each one's index."""
        return None

    def fill_merged(self, columns: Collection[int]) -> None:
        """Give each row of a merged cell in these columns the value that it shows."""
        return

    def time_zone_note(self, column: int) -> str | None:
        """How the column's times were put on their days, if they have a time zone."""
        if not any(isinstance(cell, str) and dates.has_time_zone(cell) for cell in self.sampled(column)):
            return None
        header = quoted(self.header[column])
        return f"The times under {header} in {self.name} were read by their dates as written, whatever their time zone."

    def share_read(self, line: int) -> float:
        """Roughly how much of the sheet lies above this line, for showing progress."""
        return 0

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows that are not empty."""
        return list(islice(_not_empty(self.rows()), SAMPLE_ROWS))

    def sampled(self, column: int) -> list[object]:
        """The cells of one column of the sample that are not blank."""
        return [cells[column] for _, cells in self.sample if column < len(cells) and not is_blank(cells[column])]

    def fault(self, line: int, column: int, value: object, problem: str) -> InputError:
        """An error that names a cell and its value. `problem` ends the sentence, as "is not a number." does."""
        return InputError(
            f"{self.name}, {self.line_word} {line}, column {quoted(self.header[column])}: "
            f"{quoted(as_text(value))} {problem}"
        )


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip().strip(_INVISIBLE))


def is_empty(cells: Sequence[object]) -> bool:
    return all(map(is_blank, cells))


def as_text(cell: object) -> str:
    """A cell as its owner sees it. A spreadsheet holds the code 2 as the number 2.0, and this gives '2'."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def header_score(cells: Sequence[object], recognise: Recogniser) -> HeaderScore:
    filled = [as_text(cell) for cell in cells[: limits.COLUMNS + 1] if not is_blank(cell)]
    return HeaderScore(known=sum(map(recognise, filled)), filled=min(len(filled), _CELLS_OF_A_FULL_LINE))


def find_header(rows: Iterable[Row], recognise: Recogniser) -> Row | None:
    """The first of the top lines with the most known headers, which passes over titles and blank lines."""
    candidates = _not_empty(islice(rows, limits.LINES_ABOVE_HEADER))
    return max(candidates, key=lambda row: header_score(row[1], recognise), default=None)


def header_texts(name: str, cells: Sequence[object]) -> list[str]:
    """The header's cells as tidy text. `name` is the sheet's, for a message."""
    headers = [spelling.tidied(as_text(cell)) for cell in cells]
    if any(headers[limits.COLUMNS :]):
        raise InputError(f"{name} has more than {limits.COLUMNS} columns, which is the limit. Remove those not needed.")
    return headers


def _not_empty(rows: Iterable[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if not is_empty(cells))
