"""All that is said about an import, as the flags that would say it, and the import that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.files.numbers import DECIMAL_MARKS
from analytics.files.progress import Progress, silent
from analytics.ingest.census.policies import PolicyOptions, import_policies
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.scale_catalogue import means_a_scale_file, named_scale
from analytics.store.study import VBT_2015, Study
from analytics.store.table_catalogue import table_or_file
from analytics.tables.readers.table_files import TableReading
from analytics.tables.scales import Scale
from analytics.terms.spelling import command_line

EXPERIENCE = "experience"
CENSUS = "census"
TABLE = "table"
SCALE = "scale"
KINDS = {
    EXPERIENCE: "grouped experience",
    CENSUS: "a census of policies",
    TABLE: "a mortality table",
    SCALE: "an improvement scale",
}
_COMMANDS = {EXPERIENCE: ["import"], CENSUS: ["import"], TABLE: ["tables", "add"], SCALE: ["scales", "add"]}
SWITCHES = ("set-aside", "replace")  # Flags that take no value.
Flag = tuple[str, str]  # Its name, without dashes, and its value.


@dataclass(frozen=True)
class Choices:
    """What kind of file it is, and the flags so far. This is a stored format: see memory.py."""

    kind: str = ""
    flags: tuple[Flag, ...] = ()

    def all(self, flag: str) -> tuple[str, ...]:
        return tuple(value for name, value in self.flags if name == flag)

    def one(self, flag: str) -> str:
        """The flag's last value, or "" if it was not given."""
        values = self.all(flag)
        return values[-1] if values else ""

    def and_(self, *flags: Flag) -> "Choices":
        """With these flags added, but for any whose value is empty."""
        return Choices(self.kind, (*self.flags, *((name, value) for name, value in flags if value)))

    def without(self, flag: str) -> "Choices":
        return Choices(self.kind, tuple(pair for pair in self.flags if pair[0] != flag))

    @property
    def table_reading(self) -> TableReading:
        return TableReading.from_flags(self.flags, TABLE)

    @property
    def scale_reading(self) -> TableReading:
        return TableReading.from_flags(self.flags, SCALE)

    @property
    def written(self) -> str:
        """The flags as they would be typed."""
        words = []
        for name, value in self.flags:
            words.append(f"--{name}")
            if name not in SWITCHES:
                words.append(value)
        return command_line(words)

    def command(self, files: Sequence[str]) -> str:
        """The whole command that would do the same, to offer to the user."""
        words = ["vbt", *_COMMANDS[self.kind], *files]
        if self.kind == CENSUS:
            words.append("--policies")
        return f"{command_line(words)} {self.written}".strip()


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
    census = PolicyOptions(
        choices.one("years"),
        table_or_file(library, choices.one("table") or VBT_2015, choices.table_reading),
        _scale(library, choices.one("improvement")),
        choices.one("date-format"),
        choices.one("age-basis") or "ANB",
        choices.all("status"),
        bool(choices.one("set-aside")),
        scale_reading=choices.scale_reading,
    )
    return import_policies(into or library, paths, options, census, progress)


def _scale(library: Library, text: str) -> Path | Scale | None:
    if not text:
        return None
    if means_a_scale_file(library, text):
        return Path(text)
    return named_scale(library, text)
