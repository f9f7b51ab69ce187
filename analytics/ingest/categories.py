"""Giving each category value its one canonical spelling."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from analytics.errors import InputError, quoted, unknown
from analytics.files import limits, sql
from analytics.files.atomic import move
from analytics.files.columns import Column
from analytics.files.error_cells import ERROR_TEXTS
from analytics.files.progress import Progress, execute
from analytics.files.sheets import Sheet, as_text
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, Field

_LONGEST_CASE = 40
_PLACEHOLDERS = ("", "0", "blank", "na", "none", "null", "notapplicable", "alive", "active", "inforce")


def is_filled(value: str) -> bool:
    """Whether a value says anything, as a cause of death does, or only stands in for none."""
    return spelling.key(value) not in _PLACEHOLDERS


class Speller:
    """Shared by all the files of an import, so that an extra field is spelled alike in each."""

    def __init__(self, recodes: Sequence[str] = ()) -> None:
        self._recodes = dict(map(_read_recode, recodes))
        self._first_spellings: dict[tuple[str, str], str] = {}

    def canonical(self, name: str, text: str) -> str:
        field = FIELDS.get(name) or Field(name, name)
        # A failed formula is a value of its own, which the checks report, and never the category N/A.
        failed = text.strip() if text.strip() in ERROR_TEXTS else ""
        value = self._recodes.get((name, spelling.folded(text))) or failed or field.canonical(text)
        return (
            value if value in field.known_values else self._first_spellings.setdefault((name, value.casefold()), value)
        )

    def guess(self, sheet: Sheet, column: Column, raw: str) -> str:
        """SQL that respells what the top of the sheet, and the ILEC releases, lead us to expect."""
        name = column.target.name
        sampled = Counter(as_text(cells[column.index]) for _, cells in sheet.sample if column.index < len(cells))
        mapping = self._changes(name, [text for text, _ in sampled.most_common()])
        if mapping and name in FIELDS:
            mapping |= self._changes(name, [text for known in FIELDS[name].categories for text in known.spellings[:2]])
        return respelled(raw, mapping)

    def finish(
        self, connection: sql.Connection, sheet: Sheet, columns: Sequence[Column], file: Path, progress: Progress
    ) -> dict[str, list[str]]:
        """Mend any spelling that the guess missed, and return each column's values."""
        found = {column.target.name: distinct_values(connection, sheet, column, file) for column in columns}
        changes = {name: mapping for name, values in found.items() if (mapping := self._changes(name, values))}
        if changes:
            replaced = sql.aliased(
                {name: respelled(sql.identifier(name), mapping) for name, mapping in changes.items()}
            )
            mended = file.with_suffix(".mended")
            statement = sql.to_parquet(f"SELECT * REPLACE ({replaced}) FROM {sql.parquet(file)}", mended)
            execute(connection, statement, f"Respelling values in {sheet.name}", progress)
            move(mended, file)
        return {name: sorted({self.canonical(name, text) for text in values}) for name, values in found.items()}

    def _changes(self, name: str, texts: Sequence[str]) -> dict[str, str]:
        return {text: value for text in texts if (value := self.canonical(name, text)) != text}


def _read_recode(text: str) -> tuple[tuple[str, str], str]:
    found = re.fullmatch(r"([^:]+):(.*)=(.+)", text, re.DOTALL)
    if not found:
        raise InputError(f"Cannot read --recode {quoted(text)}. Write FIELD:CODE=VALUE, as in smoker:1=S.")
    categorical = {name: field for name, field in FIELDS.items() if field.categories}
    if not (field := categorical.get(found[1].strip().lower())):
        raise unknown("field for --recode", found[1], categorical)
    code, value = spelling.folded(found[2]), field.canonical(found[3])
    if value not in field.known_values:
        raise unknown(f"{field.name} for --recode", found[3], field.known_values)
    if code in map(spelling.folded, field.known_values):
        raise InputError(f"--recode cannot change {quoted(found[2])}, which is one of the values of {field.name}.")
    return (field.name, code), value


def respelled(raw: str, mapping: Mapping[str, str]) -> str:
    mapping = {text: value for text, value in mapping.items() if "\0" not in text}
    if len(mapping) > _LONGEST_CASE:
        texts, values = (", ".join(map(sql.literal, side)) for side in (mapping, mapping.values()))
        return f"coalesce([{values}][list_position([{texts}], {raw})], {raw})"
    cases = " ".join(f"WHEN {sql.literal(text)} THEN {sql.literal(value)}" for text, value in mapping.items())
    return f"CASE {raw} {cases} ELSE {raw} END" if mapping else raw


def distinct_values(connection: sql.Connection, sheet: Sheet, column: Column, file: Path) -> list[str]:
    name = sql.identifier(column.target.name)
    statement = f"SELECT DISTINCT {name} FROM {sql.parquet(file)} LIMIT {limits.DISTINCT_VALUES + 1}"
    values = sorted(value for (value,) in connection.execute(statement).fetchall())
    where, fix = (
        f"{sheet.name}, column {quoted(column.header)},",
        f"Leave it out with --map ignore={quoted(column.header)}.",
    )
    if len(values) > limits.DISTINCT_VALUES:
        raise InputError(
            f"{where} has more than the limit of {formats.whole(limits.DISTINCT_VALUES)} different values. {fix}"
        )
    if max(len(value.strip()) for value in values) > limits.VALUE_LENGTH:
        raise InputError(f"{where} has a value longer than the limit of {limits.VALUE_LENGTH} characters. {fix}")
    if any("\0" in value for value in values):
        raise InputError(f"{where} holds binary data. {fix}")
    return values
