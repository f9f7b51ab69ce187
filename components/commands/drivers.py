"""vbt drivers."""

import sys
from dataclasses import asdict

from analytics import drivers as explaining
from analytics.review import records as rows_of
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
        found = explaining.drivers(study, query, progress)
    said = exhibits.summary(study, found)
    ranking = [{"field": one.field, "alone": one.alone, "net": one.net, "clear": one.is_clear} for one in found.fields]
    if output is Format.json:
        fields = [line | {"factors": rows_of(one.factors)} for line, one in zip(ranking, found.fields, strict=True)]
        figures = {"leading": found.review.query.net_of, "pattern": found.pattern, "pattern_left": found.pattern_left}
        shift = found.shift and asdict(found.shift) | {"mix": found.shift.mix}
        told = {"conclusion": said, "limits": exhibits.limits(study, found), "fields": fields, "shift": shift}
        sys.stdout.write(records.as_json(records.about(study, query) | told | figures))
    elif output is Format.csv:
        sys.stdout.write(records.as_csv(study, query, ranking))
    else:
        ranked = exhibits.ranking_exhibit(study, found)
        terminal.show(*(exhibits.factors_exhibit(study, found, one) for one in found.fields if one.is_clear), ranked)
        terminal.say(ranked.caption)
        terminal.say(said)
