"""Sums computed at import, so that most queries never touch the full rows."""

from collections.abc import Sequence
from pathlib import Path

from analytics import sql
from analytics.fields import COHORT
from analytics.measures import BASES
from analytics.progress import Progress, execute, portion
from analytics.store.manifest import Rollup
from analytics.store.rows import RowView

GRID = (*COHORT, "duration")
# What each rollup holds beyond the grid. Each is summed from the smallest one before it that will serve.
_OF_ALL_ROWS = (
    ("attained_age", "issue_age", "year"),
    ("face_band", "plan"),
    ("attained_age", "issue_age"),
    ("year",),
    ("face_band",),
    ("plan",),
    (),
)
# These hold only the rows that the default exclusions keep. With the rest they would not fit in memory.
_OF_KEPT_ROWS = (
    ("face_band", "year", "plan", "preferred_class"),
    ("face_band", "year", "plan"),
    ("year", "plan", "preferred_class"),
    ("face_band", "preferred_class"),
    ("face_band", "year"),
    ("face_band", "plan"),
    ("year", "plan"),
    ("face_band",),
    ("preferred_class",),
)
_SUMMED = {
    "rows",
    "deaths",
    "claims",
    "policies",
    "amount_exposed",
    *(name for basis in BASES for name in basis.powers),
}
_SORTED_BY = ("preferred_class", "plan", "year", "face_band", *GRID)
_LAYOUT = ("ROW_GROUP_SIZE 16384", "COMPRESSION uncompressed")
# With more threads DuckDB stops growing its tables of groups, and spills nearly every row to disk instead.
_THREADS, _MEMORY = 2, "2500MB"
_COST_OF_A_SCAN = 12  # As against summing another rollup, for the progress bar.


def build_rollups(connection: sql.Connection, rows: RowView, folder: Path, progress: Progress) -> list[Rollup]:
    sums = sql.aliased({name: f"sum({sql.identifier(name)})" for name in rows.measures if name in _SUMMED})
    plans = _plans(rows)
    built: list[Rollup] = []
    costs = [
        1 if any(_serves(*earlier, *plan) for earlier in plans[:place]) else _COST_OF_A_SCAN
        for place, plan in enumerate(plans)
    ]
    with sql.settings(connection, preserve_insertion_order=False, threads=_THREADS, memory_limit=_MEMORY):
        for number, (columns, without) in enumerate(plans):
            parents = [rollup for rollup in built if _serves(rollup.columns, rollup.without, columns, without)]
            source = sql.parquet(folder / min(parents, key=lambda rollup: rollup.rows).file) if parents else rows.sql
            target, kept = (
                folder / f"rollup-{number}.parquet",
                " AND ".join(["true", *(f"NOT {flag}" for flag in without)]),
            )
            select = f"SELECT {', '.join(map(sql.identifier, columns))}, {sums} FROM {source} WHERE {kept} GROUP BY ALL"
            # Sorted into small row groups, so that a filter reads only its own.
            order = ", ".join(map(sql.identifier, [*rows.flags, *(name for name in _SORTED_BY if name in columns)]))
            step = portion(progress, sum(costs[:number]) / sum(costs), sum(costs[: number + 1]) / sum(costs))
            [(count,)] = execute(
                connection, sql.to_parquet(f"{select} ORDER BY {order}", target, _LAYOUT), "Summing", step
            )
            built.append(Rollup(file=target.name, columns=columns, without=without, rows=count))
    return built


def smallest_whole(rollups: Sequence[Rollup]) -> Rollup:
    """The smallest that holds every row."""
    return min((rollup for rollup in rollups if not rollup.without), key=lambda rollup: rollup.rows)


def _plans(rows: RowView) -> list[tuple[list[str], list[str]]]:
    """Each rollup's columns, and the flags of the rows that it leaves out."""
    defaults = tuple(flag for flag in rows.flags if flag not in rows.more_flags)
    wanted = [*((fields, ()) for fields in _OF_ALL_ROWS), *((fields, defaults) for fields in _OF_KEPT_ROWS)]
    distinct = dict.fromkeys(
        (tuple(name for name in (*GRID, *fields) if name in rows.fields), without) for fields, without in wanted
    )
    return [([*fields, *rows.flags], list(without)) for fields, without in distinct]


def _serves(held: Sequence[str], lacking: Sequence[str], wanted: Sequence[str], unwanted: Sequence[str]) -> bool:
    return {*wanted} <= {*held} and {*lacking} <= {*unwanted}
