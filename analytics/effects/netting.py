"""A/E net of the fields that a query names, for each segment or for a whole study, by the model of `stats.mix`."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analytics.effects.yearly import dispersion_used
from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import Floats, Integers, Sums
from analytics.stats.threads import one_blas_thread
from analytics.store.study import Study
from analytics.summing.mix_factors import FactorsByField, MixFactors
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms.fields import GRID

NET = ("net_ae", "net_lower", "net_upper")  # The columns that netting adds to results.
Keys = list[tuple[Any, ...]]  # Combinations of values, such as ("F", "NS").
_FACTOR_COLUMNS = ["field", "value", "label", "factor", "lower", "upper", "share"]
# Of a factor's log, before the data. It is wide enough for any real class, and holds back a value with a few deaths.
_PRIOR_SPREAD = 0.5


def net_results(
    study: Study, query: Query, by: Sequence[str], segment_of: Callable[[Keys], Integers], count: int, dispersion: float
) -> dict[str, Floats]:
    """The `NET` columns, for `count` segments.

    `segment_of` is given each combination of the values of `by`, and numbers its segment from 0. It gives the number
    `count` to a combination that is part of the mix but is in no segment.
    """
    found = grouped(study, query, [*by, *query.net_of])
    assert found  # The caller has found rows in this selection.
    combinations = found.by(by)
    values_by_field = [values_of(study, combinations, name).tolist() for name in by]
    keys = list(zip(*values_by_field, strict=True))
    net = net_of_segments(found, segment_of(keys)[found.numbers(by)], count + 1, query, dispersion)
    return {name: values[:count] for name, values in net.items()}


@one_blas_thread()
def net_of_segments(
    found: Grouped, segments: Integers, count: int, query: Query, dispersion: float
) -> dict[str, Floats]:
    """The `NET` columns. `found` is by the net-of fields among others, and `segments` numbers each of its groups."""
    codes = {"segment": segments} | {name: found.codes[name] for name in query.net_of}
    by_segment = Grouped(codes, found.sums).by(["segment", *query.net_of])
    net, error = mix_of(by_segment, "segment", count, query.net_of, dispersion).net()
    margin = normal_quantile(query.confidence) * error
    return {"net_ae": net, "net_lower": np.maximum(net - margin, 0), "net_upper": net + margin}


def mix_of(found: Grouped, segment: str | None, count: int, fields: Sequence[str], dispersion: float) -> Mix:
    """Fit factors for `fields`, with a level for each of the `count` codes of `segment`, or one level if it is None."""
    segments = found.codes[segment].astype(np.intp) if segment else np.zeros(len(found), np.intp)
    codes = [found.codes[name].astype(np.intp) for name in fields]
    return Mix(Sums.of(**found.sums), segments, count, codes, dispersion)


def credible_mix(found: Grouped, beside: Sequence[str], fields: Sequence[str], dispersion: float) -> Mix:
    """Fit factors that few deaths cannot make wild, with a level for each combination of `beside`."""
    segments = found.numbers(beside)
    codes = [found.codes[name].astype(np.intp) for name in fields]
    return Mix(Sums.of(**found.sums), segments, segments.max() + 1, codes, dispersion, _PRIOR_SPREAD)


def grid_and_year(study: Study) -> list[str]:
    return [name for name in (*GRID, "year") if name in study.fields]


@dataclass(frozen=True, eq=False)
class NetStudy:
    """A study whose expected allows for the mix, so that its plain A/E is net of it.

    `factors` has a row for each value that the selection holds, on the query's basis: `field`, `value`, `label`,
    `factor` with its limits `lower` and `upper`, and `share`, the value's share of expected. A policy's expected is
    the table's times the factor of each of its values.
    """

    study: Study
    query: Query  # With no net-of fields.
    factors: pd.DataFrame


@lru_cache(maxsize=16)
@one_blas_thread()
def net_of_the_mix(study: Study, query: Query) -> NetStudy:
    """Put the factors of the query's net-of fields into expected, and leave the selection's total expected as it was.

    The factors are fitted beside a level for each segment of the grid and year, so they take nothing that age,
    duration or the year could explain, and those fields themselves get none. No scenario moves them.
    """
    plain = replace(query, net_of=())
    fields = tuple(name for name in query.net_of if name not in (*GRID, "year"))
    fit = _fit_factors(study, plain, fields) if fields else None
    if not fit:
        return NetStudy(study, plain, pd.DataFrame(columns=_FACTOR_COLUMNS))

    by_basis = {"amount": fit.factors, "count": fit.factors}
    for basis in study.bases:
        if basis.by != query.basis and basis.improved == query.improvement:
            by_basis[basis.by] = (_fit_factors(study, replace(plain, basis=basis.by), fields) or fit).factors
    mix = MixFactors(fields, by_basis["amount"], by_basis["count"])
    content_id = hashlib.sha256(f"{study.content_id} {mix}".encode()).hexdigest()
    restated = replace(study, content_id=content_id, restatements=(*study.restatements, mix))
    return NetStudy(restated, plain, _factor_table(study, plain, fields, fit))


@dataclass(frozen=True)
class _FactorFit:
    groups: Grouped  # The sums that were fitted.
    mix: Mix
    factors: FactorsByField


def _fit_factors(study: Study, query: Query, fields: Sequence[str]) -> _FactorFit | None:
    """None if nothing is expected in the selection. A value that it does not hold keeps a factor of 1."""
    beside = grid_and_year(study)
    found = grouped(study, query.unadjusted(), [*beside, *fields])
    if not found or not found.sums["expected"].sum() > 0:
        return None
    mix = credible_mix(found, beside, fields, dispersion_used(study, query))
    codes = [found.codes[name] for name in fields]
    expected = found.sums["expected"]

    # Each field's factors average 1, but their product need not, where fields go together. They share the correction.
    fitted = [mix.factors(place)[0] for place in range(len(fields))]
    products = np.prod([np.nan_to_num(factors, nan=1)[rows] for factors, rows in zip(fitted, codes, strict=True)], 0)
    correction = (expected.sum() / (expected @ products)) ** (1 / len(fields))
    by_field = []
    for name, factors in zip(fields, fitted, strict=True):
        by_code = np.ones(len(study.domains[name]))
        by_code[: len(factors)] = np.nan_to_num(factors * correction, nan=1)
        by_field.append(tuple(by_code.tolist()))
    return _FactorFit(found, mix, tuple(by_field))


def _factor_table(study: Study, query: Query, fields: Sequence[str], fit: _FactorFit) -> pd.DataFrame:
    frames = []
    for place, name in enumerate(fields):
        by_value = fit.groups.by([name])
        codes = by_value.codes[name].astype(np.intp)
        values = values_of(study, by_value, name).tolist()
        factors = np.array(fit.factors[place])[codes]
        _, log_errors = fit.mix.factors(place)
        margin = np.exp(normal_quantile(query.confidence) * log_errors[codes])
        columns = {
            "field": name,
            "value": values,
            "label": [study.fields[name].value_label(str(value)) for value in values],
            "factor": factors,
            "lower": factors / margin,
            "upper": factors * margin,
            "share": by_value.sums["expected"] / by_value.sums["expected"].sum(),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
