"""(study, query, segments) -> each segment's A/E net of the fields that the query names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytics.engine.column_file import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import Floats, Integers, Sums
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms.measures import Basis

NET = ("net_ae", "net_lower", "net_upper")
Keys = list[tuple[Any, ...]]


def net_results(
    study: Study, query: Query, by: Sequence[str], segment_of: Callable[[Keys], Integers], count: int, dispersion: float
) -> dict[str, Floats]:
    """`segment_of` numbers the values of `by` from 0, with `count` for any that are in the mix but in no segment."""
    found = grouped(study, query, [*by, *query.net_of])
    assert found
    keys = list(zip(*(values_of(study, found.by(by), name).tolist() for name in by), strict=True))
    segments = segment_of(keys)[found.numbers(by)]
    merged = Grouped({"segment": segments} | {name: found.codes[name] for name in query.net_of}, found.sums).by(
        ["segment", *query.net_of]
    )
    net, error = mix_of(merged, "segment", count + 1, query.net_of, dispersion).net()
    reach = normal_quantile(query.confidence) * error
    return dict(zip(NET, (net[:count], np.maximum(net - reach, 0)[:count], (net + reach)[:count]), strict=True))


def mix_of(found: Grouped, segment: str | None, count: int, fields: Sequence[str], dispersion: float) -> Mix:
    segments = found.codes[segment].astype(np.intp) if segment else np.zeros(len(found), np.intp)
    return Mix(
        Sums.of(**found.sums), segments, count, [found.codes[name].astype(np.intp) for name in fields], dispersion
    )


@dataclass(frozen=True, eq=False)
class _ByMix:
    factors: dict[str, Floats]  # By each field's codes.

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.factors)

    def measures(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return np.prod([looked_up(factors, [name], rows.chunk) for name, factors in self.factors.items()], axis=0)


def with_mix_in_expected(study: Study, query: Query, beside: Sequence[str]) -> Study:
    """Expected takes the factors of the query's net-of fields, as fitted with a level for each segment of `beside`."""
    found = grouped(study, query, [*beside, *query.net_of]) if query.net_of else None
    if not found:
        return study
    segments = found.numbers(beside)
    mix = mix_of(
        replace(found, codes=found.codes | {"segment": segments}), "segment", segments[-1] + 1, query.net_of, 1
    )
    factors = {
        name: np.pad(np.exp(mix.logs[own]), (0, len(study.domains[name]) - len(mix.logs[own])), constant_values=1)
        for name, own in zip(query.net_of, mix.columns, strict=True)
    }
    return replace(study, restatements=(*study.restatements, _ByMix(factors)))
