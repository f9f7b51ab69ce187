"""What each column of a sheet will be read as: as the user says, as its header says, or as we guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analytics.errors import InputError
from analytics.files.columns import Column, Target
from analytics.files.sheets import Sheet
from analytics.ingest import experience
from analytics.ingest.census import layout as census
from analytics.ingest.expected import with_units
from analytics.ingest.guide import guessing
from analytics.ingest.guide.choices import CENSUS, EXPERIENCE
from analytics.ingest.headers import IGNORE, Layout, extra_name
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import MEASURES

EXTRA = "extra"
TARGETS = {EXPERIENCE: experience.TARGETS, CENSUS: census.TARGETS}
_LACKING = {EXPERIENCE: experience.lacking_columns, CENSUS: census.lacking_columns}
_OWN_LABELS = {
    EXTRA: "A field of your own",
    IGNORE: "Not used",
    "policy_id": "Policy number",
    "face_band": "Face amount band",
}


@dataclass(frozen=True)
class Columns:
    names: list[str]  # For each column: a target's name, EXTRA or IGNORE.
    guessed: list[int]  # The columns whose names are our guesses.
    mapping: list[str]  # NAME=COLUMN, for each column that is not read as its header says.
    lacking: list[str]  # What an import needs, and no column gives.


def label(name: str) -> str:
    if name in _OWN_LABELS:
        return _OWN_LABELS[name]
    known = FIELDS.get(name) or MEASURES.get(name)
    return formats.sentence_case(known.label if known else name.replace("_", " "))


def options(kind: str) -> dict[str, str]:
    return {name: label(name) for name in (IGNORE, EXTRA, *(target.name for target in TARGETS[kind]))}


def read_columns(sheet: Sheet, kind: str, mapping: Sequence[str], said: Mapping[int, str]) -> Columns:
    """`mapping` is from flags or from memory, and `said` is by column, which overrides it."""
    targets = {target.name: target for target in TARGETS[kind]}
    said = {index: name for index, name in said.items() if index < len(sheet.header) and name in options(kind)}
    by_header = _names(sheet, kind, layout_of(kind))
    by_mapping = _names(sheet, kind, layout_of(kind, mapping))

    settled = {}
    for index, name in enumerate(by_mapping):
        if name in targets:
            is_settled = name not in said.values()  # Else the user has given that name to a column of their choice.
        else:
            is_settled = name != by_header[index]
        if is_settled:
            settled[index] = name
    settled |= said

    clues = _clues(kind, _lacking(kind, targets, settled), list(settled.values()))
    guessed = guessing.guess_columns(sheet, clues, settled)
    otherwise = {index: IGNORE if name in targets else name for index, name in enumerate(by_mapping)}
    names = otherwise | guessed | settled
    pairs = [_pair(sheet, index, name) for index, name in names.items() if name != by_header[index]]
    return Columns(list(names.values()), list(guessed), pairs, _lacking(kind, targets, names))


def layout_of(kind: str, mapping: Sequence[str] = ()) -> Layout:
    if kind == CENSUS:
        return census.CensusLayout(mapping)
    return Layout(experience.TARGETS, mapping)


def _clues(kind: str, lacking: Sequence[str], held: Sequence[str]) -> dict[str, guessing.Clues]:
    """Only for what the sheet does not already give in some way."""
    if kind == CENSUS:
        wanted = {*lacking, "smoker"}
        if "issue_age" in lacking:
            wanted.add("birth_date")
        if not any(name in held for name in census.FACES):
            wanted.add("face_amount")
        if not census.dates_its_endings(held):
            wanted.add("termination_date")
        return {name: clues for name, clues in guessing.OF_A_CENSUS.items() if name in wanted}
    if not lacking:
        return {}
    wanted = set(guessing.OF_EXPERIENCE)
    if "attained_age" not in lacking:
        wanted -= {"issue_age", "attained_age"}
    return {name: clues for name, clues in guessing.OF_EXPERIENCE.items() if name in wanted}


def _names(sheet: Sheet, kind: str, layout: Layout) -> list[str]:
    """What the layout takes each column for."""
    try:
        found = with_units(sheet, layout, []) if kind == EXPERIENCE else layout.columns(sheet, [])
    except InputError:
        # The import will ask about it. Meanwhile each header stands for what it says.
        found = []
        for index, header in enumerate(sheet.header):
            if target := layout.named(header):
                found.append(Column(index, header, target))
    names = [IGNORE] * len(sheet.header)
    for column in found:
        names[column.index] = column.target.name if column.target.name in layout.targets else EXTRA
    return names


def _lacking(kind: str, targets: Mapping[str, Target], names: Mapping[int, str]) -> list[str]:
    return list(_LACKING[kind]([Column(index, "", targets[name]) for index, name in names.items() if name in targets]))


def _pair(sheet: Sheet, index: int, name: str) -> str:
    """NAME=COLUMN. The column goes by its header, or by its number where the header would not pick it out."""
    header = sheet.header[index]
    if name == EXTRA:
        name = extra_name(header)
    if header and sheet.header.count(header) == 1 and "=" not in header:
        return f"{name}={header}"
    return f"{name}=#{index + 1}"
