"""Results go to standard output. Progress, warnings and errors go to standard error."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate

from rich import box, progress
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from analytics.errors import Note
from analytics.files.progress import Progress
from analytics.stats.positions import ABOVE, BELOW, IN_CI
from analytics.terms.spelling import printable
from components.commands.remedies import with_flags
from components.exhibits.arrangement import (
    LONGEST_NAME,
    THIN_MARK,
    adds_up,
    body_texts,
    heading_rows,
    is_thin,
    parts,
    thin_columns,
    widened_for_headings,
)
from components.exhibits.model import Exhibit, Table

_COLOURS = {IN_CI: "green", ABOVE: "yellow", BELOW: "red"}
# In characters.
_PROSE_WIDTH = 110
_WIDEST_TEXT = 66
_UNLIMITED = 1000
_COLUMN_GAP = 2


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
    """A table is never squeezed to fit, since a figure cut short is worse than a line that wraps.

    A cross table that is too wide is shown in parts.
    """
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else _UNLIMITED
    widths = [width + _COLUMN_GAP for width in _column_widths(table)]
    print("\n\n".join(_drawn(part) for part in parts(table, widths, room)))


def _marked_texts(table: Table) -> list[list[str]]:
    """In a column with thin figures, the others end in a space, so that digits stay in line."""
    lines = body_texts(table)
    for place in thin_columns(table):
        for row, line in zip(table.all_rows, lines, strict=True):
            line[place] += THIN_MARK if is_thin(table.columns[place], row) else " "
    return lines


def _column_widths(table: Table) -> list[int]:
    texts = _marked_texts(table)
    with_gaps = []
    for place, column in enumerate(table.columns):
        longest = max([1, *map(cell_len, column.label.split()), *(cell_len(row[place]) for row in texts)])
        widest = LONGEST_NAME if column.names_rows else _WIDEST_TEXT
        with_gaps.append(min(longest, widest) + _COLUMN_GAP)
    widened = widened_for_headings(table, with_gaps, lambda heading: cell_len(heading) + _COLUMN_GAP)
    return [math.ceil(width) - _COLUMN_GAP for width in widened]


def _shared_headings(table: Table, widths: list[int]) -> Iterator[str]:
    """The lines above the columns' own labels. Rich's tables have no cells that span columns."""
    starts = list(accumulate((width + _COLUMN_GAP for width in widths), initial=0))
    for headings in heading_rows(table)[:-1]:
        line = ""
        for heading in headings:
            if heading.text and not heading.is_label:
                width = starts[heading.column + heading.columns] - starts[heading.column] - _COLUMN_GAP
                text = printable(heading.text)
                centred = Text(f" {text} " if cell_len(text) + 2 <= width else text)
                centred.align("center", width, "-")
                line = set_cell_size(line, starts[heading.column]) + centred.plain
        yield line


def _drawn(table: Table) -> str:
    widths = _column_widths(table)
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, width in zip(table.columns, widths, strict=True):
        drawn.add_column(Text(_printable(column.label)), justify="right" if column.numeric else "left", width=width)
    for row, line in zip(table.all_rows, _marked_texts(table), strict=True):
        cells = []
        for column, text, width in zip(table.columns, line, widths, strict=True):
            colour = _COLOURS.get(row.get(column.key, ""), "") if column.is_position else ""
            cell = Text(_printable(text), colour)
            if column.numeric and text.endswith(" "):  # Rich would drop that space in aligning it.
                cell = Text(cell.plain.rjust(width), justify="left")
            cells.append(cell)
        drawn.add_row(*cells, style="bold" if adds_up(table, row) else "")
    console = Console(width=_UNLIMITED, highlight=False)
    with console.capture() as captured:
        console.print(drawn)
    return "\n".join(line.rstrip() for line in (*_shared_headings(table, widths), *captured.get().splitlines()))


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
