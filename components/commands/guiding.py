"""When an import needs more than it was told: everything that it needs, in one message, with a command to paste."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from analytics.errors import InputError, Question, quoted
from analytics.files.progress import Progress
from analytics.ingest.guide.choices import EXPERIENCE, KINDS, SWITCHES, Choices, import_as_chosen
from analytics.ingest.guide.columns import label
from analytics.ingest.guide.survey import Said, Survey, survey
from analytics.ingest.headers import MissingColumns
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.terms import formats
from components.commands.remedies import with_flags


def import_or_guide(library: Library, files: Sequence[Path], choices: Choices, progress: Progress) -> Study:
    try:
        return import_as_chosen(library, files, choices, progress)
    except (Question, MissingColumns) as first:
        # Without --policies, nothing has been said of what the file holds.
        said = Said(Choices("", choices.flags) if choices.kind == EXPERIENCE else choices)
        with library.workspace() as scratch:
            found = survey(library, files, said, scratch, whole=True, progress=progress)
        if found.choices == choices:
            raise
        lines = list(_needs(found, choices, files))
        # If the file is plainly of another kind, the first fault came from reading it as the wrong one.
        if found.choices.kind == choices.kind or not _is_plausible(found):
            lines.insert(0, with_flags(first.note))
        raise InputError("\n".join(lines)) from first


def _is_plausible(found: Survey) -> bool:
    return not (found.columns and found.columns.lacking)


def _needs(found: Survey, given: Choices, files: Sequence[Path]) -> Iterator[str]:
    if found.choices.kind != given.kind:
        yield f"{files[0].name} looks like {KINDS[found.choices.kind]}."
    if found.forgotten:
        yield with_flags(found.forgotten)
    yield from found.recalled
    columns = found.columns
    if columns and columns.guessed:
        guesses = (f"{quoted(found.header[n])} for {label(columns.names[n]).lower()}" for n in sorted(columns.guessed))
        yield f"We would take {formats.listed(guesses)}."
    for one in found.asked:
        answers = (f"{words}: {one.flags(value).written or 'no flag'}" for words, value in one.answers.items())
        yield f"{one.words} {'; '.join(answers)}."
    if columns and columns.lacking:
        yield f"We cannot find {formats.listed(label(name).lower() for name in columns.lacking)}."
    elif found.fault:
        yield f"After that: {with_flags(found.fault)}"
    if any(not question.answer and question.flag not in SWITCHES for question in found.asked):
        yield "Check our guesses, put an answer for each CHOOSE, and run this:"
    else:
        yield "Check our guesses, and run this:"
    yield _to_paste(found).command([str(file) for file in files])


def _to_paste(found: Survey) -> Choices:
    """A question with no clue gets CHOOSE for an answer, since a command that ran on a wrong one would mislead."""
    lacking = found.columns.lacking if found.columns else ()
    choices = found.choices.and_(*(("map", f"{name}=COLUMN") for name in lacking))
    blanked = {}
    for question in found.asked:
        if not question.answer and question.flag in SWITCHES:
            choices = choices.without(question.flag)  # It has no value to leave blank.
        elif not question.answer:
            # The survey went on with the first answer in its place.
            stand_in = next(iter(question.answers.values()))
            for flag, value in question.flags(stand_in).flags:
                subject, equals, _ = value.rpartition("=")
                blanked[flag, value] = (question.flag, f"{subject}{equals}CHOOSE")
    return Choices(choices.kind, tuple(blanked.get(pair, pair) for pair in choices.flags))
