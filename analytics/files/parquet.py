"""A Parquet file, or a partitioned folder of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

import duckdb

from analytics.errors import InputError
from analytics.files import number_sql, sql
from analytics.files.sheets import DirectRead, Row, Sheet, header_texts

_NULL_PARTITIONS = ("__HIVE_DEFAULT_PARTITION__", "NULL")  # How a folder's name says that its value is missing.


class ParquetSheet(Sheet):
    """One or more Parquet files, read as one table. Their columns are matched by name."""

    line_word = "row"

    def __init__(self, files: Sequence[Path], name: str, root: Path | None = None) -> None:
        """`root` is the folder below which names like Sex=F are columns."""
        self.name = name
        try:
            with sql.reader() as cursor:
                self._sql = " UNION ALL BY NAME ".join(_select(cursor, file, root) for file in files)
                described = cursor.execute(f"DESCRIBE {self._sql}").fetchall()
                self._count = sql.one_row(cursor, f"SELECT count(*) FROM ({self._sql})")[0]
        except duckdb.Error as error:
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

    def _damaged(self) -> InputError:
        return InputError(f"{self.name} is a damaged or truncated Parquet file. Copy or write it again.")


def _select(cursor: sql.Connection, file: Path, root: Path | None) -> str:
    """SQL for one file's rows, with a column for each folder above it that is named like Sex=F."""
    folders = file.relative_to(root).parts[:-1] if root else ()
    partitions = [unquote(folder).split("=", 1) for folder in folders if "=" in folder]
    added = {}
    if partitions:
        own_columns = {name for name, *_ in cursor.execute(f"DESCRIBE FROM {sql.parquet(file)}").fetchall()}
        for name, value in partitions:
            if name not in own_columns:
                added[name] = sql.literal("" if value in _NULL_PARTITIONS else value)
    return f"SELECT *, {sql.aliased(added)} FROM {sql.parquet(file)}"
