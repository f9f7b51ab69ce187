"""Giving each category value its one canonical spelling, so that "Male", "male" and "M" are all M."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from analytics.errors import InputError, Remedy, quoted
from analytics.files import limits, sql
from analytics.files.atomic import move
from analytics.files.column_batches import ask_of_each
from analytics.files.columns import Column
from analytics.files.error_cells import ERROR_TEXTS
from analytics.files.progress import Progress, execute
from analytics.files.sheets import Sheet, as_text
from analytics.ingest.headers import IGNORE, map_pair
from analytics.ingest.options import unknown_in_option
from analytics.ingest.text_marks import has_marks, unmarked_sql
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, Field

_LONGEST_CASE = 40  # With more spellings to change than this, SQL looks them up in a list instead of a CASE.
_USUAL_SPELLINGS = 2  # How many of a category's spellings are expected, though the top of a sheet lacks them.
_PLACEHOLDERS = ("", "0", "blank", "na", "none", "null", "notapplicable", "alive", "active", "inforce")
_RECODE = re.compile(r"(?P<field>[^:]+):(?P<code>.*)=(?P<value>.+)", re.DOTALL)


def is_filled(value: str) -> bool:
    """Whether a value says something, as "Cancer" does, rather than standing in for a blank, as "N/A" does."""
    return spelling.key(value) not in _PLACEHOLDERS


class Speller:
    """Respells category values. All the files of an import share one, so that an extra field is spelled alike in each.

    To avoid reading a large file twice, it works in two steps. `guess` respells, while the file is loaded, the values
    that its first rows lead us to expect. `finish` then looks at every value, and rewrites the rows only if it must.
    """

    def __init__(self, recodes: Sequence[str] = ()) -> None:
        self._recodes = dict(map(_read_recode, recodes))
        # A value that we do not know keeps the case in which it was first met. By field and lower-case value.
        self._first_spellings: dict[tuple[str, str], str] = {}

    def canonical(self, name: str, text: str) -> str:
        """The value that `text` stands for in the field `name`."""
        field = FIELDS.get(name) or Field(name, name)
        if recoded := self._recodes.get((name, spelling.folded(text))):
            value = recoded
        elif text.strip() in ERROR_TEXTS:
            # A failed formula, such as #N/A, is a value of its own that the checks report. It is not the category N/A.
            value = text.strip()
        else:
            value = field.canonical(text)
        if value in field.known_values:
            return value
        return self._first_spellings.setdefault((name, value.casefold()), value)

    def guess(self, sheet: Sheet, column: Column, raw: str) -> str:
        """SQL that respells the SQL expression `raw`, for the values that the sheet is likely to hold."""
        name = column.target.name
        sampled = Counter(as_text(cells[column.index]) for _, cells in sheet.sample if column.index < len(cells))
        changes = self._changes(name, [text for text, _ in sampled.most_common()])
        if changes and name in FIELDS:
            usual = [text for category in FIELDS[name].categories for text in category.spellings[:_USUAL_SPELLINGS]]
            changes |= self._changes(name, usual)
        return respelled(unmarked_sql(raw) if has_marks(sheet.header) else raw, changes)

    def finish(
        self, connection: sql.Connection, sheet: Sheet, columns: Sequence[Column], file: Path, progress: Progress
    ) -> dict[str, list[str]]:
        """Mend, in the loaded Parquet file, any spelling that the guess missed. Return each column's values."""
        found = _values_of_each(connection, sheet, columns, file)
        replacements = {}
        for name, texts in found.items():
            if changes := self._changes(name, texts):
                replacements[name] = respelled(sql.identifier(name), changes)
        if replacements:
            mended = file.with_suffix(".mended")
            select = f"SELECT * REPLACE ({sql.aliased(replacements)}) FROM {sql.parquet(file)}"
            execute(connection, sql.to_parquet(select, mended), f"Respelling values in {sheet.name}", progress)
            move(mended, file)
        return {name: sorted({self.canonical(name, text) for text in texts}) for name, texts in found.items()}

    def _changes(self, name: str, texts: Sequence[str]) -> dict[str, str]:
        """The canonical spelling of each text that is not already spelled so."""
        values = {text: self.canonical(name, text) for text in texts}
        return {text: value for text, value in values.items() if value != text}


