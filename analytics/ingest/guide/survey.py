"""Everything that the guide can say about some files, and a trial import that can then be kept."""

import csv
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analytics.errors import InputError, Note
from analytics.files.progress import Progress, silent
from analytics.files.sheets import SAMPLE_ROWS, Sheet, as_text
from analytics.files.sources import Unpacker
from analytics.ingest.census.vm51_records import with_item_names
from analytics.ingest.guide.carrying import carried_settings, gone_settings, what_was_recalled, worth_remembering
from analytics.ingest.guide.choices import CENSUS, EXPERIENCE, KINDS, SCALE, TABLE, Choices, import_as_chosen
from analytics.ingest.guide.columns import TARGETS, Columns, layout_of, read_columns
from analytics.ingest.guide.memory import recall, recall_with_note, remember
from analytics.ingest.guide.questions import Asked, Interview, never_ended, unknown_codes, which_sheet
from analytics.ingest.options import ImportOptions
from analytics.store import scale_catalogue, table_catalogue
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tables.readers.scale_files import read_scale
from analytics.tables.readers.table_files import read_table_file, what_rates
from analytics.terms import spelling

_SHOWN_ROWS = 5
_TRIAL = "trial"
_ANY_LAYOUT = [layout_of(kind) for kind in TARGETS]


