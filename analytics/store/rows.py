"""Rows in Parquet files, as an import first writes them and as format version 1 kept them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from analytics.engine.chunks import Allowed, Chunk
from analytics.engine.column_file import CHUNK_ROWS
from analytics.files import sql
from analytics.store.manifest import Part
from analytics.store.recipes import mean_face
from analytics.terms.exclusions import EXCLUDED, EXCLUSIONS
from analytics.terms.fields import FIELDS, NOT_GIVEN, age_band_sql
from analytics.terms.measures import MEASURES, Basis

Domains = Mapping[str, Sequence[Any]]  # Each field's values, in the order of their codes.
_ROWS_A_VECTOR = 2048  # DuckDB hands rows over in multiples of this.


@dataclass(frozen=True)
class RowView:
    """Some parts' rows as one SQL relation."""

    sql: str
    fields: tuple[str, ...]
    measures: tuple[str, ...]  # Those that every part supplied.


def fields_of(parts: Sequence[Part]) -> tuple[str, ...]:
    """A study's fields. A category may be missing from some parts, where it is "not given", but a number may not."""
    by_part = [_field_expressions(part.columns) for part in parts]

    def is_held(name: str) -> bool:
        in_each = [name in fields for fields in by_part]
        if name in FIELDS and FIELDS[name].numeric:
            return all(in_each)
        return any(in_each)

    return tuple(name for name in dict.fromkeys(chain(FIELDS, *by_part)) if is_held(name))


def row_view(folder: Path, parts: Sequence[Part], fields: Sequence[str] = ()) -> RowView:
    """These parts as one relation. `fields` are the study's, if it has other parts too."""
    fields = fields or fields_of(parts)
    measures = [name for name in parts[0].columns if name in MEASURES and all(name in part.columns for part in parts)]
    selects = [_select(folder, number, part, fields, measures) for number, part in enumerate(parts)]
    bits = [f"({rule.condition})::UTINYINT * {rule.bit}" for rule in EXCLUSIONS.values() if rule.field in fields]
    view = f"(SELECT *, ({' + '.join(bits)})::UTINYINT AS {EXCLUDED} FROM ({' UNION ALL '.join(selects)}))"
    return RowView(view, tuple(fields), ("rows", *measures))


def _select(folder: Path, number: int, part: Part, fields: Sequence[str], measures: Sequence[str]) -> str:
    given = _field_expressions(part.columns)
    columns = {name: given.get(name, sql.literal(NOT_GIVEN)) for name in fields}
    columns["rows"] = "1::DOUBLE"
    columns["part"] = str(number)
    columns |= {name: name for name in measures}
    columns["line"] = "line" if part.first_line is None else f"file_row_number + {part.first_line}"
    return f"SELECT {sql.aliased(columns)} FROM {sql.parquet(folder / part.file, numbered=True)}"


def _field_expressions(columns: Collection[str]) -> dict[str, str]:
    """The SQL for each field that these columns give. Either age gives the other, and the age band."""
    given = {name: sql.identifier(name) for name in columns if name not in MEASURES}
    if "issue_age" in given:
        given.setdefault("attained_age", "(issue_age + duration - 1)")
    if "attained_age" in given:
        given.setdefault("issue_age", "(attained_age - duration + 1)")
        given["age_band"] = age_band_sql(given["attained_age"])
    return given


def code_sql(name: str, domain: Sequence[Any]) -> str:
    """The SQL for a field's code, which is its value's place in the domain."""
    if isinstance(domain, range):
        code_type = "UTINYINT" if len(domain) < 256 else "USMALLINT"
        return f"({sql.identifier(name)} - {domain.start})::{code_type}"
    # DuckDB does a cast that cannot fail once for each distinct value, and any other once for each row.
    value = f"TRY_CAST({sql.identifier(name)} AS ENUM({', '.join(map(sql.literal, domain))}))"
    return f"coalesce(enum_code({value}), error('a value that the study does not list'))"


def mean_face_sql(columns: Collection[str], basis: Basis) -> str | None:
    face = mean_face(columns, basis)
    return sql.ratio(*face) if face else None


@dataclass(frozen=True, eq=False)
class ParquetRows:
    """Rows of format version 1, read as a stream. They give the same figures as a column file, slowly."""

    relation: str
    measures: Sequence[str]
    domains: Domains

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        columns = {name: code_sql(name, self.domains[name]) for name in (*fields, *allowed)}
        columns |= {name: name for name in self.measures}
        conditions = ["true", *(self._condition(name, admits) for name, admits in allowed.items())]
        with sql.reader() as cursor:
            cursor.execute(f"SELECT {sql.aliased(columns)} FROM {self.relation} WHERE {' AND '.join(conditions)}")
            while len(frame := cursor.fetch_df_chunk(CHUNK_ROWS // _ROWS_A_VECTOR)):
                yield Chunk.of({name: frame[name].to_numpy() for name in frame})

    def _condition(self, name: str, admits: np.ndarray) -> str:
        values = [sql.literal(self.domains[name][code]) for code in np.flatnonzero(admits).tolist()]
        # NULL matches nothing, and keeps the list from being empty.
        return f"{sql.identifier(name)} IN ({', '.join([*values, 'NULL'])})"