def _read_recode(text: str) -> tuple[tuple[str, str], str]:
    """Read "smoker:1=S" as (("smoker", "1"), "S")."""
    found = _RECODE.fullmatch(text)
    if not found:
        raise InputError(
            f"Cannot read {quoted(text)} as the meaning of a code.",
            Remedy("Write FIELD:CODE=VALUE", "recode", ("smoker:1=S",)),
        )
    correct_it = Remedy("Correct it", "recode")
    category_fields = {name: field for name, field in FIELDS.items() if field.categories}
    field = category_fields.get(found["field"].strip().lower())
    if not field:
        raise unknown_in_option("field to recode", found["field"], category_fields, correct_it)
    value = field.canonical(found["value"])
    if value not in field.known_values:
        raise unknown_in_option(field.name, found["value"], field.known_values, correct_it)
    code = spelling.folded(found["code"])
    if code in map(spelling.folded, field.known_values):
        raise InputError(
            f"Cannot recode {quoted(found['code'])}, which is one of the values of {field.name}.", correct_it
        )
    return (field.name, code), value


def respelled(raw: str, mapping: Mapping[str, str]) -> str:
    """SQL for the expression `raw`, with each text in `mapping` replaced by its value."""
    # SQL cannot hold a NUL. `distinct_values` refuses the column that has one.
    mapping = {text: value for text, value in mapping.items() if "\0" not in text}
    if not mapping:
        return raw
    if len(mapping) > _LONGEST_CASE:
        texts = ", ".join(map(sql.literal, mapping))
        values = ", ".join(map(sql.literal, mapping.values()))
        return f"coalesce([{values}][list_position([{texts}], {raw})], {raw})"
    cases = " ".join(f"WHEN {sql.literal(text)} THEN {sql.literal(value)}" for text, value in mapping.items())
    return f"CASE {raw} {cases} ELSE {raw} END"


def distinct_values(connection: sql.Connection, sheet: Sheet, column: Column, file: Path) -> list[str]:
    """The sorted values of a column of a loaded Parquet file. A column that cannot be a category is refused."""
    return _values_of_each(connection, sheet, [column], file)[column.target.name]


def _values_of_each(
    connection: sql.Connection, sheet: Sheet, columns: Sequence[Column], file: Path
) -> dict[str, list[str]]:
    [row_count] = sql.one_row(connection, f"SELECT count(*) FROM {sql.parquet(file)}")
    by_name = {column.target.name: column for column in columns}
    # If this many are reached, some column is over the limit.
    question = f"SELECT DISTINCT place, text FROM cells LIMIT {len(columns) * (limits.DISTINCT_VALUES + 1)}"
    answers = ask_of_each(connection, sql.parquet(file), list(by_name), row_count, question)
    found = {name: sorted(value for (value,) in rows) for name, rows in answers.items()}
    for name, values in found.items():
        _require_category(sheet, by_name[name], values)
    return found


def _require_category(sheet: Sheet, column: Column, values: Sequence[str]) -> None:
    if len(values) > limits.DISTINCT_VALUES:
        problem = f"has more than the limit of {formats.whole(limits.DISTINCT_VALUES)} different values"
    elif any(len(value.strip()) > limits.VALUE_LENGTH for value in values):
        problem = f"has a value longer than the limit of {limits.VALUE_LENGTH} characters"
    elif any("\0" in value for value in values):
        problem = "holds binary data"
    else:
        return
    raise InputError(
        f"{sheet.name}, column {quoted(column.header)}, {problem}.",
        Remedy("Leave it out", "map", (map_pair(IGNORE, column),)),
    )
