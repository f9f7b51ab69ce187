"""vbt improvement."""

import sys
from dataclasses import asdict
from dataclasses import replace as changed
from pathlib import Path
from typing import Annotated

from typer import Option

from analytics import improvement as measuring
from analytics.review import records as rows_of
from analytics.store.scale_catalogue import scale_csv
from components.commands import out_file, terminal
from components.commands.out_file import Format, FormatOption, Replace, printing
from components.commands.selection import Selection, selecting
from components.exhibits import improvement as exhibits
from components.exports import records


@printing("--results")
@selecting
def improvement(
    selection: Selection,
    out: Annotated[Path | None, Option(metavar="SCALE.csv", help="Save it as a scale.")] = None,
    replace: Replace = False,
    output: FormatOption = Format.table,
) -> None:
    """The yearly improvement that the study shows, by sex and age, beside the scale in its expected."""
    selection.note_unused("improvement", "adjust", "scenario", "method", "cells", "threshold", "weight", "tested")
    out_file.require_free(out, replace=replace)
    with selection.opened() as (study, query):
        found = measuring.improvement(study, query)
    if out:
        out_file.write(out, scale_csv(found.scale, exhibits.about(study, found)))
    if output is Format.json:
        record = records.about(study, found.query) | {
            "years": found.years,
            "unusual_years": list(found.unusual_years),
            "too_few_years": found.is_too_short,
            "conclusion": found.answer,
            "averages": [asdict(average) for average in found.averages],
            "unjudged_years": list(found.unjudged_years),
            "mix": asdict(found.mix) if found.mix else None,
            "rates": rows_of(found.rates),
        }
        sys.stdout.write(records.as_json(record))
    elif output is Format.csv:
        sys.stdout.write(records.as_csv(study, found.query, rows_of(found.rates)))
    else:
        for exhibit in exhibits.rates_exhibits(study, found):
            every_fifth_age = changed(exhibit.table, rows=exhibit.table.rows[::5])
            terminal.show(changed(exhibit, table=every_fifth_age, notes=[]))
        terminal.say(exhibits.about(study, found))
        terminal.say(found.answer)
