"""What a user might click: filters and settings drawn at random from all that the sidebar offers."""

import random
from collections.abc import Sequence

from analytics.query import Query
from analytics.reading import make_query
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.terms.exclusions import EXCLUSIONS

# The fields that people filter by most.
COMMON = ("year", "sex", "smoker", "plan", "face_band", "age_band", "preferred_class")
# The values of each setting, other than its default.
SETTINGS = {
    "method": ("gamma", "saddlepoint", "simple"),
    "basis": ("count",),
    "improvement": ("no",),
    "include": tuple(EXCLUSIONS),
    "cells": ("study", "report"),
    "dispersion": ("estimate",),
}
_CHANCE_OF_A_SETTING = 0.15


class Clicks:
    """A repeatable stream of views of one study."""

    def __init__(self, study: Study, seed: int) -> None:
        self.study = study
        self.chance = random.Random(seed)
        self._drawn: set[tuple[object, ...]] = set()

    def view(self, *, common: bool = False) -> dict[str, str]:
        """The URL parameters of a view that leaves some rows, and that no earlier click has left in a cache.

        It has one to three filters. With `common` they are on the common fields, and no setting is drawn.
        """
        while True:
            params = self._filters(COMMON if common else list(self.study.fields))
            if not common:
                params |= self._settings()
            query = self.query(params)
            selection = (frozenset(query.filters), query.measure, query.include)
            if selection not in self._drawn and grouped(self.study, query, ()):
                self._drawn.add(selection)
                return params | {"confidence": f"{self.chance.uniform(0.9, 0.99):.6f}"}

    def query(self, params: dict[str, str]) -> Query:
        return make_query(self.study, **params)

    def _filters(self, fields: Sequence[str]) -> dict[str, str]:
        chosen = self.chance.sample(fields, self.chance.randint(1, 3))
        return {name: self._filter(name) for name in chosen}

    def _filter(self, name: str) -> str:
        """A range of a field of whole numbers, or some of the values of any other."""
        if name in self.study.ranges:
            low, high = sorted(self.chance.choices(self.study.domains[name], k=2))
            return f"{low}..{high}"
        values = self.study.values[name]
        count = self.chance.randint(1, max(len(values) - 1, 1))
        return ",".join(self.chance.sample(values, count))

    def _settings(self) -> dict[str, str]:
        settings = {}
        for name, values in SETTINGS.items():
            if self.chance.random() < _CHANCE_OF_A_SETTING:
                settings[name] = self.chance.choice(values)
        return settings
