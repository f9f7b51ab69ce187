"""STUDY and QUERY, as every command that reads a study takes them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from analytics.errors import InputError, Note, Remedy, quoted, unknown
from analytics.ingest.demo.build import demo_study
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.opening import ExpectedRates, is_study_name, named_study
from analytics.query import QUERY_PARAMS, Query
from analytics.reading import Reading, read_query
from analytics.store.caveats import caveats
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.store.upgrade import is_slowed
from analytics.tables import scenario_text
from analytics.tables.readers.choices import TableReading
from analytics.tables.readers.scenario_file import file_rows
from analytics.tables.scenario import Scenario
from analytics.terms.parameters import FILTERING, SETTING
from components.commands import terminal
from components.commands.arguments import Command, taking
from components.commands.file_answers import FileAnswers

_QUERY = "Query"
_MOST_PROBLEMS_TOLD = 5
StudyArgument = Annotated[
    str,
    Argument(
        metavar="STUDY",
        help="A study's name, or a data file. Default: the latest import, else published.",
        show_default=False,
    ),
]


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, show_default=False, rich_help_panel=_QUERY)


TableOption = Annotated[str, _option("T", "The expected table: a name from 'vbt tables', an SOA number or a file.")]
ScaleOption = Annotated[str, _option("S", "An improvement scale: a name from 'vbt scales', or a file.")]


@dataclass(frozen=True)
class Selection(FileAnswers):
    """A study and a query, as typed."""

    study: StudyArgument = ""
    method: Annotated[str | None, _option("NAME", "normal (default), gamma, saddlepoint or simple.")] = None
    confidence: Annotated[str | None, _option("0.95", "The interval's confidence level.")] = None
    basis: Annotated[str | None, _option("NAME", "amount (default) or count.")] = None
    improvement: Annotated[
        bool | None,
        Option(
            "--improvement/--no-improvement",
            help="Expected with mortality improvement (default), or without.",
            show_default=False,
            rich_help_panel=_QUERY,
        ),
    ] = None
    where: Annotated[list[str] | None, _option("FIELD=A,B", "A filter: FIELD=A,B or FIELD=LOW..HIGH. Repeatable.")] = (
        None
    )
    include: Annotated[
        list[str] | None, _option("NAMES", "Lift exclusions: plt, long_durations, unknown_smoker, juvenile.")
    ] = None
    cells: Annotated[str | None, _option("RULE", "rebuild (default), study or report.")] = None
    table: TableOption = ""
    adjust: Annotated[str, _option("SCENARIO.csv", "A scenario of adjustments to the table.")] = ""
    scenario: Annotated[str, _option("NAME", "The scenario's name in captions. Default: its file's.")] = ""
    credibility_r: Annotated[str | None, _option("0.05", "How near A/E must be to its true value to be credible.")] = (
        None
    )
    credibility_probability: Annotated[str | None, _option("0.95", "With what probability it must be so near.")] = None
    threshold: Annotated[str | None, _option("0.95", "The share that must be In CI.")] = None
    weight: Annotated[str | None, _option("NAME", "That share by cells (default), exposure, expected or actual.")] = (
        None
    )
    tested: Annotated[str | None, _option("NAME", "Test credible cells (default), or all.")] = None
    dispersion: Annotated[str | None, _option("NUMBER|estimate", "Multiply every variance by this.")] = None
    scale: ScaleOption = ""
    net_of: Annotated[str | None, _option("FIELD[,FIELD]", "Add A/E net of the mix of these fields.")] = None
    unusual_years: Annotated[
        str | None, _option("YEARS|none", "Declare the unusual years, as 2020..2022. Default: found from the data.")
    ] = None

    @contextmanager
    def opened(
        self, *, among_tables: bool = False, starting_from: Callable[[Study], Mapping[str, str]] | None = None
    ) -> Iterator[tuple[Study, Query]]:
        """The study and the query.

        `among_tables` says that the answers about a table's file may be meant for another table. `starting_from` gives
        settings and filters, as `set.NAME` and `where.FIELD`, that hold unless a flag replaces them.
        """
        with opened_study(self.study) as plain:
            yield self.applied_to(plain, among_tables=among_tables, starting_from=starting_from)

    def applied_to(
        self,
        plain: Study,
        *,
        among_tables: bool = False,
        starting_from: Callable[[Study], Mapping[str, str]] | None = None,
        tell: Callable[[Note | str], None] = terminal.note,
    ) -> tuple[Study, Query]:
        """As `opened`, for a command that has opened the study itself. `tell` is given each note on the result."""
        table_reading = replace(self.table_reading, is_shared=among_tables)
        study = put_on_table(plain, self.table, table_reading, self.scale, self.scale_reading)
        params = list(self._params(study, read_scenario(self.adjust, self.scenario)))
        if starting_from:
            typed = {name.lower().replace("-", "_").replace(" ", "_") for name, _ in params}
            params += [(name, text) for name, text in starting_from(study).items() if name not in typed]
        reading = read_query(study, params)
        if reading.problems:
            raise reading.problems[0]
        for note in _notes(study, reading):
            tell(note)
        return study, reading.query

    def note_unused(self, command: str, *names: str) -> None:
        """Say so if any of these settings was given, since the command passes over it."""
        for name in names:
            if getattr(self, name):
                terminal.note(f"{command} does not use --{name.replace('_', '-')}.")

    def _params(self, study: Study, scenario: Scenario) -> Iterator[tuple[str, str]]:
        """The query as a URL would give it."""
        settings = {name: getattr(self, name) for name in QUERY_PARAMS}
        settings["adjust"] = scenario_text.to_url(scenario)
        settings["scenario"] = scenario.name
        settings["include"] = ",".join(self.include) if self.include else None
        for name, value in settings.items():
            if value is not None:
                yield SETTING + name, str(value)
        for text in self.where or ():
            yield _filter_param(study, text)


def _filter_param(study: Study, text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    name = name.strip()
    if f"field_{name}" in study.fields:
        name = f"field_{name}"
    is_a_setting = name in QUERY_PARAMS and name not in study.fields
    if not equals or is_a_setting:
        raise InputError(f"Cannot read --where {quoted(text)}. Write FIELD=A,B or FIELD=LOW..HIGH, as in plan=Term,UL.")
    return FILTERING + name, values


def _notes(study: Study, reading: Reading) -> Iterator[Note | str]:
    if study.synthetic:
        yield "These figures are from synthetic data."
    if is_slowed(study):
        upgrade = Remedy("Upgrade it", command=("studies", "upgrade", study.name))
        yield Note("This study is in an older, slower format.", (upgrade,))
    yield from reading.notes
    yield from caveats(study, reading.query)


def selecting(command: Command) -> Command:
    """Give a command STUDY and the QUERY flags. They reach it as its first argument, a Selection."""
    shared = inspect.signature(Selection).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def run(**given: Any) -> None:
        command(Selection(**{name: given.pop(name) for name in shared}), **given)

    return taking(run, [*own, *shared.values()])


@contextmanager
def opened_study(text: str) -> Iterator[Study]:
    """A data file is imported for as long as the command runs, and leaves no study behind."""
    library = Library()
    name = text or library.default_name()
    with ExitStack() as stack:
        with terminal.progress_bar() as progress:
            if is_study_name(library, name):
                study = named_study(library, name, lambda: demo_study(library, progress))
            elif _is_meant_as_a_path(name):
                scratch = Library(stack.enter_context(library.workspace()))
                study = import_experience(scratch, [Path(name)], ImportOptions(), progress)
                for note in study.manifest.notes_with_remedies if study.manifest else ():
                    terminal.note(note)
            else:
                raise unknown("study", name, library.names())
        yield study


def put_on_table(study: Study, table: str, reading: TableReading, scale: str, scale_reading: TableReading) -> Study:
    return ExpectedRates(table, scale, reading, may_be_files=True, scale_reading=scale_reading).applied_to(
        study, Library()
    )


def _is_meant_as_a_path(text: str) -> bool:
    return bool(Path(text).suffix) or len(Path(text).parts) > 1 or _exists(text)


def _exists(name: str) -> bool:
    try:
        return Path(name).exists()
    except OSError:
        return False


def read_scenario(text: str, name: str = "") -> Scenario:
    """From a file, or written out as in a URL. Any bad row stops the command."""
    if not text:
        return Scenario()
    is_written_out = text.partition(":")[0].strip().lower() in scenario_text.COLUMNS
    if is_written_out and not _exists(text):
        scenario, problems = scenario_text.from_url(text, name)
    else:
        rows = file_rows(Path(text), terminal.note)
        scenario, problems = scenario_text.read_rows(rows, name or Path(text).stem)
    if problems:
        raise InputError(" ".join(map(str, problems[:_MOST_PROBLEMS_TOLD])))
    return scenario
