"""vbt compare."""

import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import parse_qsl

from typer import Option

from analytics import compare as comparing
from analytics.comparing.bridge import bridge
from analytics.comparing.sides import Side
from analytics.errors import InputError, Note, Unavailable, quoted
from analytics.query import QUERY_PARAMS
from analytics.store.study import Study
from analytics.terms.parameters import FILTERING, SETTING
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import Selection, opened_study, selecting
from components.exhibits import compared as exhibits
from components.exhibits.bridge import bridge_exhibit, bridge_record
from components.exports import compared_records, records

_EXAMPLE = '"plan=Perm&year=2016..2019"'
_OPEN_END = re.compile(r"\+(?=[,&]|$)")  # In a URL a plus is a space, but nobody who types 90+ means that.


@printing()
@selecting
def compare(
    selection: Selection,
    changes: Annotated[
        str,
        Option(
            "--with",
            metavar="CHANGES",
            help=f"What differs on the second side, as in a URL: {_EXAMPLE}. An empty value removes a setting.",
        ),
    ],
    output: FormatOption = Format.table,
) -> None:
    """The ratio of two A/Es, plain, at the same mix and by cell, with each side's own verdict."""
    with _opened_sides(selection, changes) as (first, second):
        compared = comparing.compare(first, second)
        bridged = bridge(first, second)
    if output is Format.json:
        record = compared_records.compared_record(first, second, compared)
        sys.stdout.write(records.as_json(record | {"bridge": bridge_record(bridged) if bridged else None}))
    elif output is Format.csv:
        for note in compared.notes:
            terminal.note(note)
        sys.stdout.write(compared_records.cells_csv(first, second, compared))
    else:
        if compared.cells:
            terminal.show(exhibits.cells_exhibit(first, second, compared))
        if bridged:
            terminal.show(bridge_exhibit(first, second, bridged))
        summary = exhibits.summary_exhibit(first, second, compared)
        terminal.show(summary)
        terminal.say(summary.caption)


@contextmanager
def _opened_sides(selection: Selection, changes: str) -> Iterator[tuple[Side, Side]]:
    with ExitStack() as stack:
        plain = stack.enter_context(opened_study(selection.study))
        changed = _changed(selection, plain, changes)
        among_tables = changed.table != selection.table
        of_first: list[Note | str] = []
        of_second: list[Note | str] = []
        first = Side(*selection.applied_to(plain, among_tables=among_tables, tell=of_first.append))
        try:
            if changed.study != selection.study:
                plain = stack.enter_context(opened_study(changed.study))
            second = Side(*changed.applied_to(plain, among_tables=among_tables, tell=of_second.append))
        except InputError as error:
            advice = "That side has the first side's filters and settings, unless --with removes them, as in plan=."
            is_inherited = changed.study != selection.study and isinstance(error, Unavailable)
            message = f"On the second side: {error.message} {advice if is_inherited else ''}".strip()
            raise InputError(message, *error.remedies) from error
        for note in dict.fromkeys([*of_first, *of_second]):
            terminal.note(_attributed(Note.of(note), note in of_first, note in of_second))
        yield first, second


def _attributed(note: Note, is_of_first: bool, is_of_second: bool) -> Note:
    if is_of_first and is_of_second:
        return note
    return replace(note, text=f"On the {'first' if is_of_first else 'second'} side: {note.text}")


def _changed(selection: Selection, study: Study, changes: str) -> Selection:
    """The selection as it would have been typed for the second side."""
    settings: dict[str, Any] = {}
    filters = []
    for name, text in _params(changes):
        setting = name.removeprefix(SETTING)
        if name == "study" or (setting in QUERY_PARAMS and name not in study.fields):
            settings[setting] = text
        else:
            filters.append((_field_name(name.removeprefix(FILTERING)), text))
    if "adjust" in settings:
        settings.setdefault("scenario", "")  # The first side's name is not that of another scenario.
    for name, text in settings.items():
        if not text:
            settings[name] = getattr(Selection, name)
        elif name == "include":
            settings[name] = [text]
    replaced = {name for name, _ in filters}
    kept = [typed for typed in selection.where or () if _field_name(typed.partition("=")[0]) not in replaced]
    return replace(selection, **settings, where=[*kept, *(f"{name}={text}" for name, text in filters if text)])


def _params(changes: str) -> list[tuple[str, str]]:
    pieces = [piece for piece in changes.strip().removeprefix("?").split("&") if piece]
    if not all(piece.partition("=")[0].strip() and "=" in piece for piece in pieces):
        raise InputError(f"Cannot read --with {quoted(changes)}. Write NAME=VALUE, joined by &, as in {_EXAMPLE}.")
    pairs = parse_qsl(_OPEN_END.sub("%2B", "&".join(pieces)), keep_blank_values=True)
    return [(name.strip().lower().replace("-", "_"), text.strip()) for name, text in pairs]


def _field_name(typed: str) -> str:
    return typed.strip().lower().replace("-", "_").replace(" ", "_")
