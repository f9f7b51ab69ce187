"""Sums computed at import, so that most queries never touch the full rows."""

from pathlib import Path

from analytics import sql
from analytics.fields import COHORT
from analytics.measures import BASES
from analytics.progress import Progress, execute, portion
from analytics.store.manifest import Rollup
from analytics.store.rows import RowView

GRID = (*COHORT, "duration")
_PREFERRED = ("preferred", "preferred_classes", "preferred_class")
# What each rollup holds beyond the grid. Each is summed from the smallest one before it that will serve.
_ROLLUPS = (
    ("face_band", "year", "plan", *_PREFERRED),
    ("attained_age", "issue_age", "year", "issue_year", "age_basis", "select_ultimate"),
    ("face_band", "year", "plan"),
    ("year", "plan", *_PREFERRED),
    ("face_band", *_PREFERRED),
    ("face_band", "year"),
    ("attained_age", "year"),
    ("year", "plan"),
    ("face_band",),
    (),
)
_SUMMED = {
    "rows",
    "deaths",
    "claims",
    "policies",
    "amount_exposed",
    *(name for basis in BASES for name in basis.powers),
}


def build_rollups(connection: sql.Connection, rows: RowView, folder: Path, progress: Progress) -> list[Rollup]:
    sums = sql.aliased({name: f"sum({sql.identifier(name)})" for name in rows.measures if name in _SUMMED})
    plans = list(dict.fromkeys(tuple(name for name in (*GRID, *plan) if name in rows.fields) for plan in _ROLLUPS))
    built: list[Rollup] = []
    connection.execute("SET preserve_insertion_order = false")
    for number, fields in enumerate(plans):
        columns = [*fields, *rows.flags]
        parents = [rollup for rollup in built if set(columns) <= set(rollup.columns)]
        source = sql.parquet(folder / min(parents, key=lambda rollup: rollup.rows).file) if parents else rows.sql
        target = folder / f"rollup-{number}.parquet"
        statement = (
            f"COPY (SELECT {', '.join(map(sql.identifier, columns))}, {sums} FROM {source} GROUP BY ALL) "
            f"TO {sql.literal(target)} (FORMAT parquet)"
        )
        # The first two read every row, and take most of the time.
        step = portion(progress, 1 - 0.5**number, 1 - 0.5 ** (number + 1))
        [(count,)] = execute(connection, statement, "Summing", step)
        built.append(Rollup(file=target.name, columns=columns, rows=count))
    connection.execute("SET preserve_insertion_order = true")
    return built
