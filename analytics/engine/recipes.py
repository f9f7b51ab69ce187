"""How a measure is worked out from a chunk's columns, row by row."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from analytics.engine.column_file import Array, Chunk


class Ratio(NamedTuple):
    top: "Recipe"
    bottom: "Recipe"


class MeanClaim(NamedTuple):
    otherwise: float


Factor = str | float | Ratio | MeanClaim  # Text names a column.
Recipe = tuple[Factor, ...]  # A product.


@dataclass
class Rows:
    """A chunk's measures, by name. Each column is read, and each ratio worked out, once."""

    chunk: Chunk
    recipes: Mapping[str, Recipe]

    def __post_init__(self) -> None:
        self._known: dict[Factor, Array] = {}

    def __getitem__(self, name: str) -> Array:
        return self._product(self.recipes[name])

    def _product(self, recipe: Recipe) -> Array:
        return reduce(np.multiply, map(self._factor, recipe))

    def _factor(self, factor: Factor) -> Array:
        if factor not in self._known:
            match factor:
                case str():
                    value = self.chunk.column(factor).astype(float, copy=False)
                case Ratio(top, bottom):
                    value = quotient(self._product(top), self._product(bottom))
                case MeanClaim(otherwise):
                    deaths, claims = self["deaths"], self["claims"]
                    value = np.where((deaths > 0) & (claims > 0), quotient(claims, deaths), otherwise)
                case _:
                    value = np.broadcast_to(factor, self.chunk.size)
            self._known[factor] = value
        return self._known[factor]


def quotient(top: Array, bottom: Array) -> Array:
    """A row with nothing below the line adds nothing, rather than NaN."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom != 0)
