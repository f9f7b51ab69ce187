"""All that is said about an import, as the flags that would say it, and the import that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.files.numbers import DECIMAL_MARKS
from analytics.files.progress import Progress, silent
from analytics.files.sources import names_a_file
from analytics.ingest.census.policies import PolicyOptions, import_policies
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.scale_catalogue import named_scale
from analytics.store.study import VBT_2015, Study
from analytics.store.table_catalogue import table_or_file
from analytics.tables.readers.table_files import TableReading
from analytics.terms.spelling import command_line

EXPERIENCE, CENSUS, TABLE, SCALE = "experience", "census", "table", "scale"
KINDS = {
    EXPERIENCE: "grouped experience",
    CENSUS: "a census of policies",
    TABLE: "a mortality table",
    SCALE: "an improvement scale",
}
_COMMANDS = {EXPERIENCE: ["import"], CENSUS: ["import"], TABLE: ["tables", "add"], SCALE: ["scales", "add"]}
_SWITCHES = ("set-aside", "replace")
Flag = tuple[str, str]


@dataclass(frozen=True)
class Choices:
    kind: str = ""
    flags: tuple[Flag, ...] = ()

    def all(self, flag: str) -> tuple[str, ...]:
        return tuple(value for name, value in self.flags if name == flag)

    def one(self, flag: str) -> str:
        return ("", *self.all(flag))[-1]

    def and_(self, *flags: Flag) -> "Choices":
        return Choices(self.kind, (*self.flags, *((name, value) for name, value in flags if value)))

    def without(self, flag: str) -> "Choices":
        return Choices(self.kind, tuple(pair for pair in self.flags if pair[0] != flag))

    @property
    def table_reading(self) -> TableReading:
        return TableReading(self.one("table-age"), self.one("table-part"), self.one("table-per"))

    @property
    def written(self) -> str:
        pairs = ([f"--{name}"] if name in _SWITCHES else [f"--{name}", value] for name, value in self.flags)
        return command_line(word for pair in pairs for word in pair)

    def command(self, files: Sequence[str]) -> str:
        start = command_line(["vbt", *_COMMANDS[self.kind], *files, *["--policies"] * (self.kind == CENSUS)])
        return f"{start} {self.written}".strip()


def import_as_chosen(
    library: Library, paths: Sequence[Path], choices: Choices, progress: Progress = silent, into: Library | None = None
) -> Study:
    """Tables and scales are named in `library`. The study goes there too, unless it is to go `into` another."""
    options = ImportOptions(
        choices.one("name"),
        bool(choices.one("replace")),
        choices.all("map"),
        DECIMAL_MARKS.get(choices.one("decimal")),
        choices.all("sheet"),
        choices.all("recode"),
    )
    if choices.kind == EXPERIENCE:
        return import_experience(into or library, paths, options, progress)
    scale = choices.one("improvement")
    census = PolicyOptions(
        choices.one("years"),
        table_or_file(library, choices.one("table") or VBT_2015, choices.table_reading),
        (Path(scale) if names_a_file(scale) else named_scale(library, scale)) if scale else None,
        choices.one("date-format"),
        choices.one("age-basis") or "ANB",
        choices.all("status"),
        bool(choices.one("set-aside")),
    )
    return import_policies(into or library, paths, options, census, progress)
