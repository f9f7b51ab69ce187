"""The Review page with a cell selected."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError, Unavailable
from analytics.explore import explore_each
from analytics.filters import Filter
from analytics.fitting.adjusting import starting_adjustments
from analytics.reading import read_filter
from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.stats.positions import MEANINGS
from analytics.store import capabilities
from analytics.summaries.drilldown import breakdown_axes, drill_down
from analytics.tables import scenario_text
from analytics.tables.scenario import Scenario
from analytics.terms import formats
from analytics.terms.parameters import NARROWING
from components.exhibits import drilldown, results
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import banner, headline_figures
from components.widgets.card import Block, Card


def content(view: View, reviewed: Review, cell: Cell) -> Iterator[Block]:
    path = _path(view)
    yield _breadcrumb(view, reviewed, cell, path)
    found = view.computed(drill_down, cell, path)
    result, basis = found.result, view.query.measure
    figures = headline_figures(result, view.query)
    figures |= {
        "Actual": basis.format(result["actual"]),
        "Expected": basis.format(result["expected"]),
        "Z": formats.credibility(result["credibility"]),
    }
    where = ", ".join([cell.phrase, *(step.phrase for step in path)])
    thin = " ".join(results.thin_notes([result], view.query))
    detail = f"{verdict.position_sentence(result, view.query)} {thin.removeprefix('† ')}"
    yield banner(result["status"], f"Cell {cell.cell}: {where} · {result['status']}", detail, figures)
    yield Card(drilldown.distribution_exhibit(view.study, found), half=not view.study.whole_cells)
    if view.study.whole_cells:
        why = Unavailable(capabilities.why_no_field(view.study, "duration"))
        yield notices.unavailable(view, "By duration, age, year, face amount, plan and preferred class", why)
        return
    yield Card(drilldown.accumulation_exhibit(view.study, found), half=True)
    key = " ".join(f"{mark} {status}: {MEANINGS[status]}." for mark, status in zip("●▼▲", MEANINGS, strict=False))
    yield html.P(f"Click a segment to narrow to it. {key}", className="hint")
    for breakdown in view.computed(explore_each, breakdown_axes(view.study), query=found.query):
        yield Card(drilldown.breakdown_exhibit(view.study, found, breakdown), half=True)


def _path(view: View) -> list[Filter]:
    path = []
    for name, text in view.params.items():
        if name.startswith(NARROWING):
            try:
                if view.study.whole_cells:
                    raise Unavailable("The published study has only whole cells, which cannot be narrowed.")
                path.append(read_filter(view.study, name.removeprefix(NARROWING), text))
            except InputError as problem:
                view.problems.append(problem)
    return path


def _breadcrumb(view: View, reviewed: Review, cell: Cell, path: Sequence[Filter]) -> Component:
    given = [name for name in view.params if name.startswith(NARROWING)]

    def back_to(steps: int) -> dict[str, str]:
        kept = [NARROWING + step.field.name for step in path[:steps]]
        return {name: "" for name in given if name not in kept}

    labels = [f"Cell {cell.cell}", *(formats.sentence_case(step.phrase) for step in path)]
    crumbs = [controls.link(view, "All cells", back_to(0) | {"cell": ""})]
    crumbs += [controls.link(view, label, back_to(steps)) for steps, label in enumerate(labels[:-1])]
    cells = reviewed.boundaries
    place = cells.index(cell)
    neighbours = (("‹ Previous cell", cells[max(place - 1, 0) : place]), ("Next cell ›", cells[place + 1 : place + 2]))
    actions = [
        controls.link(view, label, back_to(0) | {"cell": other.anchor}, "button")
        for label, others in neighbours
        for other in others
    ]
    if added := starting_adjustments(reviewed.records[place : place + 1]):
        extended = f"{view.params.get('adjust', '')};{scenario_text.to_url(Scenario(tuple(added)))}".lstrip(";")
        actions.append(controls.link(view, "Adjust this cell", {"page": "adjust", "adjust": extended}, "button"))
    trail = html.Ol([*map(html.Li, crumbs), html.Li(labels[-1])])
    return html.Nav([trail, *actions], className="breadcrumb", title="Breadcrumb")
