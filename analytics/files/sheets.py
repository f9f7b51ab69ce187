"""One table of a source, whatever kind of file holds it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from analytics.errors import InputError, quoted
from analytics.files import limits
from analytics.terms import spelling

Row = tuple[int, Sequence[object]]  # A line number, and the cells on it.
Recogniser = Callable[[str], bool]  # Whether a header is one that the reader wants.
SAMPLE_ROWS = 1_000


@dataclass(frozen=True)
class DirectRead:
    """How DuckDB can read a sheet by itself. Its columns are named c0, c1 and so on."""

    sql: str
    rows: Callable[[], int]  # Counted apart from DuckDB's reading, which passes over blank lines.


class Sheet(ABC):
    name: str
    header: list[str]
    header_line: int = 0
    title = ""  # On its tab, if it is in a workbook.
    hidden = False
    line_word = "line"
    decimal: str | None = None  # The decimal mark to assume if no number shows one.
    notes: Sequence[str] = ()
    unfinished = False  # The file stops in the middle of a line.

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every line below the header."""

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        """A fast way to read these columns as DOUBLE or VARCHAR, if there is one."""
        return None

    def fill_merged(self, columns: Collection[int]) -> None:
        """Give each row of a merged cell in these columns the value that it shows."""
        return

    def share_read(self, line: int) -> float:
        return 0

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice((row for row in self.rows() if not is_empty(row[1])), SAMPLE_ROWS))

    def sampled(self, column: int) -> list[object]:
        return [cells[column] for _, cells in self.sample if column < len(cells) and not is_blank(cells[column])]

    def fault(self, line: int, column: int, value: object, problem: str) -> InputError:
        return InputError(
            f"{self.name}, {self.line_word} {line}, column {quoted(self.header[column])}: "
            f"{quoted(as_text(value))} {problem}"
        )


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip().strip("\u200b\ufeff\x1a"))


def is_empty(cells: Sequence[object]) -> bool:
    return all(map(is_blank, cells))


def as_text(cell: object) -> str:
    """A spreadsheet holds the code 2 as the number 2.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def header_score(cells: Sequence[object], recognise: Recogniser) -> tuple[int, int]:
    filled = [as_text(cell) for cell in cells[: limits.COLUMNS + 1] if not is_blank(cell)]
    return sum(map(recognise, filled)), min(len(filled), 3)


def find_header(rows: Iterable[Row], recognise: Recogniser) -> Row | None:
    """The first of the top lines with the most known headers, which passes over titles and blank lines."""
    candidates = [row for row in islice(rows, limits.LINES_ABOVE_HEADER) if not is_empty(row[1])]
    return max(candidates, key=lambda row: header_score(row[1], recognise), default=None)


def header_texts(name: str, cells: Sequence[object]) -> list[str]:
    headers = [spelling.tidied(as_text(cell)) for cell in cells]
    if any(headers[limits.COLUMNS :]):
        raise InputError(f"{name} has more than {limits.COLUMNS} columns, which is the limit. Remove those not needed.")
    return headers
