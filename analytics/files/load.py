"""A sheet's columns into a Parquet file, by the fastest of three ways that can read it.

1. Directly. DuckDB reads a clean sheet by itself, and gives up at the first cell that it cannot cast. The cast
   is DuckDB's own, which is a little more lenient than our grammar: it also reads 1_000 and +-1.
2. By a quick scan (`quick_scan.py`). DuckDB reads the rows of a text file that are plain but for their number format,
   and leaves the few others to the third way.
3. Carefully (`tidy.py`). Python reads every cell, and either copes with it or says exactly what is wrong.

Whichever way is taken, total rows are then found and left out (`totals.py`). In the SQL, c0, c1 and so on are the
sheet's columns from the left.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from analytics.errors import InputError
from analytics.files import sql
from analytics.files.atomic import move
from analytics.files.columns import Column, Target
from analytics.files.numbers import POINT
from analytics.files.outline import filled_down, outline_columns
from analytics.files.progress import Progress, execute, portion
from analytics.files.quick_scan import odd_rows, quick_scan
from analytics.files.sheets import Sheet
from analytics.files.text import DELIMITERS, TextSheet
from analytics.files.tidy import FIRST_BLANKS_LISTED, Tidied, Tidier, find_decimal
from analytics.files.total_sums import Canonical
from analytics.files.total_words import is_total, looks_like_total, totalled
from analytics.files.totals import TotalFinder

Respell = Callable[[Column, str], str]  # From a text column and SQL for its raw value, to SQL for the value to store.
_GIVE_UP = "error('untidy')"  # SQL that stops the direct reading.
_SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "whole": "SMALLINT"}


@dataclass(frozen=True)
class Loaded:
    """What went into the Parquet file."""

    rows: int
    first_line: int | None  # The sheet's line for the first row. None where the file has a `line` column instead.
    tidied: Tidied | None = None


def load(
    connection: sql.Connection,
    sheet: Sheet,
    columns: Sequence[Column],
    target: Path,
    *,
    decimal: str | None,
    respell: Respell,
    progress: Progress,
    canonical: Canonical | None = None,
) -> Loaded:
    """Write these columns of the sheet's data to `target`, each under its target's name.

    `decimal` is the decimal mark, if the user gave it. Give `canonical` where rows are groups, any of which could be a
    subtotal of others.
    """
    if not sheet.sample:
        raise InputError(f"{sheet.name} has a header but no rows.")
    # A merged label serves each of its rows. A merged figure stands for all of them together, and is counted once.
    sheet.fill_merged({column.index for column in columns if column.target.kind != "number"})
    grouped = canonical is not None
    label_columns = _unused_label_columns(sheet, columns) if grouped else []
    columns_read = [*columns, *label_columns]
    loader = _Loader(connection, sheet, columns_read, target, decimal, respell, grouped)
    try:
        row_count = loader.read_directly(portion(progress, 0, 0.9))
        is_direct = row_count > 0
        if is_direct:
            share_done = 0.9
            rows = loader.directly_read_rows()
            found = Tidied()
        else:
            share_done = 0.7
            rows, found = loader.read_untidy(portion(progress, 0, share_done))
            (row_count,) = sql.one_row(connection, f"SELECT count(*) FROM {rows}")

        total_lines = TotalFinder(connection, sheet, columns_read, rows, canonical).total_lines(row_count, found)
        if is_direct and not total_lines and not label_columns:  # There is nothing to leave out.
            move(loader.duckdb_file, target)
            return Loaded(row_count, sheet.header_line + 1, found if found.doubts else None)
        if len(total_lines) == row_count:
            raise InputError(f"{sheet.name} has totals but no rows.")
        loader.write_data(rows, columns, total_lines, found, portion(progress, share_done, 1))
        return Loaded(found.rows, None, found)
    finally:
        loader.duckdb_file.unlink(missing_ok=True)
        loader.python_file.unlink(missing_ok=True)


def _unused_label_columns(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    """Columns that are not to be kept, but say which rows are totals."""
    used = {column.index for column in columns}
    label_columns = []
    for index, header in enumerate(sheet.header):
        if index in used:
            continue
        texts = {cell for cell in sheet.sampled(index) if isinstance(cell, str)}
        if any(is_total(text) or totalled(text) in texts for text in texts):
            label_columns.append(Column(index, header, Target(f"c{index}", "text", optional=True)))
    return label_columns


@dataclass
class _Loader:
    """The ways to read one sheet. Each gives SQL for its rows: the named columns, `line` and `is_stated`."""

    connection: sql.Connection
    sheet: Sheet
    columns: Sequence[Column]
    target: Path
    given_decimal: str | None
    respell: Respell
    grouped: bool

    def __post_init__(self) -> None:
        self.duckdb_file = self.target.with_suffix(".staged")  # The rows that DuckDB has read, as Parquet.
        self.python_file = self.target.with_suffix(".csv")  # The rows that Python has read.
        self.decimal = self.given_decimal or find_decimal(self.sheet.sample, self.columns) or self.sheet.decimal
        self.outline = outline_columns(self.sheet, self.columns) if self.grouped else []

    def read_directly(self, progress: Progress) -> int:
        """Have DuckDB read the sheet by itself. Returns the number of rows, or 0 if the sheet is not clean."""
        if self.outline or self._shows_a_total():
            return 0
        # Until something has shown that a point is decimal, 1.234 must not be taken at its word.
        distrust_points = isinstance(self.sheet, TextSheet) and self.decimal != POINT
        types = {}
        for column in self.columns:
            is_read_as_text = column.target.kind == "text" or distrust_points
            types[column.index] = "VARCHAR" if is_read_as_text else "DOUBLE"
        direct = self.sheet.direct(types)
        if direct is None:
            return 0
        selected = {column.target.name: self._checked_value(column, distrust_points) for column in self.columns}
        with _unless_untidy():
            row_count = self._copy(f"SELECT {sql.aliased(selected)} FROM {direct.sql}", self.duckdb_file, progress)
            if row_count == direct.rows():  # Otherwise blank lines were passed over, and line numbers would be wrong.
                return row_count
        return 0

    def directly_read_rows(self) -> str:
        line = f"file_row_number + {self.sheet.header_line + 1}"
        return f"(SELECT *, {line} AS line, false AS is_stated FROM {sql.parquet(self.duckdb_file, numbered=True)})"

    def read_untidy(self, progress: Progress) -> tuple[str, Tidied]:
        """Read by a quick scan if that can be done, and else carefully. Returns the rows' SQL, and what was found."""
        scanned = self._quick_scan(portion(progress, 0, 0.9))
        if scanned:
            source, found = self._tidy_odd_rows(scanned, portion(progress, 0.9, 1))
        else:
            source, found = self._tidy_every_row(progress)
        selected = {}
        for column in self.columns:
            is_text = column.target.kind == "text"
            selected[column.target.name] = self._text_value(column) if is_text else f"c{column.index}"
        return f"(SELECT {sql.aliased(selected)}, line, is_stated FROM {source})", found

    def write_data(
        self, rows: str, columns: Sequence[Column], total_lines: Sequence[int], found: Tidied, progress: Progress
    ) -> None:
        """Write every row but the totals to the target, and record their number and their sums in `found`."""
        data = f"FROM {rows}"
        if total_lines:
            self.connection.execute(
                "CREATE OR REPLACE TEMP TABLE totals AS SELECT unnest(?::BIGINT[]) AS line", [total_lines]
            )
            data += " WHERE line NOT IN (FROM totals)"
        names = ", ".join(sql.identifier(column.target.name) for column in columns)
        found.rows = self._copy(f"SELECT {names}, line {data}", self.target, progress)

        figures = [column.target.name for column in columns if column.target.kind == "number"]
        summed = ", ".join(f"sum({name})" for name in figures)
        (sums,) = sql.one_row(self.connection, f"SELECT [{summed}] {data}")
        found.totals = dict(zip(figures, sums, strict=True))

    def _shows_a_total(self) -> bool:
        """Whether a glance finds a total row, so that a direct reading would be wasted or wrong."""
        # Among grouped rows, a total in the middle is told later, by its sums.
        sample = self.sheet.sample[:1] if self.grouped else self.sheet.sample
        if any(looks_like_total(cells) for _, cells in sample):
            return True
        return isinstance(self.sheet, TextSheet) and looks_like_total(self.sheet.last_line)

    def _checked_value(self, column: Column, distrust_points: bool) -> str:
        """SQL for the column's value, which stops the direct reading if a cell is not plain."""
        target = column.target
        if target.kind == "text":
            return self._text_value(column)
        cell = f"c{column.index}"
        value = cell
        if distrust_points:
            value = f"(CASE WHEN contains({cell}, '.') THEN {_GIVE_UP} ELSE {cell}::DOUBLE END)"
        if target.bounds:
            low, high = target.bounds
            is_sound = f"{value} = floor({value}) AND {value} BETWEEN {low} AND {high}"
        else:
            is_sound = f"isfinite({value})"
        if target.optional:
            is_sound += f" OR {cell} IS NULL"
        checked = f"(CASE WHEN {is_sound} THEN {value} ELSE {_GIVE_UP} END)"
        return f"{checked}::SMALLINT" if target.bounds else checked

    def _text_value(self, column: Column) -> str:
        return self.respell(column, f"coalesce(c{column.index}, '')")

    def _quick_scan(self, progress: Progress) -> str | None:
        sheet = self.sheet
        if not isinstance(sheet, TextSheet) or sheet.delimiter not in DELIMITERS or self.outline:
            return None
        with _unless_untidy():
            return quick_scan(
                self.connection,
                sheet,
                self.columns,
                self.decimal,
                self.duckdb_file,
                grouped=self.grouped,
                progress=progress,
            )
        return None

    def _tidy_odd_rows(self, scanned: str, progress: Progress) -> tuple[str, Tidied]:
        """Read in Python the rows that the quick scan left, and join them to those that it read."""
        decimal = self.decimal or find_decimal(odd_rows(self.connection, scanned), self.columns)
        tidier = Tidier(self.sheet, self.columns, decimal, grouped=self.grouped)
        plain_rows = f"FROM {scanned} WHERE cells IS NULL"
        # Given a count, min and max return lists, which || joins.
        first_and_last_blanks = (
            f"min(line, {FIRST_BLANKS_LISTED}) FILTER (has_blank) || max(line, 1) FILTER (has_blank)"
        )
        last_plain_line, blank_count, blank_lines = sql.one_row(
            self.connection, f"SELECT max(line), count(*) FILTER (has_blank), {first_and_last_blanks} {plain_rows}"
        )
        tidier.found.blanks = blank_count
        tidier.found.blank_lines = sorted(set(blank_lines or ()))
        tidier.write(odd_rows(self.connection, scanned), self.python_file, progress, last_plain_line or 0)

        values = sql.aliased({f"c{column.index}": f"v{column.index}" for column in self.columns})
        source = f"(SELECT line, false AS is_stated, {values} {plain_rows} UNION ALL FROM {self._python_rows()})"
        return source, tidier.found

    def _tidy_every_row(self, progress: Progress) -> tuple[str, Tidied]:
        sheet = self.sheet
        decimal = self.given_decimal or find_decimal(sheet.rows(), self.columns) or sheet.decimal
        tidier = Tidier(sheet, self.columns, decimal, grouped=self.grouped)
        if self.outline:
            tidier.write(filled_down(sheet.rows(), self.outline), self.python_file, progress)
            tidier.found.notes.append(f"{sheet.name} is laid out as a pivot table: a blank label is the one above it.")
        else:
            tidier.write(sheet.rows(), self.python_file, progress)
        return self._python_rows(), tidier.found

    def _python_rows(self) -> str:
        """SQL for the file that a `Tidier` has written."""
        schema = {"line": "BIGINT", "is_stated": "BOOLEAN"}
        schema |= {f"c{column.index}": _SQL_TYPES[column.target.kind] for column in self.columns}
        return (
            f"read_csv({sql.input_path(self.python_file)}, auto_detect=false, header=false, delim=',', quote='\"', "
            f"escape='\"', columns={schema}, hive_partitioning=false)"
        )

    def _copy(self, select: str, file: Path, progress: Progress) -> int:
        """Write a query's rows to a Parquet file, and count them."""
        [(row_count,)] = execute(self.connection, sql.to_parquet(select, file), f"Reading {self.sheet.name}", progress)
        return int(row_count)


@contextmanager
def _unless_untidy() -> Iterator[None]:
    """Leave the block quietly if DuckDB cannot read the sheet. A full disk or a lack of memory is still raised."""
    try:
        yield
    except (duckdb.IOException, duckdb.OutOfMemoryException):
        raise
    except (duckdb.Error, UnicodeError):
        pass  # A more careful reader will either cope, or say exactly what is wrong.
