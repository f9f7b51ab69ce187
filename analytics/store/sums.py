"""(study, query, fields) -> the sums of each segment, from the smallest source that holds the fields."""

from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import duckdb
import numpy as np

from analytics import formats, sql
from analytics.errors import InputError
from analytics.exclusions import Exclusion
from analytics.measures import RATE_POWER, Basis
from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.stats.moments import QUANTITIES, Sums
from analytics.store.manifest import damaged
from analytics.store.study import Study

MOST_SEGMENTS = 250_000
QUICK_ROWS = 2_000_000  # So many are read in about a tenth of a second.
time_limit: ContextVar[float] = ContextVar("time_limit", default=0)  # Seconds a query may take; 0 for no limit.


@dataclass(frozen=True)
class Segments:
    keys: list[tuple[Any, ...]]  # One value a field, for each segment.
    sums: Sums


def applied_exclusions(study: Study, query: Query) -> list[Exclusion]:
    return [*(rule for rule in study.exclusions if rule.name not in query.include), *study.forced_exclusions]


def is_slow(study: Study, query: Query, by: Sequence[str]) -> bool:
    """Whether these sums need every row of a study so large that a person would wait."""
    return bool(study.manifest and study.manifest.rows > QUICK_ROWS and _source(study, query, by) == study.rows.sql)


def _is_by_size(query: Query) -> bool:
    return METHODS[query.method].needs == "face bands" and query.basis == "amount"


def _source(study: Study, query: Query, by: Sequence[str]) -> str:
    fields = [*by, *(chosen.field.name for chosen in query.filters), *query.scenario.fields]
    excluded = [rule.flag for rule in applied_exclusions(study, query)]
    return study.source_for([*fields, "face_band"] if _is_by_size(query) else fields, excluded)


def segment_sums(study: Study, query: Query, by: Sequence[str] = ()) -> Segments:
    """Sums by the fields in `by`, and within them by face band if the query's interval needs that."""
    by_size = _is_by_size(query)
    groups = list(dict.fromkeys([*by, "face_band"] if by_size else by))
    bind, excluded = sql.Bindings(), [rule.flag for rule in applied_exclusions(study, query)]
    tests = ["true", *(f"NOT {flag}" for flag in excluded)]
    tests += [chosen.sql(bind) for chosen in query.filters if not chosen.field.claims_only]
    rows = f"{_source(study, query, by)} WHERE {' AND '.join(tests)}"
    fetched = grouped(
        study, query, {name: sql.identifier(name) for name in groups}, rows, bind, by if by_size else None
    )
    if not by_size:
        return Segments(_keys(fetched, by, np.arange(len(fetched["rows"]))), Sums.of(**fetched))
    _, firsts, segments = np.unique(fetched["segment"], return_index=True, return_inverse=True)
    names, bands = np.unique(fetched["band"], return_inverse=True)
    spread = np.zeros((len(QUANTITIES), len(firsts), max(len(names), 1)))
    for quantity, name in zip(spread, QUANTITIES, strict=True):
        quantity[segments, bands] = fetched.get(name, np.nan)
    return Segments(_keys(fetched, by, firsts), Sums(*spread))


def _keys(fetched: dict[str, np.ndarray], by: Sequence[str], places: np.ndarray) -> list[tuple[Any, ...]]:
    return list(zip(*(fetched[name][places].tolist() for name in by), strict=True)) if by else [()] * len(places)


def grouped(
    study: Study,
    query: Query,
    groups: dict[str, str],
    rows: str,
    bind: sql.Bindings,
    numbered_by: Sequence[str] | None = None,
) -> dict[str, np.ndarray]:
    """The query's quantities over `rows`, summed by the expressions in `groups`.

    With `numbered_by`, the column `segment` stands for those groups, and `band` for the face band.
    """
    if query.scenario:
        # Every field that the factor depends on is in the source, so this equals adjusting each row.
        rows = f"(SELECT *, {query.scenario.multiplier_sql(bind)} AS adjustment FROM {rows})"
    columns = sql.aliased(groups | _quantities(study, query, bind))
    statement = f"SELECT {columns} FROM {rows} GROUP BY ALL HAVING count(*) > 0 LIMIT {MOST_SEGMENTS + 1}"
    if numbered_by is not None:
        # Whole numbers are several times quicker to tell apart than rows of text.
        identity = (
            f"hash(concat_ws(chr(31), '', {', '.join(map(sql.identifier, numbered_by))}))" if numbered_by else "0"
        )
        unwanted = "" if "face_band" in numbered_by else "EXCLUDE (face_band)"
        statement = f"SELECT * {unwanted}, {identity} AS segment, hash(face_band) AS band FROM ({statement})"
    elif groups:
        # In a fixed order, so that adding them up gives the same last digits every time.
        statement = f"FROM ({statement}) ORDER BY {', '.join(map(sql.identifier, groups))}"
    fetched = _fetch(study, statement, bind)
    if len(fetched["rows"]) > MOST_SEGMENTS:
        raise InputError(
            f"That makes over {formats.whole(MOST_SEGMENTS)} segments. Add a filter, or choose other fields."
        )
    return fetched


def _quantities(study: Study, query: Query, bind: sql.Bindings) -> dict[str, str]:
    basis = query.measure
    columns = {
        "rows": "rows",
        "deaths": "deaths",
        "exposure": "amount_exposed",
        "actual": basis.actual,
        "expected_deaths": Basis("count", basis.improved).column("expected"),
        **{name: basis.column(name) for name in RATE_POWER},
    }
    claim_tests = " AND ".join(chosen.sql(bind) for chosen in query.filters if chosen.field.claims_only)
    powers = RATE_POWER | {"expected_deaths": 1} if query.scenario else {}
    quantities = {}
    for name, column in columns.items():
        if column in study.rows.measures:
            term = " * ".join([sql.identifier(column), *["adjustment"] * powers.get(name, 0)])
            counted = claim_tests and name in ("deaths", "actual")
            quantities[name] = f"sum(CASE WHEN {claim_tests} THEN {term} ELSE 0 END)" if counted else f"sum({term})"
    return quantities


def _fetch(study: Study, statement: str, bind: sql.Bindings) -> dict[str, Any]:
    with sql.reader() as cursor:
        try:
            if limit := time_limit.get():
                cursor.execute(f"SET max_execution_time = {max(round(1000 * limit), 1)}")
            return cursor.execute(statement, bind.values).fetchnumpy()
        except duckdb.InterruptException as error:
            raise InputError(
                f"That view was stopped at this server's limit of {limit:g} seconds a query. "
                "Try fewer or commoner filters."
            ) from error
        except (duckdb.BinderException, duckdb.ParserException, duckdb.OutOfMemoryException):
            raise
        except duckdb.Error as error:
            raise damaged(study.name, "its data files cannot be read") from error
