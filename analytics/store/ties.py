"""Finding damage in a study of format version 1 or 2, which has no checksums.

The first time that one of its files is read, the file is added up and tied to something that was stored apart from it:

- Each measure's total must equal the control total that the import recorded. A moment has no control total, so it
  must equal its total in another of the study's files.
- Each field that is read must give each of its values as many rows as another file does.

The other file is the smallest that will serve, so a large study's rollups vouch for each other and its rows stay
unread. A field that only one file holds can be checked only for codes that the study does not list.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analytics.engine.chunks import Allowed, Array, Chunk, ChunkedRows
from analytics.engine.column_file import DamagedFile
from analytics.engine.recipes import Rows
from analytics.stopping import stop_if_unwanted
from analytics.store.manifest import ControlTotal
from analytics.store.rows import Domains
from analytics.store.study import RowSet
from analytics.terms.exclusions import ALL_BITS, EXCLUDED


def tied(
    rows: RowSet, rollups: Sequence[RowSet], totals: Sequence[ControlTotal], domains: Domains
) -> tuple[RowSet, list[RowSet]]:
    """The same rows and rollups, each of which ties itself as it is first read. The rollups are smallest first."""
    ties = _Ties(rows, rollups, {total.measure: total.stored for total in totals}, domains)

    def guarded(file: RowSet) -> RowSet:
        require = partial(ties.require, file)
        return replace(file, sources=tuple(replace(one, rows=_Guarded(one.rows, require)) for one in file.sources))

    return guarded(rows), [guarded(rollup) for rollup in rollups]


@dataclass(frozen=True, eq=False)
class _Guarded:
    rows: ChunkedRows
    require_ties: Callable[[Collection[str]], None]

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        fields = list(fields)
        self.require_ties({*fields, *allowed})
        return self.rows.chunks(fields, allowed)


class _Ties:
    """Remembers what has been tied, so that each file's measures, and each of its fields, are added up once."""

    def __init__(self, rows: RowSet, rollups: Sequence[RowSet], control: dict[str, float], domains: Domains) -> None:
        self._smallest_first = [*rollups, rows]
        self._control = control
        self._domains = domains
        self._with_tied_measures: set[RowSet] = set()
        self._tied_fields: set[tuple[RowSet, str]] = set()

    def require(self, file: RowSet, fields: Collection[str]) -> None:
        # Damage can make any number at all, and that must come out as a total that does not tie.
        with np.errstate(all="ignore"):
            if file not in self._with_tied_measures:
                self._tie_measures(file)
                self._with_tied_measures.add(file)
            for name in fields:
                if (file, name) not in self._tied_fields:
                    self._tie_field(file, name)
                    self._tied_fields.add((file, name))

    def _tie_measures(self, file: RowSet) -> None:
        expected = {}
        if not file.without:
            expected = {name: total for name, total in self._control.items() if name in file.measures}
        moments = [name for name in file.stored_measures if name not in expected]
        witness = self._witness(file, lambda other: not set(moments).isdisjoint(other.measures))
        if witness:
            expected |= _totals(witness, [name for name in moments if name in witness.measures], file.without)
        for name, total in _totals(file, list(expected), file.without).items():
            if not ControlTotal(measure=name, read=total, stored=expected[name]).ties:
                raise DamagedFile("its data no longer add up to its control totals")

    def _tie_field(self, file: RowSet, name: str) -> None:
        counts = self._rows_by_code(file, name, file.without)
        witness = self._witness(file, lambda other: name == EXCLUDED or name in other.fields)
        if witness and not np.array_equal(counts, self._rows_by_code(witness, name, file.without)):
            raise DamagedFile("its files no longer agree with each other")
        # A field's first and last values were listed because some row had them.
        if name != EXCLUDED and not file.without and not (counts[0] and counts[-1]):
            raise DamagedFile("its data no longer have the values that it lists")

    def _witness(self, file: RowSet, serves: Callable[[RowSet], bool]) -> RowSet | None:
        """The smallest other file that serves, and that holds all the rows of this one."""
        for other in self._smallest_first:
            lacks_some_rows = other.without & ~file.without
            if other is not file and not lacks_some_rows and serves(other):
                return other
        return None

    def _rows_by_code(self, file: RowSet, name: str, without: int) -> Array:
        counts = np.zeros(len(self._domains[name]))
        for rows in _each_chunk(file, [name], without):
            codes = rows.chunk.column(name)
            lowest, highest = rows.chunk.span(name)
            if codes.min() < max(lowest, 0) or codes.max() > min(highest, len(counts) - 1):
                raise DamagedFile("its data have values that it does not list")
            counts += np.bincount(codes.astype(np.intp), rows["rows"], len(counts))
        return counts


def _totals(file: RowSet, measures: Sequence[str], without: int) -> dict[str, float]:
    totals = dict.fromkeys(measures, 0.0)
    for rows in _each_chunk(file, [], without):
        for name in measures:
            totals[name] += float(rows[name].sum())
    return totals


def _each_chunk(file: RowSet, fields: Sequence[str], without: int) -> Iterator[Rows]:
    """Without the rows that these exclusions catch. Only format version 1 has any, and it filters every row itself."""
    allowed = {EXCLUDED: (np.arange(ALL_BITS + 1) & without) == 0} if without else {}
    for source in file.sources:
        for chunk in source.rows.chunks(fields, allowed):
            stop_if_unwanted()
            yield Rows(chunk, source.recipes)
