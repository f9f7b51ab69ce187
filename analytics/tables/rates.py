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

BASE_YEAR = 2015  # A table is taken to give the mortality of this year, unless it says otherwise.
AGES = 131  # Arrays run over ages 0 to 130, and durations 1 to 131. A rate that a table lacks is NaN.
# The place of each rate in a `grid`, in the shape (issue age, duration).
ISSUE_AGES, DURATIONS = np.meshgrid(np.arange(AGES), np.arange(1, AGES + 1), indexing="ij")
ATTAINED_AGES = ISSUE_AGES + DURATIONS - 1
Key = tuple[str, str, str]  # Sex, smoker status and age basis. An empty one stands for any.
LOOKUP_KEYS = ("sex", "smoker", "age_basis", "issue_age", "duration")  # All that a table's rate depends on.
ALL_KEYS: tuple[Key, ...] = tuple(product(("F", "M"), ("NS", "S", "U"), ("ANB", "ALB")))

# Two values of `TableSet.margin`. Kept and exported tables hold them, and they decide what else may be loaded on top,
# so they are data and must keep their spelling.
CSO_MARGIN = "the CSO margin"
EXTENDED_TERM_LOAD = "the extended-term load"


def join_on_rates(age_basis: str = "source.age_basis") -> str:
    """SQL that matches a row of `source` to its line in `rates`, which is a `TableSet.lookup`."""
    smoker = "(CASE WHEN source.smoker IN ('NS', 'S') THEN source.smoker ELSE 'U' END)"
    given = {name: f"source.{name}" for name in LOOKUP_KEYS} | {"smoker": smoker, "age_basis": age_basis}
    return " AND ".join(f"rates.{name} = {value}" for name, value in given.items())


def key_phrase(key: Key) -> str:
    """Whom a table is for, as in 'male nonsmokers, ANB'. In a table, unknown smoker status is the unismoke one."""
    sex, smoker, age_basis = key
    lives = group_phrase(sex or None, smoker if smoker in ("NS", "S") else None)
    parts = [lives]
    if smoker == "U":
        parts.append("unismoke")
    if age_basis:
        parts.append(age_basis)
    return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class RateTable:
    """The yearly rates of death of one kind of life, such as male nonsmokers by age nearest birthday."""

    select: Floats  # By issue age and duration − 1. It has no columns if the table has no select period.
    ultimate: Floats  # By attained age.

    @classmethod
    def of(cls, select: Mapping[tuple[int, int], float], ultimate: Mapping[int, float]) -> "RateTable":
        """From select rates by (issue age, duration), and ultimate rates by attained age."""
        select_period = max((duration for _, duration in select), default=0)
        table = cls(np.full((AGES, select_period), np.nan), np.full(AGES, np.nan))
        for (issue_age, duration), rate in select.items():
            table.select[issue_age, duration - 1] = rate
        table.ultimate[list(ultimate)] = list(ultimate.values())
        return table

    @property
    def select_period(self) -> int:
        return self.select.shape[1]

    @property
    def select_ages(self) -> np.ndarray:
        """The issue ages that have a select rate."""
        return np.flatnonzero(np.isfinite(self.select).any(axis=1))

    def by_age(self) -> Floats:
        """Every rate by attained age and duration − 1. The last column is the ultimate."""
        # Each duration's column moves down by its years since issue. The spare rows take what passes the last age.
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
        select = padded[ATTAINED_AGES[:, :period], DURATIONS[:, :period] - 1]
        return cls(select, ultimate=rates[:, -1])

    def grid(self) -> Floats:
        """Every rate by issue age and duration − 1. Issue ages past the select table's last are ultimate at once."""
        ultimate_to_any_age = np.append(self.ultimate, np.full(AGES, np.nan))
        rates = ultimate_to_any_age[ATTAINED_AGES]
        select_ages = self.select_ages
        if len(select_ages):
            youngest = select_ages[0]
            oldest = select_ages[-1]
            rates[: oldest + 1, : self.select_period] = self.select[: oldest + 1]
            rates[:youngest] = np.nan
        return rates


class Origin(BaseModel, frozen=True):
    """Where a table that was fitted to a study came from, so that it is not tested on the same deaths unawares."""

    study: str
    checksums: tuple[str, ...]
    years: tuple[int, ...]
    query: str  # As in a URL.
    settings: dict[str, str]
    product_version: str
    parameters: float


@dataclass(frozen=True, eq=False)
class TableSet:
    """What users call a table, such as the 2015 VBT: a `RateTable` for each sex, smoker status and age basis."""

    name: str
    tables: Mapping[Key, RateTable]
    file_columns: str = ""  # Its name in the headers of the ILEC releases that carry expected claims on it.
    source: SourceFile | None = None  # The file of a user's own table.
    notes: tuple[str, ...] = ()  # How it was made, which every export says.
    origin: Origin | None = None
    year: int = BASE_YEAR  # Whose mortality it is taken to be.
    margin: str = ""  # What it is loaded with, if anything.
    key_notes: tuple[str, ...] | None = None  # Those of its notes that a caption must carry, if not all of them.
    reading_notes: tuple[str, ...] = ()  # Those of its notes that say how its file was read, such as of blanks.

    def derived(self, name: str, tables: Mapping[Key, RateTable], *notes: str, key_note: str = "") -> "TableSet":
        """New rates made from these, with notes that say how. No file carries expected claims on them."""
        key_notes = (key_note,) if key_note else ()
        return replace(
            self,
            name=name,
            tables=tables,
            notes=(*self.notes, *key_notes, *notes),
            key_notes=(*self.notes_for_a_caption, *key_notes),
            file_columns="",
        )

    @property
    def notes_for_a_caption(self) -> tuple[str, ...]:
        return self.notes if self.key_notes is None else self.key_notes

    @property
    def coverage(self) -> str:
        """Whom it has rates for."""
        return "; ".join(dict.fromkeys(key_phrase(key) for key in self.tables))

    def grid(self, sex: str, smoker: str, age_basis: str) -> Floats:
        """The rates for these lives, by issue age and duration − 1.

        Each comes from the closest table that has it. So juveniles, whom smoker-distinct tables lack, take the
        unismoke table's rates.
        """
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
            lives = dict(zip(("sex", "smoker", "age_basis"), key, strict=True))
            frames.append(pd.DataFrame(lives | places))
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def digest(self) -> str:
        """A short code that two sets share only if they have the same rates, whatever their names."""
        grids = [np.nan_to_num(self.grid(*key), nan=-1).tobytes() for key in ALL_KEYS]
        return hashlib.sha256(b"".join(grids)).hexdigest()[:16]
