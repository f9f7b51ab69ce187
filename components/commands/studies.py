"""vbt studies."""

from typing import Annotated

from typer import Argument, Context, Typer

from analytics.errors import Note, Remedy
from analytics.reading import read_query
from analytics.store import upgrade as upgrading
from analytics.store.integrity import require_all_intact
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.summing.waterfall import waterfall
from components.commands import terminal
from components.commands.out_file import printing
from components.commands.remedies import with_flags
from components.commands.selection import StudyArgument, opened_study
from components.exhibits import data

studies = Typer(help="List, show or remove studies.")


@studies.callback(invoke_without_command=True)
def _list_by_default(context: Context) -> None:
    if not context.invoked_subcommand:
        list_()


@studies.command("list")
@printing()
def list_() -> None:
    """List the studies, latest first."""
    library = Library()
    terminal.show_table(data.studies_table(library.imported()))
    terminal.warn(f"Studies are kept in {library.home}")


@studies.command()
@printing()
def show(study: StudyArgument = "") -> None:
    """Check a study's files for damage, and show its source, checks, largest claims and exclusions."""
    with opened_study(study) as opened:
        require_all_intact(opened)
        terminal.say(f"Study: {opened.label}\n")
        show_checks(opened)
        if upgrading.is_outdated(opened):
            remedy = Remedy("Upgrade it, to add them", command=("studies", "upgrade", opened.name))
            terminal.note(Note("This study is from an earlier release, and has no checksums.", (remedy,)))


@studies.command()
def remove(name: Annotated[str, Argument(help="The study's name.")]) -> None:
    """Remove a study. Its source files are not touched."""
    Library().remove(name)
    terminal.say(f"Removed '{name}'.")


def show_checks(study: Study) -> None:
    query = read_query(study, []).query
    terminal.show(data.sources_exhibit(study, with_flags, options_as_flags=True))
    terminal.show(*data.manifest_exhibits(study, with_flags))
    terminal.show(data.waterfall_exhibit(study, query, waterfall(study, query)), data.support_exhibit(study))


@studies.command()
def upgrade(name: Annotated[str, Argument(metavar="NAME")]) -> None:
    """Rewrite a study from an earlier release in today's format, which has checksums. It needs no source file."""
    library = Library()
    with terminal.progress_bar() as progress:
        study = upgrading.upgrade(library, library.open(name), progress)
    terminal.say(f"The study '{study.name}' is in today's format.")
