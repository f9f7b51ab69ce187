"""Products with the design matrix of several categorical fields, made without ever building that matrix.

The matrix X has a row for each row of data and a column for each value of each field. It holds 1 where the row has
that value, and 0 elsewhere. With a million rows it is too large to build, but each product that a fit needs is only a
sum of weights by value, or by pair of values.

To make fewer passes over the rows, neighbouring fields are bundled. A bundle gives each row one code for its
combination of values. One pass sums by that code, and a small matrix spreads the sums over the values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from analytics.stats.moments import Floats, Integers, sum_by

_LARGEST_BUNDLE = 200  # In combinations of values.


@dataclass(frozen=True)
class _Bundle:
    codes: Integers  # (rows,): each row's combination of values.
    holds: NDArray[np.bool_]  # (combinations, values): whether the combination includes the value.

    @property
    def size(self) -> int:
        return len(self.holds)

    def joined(self, other: "_Bundle") -> "_Bundle":
        """Every combination of this bundle, with every one of the other."""
        holds = self.holds[:, None, :] | other.holds[None, :, :]
        return _Bundle(self.codes * other.size + other.codes, holds.reshape(self.size * other.size, -1))

    def sum_by_combination(self, weights: Floats) -> Floats:
        return sum_by(self.codes, weights, self.size)

    def sum_by_group_and_value(self, weights: Floats, groups: Integers, group_count: int) -> Floats:
        by_combination = sum_by(groups * self.size + self.codes, weights, group_count * self.size)
        return by_combination.reshape(group_count, self.size) @ self.holds


class Indicators:
    """The matrix X. Each of `fields` gives every row a code from 0. All `weights` have the shape (rows,)."""

    def __init__(self, fields: Sequence[Integers]) -> None:
        value_counts = [codes.max() + 1 for codes in fields]
        starts = np.cumsum([0, *value_counts]).tolist()
        self.size: int = starts[-1]  # The number of values, over all the fields.
        self.columns = [slice(start, stop) for start, stop in pairwise(starts)]  # Each field's place among them.
        self._bundles: list[_Bundle] = []
        for codes, columns in zip(fields, self.columns, strict=True):
            holds = np.eye(columns.stop - columns.start, self.size, k=columns.start, dtype=bool)
            bundle = _Bundle(codes, holds)
            if self._bundles and self._bundles[-1].size * bundle.size <= _LARGEST_BUNDLE:
                bundle = self._bundles.pop().joined(bundle)
            self._bundles.append(bundle)

    def times_factors(self, weights: Floats, factors: Floats) -> Floats:
        """Each row's weight times the factors of all its values. `factors` is (values,), and the result (rows,)."""
        for bundle in self._bundles:
            by_combination = np.where(bundle.holds, factors, 1).prod(axis=1)
            weights = weights * by_combination[bundle.codes]
        return weights

    def times(self, by_value: Floats) -> Floats:
        """X·v: for each row, the sum of its values' entries. `by_value` is (values,), and the result (rows,)."""
        return np.sum([(bundle.holds @ by_value)[bundle.codes] for bundle in self._bundles], axis=0)

    def sum_by_value(self, weights: Floats) -> Floats:
        """Xᵀw, of the shape (values,)."""
        totals = np.zeros(self.size)
        for bundle in self._bundles:
            totals += bundle.sum_by_combination(weights) @ bundle.holds
        return totals

    def sum_by_group_and_value(self, weights: Floats, groups: Integers, group_count: int) -> Floats:
        """Xᵀw within each group of rows, of the shape (groups, values)."""
        totals = np.zeros((group_count, self.size))
        for bundle in self._bundles:
            totals += bundle.sum_by_group_and_value(weights, groups, group_count)
        return totals

    def sum_by_pair(self, weights: Floats) -> Floats:
        """Xᵀ·diag(w)·X, of the shape (values, values)."""
        between_bundles = np.zeros((self.size, self.size))
        for first, second in combinations(self._bundles, 2):
            between_bundles += first.holds.T @ second.sum_by_group_and_value(weights, first.codes, first.size)
        totals = between_bundles + between_bundles.T
        for bundle in self._bundles:
            totals += (bundle.holds.T * bundle.sum_by_combination(weights)) @ bundle.holds
        return totals
