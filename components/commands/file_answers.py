"""The flags that answer what the file of a table or a scale leaves open, for every command that takes such a file."""

import inspect
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

from typer import Option

from analytics.tables.readers.choices import TableReading
from components.commands.arguments import Command, taking

_PAIR = "NAME=COLUMN"
_CODE = "FIELD:CODE=VALUE"


def _answer(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, show_default=False, rich_help_panel="If a file leaves it open")


TableAge = Annotated[str, _answer("issue|attained", "Which age a table's 'Age' is, beside durations.")]
TablePart = Annotated[str, _answer("TITLE|NUMBER", "Which of a file's tables or sheets to take.")]
TablePer = Annotated[str, _answer("1000", "The unit of a table's rates.")]
TableHolds = Annotated[str, _answer("KIND", "What a table's numbers are: q, central, survivors or survival.")]
ScalePart = Annotated[str, _answer("TITLE|NUMBER", "Which of a file's scales or sheets to take.")]
ScalePer = Annotated[str, _answer("100", "The unit of a scale's rates: 100 for percent.")]
ScaleHolds = Annotated[str, _answer("improvement", "Say that a scale's numbers are rates of improvement.")]

# Where the file is the command's one argument, the flags need not say which file they are for.
_MAP_HELP = "Say what a column is. Repeatable."
_RECODE_HELP = "Say what a code stands for. Repeatable."
OwnTableMap = Annotated[list[str] | None, _answer(_PAIR, _MAP_HELP, "--map", "--table-map")]
OwnTableRecode = Annotated[list[str] | None, _answer(_CODE, _RECODE_HELP, "--recode", "--table-recode")]
OwnScaleMap = Annotated[list[str] | None, _answer(_PAIR, _MAP_HELP, "--map", "--scale-map")]
OwnScaleRecode = Annotated[list[str] | None, _answer(_CODE, _RECODE_HELP, "--recode", "--scale-recode")]


@dataclass(frozen=True, kw_only=True)
class FileAnswers:
    """As typed."""

    table_age: TableAge = ""
    table_part: TablePart = ""
    table_per: TablePer = ""
    table_holds: TableHolds = ""
    table_map: Annotated[list[str] | None, _answer(_PAIR, "Say what a table's column is. Repeatable.")] = None
    table_recode: Annotated[list[str] | None, _answer(_CODE, "Say what a table's code is. Repeatable.")] = None
    scale_part: ScalePart = ""
    scale_per: ScalePer = ""
    scale_holds: ScaleHolds = ""
    scale_map: Annotated[list[str] | None, _answer(_PAIR, "Say what a scale's column is. Repeatable.")] = None
    scale_recode: Annotated[list[str] | None, _answer(_CODE, "Say what a scale's code is. Repeatable.")] = None

    @property
    def flags(self) -> list[tuple[str, str]]:
        """Each that was given, without its dashes, and its value."""
        flags = []
        for field in fields(FileAnswers):
            given = getattr(self, field.name)
            values = given if isinstance(given, list) else [given]
            flags += [(field.name.replace("_", "-"), value) for value in values if value]
        return flags

    @property
    def table_reading(self) -> TableReading:
        return TableReading.from_flags(self.flags, "table")

    @property
    def scale_reading(self) -> TableReading:
        return TableReading.from_flags(self.flags, "scale")


NO_ANSWERS = FileAnswers()


def answering(command: Command) -> Command:
    """Give a command these flags. They reach it as its argument `answers`."""
    shared = inspect.signature(FileAnswers).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "answers"]

    @wraps(command)
    def run(**given: Any) -> None:
        answers = FileAnswers(**{name: given.pop(name) for name in shared})
        command(answers=answers, **given)

    return taking(run, [*own, *shared.values()])
