"""What is added up for a query: its basis's columns, on the study's table, and times the scenario's factor."""

from collections.abc import Iterator

import numpy as np

from analytics.engine.chunks import Allowed, Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.store.study import Study
from analytics.terms.fields import AGE_BANDS, GRID
from analytics.terms.measures import RATE_POWER, Basis

# If every rate is multiplied by k, each of these quantities is multiplied by k to this power.
_POWER_OF_RATE = RATE_POWER | {"expected_deaths": 1}
_CLAIMS = ("deaths", "actual")


def values_of(study: Study, found: Grouped, name: str) -> Array:
    """A field's value for each group, in place of its code."""
    return np.array(study.domains[name])[found.codes[name]]


def columns_of(study: Study, basis: Basis) -> dict[str, str]:
    """Each quantity that the study can give on this basis, and the measure that holds it."""
    columns = {"rows": "rows", "deaths": "deaths", "exposure": "amount_exposed", "actual": basis.actual}
    columns |= {name: basis.column(name) for name in RATE_POWER}
    columns["expected_deaths"] = Basis("count", basis.improved).column("expected")
    return {name: column for name, column in columns.items() if column in study.rows.measures}


def figures_of(
    study: Study, basis: Basis, columns: dict[str, str], claim_filters: Allowed, rows: Rows
) -> Iterator[tuple[str, Array]]:
    """Each quantity for each row. They come one at a time, so that each is summed while it is in the processor's cache.

    A filter on a field that only deaths have, such as their cause, sets other claims to 0 and leaves expected whole.
    """
    is_counted = [looked_up(admits, [field], rows.chunk) for field, admits in claim_filters.items()]
    rate_factors = _rate_factors(study, basis, rows)
    count_rate_factors = rate_factors
    if basis.by != "count" and "expected_deaths" in columns:
        count_rate_factors = _rate_factors(study, Basis("count", basis.improved), rows)
    for name, column in columns.items():
        if name in _CLAIMS:
            factors = is_counted
        elif name == "expected_deaths":
            factors = count_rate_factors
        else:
            factors = rate_factors * _POWER_OF_RATE.get(name, 0)
        values = rows[column]
        for factor in factors:
            values = values * factor
        yield name, values


def _rate_factors(study: Study, basis: Basis, rows: Rows) -> list[Array]:
    """New rate over old for each row, once for each way in which the study has been restated."""
    return [restatement.factor(rows, basis) for restatement in study.restatements]


def scenario_fields(study: Study, query: Query) -> list[str]:
    """All the fields on which the scenario's factor can depend."""
    if not query.scenario:
        return []
    fields = list(GRID)
    if "year" in query.scenario.fields:
        fields.append("year")
    if _needs_exact_ages(study, query):
        fields.append("attained_age")
    return fields


def _needs_exact_ages(study: Study, query: Query) -> bool:
    return study.whole_cells or "attained_age" in query.scenario.fields


def adjusted(study: Study, query: Query, found: Grouped) -> Grouped:
    """The sums under the scenario. They must be by `scenario_fields`, and then this equals adjusting each row."""
    if not query.scenario:
        return found
    factor = _scenario_factor(study, query, found)
    square = factor * factor
    powers = {1: factor, 2: square, 3: square * factor}
    sums = dict(found.sums)
    for name, power in _POWER_OF_RATE.items():
        if name in sums:
            sums[name] = sums[name] * powers[power]
    return Grouped(found.codes, sums, found.is_merged)


def _scenario_factor(study: Study, query: Query, found: Grouped) -> Array:
    if _needs_exact_ages(study, query):
        age = values_of(study, found, "attained_age")
    else:
        # The scenario follows the age bands, so any age in a band stands for it.
        youngest = [AGE_BANDS[band][0] if band in AGE_BANDS else 0 for band in study.domains["age_band"]]
        age = np.array(youngest)[found.codes["age_band"]]
    sex = values_of(study, found, "sex")
    smoker = values_of(study, found, "smoker")
    duration = values_of(study, found, "duration")
    if "year" in found.codes:
        return query.scenario.multiplier(sex, smoker, age, duration, values_of(study, found, "year"))
    return query.scenario.multiplier(sex, smoker, age, duration)
