"""A Parquet file, or a partitioned folder of them."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import duckdb

from analytics.errors import InputError, quoted
from analytics.files import number_sql, sql
from analytics.files.delta_log import Partition
from analytics.files.sheets import DirectRead, Row, Sheet, header_texts
from analytics.files.time_zones import UTC, local_time, recorded_zones
from analytics.terms import formats


class ParquetSheet(Sheet):
    """One or more Parquet files, read as one table. Their columns are matched by name."""

    line_word = "row"

    def __init__(self, files: Mapping[Path, Partition], name: str) -> None:
        self.name = name
        self._zones: dict[str, set[str]] = defaultdict(set)  # In which each column of zoned times is read.
        try:
            with sql.reader() as cursor:
                selects = [self._select(cursor, file, partition) for file, partition in files.items()]
                self._sql = " UNION ALL BY NAME ".join(selects)
                described = cursor.execute(f"DESCRIBE {self._sql}").fetchall()
                self._count = sql.one_row(cursor, f"SELECT count(*) FROM ({self._sql})")[0]
        except (duckdb.Error, struct.error, ValueError, IndexError) as error:
            raise self._damaged() from error
        self._columns = [(column_name, sql_type) for column_name, sql_type, *_ in described]
        self.header = header_texts(name, [column_name for column_name, _ in self._columns])

    def rows(self) -> Iterator[Row]:
        try:
            with sql.reader() as cursor:
                cursor.execute(self._sql)
                for number, cells in enumerate(sql.fetched_rows(cursor), start=1):
                    # pandas writes an empty category as NaN.
                    yield number, [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells]
        except duckdb.Error as error:
            raise self._damaged() from error

    def share_read(self, line: int) -> float:
        return line / self._count

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        columns = {}
        for index, wanted_type in types.items():
            name, stored_type = self._columns[index]
            column = sql.identifier(name)
            if stored_type == "VARCHAR" and wanted_type == "DOUBLE":
                # Numbers held as text can be in any style, so only the plainest are safe to cast.
                column = number_sql.bare_integer(column)
            elif stored_type in ("DOUBLE", "FLOAT") and wanted_type == "VARCHAR":
                # The code 2 is held as 2.0, and an empty one as NaN.
                column = rf"regexp_replace({column}::VARCHAR, '\.0$|^-?nan$', '')"
            columns[f"c{index}"] = f"({column})::{wanted_type}"
        return DirectRead(f"(SELECT {sql.aliased(columns)} FROM ({self._sql}))", lambda: self._count)

    def time_zone_note(self, column: int) -> str | None:
        name, _ = self._columns[column]
        if name not in self._zones:
            return super().time_zone_note(column)
        zones = sorted(self._zones[name])
        note = f"The times under {quoted(name)} in {self.name} were read by their dates in {formats.listed(zones)}"
        if UTC not in zones:
            return f"{note}, as the file records."
        return f"{note}. Midnight east of Greenwich falls on the day before, so if that is meant, save them as dates."

    def _select(self, cursor: sql.Connection, file: Path, partition: Partition) -> str:
        """SQL for one file's rows, with its partition's columns, and with times as the clock showed them."""
        described = cursor.execute(f"DESCRIBE FROM {sql.parquet(file)}").fetchall()
        types = {name: sql_type for name, sql_type, *_ in described}
        columns = {name: sql.identifier(name) for name in types}
        for name, zone in _zones_of_times(cursor, file, types).items():
            self._zones[name].add(zone)
            columns[name] = local_time(f"{columns[name]}::TIMESTAMPTZ", zone)
        own_names = {name.casefold() for name in types}
        for name, value in partition.items():
            if name.casefold() not in own_names:
                columns[name] = sql.literal(value)
        return f"SELECT {sql.aliased(columns)} FROM {sql.parquet(file)}"

    def _damaged(self) -> InputError:
        return InputError(f"{self.name} is a damaged or truncated Parquet file. Copy or write it again.")


def _zones_of_times(cursor: sql.Connection, file: Path, types: Mapping[str, str]) -> dict[str, str]:
    """The zone in which to read each column that holds instants. Spark's INT96 is one, though its type has no zone."""
    times = [name for name, sql_type in types.items() if sql_type.startswith("TIMESTAMP") and "[" not in sql_type]
    if not times:
        return {}
    statement = f"SELECT name FROM parquet_schema({sql.input_path(file)}) WHERE type = 'INT96'"
    int96_columns = {name for (name,) in cursor.execute(statement).fetchall()}
    recorded = recorded_zones(cursor, file)
    instants = [name for name in times if name in int96_columns or "TZ" in types[name] or "ZONE" in types[name]]
    return {name: recorded.get(name) or UTC for name in instants}
