"""A census of policies, read into one table of typed columns with each policy's line."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from analytics.errors import Note, Remedy, quoted
from analytics.files import dates, sql
from analytics.files.columns import Column
from analytics.files.load import load
from analytics.files.numbers import COMMA, POINT
from analytics.files.progress import Progress, portion
from analytics.files.sheets import Sheet
from analytics.ingest.categories import Speller, distinct_values, respelled
from analytics.ingest.census import codes, vm51, vm51_plans
from analytics.ingest.census.codes import DEATH, IN_FORCE, UNSAID, WITHDRAWAL
from analytics.ingest.census.days import DescribeCell, make_calendar
from analytics.ingest.census.facts import DATED, calendar_alias, facts
from analytics.ingest.census.layout import FACES, OWN_NAMES, dates_its_endings, lacking_columns
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Layout, map_pair, missing_columns
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, NOT_GIVEN

# What yes and no mean in each column of flags.
_IF_YES = {"death_flag": DEATH, "lapse_flag": WITHDRAWAL, "in_force_flag": IN_FORCE}
_IF_NO = {"death_flag": IN_FORCE, "lapse_flag": IN_FORCE, "in_force_flag": WITHDRAWAL}
_STATUS_COLUMNS = ("status", "exit_cause", *_IF_YES)
# An amount such as $250,000: one mark, with exactly three digits after it.
_THOUSANDS = re.compile(r"[^\d.,]*[1-9]\d{0,2}(?P<mark>[.,])\d{3}\D*")


@dataclass
class Census:
    """Reads sheets into the SQL view `census` of a draft's connection. Call `add` for each sheet, and then `finish`.

    The view has the columns that `facts` gives, and each row's `part` (the number of its sheet) and `line`.
    """

    draft: Draft
    date_order: dates.Order | None
    statuses: Mapping[str, str]  # The status that each word means.
    decimal: str | None
    speller: Speller
    set_aside: bool = False  # An unknown code is then a fault of its policies, and not a question.
    sheets: list[Sheet] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)  # By our name for the column.
    has_level_periods: bool = False  # Whether plan codes have given them, so that durations tell post-level term.
    # For each sheet, the SQL for each column of the view, and the SQL that those are selected from.
    _selects: list[dict[str, str]] = field(default_factory=list)
    _sources: list[str] = field(default_factory=list)

    @property
    def categories(self) -> list[str]:
        """The columns that become fields of the study, such as sex and plan."""
        return [name for name in self.headers if name not in OWN_NAMES]

    @property
    def yearly(self) -> bool:
        """Whether a row is a policy in one calendar year."""
        return "observation_year" in self.headers

    @property
    def has_amounts(self) -> bool:
        """Whether any sheet has face amounts. Without them the study is by count alone."""
        return any(name in self.headers for name in FACES)

    def add(self, sheet: Sheet, layout: Layout, progress: Progress) -> None:
        """Load a sheet, and work out the SQL that turns its codes and dates into the facts of its policies."""
        columns = {column.target.name: column for column in layout.columns(sheet, self.draft.notes)}
        if lacking := lacking_columns(columns):
            raise missing_columns(sheet, lacking, layout.recognise)
        part = len(self.sheets)
        file = self.draft.scratch / f"census-{part}.parquet"
        rows = self._load(sheet, columns, file, portion(progress, 0, 0.9))
        self.headers = {name: column.header for name, column in columns.items()} | self.headers

        def describe_cell(name: str, value: str) -> str:
            statement = f"SELECT min(source_line) FROM {rows} WHERE {name} = ?"
            [(line,)] = self.draft.connection.execute(statement, [value]).fetchall()
            return sheet.fault(line, columns[name].index, value, "").message.rstrip()

        given = self._decoded(sheet, columns, file, describe_cell)
        if vm51.is_layout(columns) and "plan" in columns:
            given = self._plan_fields(sheet, columns["plan"], file) | given
        given.setdefault("smoker", "'U'")
        self.headers.setdefault("smoker", FIELDS["smoker"].headers[0])
        given |= self._preferred_classes(given)

        dated = [name for name in DATED if name in columns]
        calendar = f"calendar_{part}"
        make_calendar(self.draft, calendar, rows, dated, self.date_order, describe_cell)
        source = f"{rows} AS source"
        for name in dated:
            alias = calendar_alias(name)
            source += f" LEFT JOIN {calendar} AS {alias} ON {alias}.text = source.{name}"
            given[name] = f"{alias}.day"

        self._selects.append(facts(given) | {"part": str(part), "line": "source_line"})
        self._sources.append(source)
        self.sheets.append(sheet)

    def finish(self) -> None:
        """Create the view. A category that a sheet lacks is "not given" in that sheet's rows."""
        not_given = dict.fromkeys(self.categories, sql.literal(NOT_GIVEN))
        amounts = {}
        if not self.has_amounts:
            # Each policy weighs the same wherever a check speaks of a share of the claims. No amount is stored.
            amounts = {"face_amount": "1::DOUBLE", "claim_amount": "NULL::DOUBLE"}
            remedy = Remedy("If it has them, import again and say which column", "map", ("face_amount=COLUMN",))
            self.draft.notes.append(Note("The census gives no face amounts, so the study is by count.", (remedy,)))
        selects = [
            f"SELECT {sql.aliased(not_given | select | amounts)} FROM {source}"
            for select, source in zip(self._selects, self._sources, strict=True)
        ]
        self.draft.connection.execute(f"CREATE VIEW census AS {' UNION ALL BY NAME '.join(selects)}")

    def require_endings(self, layout: Layout) -> None:
        """At least one sheet must say when policies ended. A sheet of policies in force need not."""
        if not dates_its_endings(self.headers):
            raise missing_columns(self.sheets[0], {"termination_date": "termination_date"}, layout.recognise)

    def place(self, part: int, line: int) -> str:
        """Where a policy came from, such as "line 12". The sheet is named only if there are several."""
        sheet = self.sheets[part]
        if len(self.sheets) == 1:
            return f"{sheet.line_word} {line}"
        return f"{sheet.name} {sheet.line_word} {line}"

    def _load(self, sheet: Sheet, columns: Mapping[str, Column], file: Path, progress: Progress) -> str:
        """Load a sheet into a Parquet file, with its text as it stands. Return SQL for its rows, with `source_line`."""
        if decimal := _decimal_shown_by_amounts(sheet, columns):
            sheet.decimal = decimal
        loaded = load(
            self.draft.connection,
            sheet,
            list(columns.values()),
            file,
            decimal=self.decimal,
            respell=lambda _, raw: raw,
            progress=progress,
        )
        self.draft.note_reading(sheet, list(columns.values()), loaded.tidied)
        self.draft.notes += _assumptions(sheet, columns)
        line = "line" if loaded.first_line is None else f"file_row_number + {loaded.first_line}"
        return f"(SELECT *, {line} AS source_line FROM {sql.parquet(file, numbered=True)})"

    def _decoded(
        self, sheet: Sheet, columns: Mapping[str, Column], file: Path, describe_cell: DescribeCell
    ) -> dict[str, str]:
        """SQL for the value of each column, with statuses and categories in our own spellings."""
        coded_columns = {*_STATUS_COLUMNS, *vm51.CLASS_COLUMNS, *self.categories}
        is_vm51 = vm51.is_layout(columns)
        given = {}
        for name, column in columns.items():
            given[name] = f"source.{sql.identifier(name)}"
            if name in coded_columns:
                texts = distinct_values(self.draft.connection, sheet, column, file)
                meanings = self._meanings(column, texts, describe_cell, is_vm51=is_vm51)
                changes = {text: value for text, value in meanings.items() if text != value}
                given[name] = respelled(given[name], changes)
        return given

    def _meanings(
        self, column: Column, texts: list[str], describe_cell: DescribeCell, *, is_vm51: bool
    ) -> dict[str, str]:
        """What each of a column's texts means. One that must be understood, and is not, raises a question."""
        name = column.target.name
        meanings = {}
        for text in texts:
            if name in _STATUS_COLUMNS:
                value = self._status(name, text, is_vm51=is_vm51)
                if not value:
                    raise codes.status_question(describe_cell(name, text), column.header, text)
            elif is_vm51:
                value = self._vm51_value(name, text)
            else:
                value = self.speller.canonical(name, text)
            if name in codes.LIFE_FIELDS and not self.set_aside and codes.needs_explaining(name, value):
                raise codes.code_question(describe_cell(name, text), column.header, name, text, texts)
            meanings[text] = value
        return meanings

    def _status(self, name: str, text: str, *, is_vm51: bool) -> str | None:
        """The status that a text gives in one of the _STATUS_COLUMNS, or None if we cannot tell."""
        word = spelling.key(text)
        code = spelling.key(vm51.code(text))  # The same, but without a number's leading zeros.
        if name in _IF_YES and code in codes.YES:
            return _IF_YES[name]
        if name in _IF_NO and code in codes.NO:
            return _IF_NO[name]
        if word in self.statuses:
            return self.statuses[word]
        if name == "status":
            return None  # No other column can stand in for it, so even a blank must be explained.
        if word in codes.BLANKS:
            return UNSAID
        if code in self.statuses:
            return self.statuses[code]
        if is_vm51:
            return vm51.CAUSES.get(code)
        return None

    def _vm51_value(self, name: str, text: str) -> str:
        """The value of a VM-51 item. The user's own recoding comes before the specification."""
        if name in vm51.CLASS_COLUMNS:
            name = f"preferred_{name.partition('_')[2]}"  # So smoker_class is read as preferred_class is.
        code = _vm51_code(name, text)
        for spelled in (text, code):
            value = self.speller.canonical(name, spelled)
            if name in FIELDS and value in FIELDS[name].known_values:
                return value
        return vm51.CODES.get(name, {}).get(code, value)

    def _plan_fields(self, sheet: Sheet, column: Column, file: Path) -> dict[str, str]:
        """SQL for the fields that VM-51's plan code gives, besides the plan itself."""
        by_field: dict[str, dict[str, str]] = {}
        for text in distinct_values(self.draft.connection, sheet, column, file):
            implied = vm51_plans.implied_fields(_vm51_code("plan", text), self._vm51_value("plan", text))
            for name, value in implied.items():
                by_field.setdefault(name, {})[text] = value
        if "post_level" not in self.headers:  # A column of the company's own comes before the codes.
            self.has_level_periods = True
            self.draft.notes.append(vm51_plans.NOTE)
        for name in by_field:
            self.headers.setdefault(name, FIELDS[name].headers[0] if name in FIELDS else name)
        return {name: respelled("source.plan", values) for name, values in by_field.items()}

    def _preferred_classes(self, given: Mapping[str, str]) -> dict[str, str]:
        """SQL that merges VM-51's columns of preferred classes, which are apart for nonsmokers and for smokers."""
        merged = {}
        for ending in ("classes", "class"):
            name = f"preferred_{ending}"
            cases = [
                f"WHEN '{smoker}' THEN {given[column]}"
                for smoker, column in (("NS", f"nonsmoker_{ending}"), ("S", f"smoker_{ending}"))
                if column in given
            ]
            if cases and name not in given:
                merged[name] = f"CASE ({given['smoker']}) {' '.join(cases)} ELSE 'NA' END"
                self.headers.setdefault(name, FIELDS[name].headers[0])
        return merged


