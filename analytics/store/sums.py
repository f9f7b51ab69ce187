"""(study, query, fields) -> the sums of each segment, from the smallest source that holds the fields."""

import math
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import duckdb
import numpy as np

from analytics.errors import InputError
from analytics.files import sql
from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.stats.moments import QUANTITIES, Sums
from analytics.store.manifest import damaged
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.exclusions import Exclusion
from analytics.terms.measures import RATE_POWER, Basis

MOST_SEGMENTS = 250_000
QUICK_ROWS = 2_000_000  # So many are read in about a tenth of a second.
time_limit: ContextVar[float] = ContextVar("time_limit", default=0)  # Seconds a query may take; 0 for no limit.


@dataclass(frozen=True)
class Segments:
    keys: list[tuple[Any, ...]]  # One value a field, for each segment.
    sums: Sums


def applied_exclusions(study: Study, query: Query) -> list[Exclusion]:
    return [*study.forced_exclusions, *(rule for rule in study.exclusions if rule.name not in query.include)]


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
    bind, excluded = sql.Bindings(), [rule.flag for rule in applied_exclusions(study, query)]
    tests = ["true", *(f"NOT {flag}" for flag in excluded)]
    tests += [chosen.sql(bind) for chosen in query.filters if not chosen.field.claims_only]
    rows = f"{_source(study, query, by)} WHERE {' AND '.join(tests)}"
    if _is_by_size(query):
        return _sums_by_size(study, query, by, rows, bind)
    fetched = grouped(study, query, {name: sql.identifier(name) for name in by}, rows, bind)
    keys = list(zip(*(fetched[name].tolist() for name in by), strict=True)) if by else [()] * len(fetched["rows"])
    return Segments(keys, Sums.of(**fetched))


def grouped(study: Study, query: Query, groups: dict[str, str], rows: str, bind: sql.Bindings) -> dict[str, np.ndarray]:
    """The query's quantities over `rows`, summed by the expressions in `groups`."""
    # In a fixed order, so that adding them up gives the same last digits every time.
    order = f"ORDER BY {', '.join(map(sql.identifier, groups))}" if groups else "WHERE rows IS NOT NULL"
    return _fetch(study, f"FROM ({_summing(study, query, groups, rows, bind)}) {order}", bind)


def _sums_by_size(study: Study, query: Query, by: Sequence[str], rows: str, bind: sql.Bindings) -> Segments:
    """There are ten times as many groups, so each is known by one whole number, which is far quicker than text."""
    names = [*by, "face_band"]
    values = [_values(study, name) for name in names]
    sizes = list(map(len, values))
    key = "0::INTEGER" if math.prod(sizes) < 2**31 else "0::BIGINT"
    for name, held in zip(names, values, strict=True):
        column = sql.identifier(name)
        listed = "" if name in study.ranges else ", ".join(map(bind, held))
        place = f"list_position([{listed}], {column}) - 1" if listed else f"{column} - {held[0]}"
        key = f"({key}) * {len(held)} + ({place})"
    if _source(study, query, by) == study.rows.sql:
        # Numbering every row would cost more than it saves.
        groups = {name: sql.identifier(name) for name in names}
        summed = _summing(study, query, groups, rows, bind)
        statement = f"SELECT {key} AS segment, * EXCLUDE ({', '.join(groups.values())}) FROM ({summed})"
    else:
        statement = _summing(study, query, {"segment": key}, rows, bind)
    fetched = _fetch(study, statement, bind)
    numbers, segments = np.unique(fetched["segment"] // sizes[-1], return_inverse=True)
    spread = np.zeros((len(QUANTITIES), len(numbers), sizes[-1]))
    slots = segments * sizes[-1] + fetched["segment"] % sizes[-1]
    for quantity, name in zip(spread, QUANTITIES, strict=True):
        quantity.put(slots, fetched.get(name, np.nan))
    places = np.unravel_index(numbers, sizes[:-1]) if by else ()
    columns = [np.array(held, object)[indexes].tolist() for held, indexes in zip(values, places, strict=False)]
    return Segments(list(zip(*columns, strict=True)) if by else [()] * len(numbers), Sums(*spread))


def _values(study: Study, name: str) -> Sequence[Any]:
    return range(study.ranges[name][0], study.ranges[name][1] + 1) if name in study.ranges else study.values[name]


def _summing(study: Study, query: Query, groups: dict[str, str], rows: str, bind: sql.Bindings) -> str:
    if query.scenario:
        # Every field that the factor depends on is in the source, so this equals adjusting each row.
        rows = f"(SELECT *, {query.scenario.multiplier_sql(bind)} AS adjustment FROM {rows})"
    return f"SELECT {sql.aliased(groups | _quantities(study, query, bind))} FROM {rows} GROUP BY ALL"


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
            fetched = cursor.execute(f"{statement} LIMIT {MOST_SEGMENTS + 1}", bind.values).fetchnumpy()
        except duckdb.InterruptException as error:
            raise InputError(
                f"That view was stopped at this server's limit of {limit:g} seconds a query. "
                "Try fewer or commoner filters."
            ) from error
        except (duckdb.BinderException, duckdb.ParserException, duckdb.OutOfMemoryException):
            raise
        except duckdb.Error as error:
            raise damaged(study.name, "its data files cannot be read") from error
    if len(fetched["rows"]) > MOST_SEGMENTS:
        raise InputError(
            f"That makes over {formats.whole(MOST_SEGMENTS)} segments. Add a filter, or choose other fields."
        )
    return fetched
