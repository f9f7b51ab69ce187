"""A sheet's columns into a Parquet file: straight through DuckDB if the sheet is clean, else tidied first."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb

from analytics.errors import InputError
from analytics.files import sql
from analytics.files.atomic import move
from analytics.files.columns import Column, Target
from analytics.files.numbers import POINT
from analytics.files.outline import filled_down, outline_columns
from analytics.files.progress import Progress, execute, portion
from analytics.files.quick_scan import odd_rows, sift
from analytics.files.sheets import Sheet
from analytics.files.text import DELIMITERS, TextSheet
from analytics.files.tidy import Tidied, Tidier, find_decimal
from analytics.files.total_words import is_total, looks_like_total, totalled
from analytics.files.totals import Canonical, TotalFinder

Respell = Callable[[Column, str], str]  # Wraps the SQL for a text column's raw value.
_UNTIDY = "error('untidy')"


@dataclass(frozen=True)
class Loaded:
    rows: int
    first_line: int | None  # None where the file has a `line` column instead.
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
    """Give `canonical` where rows are groups, any of which could be a subtotal of others."""
    if not sheet.sample:
        raise InputError(f"{sheet.name} has a header but no rows.")
    # A merged figure stands for all its rows together, and is counted once.
    sheet.fill_merged({column.index for column in columns if column.target.kind != "number"})
    names, labels = [column.target.name for column in columns], _unused_labels(sheet, columns) if canonical else []
    columns = [*columns, *labels]
    loader = _Loader(connection, sheet, columns, target, decimal, respell, grouped=bool(canonical))
    try:
        count = loader.direct(portion(progress, 0, 0.9))
        rows, found = loader.copied() if count else loader.tidied(portion(progress, 0, 0.7))
        is_direct, count = bool(count), count or sql.one_row(connection, f"SELECT count(*) FROM {rows}")[0]
        totals = TotalFinder(connection, sheet, columns, rows, canonical).total_lines(count, found)
        if is_direct and not totals and not labels:
            move(loader.staged, target)
            return Loaded(count, sheet.header_line + 1, found if found.doubts else None)
        if len(totals) == count:
            raise InputError(f"{sheet.name} has totals but no rows.")
        loader.keep(rows, names, totals, found, portion(progress, 0.9 if is_direct else 0.7, 1))
        return Loaded(found.rows, None, found)
    finally:
        loader.staged.unlink(missing_ok=True)
        loader.plain.unlink(missing_ok=True)


def _unused_labels(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    """Columns that are not to be kept, but say which rows are totals."""
    labels = []
    for index in sorted({*range(len(sheet.header))} - {column.index for column in columns}):
        texts = {cell for cell in sheet.sampled(index) if isinstance(cell, str)}
        if any(is_total(text) or totalled(text) in texts for text in texts):
            labels.append(Column(index, sheet.header[index], Target(f"c{index}", "text", optional=True)))
    return labels


@dataclass
class _Loader:
    connection: sql.Connection
    sheet: Sheet
    columns: Sequence[Column]
    target: Path
    decimal: str | None
    respell: Respell
    grouped: bool

    def __post_init__(self) -> None:
        self.staged, self.plain = self.target.with_suffix(".staged"), self.target.with_suffix(".csv")
        self.mark = self.decimal or find_decimal(self.sheet.sample, self.columns) or self.sheet.decimal
        self.outline = outline_columns(self.sheet, self.columns) if self.grouped else []

    def direct(self, progress: Progress) -> int:
        """The number of rows, or 0 if the sheet is not clean."""
        sheet = self.sheet
        ends = [sheet.sample[0][1], sheet.last_line if isinstance(sheet, TextSheet) else []]
        if self.outline or any(map(looks_like_total, ends)):
            return 0
        if not self.grouped and any(looks_like_total(cells) for _, cells in sheet.sample):
            return 0
        # Until something has shown that a point is decimal, 1.234 must not be taken at its word.
        guarded = isinstance(sheet, TextSheet) and self.mark != POINT
        types = {one.index: "VARCHAR" if one.target.kind == "text" or guarded else "DOUBLE" for one in self.columns}
        if direct := sheet.direct(types):
            selected = {column.target.name: _checked(column, guarded, self.respell) for column in self.columns}
            with _unless_untidy():
                rows = self._copy(f"SELECT {sql.aliased(selected)} FROM {direct.sql}", self.staged, progress)
                return rows if rows == direct.rows() else 0
        return 0

    def copied(self) -> tuple[str, Tidied]:
        added = f"file_row_number + {self.sheet.header_line + 1} AS line, false AS is_stated"
        return f"(SELECT *, {added} FROM {sql.parquet(self.staged, numbered=True)})", Tidied()

    def tidied(self, progress: Progress) -> tuple[str, Tidied]:
        sheet, columns, connection, sifted = self.sheet, self.columns, self.connection, None
        if isinstance(sheet, TextSheet) and sheet.delimiter in DELIMITERS and not self.outline:
            with _unless_untidy():
                step = portion(progress, 0, 0.9)
                sifted = sift(connection, sheet, columns, self.mark, self.staged, grouped=self.grouped, progress=step)
        rows = partial(odd_rows, connection, sifted) if sifted else sheet.rows
        mark = self.decimal or (sifted and self.mark) or find_decimal(rows(), columns) or sheet.decimal
        tidier = Tidier(sheet, columns, mark, grouped=self.grouped)
        kinds = {"text": "VARCHAR", "number": "DOUBLE", "whole": "SMALLINT"}
        schema = {"line": "BIGINT", "is_stated": "BOOLEAN"} | {f"c{c.index}": kinds[c.target.kind] for c in columns}
        source = (
            f"read_csv({sql.input_path(self.plain)}, auto_detect=false, header=false, delim=',', quote='\"', "
            f"escape='\"', columns={schema}, hive_partitioning=false)"
        )
        if sifted:
            plain = f"FROM {sifted} WHERE cells IS NULL"
            last, blanks, lines = sql.one_row(
                connection,
                f"SELECT max(line), count(*) FILTER (has_blank), min(line, 4) FILTER (has_blank) || "
                f"max(line, 1) FILTER (has_blank) {plain}",
            )
            tidier.found.blanks, tidier.found.blank_lines = blanks, sorted(set(lines or ()))
            tidier.write(rows(), self.plain, portion(progress, 0.9, 1), last or 0)
            values = sql.aliased({f"c{column.index}": f"v{column.index}" for column in columns})
            source = f"(SELECT line, false AS is_stated, {values} {plain} UNION ALL FROM {source})"
        else:
            tidier.write(filled_down(rows(), self.outline) if self.outline else rows(), self.plain, progress)
        if self.outline:
            tidier.found.notes.append(f"{sheet.name} is laid out as a pivot table: a blank label is the one above it.")
        selected = {
            one.target.name: _text(one, self.respell) if one.target.kind == "text" else f"c{one.index}"
            for one in columns
        }
        return f"(SELECT {sql.aliased(selected)}, line, is_stated FROM {source})", tidier.found

    def keep(self, rows: str, names: Sequence[str], totals: Sequence[int], found: Tidied, progress: Progress) -> None:
        self.connection.execute("CREATE OR REPLACE TEMP TABLE totals AS SELECT unnest(?::BIGINT[]) AS line", [totals])
        kept = f"FROM {rows} WHERE line NOT IN (FROM totals)" if totals else f"FROM {rows}"
        found.rows = self._copy(f"SELECT {', '.join(map(sql.identifier, names))}, line {kept}", self.target, progress)
        figures = [column.target.name for column in self.columns if column.target.kind == "number"]
        sums = sql.one_row(self.connection, f"SELECT [{', '.join(f'sum({name})' for name in figures)}] {kept}")[0]
        found.totals = dict(zip(figures, sums, strict=True))

    def _copy(self, select: str, file: Path, progress: Progress) -> int:
        return int(execute(self.connection, sql.to_parquet(select, file), f"Reading {self.sheet.name}", progress)[0][0])


@contextmanager
def _unless_untidy() -> Iterator[None]:
    try:
        yield
    except (duckdb.IOException, duckdb.OutOfMemoryException):
        raise
    except (duckdb.Error, UnicodeError):
        pass  # A more careful reader will either cope, or say exactly what is wrong.


def _text(column: Column, respell: Respell) -> str:
    return respell(column, f"coalesce(c{column.index}, '')")


def _checked(column: Column, guarded: bool, respell: Respell) -> str:
    """The column's value, or an error that sends the sheet the careful way."""
    raw, target = f"c{column.index}", column.target
    if target.kind == "text":
        return _text(column, respell)
    value = f"(CASE WHEN contains({raw}, '.') THEN {_UNTIDY} ELSE {raw}::DOUBLE END)" if guarded else raw
    sound = f"isfinite({value})"
    if target.bounds:
        sound = f"{value} = floor({value}) AND {value} BETWEEN {target.bounds[0]} AND {target.bounds[1]}"
    if target.optional:
        sound += f" OR {raw} IS NULL"
    return f"(CASE WHEN {sound} THEN {value} ELSE {_UNTIDY} END){'::SMALLINT' if target.bounds else ''}"
