"""vbt review, and vbt explore."""

import sys
from dataclasses import replace
from typing import Annotated

from typer import Option

from analytics import challenges as challenging
from analytics import comparison
from analytics import explore as exploring
from analytics import review as reviewing
from analytics.broad_groups import broad_groups, is_small
from analytics.comparison import Comparison
from analytics.errors import InputError, Unavailable
from analytics.fitting import adjusting
from analytics.query import Query
from analytics.restating.class_results import class_results
from analytics.review import Review
from analytics.sentences import broad_groups as broadly
from analytics.sentences import verdict, years
from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_or_file
from analytics.store.study import Study
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import Selection, opened_study, put_on_table, selecting
from components.exhibits import comparison as compared
from components.exhibits import trigger
from components.exhibits.broad_groups import broad_groups_exhibit
from components.exhibits.challenges import challenges_exhibit
from components.exhibits.classes import classes_exhibit
from components.exhibits.explore import segments_exhibit
from components.exhibits.model import Column, Exhibit
from components.exhibits.review import cells_exhibit, position_counts, without_columns
from components.exports import challenge_records, records

_TOO_WIDE = ("excess", "std_dev", "std_devs_from_100", "detectable")
_MOST_FAILING_SHOWN = 10


@printing()
@selecting
def review(
    selection: Selection,
    output: FormatOption = Format.table,
    window: Annotated[
        int | None, Option(min=1, metavar="YEARS", help="Add the verdict on a rolling window of years.")
    ] = None,
    periods: Annotated[str, Option(metavar="A,B", help="Add two periods side by side: 2012..2015,2016..2019.")] = "",
    compare: Annotated[str, Option(metavar="STUDY", help="Add another study beside it.")] = "",
    challenges: Annotated[bool, Option("--challenges", help="Add the verdict under each usual objection.")] = False,
) -> None:
    """Cut a study into credible cells, test each, and give the verdict."""
    with opened_study(selection.study) as stored:
        study, query = selection.applied_to(stored)
        reviewed = reviewing.review(study, query)
        for note in filter(None, [reviewed.outside_note, *adjusting.empty_regions(study, query)]):
            terminal.note(note)
        if output is Format.csv:
            if window or periods or compare or challenges:
                raise InputError(
                    "CSV holds the cells alone. "
                    "Use --format table or json with --window, --periods, --compare or --challenges."
                )
            sys.stdout.write(records.as_csv(study, query, records.cell_records(reviewed)))
            return
        windows = comparison.rolling(study, query, window) if window else []
        pairs = {"periods": comparison.two_periods(study, query, periods)} if periods else {}
        if compare:
            with opened_study(compare) as plain:
                other = put_on_table(
                    plain, selection.table, selection.table_reading, selection.scale, selection.scale_reading
                )
                pairs["compare"] = comparison.two_studies(study, query, other)
        improvement = _improvement(study, reviewed)
        classes = class_results(study, query) if study.class_map else None
        is_pooled = output is Format.table and is_small(reviewed)
        pooled = broad_groups(study, query, reviewed.dispersion) if is_pooled else None
        challenged = _challenged(selection, stored, study, query) if challenges else None
    if output is Format.json:
        record = records.review_record(study, reviewed)
        record |= {name: records.comparison_record(pair) for name, pair in pairs.items()}
        record["improvement"] = _improvement_record(improvement) if improvement else None
        if classes:
            record["classes"] = records.class_records(study, classes)
        if windows:
            record["rolling"] = [{"years": span} | records.verdict_record(in_window) for span, in_window in windows]
        if challenged:
            record |= challenge_records.challenges_record(study, challenged)
        sys.stdout.write(records.as_json(record))
        return
    caption = verdict.caption(study, query)
    terminal.show(_narrow_cells(study, reviewed), position_counts(study, reviewed), *_evidence(study, reviewed))
    if improvement and reviewed.trigger.tested:
        terminal.show(compared.improvement_exhibit(study, improvement))
    if classes:
        terminal.show(classes_exhibit(study, query, classes))
    if windows:
        terminal.show(compared.rolling_exhibit(study, reviewed, windows))
    for name, pair in pairs.items():
        terminal.show(compared.side_by_side(name, "Side by side", caption, pair))
        terminal.show(compared.changed_cells(name, "Cells that changed position", caption, pair))
    if pooled:
        if pooled.groups:
            terminal.show(broad_groups_exhibit(study, pooled))
        terminal.say(f"{broadly.headline(pooled, reviewed)}. {broadly.detail(pooled, reviewed)}")
    if challenged:
        terminal.show(challenges_exhibit(study, challenged))
    terminal.say(caption)
    terminal.say(" ".join(years.of_review(reviewed)))
    terminal.say(f"{verdict.headline(reviewed)}. {verdict.context(reviewed)}")


def _improvement(study: Study, reviewed: Review) -> Comparison | None:
    try:
        return comparison.with_and_without_improvement(study, reviewed.query)
    except Unavailable:
        return None


def _challenged(selection: Selection, stored: Study, study: Study, query: Query) -> challenging.Challenges:
    scale = scale_or_file(Library(), selection.scale, selection.scale_reading) if selection.scale else None
    with terminal.progress_bar() as progress:
        return challenging.challenges(study, query, stored, scale, progress)


def _improvement_record(both: Comparison) -> records.Record:
    """Scripts count on both bases being tested on the review's own cells."""
    return records.comparison_record(Comparison(both.labels, both.on_same_cells))


def _narrow_cells(study: Study, reviewed: Review) -> Exhibit:
    exhibit = without_columns(cells_exhibit(study, reviewed), *_TOO_WIDE)
    codes = {"sex": Column("sex", "Sex"), "smoker": Column("smoker", "Smk"), "durations": Column("durations", "Dur")}
    columns = [codes.get(column.key, column) for column in exhibit.table.columns]
    return replace(exhibit, table=replace(exhibit.table, columns=columns))


def _evidence(study: Study, reviewed: Review) -> list[Exhibit]:
    if not reviewed.trigger.tested:
        return []
    failing = trigger.failing_exhibit(study, reviewed)
    if len(rows := failing.table.rows) > _MOST_FAILING_SHOWN:
        largest = replace(failing.table, rows=rows[:_MOST_FAILING_SHOWN])
        failing = replace(failing, table=largest, notes=[f"The largest {_MOST_FAILING_SHOWN} of {len(rows)}."])
    return [
        trigger.pass_shares(study, reviewed),
        trigger.clusters_exhibit(study, reviewed),
        failing,
        trigger.fit_exhibit(study, reviewed),
    ]


@printing()
@selecting
def explore(
    selection: Selection,
    by: Annotated[str, Option(metavar="FIELD[,FIELD]", help="One or two fields. issue_age:10 makes bands of 10.")],
    output: FormatOption = Format.table,
) -> None:
    """A/E with its interval, by any one or two fields."""
    selection.note_unused("explore", "cells", "threshold", "weight")
    with selection.opened() as (study, query):
        found = exploring.explore(study, query, exploring.read_axes(study, by))
    if output is Format.json:
        sys.stdout.write(records.as_json(records.explore_record(study, found)))
    elif output is Format.csv:
        sys.stdout.write(records.as_csv(study, query, records.segment_records(found)))
    else:
        exhibit = segments_exhibit(study, found)
        terminal.show(exhibit)
        terminal.say(exhibit.caption)
