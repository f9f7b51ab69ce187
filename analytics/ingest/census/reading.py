"""A census of policies, read into one table of typed columns with each policy's line."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from analytics.errors import InputError, quoted, unknown
from analytics.files import dates, sql
from analytics.files.columns import Target
from analytics.files.load import load
from analytics.files.progress import Progress, portion
from analytics.files.sheets import Sheet
from analytics.ingest.categories import Speller, distinct_values, respelled
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Layout, field_target, missing_columns
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, NOT_GIVEN

DEATH, WITHDRAWAL, IN_FORCE = "death", "withdrawal", "inforce"
_STATUS_WORDS = {
    DEATH: "death deaths died dead deceased claim claimed deathclaim",
    WITHDRAWAL: "withdrawal withdrawn lapse lapsed surrender surrendered expired expiry matured maturity converted "
    "conversion cancelled canceled nottaken",
    IN_FORCE: "inforce active alive premiumpaying paidup",
}
STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
_DERIVED = ("year", "duration", "attained_age", "age_band", "issue_year", "face_band", "issue_age")
_DATES = ("issue_date", "termination_date", "birth_date")
_OWN = (
    Target("policy_id", "text", ("Policy number", "Policy no", "Policy", "pol_num", "ID")),
    Target("issue_date", "text", ("Date of issue", "Policy date", "Effective date", "Issued")),
    Target("termination_date", "text", ("Term date", "Date of termination", "Exit date", "End date"), optional=True),
    Target("birth_date", "text", ("Date of birth", "DOB"), optional=True),
    Target("status", "text", ("Policy status",)),
    Target("issue_age", "whole", FIELDS["issue_age"].headers, (-999, 999), optional=True),
    Target("face_amount", "number", ("Face", "Sum assured", "Sum insured", "Amount", "Death benefit")),
    Target("claim_amount", "number", ("Claim", "Amount paid", "Death claim amount"), optional=True),
    Target(
        "rating", "number", ("Substandard rating", "Substandard", "Mortality multiple"), optional=True, percent=True
    ),
)
TARGETS = (*_OWN, *(field_target(declared) for name, declared in FIELDS.items() if name not in _DERIVED))
_REQUIRED = ("policy_id", "issue_date", "sex", "smoker", "face_amount", "status")
_OPTIONAL_TYPES = {
    "termination_date": "DATE",
    "birth_date": "DATE",
    "issue_age": "SMALLINT",
    "claim_amount": "DOUBLE",
    "rating": "DOUBLE",
}
_MOST_DATES = 2_000_000


@dataclass
class Census:
    """Reads sheets into the view `census` of a draft's connection."""

    draft: Draft
    date_order: dates.Order | None
    statuses: Mapping[str, str]
    decimal: str | None
    speller: Speller
    sheets: list[Sheet] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)  # By our name for the column.
    _selects: list[dict[str, str]] = field(default_factory=list)
    _sources: list[str] = field(default_factory=list)

    @property
    def categories(self) -> list[str]:
        return [name for name in self.headers if name not in {target.name for target in _OWN}]

    def add(self, sheet: Sheet, layout: Layout, progress: Progress) -> None:
        columns = {column.target.name: column for column in layout.columns(sheet, self.draft.notes)}
        if lacking := _lacking(columns):
            raise missing_columns(sheet, lacking, layout.recognise)
        file = self.draft.scratch / f"census-{len(self.sheets)}.parquet"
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
        self.headers = {name: column.header for name, column in columns.items()} | self.headers
        line = "line" if loaded.first_line is None else f"file_row_number + {loaded.first_line}"
        rows = f"(SELECT *, {line} AS source_line FROM {sql.parquet(file, numbered=True)})"

        def fault(name: str, value: str, problem: str) -> InputError:
            first = self.draft.connection.execute(
                f"SELECT min(source_line) FROM {rows} WHERE {name} = ?", [value]
            ).fetchall()
            return sheet.fault(first[0][0], columns[name].index, value, problem)

        select = {name: f"source.{sql.identifier(name)}" for name in columns}
        select |= {"part": str(len(self.sheets)), "line": "source_line", "policy_id": "trim(policy_id)"}
        for name in (name for name in columns if name in ("status", *self.categories)):
            values = distinct_values(self.draft.connection, sheet, columns[name], file)
            read = {
                text: self._status(text, fault) if name == "status" else self.speller.canonical(name, text)
                for text in values
            }
            select[name] = respelled(select[name], {text: value for text, value in read.items() if text != value})
        dated = [name for name in _DATES if name in columns]
        calendar = self._calendar(rows, dated, fault)
        joins = " ".join(f"LEFT JOIN {calendar} AS {name}s ON {name}s.text = source.{name}" for name in dated)
        select |= {name: f"{name}s.day" for name in dated}
        if "birth_date" in dated:
            too_late = "birth_dates.short_year AND birth_dates.day > issue_dates.day"
            select["birth_date"] = f"(birth_dates.day - to_years(CASE WHEN {too_late} THEN 100 ELSE 0 END))::DATE"
        self._selects.append(select)
        self._sources.append(f"{rows} AS source {joins}")
        self.sheets.append(sheet)

    def finish(self, layout: Layout) -> None:
        # A sheet of policies in force needs none.
        if "termination_date" not in self.headers:
            raise missing_columns(self.sheets[0], {"termination_date": "termination_date"}, layout.recognise)
        lacking = {name: f"NULL::{kind}" for name, kind in _OPTIONAL_TYPES.items()}
        lacking |= dict.fromkeys(self.categories, sql.literal(NOT_GIVEN))
        selects = [
            f"SELECT {sql.aliased(lacking | select)} FROM {source}"
            for select, source in zip(self._selects, self._sources, strict=True)
        ]
        self.draft.connection.execute(f"CREATE VIEW census AS {' UNION ALL BY NAME '.join(selects)}")

    def place(self, part: int, line: int) -> str:
        sheet = self.sheets[part]
        return f"{sheet.line_word} {line}" if len(self.sheets) == 1 else f"{sheet.name} {sheet.line_word} {line}"

    def _status(self, text: str, fault: Callable[[str, str, str], InputError]) -> str:
        if status := self.statuses.get(spelling.key(text)):
            return status
        raise fault(
            "status",
            text,
            f"is not a status that we know. Say what it means with --status {quoted(text.strip() + '=death')}, "
            "=withdrawal or =inforce.",
        )

    def _calendar(self, rows: str, names: Sequence[str], fault: Callable[[str, str, str], InputError]) -> str:
        """Read each distinct spelling once, and return the name of a table of them."""
        connection = self.draft.connection
        texts = {
            name: sorted(
                text
                for (text,) in connection.execute(f"SELECT DISTINCT {name} FROM {rows} LIMIT {_MOST_DATES}").fetchall()
            )
            for name in names
        }
        order = self.date_order or dates.order_shown_by(text for found in texts.values() for text in found)
        if order and not self.date_order:
            first = "day" if order == "dmy" else "month"
            self.draft.notes.append(f"The dates show that the {first} comes first. --date-format sets the order.")
        days = {}
        for name, found in texts.items():
            if len(found) == _MOST_DATES:
                raise fault(
                    name, found[0], f"is one of over {_MOST_DATES:,} different values. Remove the times of day."
                )
            for text in found:
                try:
                    days[text] = dates.read_date(text, order)
                except dates.AmbiguousDate:
                    raise fault(
                        name,
                        text,
                        "could have the day or the month first, and no other date in this table says which. "
                        "Add --date-format dmy, mdy or ymd.",
                    ) from None
                except (ValueError, OverflowError):
                    style = f" in the order {order}, as the rest are" if order else ""
                    raise fault(name, text, f"is not a date{style}. Correct it, and import again.") from None
        table = f"calendar_{len(self.sheets)}"
        read = [(text, day and day.isoformat(), dates.has_short_year(text)) for text, day in days.items()]
        connection.register("days", pd.DataFrame(read, columns=["text", "day", "short_year"], dtype=object))
        typed = {"text": "text::VARCHAR", "day": "day::VARCHAR::DATE", "short_year": "short_year::BOOLEAN"}
        connection.execute(f"CREATE TABLE {table} AS SELECT {sql.aliased(typed)} FROM days")
        return table


def is_complete(layout: Layout, sheet: Sheet) -> bool:
    return not _lacking([column.target.name for column in layout.columns(sheet, [])])


def _lacking(names: Collection[str]) -> dict[str, str]:
    lacking = {name: name for name in _REQUIRED if name not in names}
    return lacking if {"issue_age", "birth_date"} & {*names} else lacking | {"issue_age": "issue_age (or birth_date)"}


def read_statuses(pairs: Sequence[str]) -> dict[str, str]:
    """Our status words, with the user's own WORD=MEANING added."""
    statuses = dict(STATUSES)
    for word, _, meaning in (pair.rpartition("=") for pair in pairs):
        if spelling.key(meaning) not in STATUSES:
            raise unknown("meaning for --status WORD=MEANING", meaning, _STATUS_WORDS)
        statuses[spelling.key(word)] = STATUSES[spelling.key(meaning)]
    return statuses
