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


@dataclass(frozen=True)
class Columns:
    names: list[str]  # For each column: a target's name, EXTRA or IGNORE.
    guessed: list[int]
    mapping: list[str]  # As --map would say it.
    lacking: list[str]


def label(name: str) -> str:
    known = FIELDS.get(name) or MEASURES.get(name)
    own = {
        EXTRA: "A field of your own",
        IGNORE: "Not used",
        "policy_id": "Policy number",
        "face_band": "Face amount band",
    }
    return own.get(name) or formats.sentence_case(known.label if known else name.replace("_", " "))


def options(kind: str) -> dict[str, str]:
    return {name: label(name) for name in (IGNORE, EXTRA, *(target.name for target in TARGETS[kind]))}


def read_columns(sheet: Sheet, kind: str, mapping: Sequence[str], said: Mapping[int, str]) -> Columns:
    """`mapping` is from flags or from memory, and `said` is by column, which overrides it."""
    targets = {target.name: target for target in TARGETS[kind]}
    said = {index: name for index, name in said.items() if index < len(sheet.header) and name in options(kind)}
    plain, mapped = (_names(sheet, kind, layout_of(kind, pairs)) for pairs in ((), mapping))
    settled = {
        index: name
        for index, name in enumerate(mapped)
        if (name in targets or name != plain[index]) and (name not in targets or name not in said.values())
    } | said
    guessed = guessing.guess_columns(
        sheet, _clues(kind, _lacking(kind, targets, settled), [*settled.values()]), settled
    )
    loose = {index: IGNORE if name in targets else name for index, name in enumerate(mapped)}
    names = list((loose | guessed | settled).values())
    pairs = [_pair(sheet, index, name) for index, name in enumerate(names) if name != plain[index]]
    return Columns(names, list(guessed), pairs, _lacking(kind, targets, dict(enumerate(names))))


def layout_of(kind: str, mapping: Sequence[str] = ()) -> Layout:
    return census.CensusLayout(mapping) if kind == CENSUS else Layout(experience.TARGETS, mapping)


def _clues(kind: str, lacking: Sequence[str], held: Sequence[str]) -> dict[str, guessing.Clues]:
    """Only for what the sheet does not already give in some way."""
    if kind == CENSUS:
        wanted = {*lacking, "smoker", *["birth_date"] * ("issue_age" in lacking)}
        wanted |= set() if census.dates_its_endings(held) else {"termination_date"}
        return {name: clues for name, clues in guessing.OF_A_CENSUS.items() if name in wanted}
    given = () if "attained_age" in lacking else ("issue_age", "attained_age")
    return {name: clues for name, clues in guessing.OF_EXPERIENCE.items() if lacking and name not in given}


def _names(sheet: Sheet, kind: str, layout: Layout) -> list[str]:
    try:
        found = with_units(sheet, layout, []) if kind == EXPERIENCE else layout.columns(sheet, [])
    except InputError:
        # The import will ask about it. Meanwhile each header stands for what it says.
        found = [
            Column(index, header, one) for index, header in enumerate(sheet.header) if (one := layout.named(header))
        ]
    names = {column.index: column.target.name if column.target.name in layout.targets else EXTRA for column in found}
    return [names.get(index, IGNORE) for index in range(len(sheet.header))]


def _lacking(kind: str, targets: Mapping[str, Target], names: Mapping[int, str]) -> list[str]:
    return list(_LACKING[kind]([Column(index, "", targets[name]) for index, name in names.items() if name in targets]))


def _pair(sheet: Sheet, index: int, name: str) -> str:
    header = sheet.header[index]
    unique = header and sheet.header.count(header) == 1 and "=" not in header
    return f"{extra_name(header) if name == EXTRA else name}={header if unique else f'#{index + 1}'}"
