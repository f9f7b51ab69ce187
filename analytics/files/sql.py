"""Connections to DuckDB, and the quoting of names, texts and paths that cannot be passed as parameters."""

import glob
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection
CSV_BUFFER_BYTES = 1 << 23
_ROWS_PER_FETCH = 2048
_MOST_THREADS = 8  # Each thread holds buffers of its own, and the memory limits below are fixed.
# Categories stay below this dictionary size, and figures give up on a dictionary early, which saves a tenth.
_PARQUET_OPTIONS = "FORMAT parquet, DICTIONARY_SIZE_LIMIT 2500, WRITE_BLOOM_FILTER false"


def identifier(name: str) -> str:
    """A column's name, quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """A text, quoted for SQL."""
    return "'" + str(text).replace("'", "''") + "'"


def input_path(path: Path) -> str:
    """A file to read. DuckDB would take brackets and stars as a pattern, and a first ~ as the home folder."""
    return literal(glob.escape(str(path.absolute())))


def parquet(path: Path, *, numbered: bool = False) -> str:
    """SQL that reads a Parquet file. If `numbered`, it adds the column `file_row_number`, which starts at 0."""
    return f"read_parquet({input_path(path)}, hive_partitioning=false, file_row_number={numbered})"


def to_parquet(select: str, target: Path) -> str:
    """A statement that writes a query's rows to a Parquet file, and returns their number."""
    return f"COPY ({select}) TO {literal(target)} ({_PARQUET_OPTIONS})"


def aliased(expressions: Mapping[str, str]) -> str:
    """A list for SELECT: {"total": "a + b"} gives 'a + b AS "total"'."""
    return ", ".join(f"{expression} AS {identifier(name)}" for name, expression in expressions.items())


def ratio(top: str, bottom: str) -> str:
    """SQL for top / bottom. It is 0 where the bottom is 0, so that one such row cannot make a sum NaN."""
    return f"(CASE WHEN {bottom} <> 0 THEN {top} / {bottom} ELSE 0 END)"


def connect(scratch: Path, memory: str = "1800MB") -> Connection:
    """A database of its own, which never downloads an extension, and spills to `scratch` beyond `memory`."""
    database = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": memory,
            "temp_directory": str(scratch / "spill"),
            "threads": min(os.cpu_count() or 1, _MOST_THREADS),
        }
    )
    # DuckDB would take both from the machine, and the day on which a time falls would depend on them.
    database.execute("SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'")
    return database


@contextmanager
def settings(connection: Connection, **values: object) -> Iterator[None]:
    """Change DuckDB's settings for a block. They are put back only if the block succeeds."""
    before = {name: one_row(connection, f"SELECT current_setting('{name}')")[0] for name in values}
    for name, value in values.items():
        connection.execute(f"SET {name} = {literal(value)}")
    yield
    for name, value in before.items():
        connection.execute(f"SET {name} = {literal(value)}")


def reader() -> Connection:
    """A cursor of its own on the database that this process shares for queries."""
    return _shared_database(os.getpid()).cursor()


@cache
def _shared_database(process_id: int) -> Connection:
    """Keyed by process, because a connection does not survive the fork of a WSGI worker."""
    database = connect(Path(), memory="700MB")
    database.execute(f"SET temp_directory = {literal(Path(tempfile.gettempdir()) / f'vbt-spill-{process_id}')}")
    database.execute("SET GLOBAL parquet_metadata_cache = true")
    return database


def one_row(connection: Connection, statement: str) -> tuple[Any, ...]:
    return connection.execute(statement).fetchall()[0]


def fetched_rows(cursor: Connection) -> Iterator[tuple[Any, ...]]:
    """The rows of the statement that a cursor has just run, without holding them all at once."""
    while batch := cursor.fetchmany(_ROWS_PER_FETCH):
        yield from batch
