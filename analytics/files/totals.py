"""Telling totals and subtotals from data, by their words and their sums, and checking each against its rows."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

from analytics.errors import InputError, quoted
from analytics.files import sql
from analytics.files.columns import Column
from analytics.files.sheets import Sheet
from analytics.files.tidy import Difference, Tidied
from analytics.files.total_words import HINT, is_total, may_be_total, totalled
from analytics.terms import formats

Canonical = Callable[[str, str], str]  # A field's name and a text, to the value that it stands for.
Label = tuple[str, str]  # A column's name, and a value in it.
Sums = tuple[Any, ...]  # A number of rows, then each figure's sum.
_TIE = 1e-6  # A total is often summed in single precision.
_MOST_ROWS_SUMMED = 1 << 20  # A sheet longer than any spreadsheet is searched for the words alone.
_MOST_BLOCKS_TRIED = 200


class Sign(IntEnum):
    """What makes a label suspect, from the weakest sign up."""

    SUMS = 0
    PART_OF_NAME = 1
    BLANK = 2
    LOOSE_WORD = 3
    WORD = 4


@dataclass
class _Suspect:
    line: int
    stated: bool  # It cannot be read as data.
    keys: dict[str, Any]
    figures: Sequence[float | None]
    labels: list[Label]
    covered: Sums = (0,)
    ties: bool = False


class TotalFinder:
    """`rows` is SQL for the sheet's columns, `line` and `is_stated`. Only grouped rows have a `canonical`."""

    def __init__(
        self,
        connection: sql.Connection,
        sheet: Sheet,
        columns: Sequence[Column],
        rows: str,
        canonical: Canonical | None,
    ) -> None:
        self.connection, self.sheet, self.rows, self.grouped = connection, sheet, rows, bool(canonical)
        self.canonical = cache(canonical or (lambda _, text: text.strip()))
        ordered = sorted(columns, key=lambda column: column.index)
        self.keys = {column.target.name: column for column in ordered if column.target.kind != "number"}
        self.texts = [name for name, column in self.keys.items() if column.target.kind == "text"]
        self.figures = [column.target.name for column in ordered if column.target.kind == "number"]
        self.sums = ", ".join(["count(*)", *(f"coalesce(sum({name}), 0)" for name in self.figures)])

    def total_lines(self, count: int, found: Tidied) -> list[int]:
        """The lines that are not data. What it decides goes into `found`."""
        signs = self._worded(count) if self.grouped else {}
        if self.grouped and count <= _MOST_ROWS_SUMMED:
            plain = {label: sign for label, sign in signs.items() if sign >= Sign.LOOSE_WORD}
            signs = self._summing(plain) | signs
        while True:
            suspects = self._suspects(signs) if signs or found.closing_lines else []
            bearers = defaultdict(list)
            for suspect in suspects:
                for label in suspect.labels:
                    bearers[label].append(suspect)
            real = [label for label, sign in signs.items() if not self._is_total(sign, bearers[label])]
            if not real:
                return self._report(suspects, found)
            # A label that proves to be data adds to the sums of the others, so they are tried again.
            weakest = min(signs[label] for label in real)
            for label in real:
                if signs[label] == weakest:
                    self._note_kept(label, signs.pop(label), bearers[label], found)

    def _worded(self, count: int) -> dict[Label, Sign]:
        signs = {}
        for name in self.texts:
            values = f"SELECT DISTINCT {sql.identifier(name)} FROM {self.rows} WHERE NOT is_stated"
            # In a WHERE, the pattern would be tried on every row.
            hinted = f"list(text) FILTER (regexp_matches(text, {sql.literal(HINT)}))"
            [(texts,)] = self._all(f"SELECT {hinted} FROM ({values}) AS found(text)")
            if labels := list(filter(may_be_total, texts or ())):
                held = {self.canonical(name, text) for (text,) in self._all(values)}
                for text in labels if len(held) > 1 else ():
                    part = totalled(text)
                    if is_total(text) or (part and self.canonical(name, part) in held):
                        signs[name, text] = Sign.WORD
                    elif not part or count <= _MOST_ROWS_SUMMED:
                        signs[name, text] = Sign.PART_OF_NAME if part else Sign.LOOSE_WORD
        return signs

    def _summing(self, worded: Mapping[Label, Sign]) -> dict[Label, Sign]:
        """Values that hold as much as the rest of their column or, for the blanks of several levels, a multiple."""
        signs, gauges = {}, self.figures[:3]
        sums = ", ".join(f"coalesce(sum({name}), 0)" for name in gauges)
        for name in self.texts:
            groups = self._all(
                f"SELECT {sql.identifier(name)}, count(*), {sums} FROM {self.rows} "
                f"WHERE NOT ({self._suspected(worded)}) GROUP BY ALL"
            )
            whole = [sum(group[place] for group in groups) for place in range(1, 2 + len(gauges))]
            for text, _, *own in groups if len(groups) > 2 else ():
                ratios = [part / (all_ - part) for part, all_ in zip(own, whole[1:], strict=True) if all_ != part]
                times = max(round(ratios[0]), 1) if ratios else 0
                if ratios and all(math.isclose(ratio, times, rel_tol=0.01) for ratio in ratios):
                    signs[name, text] = Sign.BLANK if self._is_blank(name, text) else Sign.SUMS
        return signs

    def _suspected(self, signs: Mapping[Label, Sign]) -> str:
        return " OR ".join(["is_stated", *(f"{sql.identifier(name)} = {sql.literal(text)}" for name, text in signs)])

    def _suspects(self, signs: Mapping[Label, Sign]) -> list[_Suspect]:
        suspected, suspects = self._suspected(signs), []
        data = f"FROM {self.rows} WHERE NOT ({suspected})"

        @cache
        def sums_by(names: tuple[str, ...]) -> dict[tuple[Any, ...], Sums]:
            groups: dict[tuple[Any, ...], Sums] = {}
            for row in self._all(f"SELECT {', '.join([*map(sql.identifier, names), self.sums])} {data} GROUP BY ALL"):
                key, sums = tuple(map(self._value, names, row)), row[len(names) :]
                groups[key] = tuple(map(sum, zip(groups[key], sums, strict=True))) if key in groups else sums
            return groups

        names = ", ".join(map(sql.identifier, [*self.keys, *self.figures]))
        for line, stated, *values in self._all(
            f"SELECT line, is_stated, {names} FROM {self.rows} WHERE {suspected} ORDER BY line"
        ):
            keys = dict(zip(self.keys, values, strict=False))
            labels = [label for label in keys.items() if label in signs]
            suspect = _Suspect(line, stated, keys, values[len(keys) :], labels)
            for scope in self._scopes(suspect, signs):
                if self._try(suspect, sums_by(tuple(scope)).get(tuple(scope.values()), (0,))):
                    break
            suspects.append(suspect)
        # A bare "Subtotal" names no rows, and stands for those just above or below it.
        edges = [0, *(suspect.line for suspect in suspects), 1 << 62]
        untied = [place for place, suspect in enumerate(suspects) if suspect.stated and not suspect.ties]
        for place in untied[:_MOST_BLOCKS_TRIED]:
            for start, end in (edges[place : place + 2], edges[place + 1 : place + 3]):
                block = self._all(f"SELECT {self.sums} {data} AND line BETWEEN {start} AND {end}")[0]
                if self._agree(suspects[place].figures, block):
                    self._try(suspects[place], block)
        return suspects

    def _scopes(self, suspect: _Suspect, signs: Mapping[Label, Sign]) -> list[dict[str, Any]]:
        """The values that its rows would share. A blank may stand for all values or, before the label, for itself."""
        wide: dict[str, Any] = {}
        narrow: dict[str, Any] = {}
        labelled = False
        for name, value in suspect.keys.items():
            sign = signs.get((name, value))
            if value is None or sign is not None or (suspect.stated and may_be_total(value)):
                labelled = True
                if sign != Sign.PART_OF_NAME and (part := totalled(value)):
                    wide[name] = narrow[name] = self._value(name, part)
            elif not self._is_blank(name, value):
                wide[name] = narrow[name] = self._value(name, value)
            elif not labelled:
                narrow[name] = self._value(name, value)
        own = {name: value for name, value in suspect.keys.items() if name in wide or self._is_blank(name, value)}
        literal = {name: wide.get(name, self._value(name, own[name])) for name in own if (name, own[name]) not in signs}
        is_grand = len(suspect.labels) <= 1 and not wide.keys() & {*self.texts}  # Perhaps with its ages added up too.
        return [wide, narrow, literal, *([{}] if is_grand else [])]

    def _try(self, suspect: _Suspect, sums: Sums) -> bool:
        suspect.ties = self._agree(suspect.figures, sums)
        if suspect.ties or not suspect.covered[0]:
            suspect.covered = sums
        return suspect.ties

    def _agree(self, figures: Sequence[float | None], sums: Sums) -> bool:
        return bool(sums[0]) and not self._differing(figures, sums)

    def _differing(self, figures: Sequence[float | None], sums: Sums) -> list[tuple[str, float, float]]:
        """Each row may have been rounded, to as many places as the total shows. Deaths never are."""

        def rounding(name: str, stated: float) -> float:
            unit = next((10.0**-places for places in range(6) if round(stated, places) == stated), 1e-6)
            return unit / 2 if name == "deaths" else min(unit * math.sqrt(sums[0]), max(unit / 2, abs(stated) / 50))

        return [
            (name, stated, held)
            for name, stated, held in zip(self.figures, figures, sums[1:], strict=False)
            if stated is not None and not math.isclose(stated, held, rel_tol=_TIE, abs_tol=rounding(name, stated))
        ]

    def _is_total(self, sign: Sign, bearers: Sequence[_Suspect]) -> bool:
        if sign == Sign.WORD:
            # A total exceeds its rows where small cells were withheld, but never falls short of them.
            return any(one.ties for one in bearers) or all(
                one.covered[0] and all(stated > held for _, stated, held in self._differing(one.figures, one.covered))
                for one in bearers
            )
        proofs = sum(one.covered[0] > 1 for one in bearers)
        needed = {Sign.SUMS: 2, Sign.LOOSE_WORD: 0}.get(sign, 1)
        return all(one.ties for one in bearers) and proofs >= needed

    def _note_kept(self, label: Label, sign: Sign, bearers: Sequence[_Suspect], found: Tidied) -> None:
        adds_up = any(one.ties and one.covered[0] > 1 for one in bearers)
        if sign == Sign.WORD or adds_up:
            why = "is the sum of other rows in places" if adds_up else "is not the sum of other rows"
            found.doubts.append(
                f"{self._place(bearers[0])}: {quoted(label[1])} under {quoted(self.keys[label[0]].header)} {why}, "
                "and is counted as data. If it is a total, remove its rows"
            )

    def _report(self, suspects: Sequence[_Suspect], found: Tidied) -> list[int]:
        lines = []
        for one in suspects:
            if not one.ties and one.line in found.unlabelled:
                raise found.unlabelled[one.line]
            if not one.covered[0] and self.grouped and one.stated:
                raise InputError(
                    f"{self._place(one)} reads as a total, but the file has none of the rows that it adds up. "
                    "Export the rows themselves or, if it is data, fill in its blanks."
                )
            if not one.covered[0] and not one.stated:
                found.doubts.append(f"{self._place(one)} reads as a total of no other rows, and is counted as data")
                continue
            lines.append(one.line)
            found.differences += [
                Difference(self._place(one), *figures) for figures in self._differing(one.figures, one.covered)
            ]
            found.closing_lines += not one.stated
        found.total_rows = len(lines)
        if lines:
            shown = ", ".join(map(str, lines[:5])) + (", …" if len(lines) > 5 else "")
            many = f"{formats.whole(len(lines))} total rows, which are checks" if lines[1:] else "a total row, a check"
            found.notes.append(f"{self.sheet.name} has {many} and not data ({self.sheet.line_word} {shown}).")
        found.notes += [f"{doubt}." for doubt in found.doubts[:5]]
        return lines

    def _place(self, suspect: _Suspect) -> str:
        return f"{self.sheet.name} {self.sheet.line_word} {suspect.line}"

    def _value(self, name: str, value: object) -> object:
        return self.canonical(name, value) if isinstance(value, str) else value

    def _is_blank(self, name: str, value: object) -> bool:
        return self._value(name, value) == self.canonical(name, "")

    def _all(self, statement: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement).fetchall()
