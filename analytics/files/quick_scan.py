"""The quick way into untidy text: DuckDB reads the rows that are plain but for their number format.

Every other row is handed to the careful reader in `tidy.py`, so that it alone decides what is a total, a note or a
fault. In the SQL, c0, c1 and so on are a line's cells as text, and v0, v1 and so on are the values read from them.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from analytics.files import limits, number_sql, sql
from analytics.files.columns import Column
from analytics.files.progress import Progress, execute, portion
from analytics.files.sheets import Row
from analytics.files.text import TextSheet
from analytics.files.total_words import HINT

# DuckDB is told that this is how a null is written. An empty cell is then '', and only a cell that a short line lacks
# is NULL.
_TEXT_OF_NULL = "\x01"


def quick_scan(
    connection: sql.Connection,
    sheet: TextSheet,
    columns: Sequence[Column],
    decimal: str | None,
    target: Path,
    *,
    grouped: bool,
    progress: Progress,
) -> str | None:
    """Scan the sheet into the Parquet file `target`, and return SQL that reads it back.

    Each row has its `line`, its values, `has_blank` (a blank number was read as zero) and `cells`. `cells` is NULL for
    a plain row, and holds the texts of an odd one. Returns None if the rows cannot be numbered, because they are not
    one to a line.
    """
    body = target.with_suffix(".txt")
    try:
        line_count = sheet.write_body(body, portion(progress, 0, 0.2))
        if not line_count:
            return None
        statement = sql.to_parquet(_scan_sql(sheet, columns, decimal, body, grouped), target)
        [(row_count,)] = execute(connection, statement, f"Reading {sheet.name}", portion(progress, 0.2, 1))
    finally:
        body.unlink(missing_ok=True)
    if row_count != line_count:
        return None
    return f"(SELECT *, file_row_number + {sheet.header_line + 1} AS line FROM {sql.parquet(target, numbered=True)})"


def odd_rows(connection: sql.Connection, scanned: str) -> Iterator[Row]:
    """The rows that the scan left for the careful reader. `scanned` is the SQL that `quick_scan` returned."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT line, cells FROM {scanned} WHERE cells IS NOT NULL")
        for line, cells in sql.fetched_rows(cursor):
            yield line, [cell.lstrip(" ") for cell in cells if cell is not None]


def _scan_sql(sheet: TextSheet, columns: Sequence[Column], decimal: str | None, body: Path, grouped: bool) -> str:
    width = len(sheet.header)
    cell_names = [f"c{index}" for index in range(width + 1)]  # One more than the header has, to catch a long line.
    lines = (
        f"read_csv({sql.input_path(body)}, auto_detect=false, header=false, delim={sql.literal(sheet.delimiter)}, "
        f"quote='\"', escape='\"', columns={dict.fromkeys(cell_names, 'VARCHAR')}, null_padding=true, new_line='\\n', "
        f"nullstr={sql.literal(_TEXT_OF_NULL)}, compression='none', max_line_size={limits.LINE_LENGTH}, "
        f"buffer_size={sql.CSV_BUFFER_BYTES}, hive_partitioning=false)"
    )
    values = {f"v{column.index}": _value(sheet, column, decimal) for column in columns}
    numeric = [column for column in columns if column.target.kind != "text"]
    blank_tests = [f"c{column.index} = ''" for column in numeric if column.target.zero_when_blank]
    has_blank = " OR ".join(blank_tests) or "false"
    return (
        f"SELECT {', '.join(values)}, {has_blank} AS has_blank, "
        f"CASE WHEN {_is_plain_row(width, numeric, grouped)} THEN NULL ELSE [{', '.join(cell_names)}] END AS cells "
        f"FROM (SELECT *, {sql.aliased(values)} FROM {lines})"
    )


def _is_plain_row(width: int, numeric: Sequence[Column], grouped: bool) -> str:
    is_not_short = f"c{width - 1} IS NOT NULL"
    is_not_long = f"coalesce(c{width}, '') = ''"
    tests = [is_not_short, is_not_long, *map(_was_read, numeric)]
    if not grouped:  # Among grouped rows, totals are told later, by their sums.
        filled_cells = ", ".join(f"nullif(c{index}, '')" for index in range(width))
        tests.append(f"NOT regexp_matches(coalesce({filled_cells}), {sql.literal(HINT)})")
    return " AND ".join(tests)


def _was_read(column: Column) -> str:
    """SQL that is true where the scan found a number that the column allows."""
    value = f"v{column.index}"
    if column.target.bounds:
        low, high = column.target.bounds
        test = f"{value} BETWEEN {low} AND {high}"
    else:
        test = f"isfinite({value})"
    if column.target.optional:
        return f"({test} OR c{column.index} = '')"
    return test


def _value(sheet: TextSheet, column: Column, decimal: str | None) -> str:
    cell = f"c{column.index}"
    if column.target.kind == "text":
        return cell
    if column.target.kind == "whole":
        return number_sql.small_whole_number(cell)
    sample = [str(sampled) for sampled in sheet.sampled(column.index)]
    value = number_sql.number(cell, decimal, sample)
    if column.target.zero_when_blank:
        return f"CASE WHEN {cell} = '' THEN 0 ELSE {value} END"
    return value
