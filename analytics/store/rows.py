"""Rows in Parquet files, as an import first writes them and as format version 1 kept them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analytics.engine.column_file import CHUNK_ROWS, Allowed, Chunk
from analytics.files import sql
from analytics.store.manifest import Part
from analytics.store.recipes import mean_face
from analytics.terms.exclusions import EXCLUDED, EXCLUSIONS
from analytics.terms.fields import FIELDS, NOT_GIVEN, age_band_sql
from analytics.terms.measures import MEASURES, Basis

Domains = Mapping[str, Sequence[Any]]  # Each field's values, in the order of their codes.
_ROWS_A_VECTOR = 2048


@dataclass(frozen=True)
class RowView:
    sql: str
    fields: tuple[str, ...]
    measures: tuple[str, ...]  # Those that every part supplied.


def fields_of(parts: Sequence[Part]) -> tuple[str, ...]:
    """The numbers that every part can give, and the categories of any."""
    fields = [_fields(part.columns) for part in parts]
    return tuple(
        name
        for name in dict.fromkeys([*FIELDS, *(name for given in fields for name in given)])
        if (all if name in FIELDS and FIELDS[name].numeric else any)(name in given for given in fields)
    )


def row_view(folder: Path, parts: Sequence[Part], fields: Sequence[str] = ()) -> RowView:
    """These parts as one relation. `fields` are the study's, if it has other parts too."""
    fields = fields or fields_of(parts)
    measures = [name for name in parts[0].columns if name in MEASURES and all(name in part.columns for part in parts)]
    selects = []
    for number, part in enumerate(parts):
        own = _fields(part.columns)
        columns = {
            **{name: own.get(name, sql.literal(NOT_GIVEN)) for name in fields},
            **{"rows": "1::DOUBLE", "part": str(number), **{name: name for name in measures}},
            "line": "line" if part.first_line is None else f"file_row_number + {part.first_line}",
        }
        selects.append(f"SELECT {sql.aliased(columns)} FROM {sql.parquet(folder / part.file, numbered=True)}")
    bits = (f"({rule.condition})::UTINYINT * {rule.bit}" for rule in EXCLUSIONS.values() if rule.field in fields)
    view = f"(SELECT *, ({' + '.join(bits)})::UTINYINT AS {EXCLUDED} FROM ({' UNION ALL '.join(selects)}))"
    return RowView(view, tuple(fields), ("rows", *measures))


def code_sql(name: str, domain: Sequence[Any]) -> str:
    if isinstance(domain, range):
        return f"({sql.identifier(name)} - {domain.start})::{'UTINYINT' if len(domain) < 256 else 'USMALLINT'}"
    # DuckDB does a cast that cannot fail once for each distinct value, and any other once for each row.
    value = f"TRY_CAST({sql.identifier(name)} AS ENUM({', '.join(map(sql.literal, domain))}))"
    return f"coalesce(enum_code({value}), error('a value that the study does not list'))"


def mean_face_sql(columns: Collection[str], basis: Basis) -> str | None:
    return sql.ratio(*face) if (face := mean_face(columns, basis)) else None


@dataclass(frozen=True, eq=False)
class ParquetTable:
    """A study of format version 1, read as a stream. It gives the same figures as a mapped one, slowly."""

    relation: str
    measures: Sequence[str]
    domains: Domains

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        columns = {name: code_sql(name, self.domains[name]) for name in (*fields, *allowed)}
        kept = {
            name: [self.domains[name][code] for code in np.flatnonzero(admits).tolist()]
            for name, admits in allowed.items()
        }
        tests = [
            f"{sql.identifier(name)} IN ({', '.join([*map(sql.literal, values), 'NULL'])})"
            for name, values in kept.items()
        ]
        selected = sql.aliased(columns | {name: name for name in self.measures})
        with sql.reader() as cursor:
            cursor.execute(f"SELECT {selected} FROM {self.relation} WHERE {' AND '.join(['true', *tests])}")
            while len(frame := cursor.fetch_df_chunk(CHUNK_ROWS // _ROWS_A_VECTOR)):
                yield Chunk.of({name: frame[name].to_numpy() for name in frame})


def _fields(columns: Collection[str]) -> dict[str, str]:
    given = {name: sql.identifier(name) for name in columns if name not in MEASURES}
    if "issue_age" in given:
        given.setdefault("attained_age", "(issue_age + duration - 1)")
    if "attained_age" in given:
        given.setdefault("issue_age", "(attained_age - duration + 1)")
        given["age_band"] = age_band_sql(given["attained_age"])
    return given