def _vm51_code(name: str, text: str) -> str:
    if spelling.key(text) in codes.BLANKS:
        return ""
    if name == "plan":
        return vm51.code(text, vm51.PLAN_DIGITS)
    return vm51.code(text)


def is_complete(layout: Layout, sheet: Sheet) -> bool:
    """Whether a sheet has every column that a census needs."""
    return not lacking_columns(layout.columns(sheet, []))


def _assumptions(sheet: Sheet, columns: Mapping[str, Column]) -> Iterator[Note | str]:
    """Notes of what is assumed in reading a sheet with these columns."""
    if vm51.is_layout(columns):
        yield vm51.NOTE
        yield vm51.CONVERSIONS_NOTE
    if "exit_cause" in columns:
        yield "A termination of unknown cause is a death if it has a claim amount, and else a withdrawal."
    if "smoker" not in columns:
        remedy = Remedy("If it has one, import again and say which it is", "map", ("smoker=COLUMN",))
        yield Note(f"{sheet.name} has no column for smoker status, so it is unknown.", (remedy,))
    if "issue_age" in columns and spelling.key(columns["issue_age"].header) == "age":
        yield f"{quoted(columns['issue_age'].header)} is taken as the age at issue."
    if "policy_count" in columns and any(name in columns for name in FACES):
        yield _counted_rows_note(columns)


