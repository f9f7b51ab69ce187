"""A Parquet file, or a partitioned folder of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

import duckdb

from analytics.errors import InputError
from analytics.files import sql
from analytics.files.sheets import DirectRead, Row, Sheet, header_texts

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class ParquetSheet(Sheet):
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
        self._columns = [(column[0], column[1]) for column in described]
        self.header = header_texts(name, [column for column, _ in self._columns])

    def rows(self) -> Iterator[Row]:
        try:
            with sql.reader() as cursor:
                cursor.execute(self._sql)
                batches = iter(lambda: cursor.fetchmany(2048), [])
                for number, cells in enumerate((cells for batch in batches for cells in batch), start=1):
                    # pandas writes an empty category as NaN.
                    yield (number, [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells])
        except duckdb.Error as error:
            raise self._damaged() from error

    def share_read(self, line: int) -> float:
        return line / self._count

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        columns = {}
        for place, wanted in types.items():
            name, stored = self._columns[place]
            column = sql.identifier(name)
            if stored == "VARCHAR" and wanted == "DOUBLE":
                # Numbers held as text can be in any style. Only plain whole numbers are safe to cast.
                column = f"CASE WHEN regexp_full_match({column}, '-?\\d+') THEN {column} END"
            elif stored in ("DOUBLE", "FLOAT") and wanted == "VARCHAR":
                column = f"regexp_replace({column}::VARCHAR, '\\.0$|^-?nan$', '')"
            columns[f"c{place}"] = f"({column})::{wanted}"
        return DirectRead(f"(SELECT {sql.aliased(columns)} FROM ({self._sql}))", lambda: self._count)

    def _damaged(self) -> InputError:
        return InputError(f"{self.name} is a damaged or truncated Parquet file. Copy or write it again.")


def _select(cursor: sql.Connection, file: Path, root: Path | None) -> str:
    folders = file.relative_to(root).parts[:-1] if root else ()
    pairs = [unquote(folder).split("=", 1) for folder in folders if "=" in folder]
    held = {column[0] for column in cursor.execute(f"DESCRIBE FROM {sql.parquet(file)}").fetchall()} if pairs else set()
    added = {
        key: sql.literal("" if value in (_HIVE_NULL, "NULL") else value) for key, value in pairs if key not in held
    }
    return f"SELECT *, {sql.aliased(added)} FROM {sql.parquet(file)}"
