"""vbt report."""

from pathlib import Path
from typing import Annotated

from typer import Option

from components.commands import terminal
from components.commands.selection import Selection, selecting
from components.exports.pack.files import make_pack, require_room


@selecting
def report(
    selection: Selection, out: Annotated[Path, Option(metavar="FOLDER", help="A folder that holds no pack yet.")]
) -> None:
    """Write the review pack: a report in HTML and Word, a workbook with live formulas, and figures."""
    require_room(out)
    with selection.opened() as (study, query):
        pack = make_pack(study, query, selection.study or study.name)
    pack.write(out)
    if pack.missing:
        terminal.note(pack.missing)
    for name in sorted(pack.files):
        terminal.say(str(out / name))
