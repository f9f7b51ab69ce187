"""Each segment's A/E net of the fields that a query names. The model is that of `stats.mix`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import Floats, Integers, Sums
from analytics.stats.threads import one_blas_thread
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms.measures import Basis

NET = ("net_ae", "net_lower", "net_upper")  # The columns that netting adds to results.
Keys = list[tuple[Any, ...]]  # Combinations of values, such as ("F", "NS").


@one_blas_thread()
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
    codes = {"segment": segment_of(keys)[found.numbers(by)]}
    codes |= {name: found.codes[name] for name in query.net_of}
    by_segment = Grouped(codes, found.sums).by(["segment", *query.net_of])

    net, error = mix_of(by_segment, "segment", count + 1, query.net_of, dispersion).net()
    net = net[:count]
    margin = normal_quantile(query.confidence) * error[:count]
    return {"net_ae": net, "net_lower": np.maximum(net - margin, 0), "net_upper": net + margin}


def mix_of(found: Grouped, segment: str | None, count: int, fields: Sequence[str], dispersion: float) -> Mix:
    """Fit factors for `fields`, with a level for each of the `count` codes of `segment`, or one level if it is None."""
    segments = found.codes[segment].astype(np.intp) if segment else np.zeros(len(found), np.intp)
    codes = [found.codes[name].astype(np.intp) for name in fields]
    return Mix(Sums.of(**found.sums), segments, count, codes, dispersion)


@dataclass(frozen=True, eq=False)
class _ByMix:
    """A restatement of a study, which multiplies each row's expected by the factors of its values."""

    factors: dict[str, Floats]  # By each field's codes.

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.factors)

    def measures(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return np.prod([looked_up(factors, [name], rows.chunk) for name, factors in self.factors.items()], axis=0)


@one_blas_thread()
def with_mix_in_expected(study: Study, query: Query, beside: Sequence[str]) -> Study:
    """Expected takes the factors of the query's net-of fields, as fitted with a level for each segment of `beside`."""
    if not query.net_of:
        return study
    found = grouped(study, query, [*beside, *query.net_of])
    if not found:
        return study
    segments = found.numbers(beside)
    by_segment = replace(found, codes=found.codes | {"segment": segments})
    mix = mix_of(by_segment, "segment", segments[-1] + 1, query.net_of, dispersion=1)

    factors = {}
    for name, columns in zip(query.net_of, mix.columns, strict=True):
        fitted = np.exp(mix.logs[columns])
        # The fit stops at the last value that the selection holds. Any later ones keep a factor of 1.
        factors[name] = np.ones(len(study.domains[name]))
        factors[name][: len(fitted)] = fitted
    return replace(study, restatements=(*study.restatements, _ByMix(factors)))
