"""Results go to standard output. Progress, warnings and errors go to standard error."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from analytics.errors import Note
from analytics.files.progress import Progress
from analytics.stats.positions import ABOVE, BELOW, IN_CI
from analytics.terms.spelling import printable
from components.commands.remedies import with_flags
from components.exhibits.model import Exhibit, Table

_COLOURS = {IN_CI: "green", ABOVE: "yellow", BELOW: "red"}
# In characters.
_PROSE_WIDTH = 110
_WIDEST_TEXT = 66
_UNLIMITED = 1000


def _printable(text: str) -> str:
    """A file's text must not reach the terminal as control codes."""
    return printable(text, kept="\n")


def say(text: str = "") -> None:
    """A paragraph of results. It is wrapped for a terminal, but not for a file or a script."""
    width = _UNLIMITED
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size((_PROSE_WIDTH, 24)).columns, _PROSE_WIDTH)
    print(textwrap.fill(_printable(text), width, break_long_words=False, break_on_hyphens=False), flush=True)


def warn(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def note(said: Note | str) -> None:
    warn(f"Note: {with_flags(said)}")


def show_table(table: Table) -> None:
    """A table is never squeezed to fit: a figure cut short is worse than a line that wraps."""
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    texts = table.texts()
    for place, column in enumerate(table.columns):
        longest = max([1, *map(cell_len, column.label.split()), *(cell_len(row[place]) for row in texts)])
        drawn.add_column(
            Text(_printable(column.label)),
            justify="right" if column.numeric else "left",
            width=min(longest, _WIDEST_TEXT),
        )
    for row, line in zip(table.all_rows, texts, strict=True):
        colours = [_COLOURS.get(row.get(column.key, ""), "") if column.is_position else "" for column in table.columns]
        drawn.add_row(
            *(Text(_printable(text), colour) for text, colour in zip(line, colours, strict=True)),
            style="bold" if row is table.total else "",
        )
    console = Console(width=_UNLIMITED, highlight=False)
    with console.capture() as captured:
        console.print(drawn)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def show(*exhibits: Exhibit) -> None:
    for exhibit in exhibits:
        Console(highlight=False).print(Text(_printable(exhibit.title), "bold"), soft_wrap=True)
        if exhibit.table.rows:
            show_table(exhibit.table)
        for note in exhibit.notes:
            say(note)
        say()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a log, a line as each stage begins."""
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1, visible=False)
        stages: set[str] = set()

        def report(stage: str, share: float) -> None:
            bar.update(task, description=_printable(stage), completed=share, visible=True)
            if not console.is_terminal and stage not in stages:
                stages.add(stage)
                warn(f"[{share:4.0%}] {stage}")

        yield report
