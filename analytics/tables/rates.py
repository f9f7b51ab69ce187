"""Mortality rates: one select-and-ultimate table, and a set of them by sex, smoker status and age basis."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from pydantic import BaseModel

from analytics.files.fingerprint import SourceFile
from analytics.stats.moments import Floats
from analytics.terms.fields import group_phrase

BASE_YEAR = 2015
AGES = 131  # Arrays run over ages 0 to 130, and durations 1 to 131. A rate that a table lacks is NaN.
ISSUE_AGES, DURATIONS = np.meshgrid(np.arange(AGES), np.arange(1, AGES + 1), indexing="ij")
ATTAINED_AGES = ISSUE_AGES + DURATIONS - 1
Key = tuple[str, str, str]  # Sex, smoker status and age basis. An empty one stands for any.
LOOKUP_KEYS = ("sex", "smoker", "age_basis", "issue_age", "duration")
ALL_KEYS: tuple[Key, ...] = tuple(product(("F", "M"), ("NS", "S", "U"), ("ANB", "ALB")))


def join_on_rates(age_basis: str = "source.age_basis") -> str:
    """SQL that matches a row of `source` to its line in `rates`, which is a `TableSet.lookup`."""
    smoker = "(CASE WHEN source.smoker IN ('NS', 'S') THEN source.smoker ELSE 'U' END)"
    given = {name: f"source.{name}" for name in LOOKUP_KEYS} | {"smoker": smoker, "age_basis": age_basis}
    return " AND ".join(f"rates.{name} = {value}" for name, value in given.items())


def key_phrase(key: Key) -> str:
    """'male nonsmokers, ANB'. In a table, unknown smoker status is the unismoke one."""
    sex, smoker, age_basis = key
    lives = group_phrase(sex or None, smoker if smoker in ("NS", "S") else None)
    return ", ".join(filter(None, (lives, "unismoke" if smoker == "U" else "", age_basis)))


@dataclass(frozen=True, eq=False)
class RateTable:
    select: Floats  # By issue age and duration − 1. It has no columns if the table has no select period.
    ultimate: Floats  # By attained age.

    @classmethod
    def of(cls, select: Mapping[tuple[int, int], float], ultimate: Mapping[int, float]) -> "RateTable":
        table = cls(
            np.full((AGES, max((duration for _, duration in select), default=0)), np.nan), np.full(AGES, np.nan)
        )
        for (issue_age, duration), rate in select.items():
            table.select[issue_age, duration - 1] = rate
        table.ultimate[list(ultimate)] = list(ultimate.values())
        return table

    @property
    def select_period(self) -> int:
        return self.select.shape[1]

    @property
    def select_ages(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.select).any(axis=1))

    def by_age(self) -> Floats:
        """Every rate by attained age and duration − 1. The last column is the ultimate."""
        rates = np.full((2 * AGES, self.select_period + 1), np.nan)
        for column in range(self.select_period):
            rates[column : column + AGES, column] = self.select[:, column]
        rates[:AGES, -1] = self.ultimate
        return rates[:AGES]

    @classmethod
    def from_ages(cls, rates: Floats) -> "RateTable":
        """The reverse of `by_age`."""
        period = rates.shape[1] - 1
        padded = np.vstack([rates, np.full_like(rates, np.nan)])
        return cls(padded[ATTAINED_AGES[:, :period], DURATIONS[:, :period] - 1], rates[:, -1])

    def grid(self) -> Floats:
        """Every rate by issue age and duration − 1. Issue ages past the select table's last are ultimate at once."""
        rates = np.append(self.ultimate, np.full(AGES, np.nan))[ATTAINED_AGES]
        if len(ages := self.select_ages):
            rates[: ages[-1] + 1, : self.select_period] = self.select[: ages[-1] + 1]
            rates[: ages[0]] = np.nan
        return rates


class Origin(BaseModel, frozen=True):
    """Of a table that was fitted to a study."""

    study: str
    checksums: tuple[str, ...]
    years: tuple[int, ...]
    query: str  # As in a URL.
    settings: dict[str, str]
    product_version: str
    parameters: float


@dataclass(frozen=True, eq=False)
class TableSet:
    name: str
    tables: Mapping[Key, RateTable]
    file_columns: str = ""  # Its name in the headers of the ILEC releases that carry expected claims on it.
    source: SourceFile | None = None  # The file of a user's own table.
    notes: tuple[str, ...] = ()  # How it was made, which every export says.
    origin: Origin | None = None
    year: int = BASE_YEAR  # Whose mortality it is taken to be.
    margin: str = ""  # What it is loaded with, if anything.

    def derived(self, name: str, tables: Mapping[Key, RateTable], *notes: str) -> "TableSet":
        return replace(self, name=name, tables=tables, notes=(*self.notes, *notes), file_columns="")

    @property
    def coverage(self) -> str:
        """Whom it has rates for."""
        return "; ".join(dict.fromkeys(key_phrase(key) for key in self.tables))

    def grid(self, sex: str, smoker: str, age_basis: str) -> Floats:
        """The rates of the closest table. Where it has none, as for juveniles, the unismoke table's."""
        rates = np.full((AGES, AGES), np.nan)
        for key in product((sex, ""), (smoker, "U", ""), (age_basis, "")):
            if key in self.tables:
                rates = np.where(np.isnan(rates), self.tables[key].grid(), rates)
        return rates

    def lookup(self) -> pd.DataFrame:
        """A line for every rate, to join to rows."""
        frames = []
        for key in ALL_KEYS:
            rates = self.grid(*key)
            held = np.isfinite(rates)
            places = {"issue_age": ISSUE_AGES[held], "duration": DURATIONS[held], "rate": rates[held]}
            frames.append(pd.DataFrame(dict(zip(("sex", "smoker", "age_basis"), key, strict=True)) | places))
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(
            b"".join(np.nan_to_num(self.grid(*key), nan=-1).tobytes() for key in ALL_KEYS)
        ).hexdigest()[:16]
