"""What is added up for a query: its basis's columns, on the study's table, and times the scenario's factor."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from analytics.engine.column_file import Allowed, Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.store.study import Study
from analytics.terms.fields import AGE_BANDS, GRID
from analytics.terms.measures import RATE_POWER, Basis

_POWERS = RATE_POWER | {"expected_deaths": 1}


def values_of(study: Study, found: Grouped, name: str) -> Array:
    return np.array(study.domains[name])[found.codes[name]]


def columns_of(study: Study, basis: Basis) -> dict[str, str]:
    columns = {"rows": "rows", "deaths": "deaths", "exposure": "amount_exposed", "actual": basis.actual}
    columns |= {name: basis.column(name) for name in RATE_POWER}
    columns |= {"expected_deaths": Basis("count", basis.improved).column("expected")}
    return {name: column for name, column in columns.items() if column in study.rows.measures}


def figures_of(
    study: Study, basis: Basis, columns: dict[str, str], of_claims: Allowed, rows: Rows
) -> Iterator[tuple[str, Array]]:
    """One at a time, so that each is summed while it is still in the processor's cache."""
    counted = [looked_up(admits, [field], rows.chunk) for field, admits in of_claims.items()]
    factors = {
        by: [one.factor(rows, Basis(by, basis.improved)) for one in study.restatements]
        for by in {basis.by, "count" if "expected_deaths" in columns else basis.by}
    }
    for name, column in columns.items():
        scaling = factors["count" if name == "expected_deaths" else basis.by] * _POWERS.get(name, 0)
        yield name, reduce(np.multiply, counted if name in ("deaths", "actual") else scaling, rows[column])


def scenario_fields(study: Study, query: Query) -> list[str]:
    needed = query.scenario.fields | ({"attained_age"} if study.whole_cells else set())
    return [*GRID, *(name for name in ("year", "attained_age") if name in needed)] if query.scenario else []


def adjusted(study: Study, query: Query, found: Grouped) -> Grouped:
    """The sums are by `scenario_fields`, on which alone the factor depends, so this equals adjusting each row."""
    if not query.scenario:
        return found
    sex, smoker, duration = (values_of(study, found, name) for name in ("sex", "smoker", "duration"))
    youngest = np.array([AGE_BANDS.get(band, (0,))[0] for band in study.domains["age_band"]])
    exact = study.whole_cells or "attained_age" in query.scenario.fields
    age = values_of(study, found, "attained_age") if exact else youngest[found.codes["age_band"]]
    year = [values_of(study, found, "year")] if "year" in found.codes else []
    return Grouped(
        found.codes, _scaled(found.sums, query.scenario.multiplier(sex, smoker, age, duration, *year)), found.is_merged
    )


def _scaled(figures: dict[str, Array], factor: Array) -> dict[str, Array]:
    powers = (factor, square := factor * factor, square * factor)
    return {name: values * powers[_POWERS[name] - 1] if name in _POWERS else values for name, values in figures.items()}
