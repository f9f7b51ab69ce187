"""When an import needs more than it was told: everything that it needs, in one message, with a command to paste."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from analytics.errors import InputError, Question, quoted
from analytics.files.progress import Progress
from analytics.ingest.guide.choices import EXPERIENCE, KINDS, Choices, import_as_chosen
from analytics.ingest.guide.columns import label
from analytics.ingest.guide.survey import Said, Survey, survey
from analytics.ingest.headers import MissingColumns
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.terms import formats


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
        told = [str(first)] * (found.choices.kind == choices.kind or not _is_plausible(found))
        raise InputError("\n".join([*told, *_needs(found, choices, files)])) from first


def _is_plausible(found: Survey) -> bool:
    return not (found.columns and found.columns.lacking)


def _needs(found: Survey, given: Choices, files: Sequence[Path]) -> Iterator[str]:
    if found.choices.kind != given.kind:
        yield f"{files[0].name} looks like {KINDS[found.choices.kind]}."
    columns = found.columns
    if columns and columns.guessed:
        guesses = (f"{quoted(found.header[n])} for {label(columns.names[n]).lower()}" for n in sorted(columns.guessed))
        yield f"We would take {formats.listed(guesses)}."
    for one in found.asked:
        answers = (f"{words}: {one.flags(value).written or 'no flag'}" for words, value in one.answers.items())
        yield f"{one.words} {'; '.join(answers)}."
    if columns and columns.lacking:
        yield f"We cannot find {formats.listed(label(name).lower() for name in columns.lacking)}."
    elif found.problem:
        yield f"After that: {found.problem}"
    shown = found.choices.and_(*(("map", f"{name}=COLUMN") for name in (columns.lacking if columns else ())))
    # A question with no clue gets no answer: a command that ran on a wrong one would give wrong figures.
    blanks = {
        pair: (one.flag, re.sub("[^=]*$", "CHOOSE", pair[1], count=1))
        for one in found.asked
        if not one.answer
        for pair in one.flags(next(iter(one.answers.values()))).flags
    }
    yield f"Check our guesses, {'put an answer for each CHOOSE, ' * bool(blanks)}and run this:"
    yield Choices(shown.kind, tuple(blanks.get(pair, pair) for pair in shown.flags)).command(list(map(str, files)))
