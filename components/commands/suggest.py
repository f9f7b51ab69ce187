"""vbt suggest."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from analytics import suggest as suggesting
from analytics.sentences import verdict
from analytics.tables import scenario_text
from components.commands import out_file, terminal
from components.commands.out_file import Format, FormatOption, Replace, printing
from components.commands.selection import Selection, selecting
from components.exhibits import adjust
from components.exports import records


@printing("--results")
@selecting
def suggest(
    selection: Selection,
    parameters: Annotated[
        int, Option(metavar="N", help="The most numbers to fit: a factor is one, a slope two.")
    ] = suggesting.FEW,
    out: Annotated[Path | None, Option(metavar="SCENARIO.csv", help="Save the scenario here.")] = None,
    replace: Replace = False,
    output: FormatOption = Format.table,
) -> None:
    """Find the adjustments that the evidence supports, and advise: no change, adjust, or a new table."""
    out_file.require_free(out, replace=replace)
    selection.note_unused("suggest", "adjust", "scenario", "net_of")
    with selection.opened() as (study, query):
        found = suggesting.suggest(study, query, parameters)
    if out:
        out_file.write(out, scenario_text.to_csv(found.scenario).encode())
    held = found.hold_out
    if output is Format.json:
        curve = [{"parameters": step.query.scenario.parameters} | records.verdict_record(step) for step in found.steps]
        tested = held and {
            "fitted": records.comparison_record(held.in_sample),
            "tested": records.comparison_record(held.out_of_sample),
        }
        more: records.Record = {"conclusion": suggesting.conclusion(found), "curve": curve, "hold_out": tested}
        more |= {"advice": found.advice, "broken_rules": found.broken_rules} | records.years_record(found.best)
        sys.stdout.write(
            records.as_json(records.about(study, found.best.query) | records.verdict_record(found.best) | more)
        )
    elif output is Format.csv:
        sys.stdout.write(scenario_text.to_csv(found.scenario))
    else:
        caption = verdict.caption(study, found.best.query)
        terminal.show(*([adjust.scenario_exhibit(caption, found.scenario)] if found.scenario else []))
        terminal.show(
            *([adjust.hold_out_exhibit(study, found, held)] if held else []), adjust.curve_exhibit(study, found)
        )
        terminal.say(caption)
        terminal.say(suggesting.conclusion(found))
