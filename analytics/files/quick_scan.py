"""The quick way into untidy text: DuckDB reads the rows that are plain but for their number format.

Every other row is handed to the careful reader, so that it alone decides what is a total, a note or a fault.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from analytics.files import limits, sql
from analytics.files.columns import Column
from analytics.files.numbers import COMMA, POINT
from analytics.files.progress import Progress, execute, portion
from analytics.files.sheets import Row
from analytics.files.text import TextSheet
from analytics.files.total_words import HINT

_SPACES = " \u00a0\u202f"
_CURRENCIES = "$€£¥"
_NEVER = "\x01"  # As the text of a null, it keeps an empty cell apart from one that a short line lacks.


def sift(
    connection: sql.Connection,
    sheet: TextSheet,
    columns: Sequence[Column],
    mark: str | None,
    target: Path,
    *,
    grouped: bool,
    progress: Progress,
) -> str | None:
    """SQL for each line's number, values, `has_blank` and, unless it is plain, `cells`. None if lines are not rows."""
    width, text = len(sheet.header), target.with_suffix(".txt")
    values = {f"v{column.index}": _value(sheet, column, mark) for column in columns}
    numbers = [column for column in columns if column.target.kind != "text"]
    zeroed = [f"c{column.index} = ''" for column in numbers if column.target.zero_when_blank]
    sound = [f"c{width - 1} IS NOT NULL", f"coalesce(c{width}, '') = ''", *map(_sound, numbers)]
    if not grouped:
        first = "coalesce(" + ", ".join(f"nullif(c{place}, '')" for place in range(width)) + ")"
        sound.append(f"NOT regexp_matches({first}, {sql.literal(HINT)})")
    raw = [f"c{place}" for place in range(width + 1)]
    source = (
        f"read_csv({sql.input_path(text)}, auto_detect=false, header=false, delim={sql.literal(sheet.delimiter)}, "
        f"quote='\"', escape='\"', columns={dict.fromkeys(raw, 'VARCHAR')}, null_padding=true, new_line='\\n', "
        f"nullstr={sql.literal(_NEVER)}, compression='none', max_line_size={limits.LINE_LENGTH}, "
        f"buffer_size={1 << 23}, hive_partitioning=false)"
    )
    select = (
        f"SELECT {', '.join(values)}, {' OR '.join(zeroed) or 'false'} AS has_blank, "
        f"CASE WHEN {' AND '.join(sound)} THEN NULL ELSE [{', '.join(raw)}] END AS cells "
        f"FROM (SELECT *, {sql.aliased(values)} FROM {source})"
    )
    try:
        lines = sheet.write_body(text, portion(progress, 0, 0.2))
        statement = sql.to_parquet(select, target)
        rows = lines and execute(connection, statement, f"Reading {sheet.name}", portion(progress, 0.2, 1))[0][0]
    finally:
        text.unlink(missing_ok=True)
    if not lines or rows != lines:
        return None
    return f"(SELECT *, file_row_number + {sheet.header_line + 1} AS line FROM {sql.parquet(target, numbered=True)})"


def odd_rows(connection: sql.Connection, sifted: str) -> Iterator[Row]:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT line, cells FROM {sifted} WHERE cells IS NOT NULL")
        while batch := cursor.fetchmany(2048):
            for line, cells in batch:
                yield line, [cell.lstrip(" ") for cell in cells if cell is not None]


def _sound(column: Column) -> str:
    value, target = f"v{column.index}", column.target
    test = f"{value} BETWEEN {target.bounds[0]} AND {target.bounds[1]}" if target.bounds else f"isfinite({value})"
    return f"({test} OR c{column.index} = '')" if target.optional else test


def _value(sheet: TextSheet, column: Column, mark: str | None) -> str:
    raw = f"c{column.index}"
    if column.target.kind == "text":
        return raw
    if column.target.kind == "whole":
        return rf"CASE WHEN regexp_full_match({raw}, ' *\d+(\.00?)? *') THEN try_cast({raw} AS SMALLINT) END"
    sample = [str(cell) for cell in sheet.sampled(column.index)]
    value = _undressed(raw, mark, set("".join(sample)))
    if mark == POINT:
        with suppress(ValueError):
            list(map(float, sample))
            value = f"coalesce(try_cast({raw} AS DOUBLE), {value})"
    return f"CASE WHEN {raw} = '' THEN 0 ELSE {value} END" if column.target.zero_when_blank else value


def _undressed(raw: str, mark: str | None, seen: set[str]) -> str:
    """Only signs that the sample shows are taken out. Any other fails the cast, and goes the careful way."""
    thousands = COMMA if mark == POINT else POINT
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:[{one}]\d{{3}})+" for one in (thousands, _SPACES, "'"))
    digits = rf"(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?" if mark else r"\d+"
    gap, money = f"[{_SPACES}]*", f"[{_CURRENCIES}]"
    amount = f"(?:{money}?{gap}{digits}|{digits}{gap}{money})"
    pattern = rf"{gap}(?:-?{amount}|\({amount}\)|{money}{gap}(?:-{digits}|\({digits}\))){gap}"
    changes = {**dict.fromkeys(f"{thousands}{_SPACES}'{_CURRENCIES})", ""), "(": "-"}
    bare = raw
    for old, new in changes.items():
        if old in seen or old == thousands:
            bare = f"replace({bare}, {sql.literal(old)}, '{new}')"
    if mark == COMMA:
        bare = f"replace({bare}, ',', '.')"
    return (
        f"CASE WHEN regexp_full_match({raw}, {sql.literal(pattern)}) THEN try_cast({bare} AS DOUBLE) "
        f"WHEN regexp_full_match({raw}, '{gap}{money}?{gap}-{gap}') THEN 0 END"
    )