def _counted_rows_note(columns: Mapping[str, Column]) -> Note:
    """Says whether the face amount of a row of several policies is taken as each one's, or as their total."""
    face = next(columns[name] for name in FACES if name in columns)
    if face.target.name == "total_face":
        taken_as = "the whole row’s, in equal shares"
        remedy = Remedy("If it is each policy’s, import again and say so", "map", (map_pair("face_amount", face),))
    else:
        taken_as = "each policy’s"
        remedy = Remedy("If it is the whole row’s, import again and say so", "map", (map_pair("total_face", face),))
    return Note(
        f"Each row stands for as many policies as {quoted(columns['policy_count'].header)} says. "
        f"{quoted(face.header)}, like any claim amount, is taken as {taken_as}.",
        (remedy,),
    )


def _decimal_shown_by_amounts(sheet: Sheet, columns: Mapping[str, Column]) -> str | None:
    """Nobody writes an amount to three decimals, so the mark in 250,000 is not the decimal one."""
    thousands_marks = set()
    for name in (*FACES, "claim_amount"):
        if name not in columns:
            continue
        for cell in sheet.sampled(columns[name].index):
            if isinstance(cell, str) and (found := _THOUSANDS.fullmatch(cell)):
                thousands_marks.add(found["mark"])
    if thousands_marks == {COMMA}:
        return POINT
    if thousands_marks == {POINT}:
        return COMMA
    return None
