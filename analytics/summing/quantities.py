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
from analytics.terms.measures import BASES, RATE_POWER, Basis

# Beside a query's own quantities, a table may ask for stored measures by name. These are the expected among them.
_BASIS_OF_EXPECTED = {basis.column("expected"): basis for basis in BASES}
# If every rate is multiplied by k, each of these quantities is multiplied by k to this power.
_POWER_OF_RATE = RATE_POWER | dict.fromkeys(["expected_deaths", *_BASIS_OF_EXPECTED], 1)
_CLAIMS = ("deaths", "actual", "claims")


def values_of(study: Study, found: Grouped, name: str) -> Array:
    """A field's value for each group, in place of its code."""
    return np.array(study.domains[name])[found.codes[name]]


def columns_of(study: Study, basis: Basis) -> dict[str, str]:
    """Each quantity that the study can give on this basis, and the measure that holds it."""
    columns = {"rows": "rows", "deaths": "deaths", "exposure": "amount_exposed", "actual": basis.actual}
    columns |= {name: basis.column(name) for name in RATE_POWER}
    columns["expected_deaths"] = Basis("count", basis.improved).column("expected")
    return {name: column for name, column in columns.items() if column in study.rows.measures}


def bases_of(basis: Basis, columns: dict[str, str]) -> list[Basis]:
    """The query's basis, and that of any other expected that is summed with it."""
    return [basis, *(_BASIS_OF_EXPECTED[column] for column in columns.values() if column in _BASIS_OF_EXPECTED)]


def figures_of(
    study: Study, basis: Basis, columns: dict[str, str], claim_filters: Allowed, rows: Rows
) -> Iterator[tuple[str, Array]]:
    """Each quantity for each row. They come one at a time, so that each is summed while it is in the processor's cache.

    A filter on a field that only deaths have, such as their cause, sets other claims to 0 and leaves expected whole.
    """
    is_counted = [looked_up(admits, [field], rows.chunk) for field, admits in claim_filters.items()]
    rate_factors = {each: _rate_factors(study, each, rows) for each in set(bases_of(basis, columns))}
    for name, column in columns.items():
        if name in _CLAIMS:
            factors = is_counted
        else:
            factors = rate_factors[_BASIS_OF_EXPECTED.get(column, basis)] * _POWER_OF_RATE.get(name, 0)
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
