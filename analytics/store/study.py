"""An open study: what it holds, and where its sums can be read."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from analytics.engine.chunks import Array, Chunk
from analytics.engine.recipes import Rows
from analytics.engine.scan import Source
from analytics.files.fingerprint import SourceFile
from analytics.store.manifest import Manifest
from analytics.store.recipes import bases_in
from analytics.store.rows import Domains
from analytics.tables.class_map import ClassMap
from analytics.tables.rates import TableSet
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, EXCLUSIONS, Exclusion
from analytics.terms.fields import Field
from analytics.terms.measures import Basis

VBT_2015 = "2015 VBT"


@dataclass(frozen=True, eq=False)
class RowSet:
    """All the rows, or a rollup of them."""

    sources: tuple[Source, ...]
    fields: tuple[str, ...]
    measures: tuple[str, ...]
    approximations: dict[Basis, str] = field(default_factory=dict)  # Why the variance on a basis is not exact.
    without: int = 0  # The bits of the exclusions whose rows it lacks.

    @property
    def stored_measures(self) -> list[str]:
        """Those that are read from a column, in one source at least, rather than rebuilt from others."""
        return [name for name in self.measures if any(source.recipes[name] == (name,) for source in self.sources)]


class Restatement(Protocol):
    """Expected on other rates, as a factor on each row."""

    @property
    def fields(self) -> Collection[str]:
        """The fields that `factor` reads."""

    def measures(self, basis: Basis) -> Collection[str]:
        """The measures that `factor` reads."""

    def factor(self, rows: Rows, basis: Basis) -> Array:
        """Each row's new rate over its old."""


@dataclass(frozen=True)
class Study:
    """Open one with `analytics.studies.open_study`. It holds no rows: they are read from its files for each query."""

    name: str
    title: str
    content_id: str  # Changes whenever the figures could: with the data, the table or the scale.
    table: str  # The name of the table that expected is on.
    fields: dict[str, Field]
    values: dict[str, list[str]]  # Of each category field.
    ranges: dict[str, tuple[int, int]]  # Of each whole-number field.
    rows: RowSet
    rollups: tuple[RowSet, ...] = ()  # Smallest first.
    manifest: Manifest | None = None  # None for the published cells.
    folder: Path | None = None
    # Rows that can never be tested, which no setting brings back.
    forced_exclusions: tuple[Exclusion, ...] = ()
    table_notes: tuple[str, ...] = ()  # What was assumed to put the study on another table.
    table_source: SourceFile | None = None  # That table's file, if it is the user's own.
    rates: TableSet | None = field(default=None, compare=False, repr=False)  # And its rates.
    scale: str = ""  # The improvement scale, if it is not the one in the study's own expected.
    restatements: tuple[Restatement, ...] = ()
    is_rated: Callable[[Chunk], Array] | None = None  # False for the rows of `forced_exclusions`.
    domains: Domains = field(default_factory=dict)
    class_map: ClassMap | None = None  # If each preferred class is on its own table. It then has no `rates`.

    def __hash__(self) -> int:
        return hash(self.content_id)

    @property
    def whole_cells(self) -> bool:
        """Whether it is the report's published cells, which cannot be cut any finer."""
        return self.manifest is None

    @property
    def synthetic(self) -> bool:
        return self.manifest is not None and self.manifest.synthetic

    @property
    def label(self) -> str:
        return f"{self.title} (synthetic data)" if self.synthetic else self.title

    @property
    def bases(self) -> tuple[Basis, ...]:
        return bases_in(self.rows.measures)

    @property
    def exclusions(self) -> list[Exclusion]:
        """The default exclusions that this study has the fields to apply."""
        if self.whole_cells:
            return []
        applicable = [rule for rule in EXCLUSIONS.values() if rule.field in self.fields]
        if self.lacks_smoker_status:
            return [rule for rule in applicable if rule.field != "smoker"]
        return applicable

    @property
    def lacks_smoker_status(self) -> bool:
        """A census that knows nobody's. To exclude unknown smokers would leave nothing."""
        return self.manifest is not None and self.manifest.kind == "policies" and self.values["smoker"] == ["U"]

    @property
    def checksums(self) -> tuple[str, ...]:
        """Of the files that it was imported from."""
        if not self.manifest:
            return (self.content_id,)
        return tuple(source.sha256 for source in self.manifest.sources)

    @property
    def years(self) -> list[int]:
        if "year" not in self.ranges:
            return []
        first, last = self.ranges["year"]
        return list(range(first, last + 1))


def domains_of(values: dict[str, list[str]], ranges: dict[str, tuple[int, int]]) -> Domains:
    whole_numbers = {name: range(lowest, highest + 1) for name, (lowest, highest) in ranges.items()}
    return {EXCLUDED: range(ALL_BITS + 1), **values, **whole_numbers}
