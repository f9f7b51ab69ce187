"""Connections to DuckDB, and the quoting of what cannot be bound."""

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
_MOST_THREADS = 8  # Each thread holds buffers of its own, and the memory limits below are fixed.
# Categories stay below this dictionary size, and figures give up on a dictionary early, which saves a tenth.
_PARQUET = "FORMAT parquet, DICTIONARY_SIZE_LIMIT 2500, WRITE_BLOOM_FILTER false"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def input_path(path: Path) -> str:
    """A file to read. DuckDB would take brackets and stars as a pattern, and a first ~ as the home folder."""
    return literal(glob.escape(str(path.absolute())))


def parquet(path: Path, *, numbered: bool = False) -> str:
    return f"read_parquet({input_path(path)}, hive_partitioning=false, file_row_number={numbered})"


def to_parquet(select: str, target: Path) -> str:
    return f"COPY ({select}) TO {literal(target)} ({_PARQUET})"


def aliased(expressions: Mapping[str, str]) -> str:
    return ", ".join(f"{expression} AS {identifier(name)}" for name, expression in expressions.items())


def ratio(top: str, bottom: str) -> str:
    """A row with nothing below the line adds nothing, rather than NaN."""
    return f"(CASE WHEN {bottom} <> 0 THEN {top} / {bottom} ELSE 0 END)"


def connect(scratch: Path, memory: str = "1800MB") -> Connection:
    return duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": memory,
            "temp_directory": str(scratch / "spill"),
            "threads": min(os.cpu_count() or 1, _MOST_THREADS),
        }
    )


@contextmanager
def settings(connection: Connection, **values: object) -> Iterator[None]:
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
