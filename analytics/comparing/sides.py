"""One side of a comparison, and short names for two sides that say only how they differ."""

from dataclasses import dataclass

from analytics.query import Query
from analytics.store.study import Study


@dataclass(frozen=True)
class Side:
    study: Study  # On its table and scale.
    query: Query


def side_labels(first: Side, second: Side) -> tuple[str, str]:
    if first.study.name != second.study.name:
        return first.study.label, second.study.label
    return "The first side", "The second side"
