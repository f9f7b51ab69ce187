"""vbt suggest."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from analytics import suggest as suggesting
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.suggest import Suggestion
from analytics.tables import scenario_text
from components.answers import slow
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
    """Find the adjustments that the evidence supports, and test them on later years."""
    out_file.require_free(out, replace=replace)
    selection.note_unused("suggest", "adjust", "scenario")
    with selection.opened() as (study, query), terminal.progress_bar() as progress:
        found = slow.kept(suggesting.suggest, study, query.unadjusted(), parameters, progress=progress)
    if out:
        out_file.write(out, scenario_text.to_csv(found.scenario).encode())
    if output is Format.json:
        sys.stdout.write(records.as_json(_record(study, found)))
    elif output is Format.csv:
        sys.stdout.write(scenario_text.to_csv(found.scenario))
    else:
        _show(study, found)


def _record(study: Study, found: Suggestion) -> records.Record:
    curve = [{"parameters": step.query.scenario.parameters} | records.verdict_record(step) for step in found.steps]
    hold_out = None
    if found.hold_out:
        hold_out = {
            "fitted": records.comparison_record(found.hold_out.in_sample),
            "tested": records.comparison_record(found.hold_out.out_of_sample),
        }
    return {
        **records.about(study, found.best.query),
        **records.verdict_record(found.best),
        "conclusion": suggesting.conclusion(found),
        "curve": curve,
        "hold_out": hold_out,
        "advice": found.advice,
        "broken_rules": found.broken_rules,
        **records.years_record(found.best),
    }


def _show(study: Study, found: Suggestion) -> None:
    caption = verdict.caption(study, found.best.query)
    if found.scenario:
        terminal.show(adjust.scenario_exhibit(caption, found.scenario))
    if found.hold_out:
        terminal.show(adjust.hold_out_exhibit(study, found, found.hold_out))
    terminal.show(adjust.curve_exhibit(study, found))
    terminal.say(caption)
    terminal.say(suggesting.conclusion(found))
