"""A sheet's columns into a Parquet file: straight through DuckDB if the sheet is clean, else tidied first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from analytics.errors import InputError
from analytics.files import sql
from analytics.files.columns import Column
from analytics.files.numbers import POINT
from analytics.files.progress import Progress, execute, portion
from analytics.files.sheets import Sheet
from analytics.files.text import TextSheet
from analytics.files.tidy import Tidied, find_decimal, looks_like_total, tidy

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
) -> Loaded:
    def copy(selected: Mapping[str, str], source: str, step: Progress) -> int:
        statement = sql.to_parquet(f"SELECT {sql.aliased(selected)} FROM {source}", target)
        return int(execute(connection, statement, f"Reading {sheet.name}", step)[0][0])

    if not sheet.sample:
        raise InputError(f"{sheet.name} has a header but no rows.")
    # A merged figure stands for all its rows together, and is counted once.
    sheet.fill_merged({column.index for column in columns if column.target.kind != "number"})
    mark = decimal or find_decimal(sheet.sample, columns) or sheet.decimal
    # Until something has shown that a point is decimal, 1.234 must not be taken at its word.
    guarded = isinstance(sheet, TextSheet) and mark != POINT
    types = {column.index: "VARCHAR" if column.target.kind == "text" or guarded else "DOUBLE" for column in columns}
    ends_in_total = isinstance(sheet, TextSheet) and looks_like_total(sheet.last_line)
    if not ends_in_total and (direct := sheet.direct(types)):
        try:
            rows = copy(
                {column.target.name: _checked(column, guarded, respell) for column in columns}, direct.sql, progress
            )
            if rows == direct.rows():
                return Loaded(rows, sheet.header_line + 1)
        except (duckdb.IOException, duckdb.OutOfMemoryException):
            raise
        except duckdb.Error:
            pass  # The careful reader will either cope, or say exactly what is wrong.

    plain = target.with_suffix(".csv")
    tidied = tidy(sheet, columns, decimal, plain, portion(progress, 0, 0.9))
    kinds = {"text": "VARCHAR", "number": "DOUBLE", "whole": "SMALLINT"}
    schema = ", ".join(["line: 'BIGINT'", *(f"c{column.index}: '{kinds[column.target.kind]}'" for column in columns)])
    source = (
        f"read_csv({sql.input_path(plain)}, auto_detect=false, header=false, delim=',', quote='\"', escape='\"', "
        f"columns={{{schema}}}, hive_partitioning=false)"
    )
    selected = {
        column.target.name: _text(column, respell) if column.target.kind == "text" else f"c{column.index}"
        for column in columns
    }
    rows = copy({**selected, "line": "line"}, source, portion(progress, 0.9, 1))
    plain.unlink()
    return Loaded(rows, None, tidied)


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
