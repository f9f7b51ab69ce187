"""A census of policies, read into one table of typed columns with each policy's line."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from analytics.errors import InputError, quoted
from analytics.files import dates, sql
from analytics.files.columns import Column
from analytics.files.load import load
from analytics.files.numbers import COMMA, POINT
from analytics.files.progress import Progress, portion
from analytics.files.sheets import Sheet
from analytics.ingest.categories import Speller, distinct_values, respelled
from analytics.ingest.census import codes, vm51
from analytics.ingest.census.codes import DEATH, IN_FORCE, UNSAID, WITHDRAWAL
from analytics.ingest.census.days import Fault, make_calendar
from analytics.ingest.census.facts import DATED, facts
from analytics.ingest.census.layout import FACES, OWN_NAMES, TARGETS, dates_its_endings, lacking_columns
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Layout, missing_columns
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, NOT_GIVEN

__all__ = ["TARGETS", "Census", "is_complete", "lacking_columns"]

# What yes and no mean in each column of flags.
_FLAGS = {
    "death_flag": (DEATH, IN_FORCE),
    "lapse_flag": (WITHDRAWAL, IN_FORCE),
    "in_force_flag": (IN_FORCE, WITHDRAWAL),
}
_STATUS_COLUMNS = ("status", "exit_cause", *_FLAGS)
_CLASSES = {"preferred_classes": "classes", "preferred_class": "class"}


@dataclass
class Census:
    """Reads sheets into the view `census` of a draft's connection."""

    draft: Draft
    date_order: dates.Order | None
    statuses: Mapping[str, str]
    decimal: str | None
    speller: Speller
    set_aside: bool = False  # An unknown code is then a fault of its policies, and not a question.
    sheets: list[Sheet] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)  # By our name for the column.
    _selects: list[dict[str, str]] = field(default_factory=list)
    _sources: list[str] = field(default_factory=list)

    @property
    def categories(self) -> list[str]:
        return [name for name in self.headers if name not in OWN_NAMES]

    @property
    def yearly(self) -> bool:
        """Whether a row is a policy in one calendar year."""
        return "observation_year" in self.headers

    def add(self, sheet: Sheet, layout: Layout, progress: Progress) -> None:
        columns = {column.target.name: column for column in layout.columns(sheet, self.draft.notes)}
        if lacking := lacking_columns(columns):
            raise missing_columns(sheet, lacking, layout.recognise)
        file = self.draft.scratch / f"census-{len(self.sheets)}.parquet"
        sheet.decimal = _mark_shown_by_amounts(sheet, columns) or sheet.decimal
        loaded = load(
            self.draft.connection,
            sheet,
            list(columns.values()),
            file,
            decimal=self.decimal,
            respell=lambda _, raw: raw,
            progress=portion(progress, 0, 0.9),
        )
        self.draft.note_reading(sheet, list(columns.values()), loaded.tidied)
        self._note_reading(sheet, columns)
        self.headers = {name: column.header for name, column in columns.items()} | self.headers
        line = "line" if loaded.first_line is None else f"file_row_number + {loaded.first_line}"
        rows = f"(SELECT *, {line} AS source_line FROM {sql.parquet(file, numbered=True)})"

        def fault(name: str, value: str, problem: str) -> InputError:
            first = self.draft.connection.execute(
                f"SELECT min(source_line) FROM {rows} WHERE {name} = ?", [value]
            ).fetchall()
            return InputError(str(sheet.fault(first[0][0], columns[name].index, value, problem)).rstrip())

        given = {name: f"source.{sql.identifier(name)}" for name in columns}
        for name in (name for name in columns if name in (*_STATUS_COLUMNS, *vm51.CLASS_COLUMNS, *self.categories)):
            values = distinct_values(self.draft.connection, sheet, columns[name], file)
            read = self._meanings(columns[name], values, fault, coded=vm51.is_layout(columns))
            given[name] = respelled(given[name], {text: value for text, value in read.items() if text != value})
        given.setdefault("smoker", "'U'")
        self.headers.setdefault("smoker", FIELDS["smoker"].headers[0])
        given |= self._classes(given)
        dated, calendar = [name for name in DATED if name in columns], f"calendar_{len(self.sheets)}"
        make_calendar(self.draft, calendar, rows, dated, self.date_order, fault)
        joins = " ".join(f"LEFT JOIN {calendar} AS {name}s ON {name}s.text = source.{name}" for name in dated)
        given |= {name: f"{name}s.day" for name in dated}
        self._selects.append(facts(given) | {"part": str(len(self.sheets)), "line": "source_line"})
        self._sources.append(f"{rows} AS source {joins}")
        self.sheets.append(sheet)

    def require_endings(self, layout: Layout) -> None:
        # A sheet of policies in force needs none.
        if not dates_its_endings(self.headers):
            raise missing_columns(self.sheets[0], {"termination_date": "termination_date"}, layout.recognise)

    def finish(self) -> None:
        lacking = dict.fromkeys(self.categories, sql.literal(NOT_GIVEN))
        selects = [
            f"SELECT {sql.aliased(lacking | select)} FROM {source}"
            for select, source in zip(self._selects, self._sources, strict=True)
        ]
        self.draft.connection.execute(f"CREATE VIEW census AS {' UNION ALL BY NAME '.join(selects)}")

    def place(self, part: int, line: int) -> str:
        sheet = self.sheets[part]
        return f"{sheet.line_word} {line}" if len(self.sheets) == 1 else f"{sheet.name} {sheet.line_word} {line}"

    def _note_reading(self, sheet: Sheet, columns: Mapping[str, Column]) -> None:
        notes = self.draft.notes
        if vm51.is_layout(columns):
            notes.append(vm51.NOTE)
        if "exit_cause" in columns:
            notes.append("A termination of unknown cause is a death if it has a claim amount, and else a withdrawal.")
        if "smoker" not in columns:
            notes.append(
                f"{sheet.name} has no column for smoker status, so it is unknown. --map smoker=COLUMN names one."
            )
        if "policy_count" in columns:
            name = next(name for name in FACES if name in columns)
            face = quoted(columns[name].header)
            taken = (
                f"the whole row’s, in equal shares. If it is each policy’s, add --map face_amount={face}"
                if name == "total_face"
                else f"each policy’s. If it is the whole row’s, add --map total_face={face}"
            )
            notes.append(
                f"Each row stands for as many policies as {quoted(columns['policy_count'].header)} says. "
                f"{face}, like any claim amount, is taken as {taken}."
            )

    def _meanings(self, column: Column, texts: list[str], fault: Fault, *, coded: bool) -> dict[str, str]:
        name, read = column.target.name, {}
        for text in texts:
            if name in _STATUS_COLUMNS:
                if not (value := self._status(name, text, coded=coded)):
                    raise codes.status_question(fault(name, text, ""), column.header, text)
            else:
                value = self._item(name, text) if coded else self.speller.canonical(name, text)
                if name in codes.LIFE_FIELDS and not self.set_aside and codes.needs_explaining(name, value):
                    raise codes.code_question(fault(name, text, ""), column.header, name, text, texts)
            read[text] = value
        return read

    def _status(self, name: str, text: str, *, coded: bool) -> str | None:
        word, code = spelling.key(text), spelling.key(vm51.code(text))
        if name in _FLAGS and code in (*codes.YES, *codes.NO):
            return _FLAGS[name][code in codes.NO]
        if word in self.statuses or name == "status":
            return self.statuses.get(word)
        return UNSAID if word in codes.BLANKS else self.statuses.get(code, vm51.CAUSES.get(code) if coded else None)

    def _item(self, name: str, text: str) -> str:
        """The value of a VM-51 item. The user's --recode comes before the specification."""
        name = f"preferred_{name.partition('_')[2]}" if name in vm51.CLASS_COLUMNS else name
        code = "" if spelling.key(text) in codes.BLANKS else vm51.code(text, 3 if name == "plan" else 1)
        for spelled in (text, code):
            value = self.speller.canonical(name, spelled)
            if name in FIELDS and value in FIELDS[name].known_values:
                return value
        return vm51.CODES.get(name, {}).get(code, value)

    def _classes(self, given: Mapping[str, str]) -> dict[str, str]:
        """VM-51 gives the preferred classes of nonsmokers and of smokers in columns of their own."""
        merged = {}
        for name, ending in _CLASSES.items():
            own = {"NS": given.get(f"nonsmoker_{ending}"), "S": given.get(f"smoker_{ending}")}
            if name not in given and any(own.values()):
                cases = " ".join(f"WHEN '{smoker}' THEN {value}" for smoker, value in own.items() if value)
                merged[name] = f"CASE ({given['smoker']}) {cases} ELSE 'NA' END"
                self.headers.setdefault(name, FIELDS[name].headers[0])
        return merged


def is_complete(layout: Layout, sheet: Sheet) -> bool:
    return not lacking_columns(layout.columns(sheet, []))


def _mark_shown_by_amounts(sheet: Sheet, columns: Mapping[str, Column]) -> str | None:
    """Nobody writes an amount to three decimals, so the mark in 250,000 is not the decimal one."""
    marks = {
        found[1]
        for name in (*FACES, "claim_amount")
        if name in columns
        for cell in sheet.sampled(columns[name].index)
        if isinstance(cell, str) and (found := re.fullmatch(r"[^\d.,]*[1-9]\d{0,2}([.,])\d{3}\D*", cell))
    }
    return ({POINT, COMMA} - marks).pop() if len(marks) == 1 else None
