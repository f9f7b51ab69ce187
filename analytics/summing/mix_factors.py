"""A restatement of a study that multiplies each row's expected by the factors of its values, such as its face band."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.terms.measures import Basis

FactorsByField = tuple[tuple[float, ...], ...]  # For each field, a factor for each of its codes.


@dataclass(frozen=True)
class MixFactors:
    """It holds tuples, so that two studies with the same factors are equal and share their remembered sums."""

    fields: tuple[str, ...]
    by_amount: FactorsByField
    by_count: FactorsByField

    def measures(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        by_field = zip(self.fields, self.by_count if basis.by == "count" else self.by_amount, strict=True)
        return reduce(np.multiply, (looked_up(np.array(factors), [name], rows.chunk) for name, factors in by_field))
