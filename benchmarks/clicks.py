"""What a user might click: filters and settings drawn at random from all that the sidebar offers."""

import random

from analytics.query import Query
from analytics.reading import make_query
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.terms.exclusions import EXCLUSIONS

COMMON = ("year", "sex", "smoker", "plan", "face_band", "age_band", "preferred_class")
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
    def __init__(self, study: Study, seed: int) -> None:
        self.study, self.chance = study, random.Random(seed)
        self._drawn: set[tuple[object, ...]] = set()

    def view(self, *, common: bool = False) -> dict[str, str]:
        """One to three filters that leave some rows, and that no earlier click has left in a cache."""
        while True:
            fields = self.chance.sample(COMMON if common else list(self.study.fields), self.chance.randint(1, 3))
            params = {name: self._filter(name) for name in fields}
            for name, values in SETTINGS.items():
                if not common and self.chance.random() < _CHANCE_OF_A_SETTING:
                    params[name] = self.chance.choice(values)
            query = self.query(params)
            selection = (frozenset(query.filters), query.measure, query.include)
            if selection not in self._drawn and grouped(self.study, query, ()):
                self._drawn.add(selection)
                return params | {"confidence": f"{self.chance.uniform(0.9, 0.99):.6f}"}

    def query(self, params: dict[str, str]) -> Query:
        return make_query(self.study, **params)

    def _filter(self, name: str) -> str:
        if name in self.study.ranges:
            return "{}..{}".format(*sorted(self.chance.choices(self.study.domains[name], k=2)))
        values = self.study.values[name]
        return ",".join(self.chance.sample(values, self.chance.randint(1, max(len(values) - 1, 1))))
