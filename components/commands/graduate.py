"""vbt graduate."""

import sys
from typing import Annotated

from typer import Option

from analytics import graduate as graduating
from analytics.errors import Unavailable
from analytics.files.progress import Progress
from analytics.graduate import Decision, Graduation
from analytics.query import Query
from analytics.review import records as rows_of
from analytics.sentences import fair_test, new_table
from analytics.store import table_catalogue
from analytics.store.library import Library
from analytics.store.study import Study
from components.answers import slow
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, Replace, printing
from components.commands.selection import Selection, selecting
from components.exhibits import graduation as exhibits
from components.exhibits.fair_test import decision_exhibit
from components.exports import records


@printing()
@selecting
def graduate(
    selection: Selection,
    name: Annotated[str, Option(metavar="TABLE", help="Keep the new table under this name.")] = "",
    replace: Replace = False,
    smoothing: Annotated[str, Option(metavar="NAME", help="data (default), smoother or closer.")] = "data",
    usual_years: Annotated[bool, Option("--usual-years", help="Leave unusual years out of the fit.")] = False,
    output: FormatOption = Format.table,
) -> None:
    """Build a new select and ultimate table, and test it on data that it was not fitted to."""
    selection.note_unused("graduate", "adjust", "scenario")
    if name:
        table_catalogue.free_name(Library(), name, replace_it=replace)
    with selection.opened() as (study, query), terminal.progress_bar() as progress:
        fit = (study, query.unadjusted(), smoothing.lower(), usual_years)
        made = slow.kept(graduating.graduate, *fit, progress=progress)
        kept_as = table_catalogue.add_table(Library(), made.tables, name, replace_it=replace) if name else ""
        decision = None if output is Format.csv else _decision(fit, progress)
    if kept_as:
        terminal.warn(f"Kept the table as '{kept_as}'.")
    else:
        terminal.note("The table was not kept. To keep it, add --name.")
    if output is Format.csv and made.netted_fields:
        terminal.note(" ".join(new_table.factors_in_words(study, made)))
    if output is not Format.json and (about_the_mix := new_table.about_the_mix(study, made)):
        terminal.note(about_the_mix)
    if output is Format.json:
        sys.stdout.write(records.as_json(_record(study, made, decision) | {"table": kept_as or None}))
    elif output is Format.csv:
        sys.stdout.write(records.as_csv(study, made.net_query, rows_of(made.rates), approximate=made.seen.approximate))
    else:
        _show(study, made, decision)


def _decision(fit: tuple[Study, Query, str, bool], progress: Progress) -> Decision | None:
    try:
        return slow.kept(slow.fair_test, *fit, progress=progress)
    except Unavailable as why:
        terminal.note(f"The new table could not be tested on data that it was not fitted to. {why}")
        return None


def _show(study: Study, made: Graduation, decision: Decision | None) -> None:
    conclusion = f"{new_table.headline(made)}. {new_table.extent(made)}"
    terminal.show(exhibits.soundness_exhibit(study, made))
    if made.netted_fields:
        terminal.show(exhibits.factors_exhibit(study, made))
    if made.overruled.any():
        terminal.show(exhibits.overruled_exhibit(study, made))
    if decision:
        terminal.show(decision_exhibit(exhibits.caption(study, made), decision))
        conclusion += f" {fair_test.decision_sentence(decision)}"
    terminal.say(exhibits.caption(study, made))
    terminal.say(" ".join(new_table.about_the_fit(made)))
    terminal.say(conclusion)


def _record(study: Study, made: Graduation, decision: Decision | None) -> records.Record:
    about = records.about(study, made.net_query)
    caveats = [*about["caveats"], *new_table.about_the_fit(made)]
    if about_the_mix := new_table.about_the_mix(study, made):
        caveats.append(str(about_the_mix))
    return {
        **about,
        "approximate": about["approximate"] or made.seen.approximate,
        "caption": new_table.selection(study, made) if made.net_of else about["caption"],
        "caveats": caveats,
        **records.verdict_record(made.after),
        **records.years_record(made.before),
        "parameters": made.parameters,
        "hold_out": _hold_out_record(decision) if decision else None,
        "unismoke": made.unismoke,
        "factors": rows_of(made.factors),
        "rates": rows_of(made.rates),
    }


def _hold_out_record(decision: Decision) -> records.Record:
    options = [{"option": option.name, **records.option_figures(option)} for option in decision.options]
    return {
        "favoured": decision.favoured.name,
        "conclusion": fair_test.decision_sentence(decision),
        "fitted_years": decision.fitted_years or None,
        "tested_years": decision.tested_years or None,
        "trigger": options[-1]["trigger"],  # The new table's.
        "options": options,
    }
