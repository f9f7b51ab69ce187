"""How a measure is worked out from a chunk's columns, row by row.

A recipe is a product of factors. A stored column's recipe is just its name, `("claims",)`. Expected times the rate is
`("expected", Ratio(("expected",), ("policies",)))`.
"""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from analytics.engine.chunks import Array, Chunk


class Ratio(NamedTuple):
    top: "Recipe"
    bottom: "Recipe"


class MeanClaim(NamedTuple):
    """A row's claims over its deaths, or `otherwise` where it has none."""

    otherwise: float


Factor = str | float | Ratio | MeanClaim  # Text names a column.
Recipe = tuple[Factor, ...]


class Rows:
    """A chunk's measures, by name. Each column is read, and each ratio worked out, once."""

    def __init__(self, chunk: Chunk, recipes: Mapping[str, Recipe]) -> None:
        self.chunk = chunk
        self._recipes = recipes
        self._known: dict[Factor, Array] = {}

    def __getitem__(self, name: str) -> Array:
        return self._product(self._recipes[name])

    def _product(self, recipe: Recipe) -> Array:
        return reduce(np.multiply, map(self._remembered, recipe))

    def _remembered(self, factor: Factor) -> Array:
        if factor not in self._known:
            self._known[factor] = self._worked_out(factor)
        return self._known[factor]

    def _worked_out(self, factor: Factor) -> Array:
        match factor:
            case str():
                return self.chunk.column(factor).astype(float, copy=False)
            case Ratio(top, bottom):
                return quotient(self._product(top), self._product(bottom))
            case MeanClaim(otherwise):
                deaths = self["deaths"]
                claims = self["claims"]
                return np.where((deaths > 0) & (claims > 0), quotient(claims, deaths), otherwise)
            case _:
                return np.broadcast_to(factor, self.chunk.size)


def quotient(top: Array, bottom: Array) -> Array:
    """A row with nothing below the line adds nothing, rather than NaN."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom != 0)
