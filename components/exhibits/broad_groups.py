"""A small selection's A/E and limits, in total and by broad groups."""

from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

from analytics.broad_groups import BroadGroups
from analytics.query import filter_param
from analytics.sentences import broad_groups as sentences
from analytics.sentences import verdict
from analytics.stats.positions import ABOVE, BELOW
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Table
from components.exhibits.resting import fewest, own_deaths
from components.figures.intervals import Point, interval_plot

_ALL = "All"


def broad_groups_exhibit(study: Study, found: BroadGroups) -> Exhibit:
    """A click on a group filters to it."""
    query = found.query
    total = results.remarked(found.total) | {"group": _ALL}
    points = [Point(_ALL, total)]
    rows = []
    for group in found.groups:
        link = urlencode({filter_param(group.selecting.field.name): group.selecting.text})
        rows.append(results.remarked(group.result) | {"group": group.label, "link": link})
        points.append(Point(group.label, group.result, link=link))
    draw = partial(interval_plot, points, query.measure, "")
    rests_on = replace(
        results.on_segments(found.total["deaths"], rows, "group"),
        redraw=lambda least: draw(least_deaths=least),
        in_answer=fewest(own_deaths(row) for row in rows if row["position"] in (ABOVE, BELOW)),  # Those may be named.
    )
    return Exhibit(
        "broad-groups",
        f"A/E and its {formats.level(query.confidence)} limits, in total and by broad groups",
        verdict.caption(study, query, of_cells=False),
        Table([Column("group", "Group"), *results.result_columns(query)], rows, total),
        draw(),
        [_note(found), *results.thin_notes([*rows, total], query)],
        rests_on=rests_on,
    )


def _note(found: BroadGroups) -> str:
    notes = [
        "Each field divides the same deaths again. Among so many groups, one may miss 100% by chance.",
        "A group with Z under 1 is not credible, and a chart draws it hollow.",
        sentences.undivided(found),
    ]
    return " ".join(filter(None, notes))
