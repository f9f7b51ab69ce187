"""What carries over from an earlier file with the same headers, and what the guide may truly say of it."""

from collections.abc import Iterator, Sequence

from analytics.errors import Note, Remedy, quoted
from analytics.ingest.guide.choices import CENSUS, Choices
from analytics.ingest.guide.questions import Asked
from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_choices
from analytics.store.table_catalogue import table_choices
from analytics.tables.families import VBT_2015, find_family
from analytics.terms import formats

# No question asks for these, since each has a default. So they must be carried over unasked.
_CENSUS_SETTINGS = {"table": "the expected table", "improvement": "the improvement scale", "age-basis": "the age basis"}
_CODE_FLAGS = ("status", "recode")  # Each value is CODE=MEANING.


def carried_settings(given: Choices, earlier: Choices) -> Choices:
    """The earlier census's settings that are not given for this one. An empty value is given, and means none."""
    if earlier.kind != CENSUS:
        return Choices()
    return Choices().and_(*((flag, earlier.one(flag)) for flag in _CENSUS_SETTINGS if not given.all(flag)))


def gone_settings(library: Library, carried: Choices) -> Note | None:
    """Says so if the table or the scale that was carried over has been removed. No other is put in its place."""
    gone = []
    remedies = []
    if (table := carried.one("table")) and not find_family(table) and table not in table_choices(library):
        gone.append(f"the table {quoted(table)}")
        remedies.append(Remedy("Choose an expected table, or add that one again", "table"))
    if (scale := carried.one("improvement")) and scale.lower() not in scale_choices(library):
        gone.append(f"the scale {quoted(scale)}")
        remedies.append(Remedy("Choose an improvement scale or none, or add that one again", "improvement"))
    if not gone:
        return None
    return Note(f"The earlier census was put on {formats.listed(gone)}, which can no longer be found.", tuple(remedies))


def what_was_recalled(given: Choices, earlier: Choices, asked: Sequence[Asked]) -> list[str]:
    """Sentences that name what is used from the earlier file, and what is not known of it."""
    sentences = []
    if used := list(_used(given, earlier, asked)):
        sentences.append(f"Its headers are those of an earlier file. Carried over from it: {formats.listed(used)}.")
    if earlier.kind == CENSUS and not earlier.one("table") and not given.all("table"):
        sentences.append("The earlier census’s expected table and improvement scale were not recorded. Check both.")
    return sentences


def _used(given: Choices, earlier: Choices, asked: Sequence[Asked]) -> Iterator[str]:
    if earlier.all("map") and not given.all("map"):
        yield "what the columns are"
    answers = [one for one in asked if not one.guessed and one.answer in earlier.all(one.flag)]
    if answers:
        yield formats.counted(len(answers), "answer")
    for flag, _ in carried_settings(given, earlier).flags:
        yield _CENSUS_SETTINGS[flag]


def worth_remembering(choices: Choices, earlier: Choices) -> Choices:
    """The choices, with the meanings of earlier codes that this file happens to lack.

    A census names even the default table, which tells its layout from one that a release kept without any table.
    """
    if earlier.kind == choices.kind:
        for flag in _CODE_FLAGS:
            explained = set(map(_code_in, choices.all(flag)))
            choices = choices.and_(*((flag, pair) for pair in earlier.all(flag) if _code_in(pair) not in explained))
    if choices.kind == CENSUS and not choices.one("table"):
        return choices.and_(("table", VBT_2015.key))
    return choices


def _code_in(pair: str) -> str:
    return pair.rpartition("=")[0].casefold()
