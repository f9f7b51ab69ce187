"""The deaths under figures whose results do not hold them. They take a pass over the rows, so only blanking asks."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from analytics.explore import Axis, explore
from analytics.query import Query
from analytics.review import records
from analytics.store.study import Study


def deaths_by_value(study: Study, query: Query, name: str, width: int = 1) -> Callable[[], dict[str, float]]:
    """When called, it gives the deaths by the label of each value of a field, or of each band of `width` values."""

    @cache
    def counted() -> dict[str, float]:
        axis = Axis(study.fields[name])
        if width > 1:
            domain = study.domains[name]
            axis = Axis(study.fields[name], width, (domain[0], domain[-1]))
        found = explore(study, replace(query.unadjusted(), net_of=(), method="normal"), [axis])
        return {axis.label(segment[name]): segment["deaths"] for segment in records(found.segments)}

    return counted