@dataclass(frozen=True)
class Said:
    """What the user has said so far."""

    choices: Choices = field(default_factory=Choices)
    columns: Mapping[int, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Survey:
    """What the guide has found out about some files, given what has been said."""

    choices: Choices  # With our guesses, and a first answer to each question that is open.
    name: str = ""
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    columns: Columns | None = None
    asked: list[Asked] = field(default_factory=list)
    remembered: bool = False
    recalled: list[str] = field(
        default_factory=list
    )  # Sentences on what is used from an earlier file, and what is not.
    forgotten: Note | None = None  # Why what was said of an earlier file cannot be read.
    fault: Note | None = None  # One that no answer can mend.
    holds: str = ""  # What a table or a scale holds, once it has been read.
    trial: Path | None = None  # The library that holds the study, once it has been imported.

    @property
    def problem(self) -> str:
        return str(self.fault or "")

    @property
    def is_answered(self) -> bool:
        if self.fault or (self.columns and self.columns.lacking):
            return False
        return all(question.answer for question in self.asked)

    @property
    def is_ready(self) -> bool:
        return self.is_answered and bool(self.holds or self.trial)

    @property
    def study(self) -> Study:
        return Library(self.trial).open(_TRIAL)


def survey(
    library: Library, paths: Sequence[Path], said: Said, scratch: Path, *, whole: bool, progress: Progress = silent
) -> Survey:
    """Unless `whole`, a long file is known by its first rows alone. A trial import stays in `scratch`."""
    found = Survey(said.choices, ImportOptions().name_for(paths))
    kind = said.choices.kind or _kind_of_rates(paths)
    unpacked = scratch / "unpacked"
    unpacked.mkdir(parents=True, exist_ok=True)
    try:
        sheets = with_item_names(Unpacker(unpacked, _recognise, progress).sheets(paths[0]))
        sheet = _fullest(sheets, said)
        rows = [list(map(as_text, cells)) for _, cells in sheet.sample[:_SHOWN_ROWS]]
        found = replace(found, header=sheet.header, rows=rows)
    except InputError as problem:
        # Tables and scales have readers of their own, which may manage without a sheet.
        if kind not in (TABLE, SCALE):
            return replace(found, choices=Choices(kind or EXPERIENCE, said.choices.flags), fault=problem.note)

    memory = recall_with_note(library, found.header)
    earlier = memory.choices
    if earlier.kind not in KINDS or kind not in ("", earlier.kind):
        earlier = Choices()
    kind = kind or earlier.kind or _likelier_kind(sheet)
    carried = carried_settings(said.choices, earlier)
    choices = Choices(kind).and_(*said.choices.flags, *carried.flags)
    interview = Interview(choices, said.answers, earlier, fault=gone_settings(library, carried))
    if kind in (TABLE, SCALE):
        found = replace(found, holds=interview.conduct(lambda choices: _rates_held(paths, choices)) or "")
        if _is_xml(paths[0]):
            found = replace(found, header=[], rows=[])
    else:
        columns = read_columns(sheet, kind, said.choices.all("map") or earlier.all("map"), said.columns)
        interview.choices = interview.choices.without("map").and_(*(("map", pair) for pair in columns.mapping))
        interview.likely = never_ended(sheet, columns.names)
        for question in which_sheet(sheets, interview.choices):
            interview.note(question)
        found = replace(found, columns=columns)
        if not columns.lacking and not interview.fault:
            trial = _trial_import(library, paths, sheet, columns, interview, scratch, whole, progress)
            found = replace(found, trial=trial)
    shutil.rmtree(unpacked, ignore_errors=True)
    return replace(
        found,
        choices=interview.choices,
        asked=interview.asked,
        fault=interview.fault,
        forgotten=memory.note,
        remembered=bool(earlier.flags),
        recalled=what_was_recalled(said.choices, earlier, interview.asked),
    )


def _kind_of_rates(paths: Sequence[Path]) -> str:
    """TABLE or SCALE if the files seem to hold one, or else nothing."""
    if len(paths) == 1 and (kind := what_rates(paths[0])):
        return kind
    return TABLE if _is_xml(paths[0]) else ""


def _is_xml(path: Path) -> bool:
    return path.suffix.lower() == ".xml"


def keep(library: Library, paths: Sequence[Path], found: Survey, name: str, *, replace_it: bool) -> str:
    """Return the name that it is kept under."""
    if not found.is_ready:
        raise InputError("Answer every question first.")
    name = spelling.tidied(name) or found.name
    if found.choices.kind == TABLE:
        tables = read_table_file(paths[0], found.choices.table_reading)
        name = table_catalogue.add_table(library, tables, name, replace_it=replace_it)
    elif found.choices.kind == SCALE:
        name = scale_catalogue.add_scale(
            library, read_scale(paths[0], found.choices.scale_reading), name, replace_it=replace_it
        )
    else:
        library.check_free(name, replace=replace_it)
        library.adopt(found.study, name, replace=replace_it)
    if found.header:
        remember(library, found.header, worth_remembering(found.choices, recall(library, found.header)))
    return name


def _recognise(header: str) -> bool:
    return any(layout.recognise(header) for layout in _ANY_LAYOUT)


def _fullest(sheets: Sequence[Sheet], said: Said) -> Sheet:
    """The sheet to show: one that the user has named, or else the visible one with the most headers that we know."""
    named = {spelling.folded(title) for title in (*said.choices.all("sheet"), *said.answers.values())}

    def fullness(sheet: Sheet) -> tuple[object, ...]:
        chosen = bool(sheet.title) and spelling.folded(sheet.title) in named
        return chosen, not sheet.hidden, sum(map(_recognise, filter(None, sheet.header))), len(sheet.header)

    return max(sheets, key=fullness)


def _likelier_kind(sheet: Sheet) -> str:
    """Exposure records may have all the columns of a census. Their expected deaths tell them apart."""
    readings = {kind: read_columns(sheet, kind, (), {}) for kind in (EXPERIENCE, CENSUS)}
    as_experience = readings[EXPERIENCE]
    by_header = [name for index, name in enumerate(as_experience.names) if index not in as_experience.guessed]
    if not as_experience.lacking and any(name.startswith("expected") for name in by_header):
        return EXPERIENCE
    return min(readings, key=lambda kind: (len(readings[kind].lacking), len(readings[kind].guessed)))


def _rates_held(paths: Sequence[Path], choices: Choices) -> str:
    if len(paths) > 1:
        raise InputError(f"Give {KINDS[choices.kind]} as one file, or as a zip of several.")
    if choices.kind == SCALE:
        scale = read_scale(paths[0], choices.scale_reading)
        return " ".join((scale.description, *scale.notes))
    tables = read_table_file(paths[0], choices.table_reading)
    return " ".join((f"It has rates for {tables.coverage}.", *tables.reading_notes))


def _trial_import(
    library: Library,
    paths: Sequence[Path],
    sheet: Sheet,
    columns: Columns,
    interview: Interview,
    scratch: Path,
    whole: bool,
    progress: Progress,
) -> Path | None:
    """Ask all that the import would ask. Returns the home of the library that holds the study, if it got that far."""
    trial = Library(scratch / _TRIAL)
    is_long = len(sheet.sample) >= SAMPLE_ROWS

    def attempt(files: Sequence[Path], choices: Choices) -> Study:
        return import_as_chosen(library, files, choices.and_(("name", _TRIAL), ("replace", "yes")), progress, trial)

    if interview.choices.kind == EXPERIENCE:
        for question in unknown_codes(sheet, columns.names, interview.choices):
            interview.note(question)
    elif is_long:
        # Each question costs a reading, so most are drawn out of the first rows.
        sample = scratch / "sample.txt"
        with sample.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, "excel-tab").writerows([sheet.header, *(map(as_text, row) for _, row in sheet.sample)])
        any_year = ("years", "2015")
        interview.conduct(
            lambda choices: attempt([sample], choices.without("sheet").and_(any_year)), ("status", "recode")
        )
    if is_long and not whole:
        return None
    return trial.home if interview.conduct(lambda choices: attempt(paths, choices)) else None
