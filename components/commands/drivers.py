"""vbt drivers."""

import sys
from dataclasses import asdict

from analytics import drivers as explaining
from analytics.drivers import Driver, Drivers
from analytics.query import Query
from analytics.review import records as rows_of
from analytics.stats.dispersion import Dispersion
from analytics.store.study import Study
from components.answers import slow
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import Selection, selecting
from components.exhibits import drivers as exhibits
from components.exports import records


@printing()
@selecting
def drivers(selection: Selection, output: FormatOption = Format.table) -> None:
    """Rank the fields by how much of the variation in A/E goes with each, alone and net of the rest."""
    selection.note_unused("drivers", "method", "threshold", "weight")
    with selection.opened() as (study, query), terminal.progress_bar() as progress:
        found = slow.kept(explaining.drivers, study, query, progress=progress)
    if output is Format.json:
        sys.stdout.write(records.as_json(_record(study, query, found)))
    elif output is Format.csv:
        sys.stdout.write(records.as_csv(study, query, [_ranking_line(driver) for driver in found.fields]))
    else:
        ranking = exhibits.ranking_exhibit(study, found)
        factors = [exhibits.factors_exhibit(study, found, driver) for driver in exhibits.charted(found)]
        terminal.show(*factors, ranking)
        terminal.say(ranking.caption)
        terminal.say(exhibits.summary(study, found))


def _ranking_line(driver: Driver) -> records.Record:
    return {"field": driver.field, "alone": driver.alone, "net": driver.net, "clear": driver.is_clear}


def _limits_record(dispersion: Dispersion) -> records.Record:
    return {"estimate": dispersion.estimate, "lower": dispersion.lower, "upper": dispersion.upper}


def _record(study: Study, query: Query, found: Drivers) -> records.Record:
    return records.about(study, query) | {
        "conclusion": exhibits.summary(study, found),
        "limits": exhibits.limits(study, found),
        "fields": [_ranking_line(driver) | {"factors": rows_of(driver.factors)} for driver in found.fields],
        "shift": asdict(found.shift) | {"mix": found.shift.mix} if found.shift else None,
        "leading": found.review.query.net_of,
        "pattern": found.pattern,
        "pattern_left": found.pattern_left,
        "net_dispersion": _limits_record(found.net_dispersion) if found.net_dispersion else None,
    }
