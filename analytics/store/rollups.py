"""Sums computed at import, so that most queries never touch the full rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.files import sql
from analytics.files.progress import Progress, execute, portion
from analytics.store.manifest import Rollup
from analytics.store.rows import RowView
from analytics.terms.fields import COHORT
from analytics.terms.measures import BASES

GRID = (*COHORT, "duration")
# What each rollup holds beyond the grid. Each is summed from the smallest one before it that will serve.
_OF_ALL_ROWS = (
    ("attained_age", "issue_age", "year"),
    ("attained_age", "issue_age", "face_band", "plan"),
    ("attained_age", "issue_age", "face_band"),
    ("attained_age", "issue_age", "plan"),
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
_HALVES = ("sex = 'F'", "sex <> 'F'")
_FEW_ROWS = 6_000  # Fewer are summed as fast as any rollup, and get only the grid's, for the control totals.
_COST_OF_A_SCAN = 12  # As against summing another rollup, for the progress bar.


@dataclass(frozen=True)
class _Plan:
    columns: tuple[str, ...]
    without: tuple[str, ...]  # The flags of the rows that it leaves out.

    def serves(self, other: "_Plan") -> bool:
        return {*other.columns} <= {*self.columns} and {*self.without} <= {*other.without}


def build_rollups(connection: sql.Connection, rows: RowView, folder: Path, progress: Progress) -> list[Rollup]:
    [count] = sql.one_row(connection, f"SELECT count(*) FROM (FROM {rows.sql} LIMIT {_FEW_ROWS})")
    plans = _plans(rows, few=count < _FEW_ROWS)
    costs = [
        1 if any(one.serves(plan) for one in plans[:place]) else _COST_OF_A_SCAN for place, plan in enumerate(plans)
    ]
    built: dict[_Plan, Rollup] = {}
    with sql.settings(connection, preserve_insertion_order=False, threads=_THREADS, memory_limit=_MEMORY):
        for number, plan in enumerate(plans):
            parent = min(
                (built[one] for one in built if one.serves(plan)), key=lambda rollup: rollup.rows, default=None
            )
            target = folder / f"rollup-{number}.parquet"
            step = portion(progress, sum(costs[:number]) / sum(costs), sum(costs[: number + 1]) / sum(costs))
            count = _write(connection, rows, folder / parent.file if parent else None, plan, target, step)
            built[plan] = Rollup(file=target.name, columns=list(plan.columns), without=list(plan.without), rows=count)
    return list(built.values())


def _write(
    connection: sql.Connection, rows: RowView, parent: Path | None, plan: _Plan, target: Path, progress: Progress
) -> int:
    sums = sql.aliased({name: f"sum({sql.identifier(name)})" for name in rows.measures if name in _SUMMED})
    source = sql.parquet(parent) if parent else rows.sql
    kept = " AND ".join(["true", *(f"NOT {flag}" for flag in plan.without)])

    def summed(test: str) -> str:
        columns = ", ".join(map(sql.identifier, plan.columns))
        return f"SELECT {columns}, {sums} FROM {source} WHERE {kept} AND {test} GROUP BY ALL"

    # The finest rollups are summed a half at a time. Whole, their groups spill to disk, which takes twice as long.
    in_halves = parent is None and {"face_band", "plan"} <= {*plan.columns}
    halves = {test: target.with_suffix(f".{place}") for place, test in enumerate(_HALVES) if in_halves}
    for place, (test, file) in enumerate(halves.items()):
        step = portion(progress, 0.45 * place, 0.45 * (place + 1))
        execute(connection, sql.to_parquet(summed(test), file, _LAYOUT), "Summing", step)
    whole = " UNION ALL ".join(f"FROM {sql.parquet(file)}" for file in halves.values()) or summed("true")
    # Sorted into small row groups, so that a filter reads only its own.
    order = ", ".join(map(sql.identifier, [*rows.flags, *(name for name in _SORTED_BY if name in plan.columns)]))
    statement = sql.to_parquet(f"FROM ({whole}) ORDER BY {order}", target, _LAYOUT)
    [(count,)] = execute(connection, statement, "Summing", portion(progress, 0.9 * in_halves, 1))
    for file in halves.values():
        file.unlink()
    return count


def smallest_whole(rollups: Sequence[Rollup]) -> Rollup:
    """The smallest that holds every row."""
    return min((rollup for rollup in rollups if not rollup.without), key=lambda rollup: rollup.rows)


def _plans(rows: RowView, *, few: bool) -> list[_Plan]:
    defaults = tuple(flag for flag in rows.flags if flag not in rows.more_flags)
    wanted = [*((fields, ()) for fields in _OF_ALL_ROWS), *((fields, defaults) for fields in _OF_KEPT_ROWS)]
    plans = (
        _Plan((*(name for name in (*GRID, *fields) if name in rows.fields), *rows.flags), without)
        for fields, without in ([((), ())] if few else wanted)
    )
    return list(dict.fromkeys(plans))
