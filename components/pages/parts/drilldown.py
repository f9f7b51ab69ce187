"""What "The verdict" shows once a cell is selected: that cell alone, which can be narrowed step by step."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics.effects.netting import NET
from analytics.errors import Note, Remedy, Unavailable
from analytics.filters import Filter
from analytics.fitting.adjusting import starting_adjustments
from analytics.sentences import power, verdict
from analytics.stats.cells import Cell
from analytics.stats.positions import MEANINGS, with_meaning
from analytics.stats.results import TOO_THIN
from analytics.store import capabilities
from analytics.summaries.drilldown import DrillDown, breakdowns, drill_down
from analytics.tables import scenario_text
from analytics.tables.scenario import Scenario
from analytics.terms import formats
from analytics.terms.parameters import NARROWING
from components.exhibits import drilldown as exhibits
from components.exhibits.results import thin_notes
from components.pages.parts.narrowing import read_narrowings
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import Banner, banner, headline_figures
from components.widgets.card import Block, Card

_POSITION_MARKS = "●▼▲"  # In the order of MEANINGS.
_FOOTNOTE_MARK = "† "
_SADDLEPOINT_OFFER = Note(
    "This segment is too thin for the gamma interval, which would miss its own A/E.",
    (Remedy("Use the saddlepoint interval", "method", ("saddlepoint",)),),
)


def content(view: View, cell: Cell) -> Iterator[Block]:
    study = view.study
    narrowings = read_narrowings(view)
    yield _breadcrumb(view, cell, narrowings)
    found = view.computed(drill_down, cell, narrowings)
    yield cell_banner(view, found)
    has_saddlepoint = not capabilities.why_no_method(study, "saddlepoint", view.query.measure)
    if found.result["unavailable"] == TOO_THIN and has_saddlepoint:
        yield notices.with_remedies(view, _SADDLEPOINT_OFFER)
    yield Card(exhibits.distribution_exhibit(study, found), half=not study.whole_cells)
    if study.whole_cells:
        why = Unavailable(capabilities.why_no_field(study, "duration"))
        yield notices.unavailable(view, "By duration, age, year, face amount, plan and preferred class", why)
        return

    yield Card(exhibits.accumulation_exhibit(study, found), half=True)
    marked = zip(_POSITION_MARKS, MEANINGS, strict=False)
    key = " ".join(f"{mark} {formats.sentence_case(MEANINGS[position])} ({position})." for mark, position in marked)
    yield html.P(f"Click a segment to narrow to it. {key}", className="hint")
    for breakdown in view.computed(breakdowns, cell, narrowings):
        yield Card(exhibits.breakdown_exhibit(study, found, breakdown), half=True)


def cell_banner(view: View, found: DrillDown) -> Banner:
    cell = found.cell
    result = found.result
    measure = view.query.measure
    figures = headline_figures(result, view.query)
    figures["Actual"] = measure.format(result["actual"])
    figures["Expected"] = measure.format(result["expected"])
    figures["Z"] = formats.credibility(result["credibility"])
    if found.query.net_of:
        figures["Net A/E"] = formats.percent(result["net_ae"])

    where = ", ".join([cell.phrase, *(narrowing.phrase for narrowing in found.path)])
    headline = f"Cell {cell.cell}: {where} · {with_meaning(result['status'])}"
    # Under a table this is a footnote. Here it has no mark to answer to.
    thin_data = " ".join(thin_notes([result], view.query)).removeprefix(_FOOTNOTE_MARK)
    no_saddlepoint = capabilities.why_no_method(view.study, "saddlepoint", measure) if thin_data else ""
    sentences = [
        verdict.position_sentence(result, view.query),
        power.could_have_seen(result, view.query),
        _net_sentence(view, found),
        thin_data,
        no_saddlepoint,
    ]
    return banner(result["status"], headline, " ".join(filter(None, sentences)), figures)


def _net_sentence(view: View, found: DrillDown) -> str:
    if not found.query.net_of:
        return capabilities.why_no_mix(view.study, found.query) if view.query.net_of else ""
    fields = verdict.net_phrase(view.study, found.query)
    net, lower, upper = (found.result[name] for name in NET)
    if formats.is_missing(net):
        return f"It has no net A/E, because the data cannot tell its effect from that of {fields}."
    limits = "" if formats.is_missing(lower) else f" ({formats.percent(lower)} to {formats.percent(upper)})"
    return f"With the whole grid’s mix of {fields}, its A/E would be {formats.percent(net)}{limits}."


def _breadcrumb(view: View, cell: Cell, narrowings: Sequence[Filter]) -> Component:
    """The way back to the grid, one narrowing at a time, and what can be done from here."""
    labels = [f"Cell {cell.cell}", *(formats.sentence_case(narrowing.phrase) for narrowing in narrowings)]
    links = [controls.link(view, "All cells", _keeping_only(view, []) | {"cell": ""})]
    for depth, label in enumerate(labels[:-1]):
        links.append(controls.link(view, label, _keeping_only(view, narrowings[:depth])))
    trail = html.Ol([*map(html.Li, links), html.Li(labels[-1])])
    return html.Nav([trail, *_actions(view, cell)], className="breadcrumb", title="Breadcrumb")


def _keeping_only(view: View, narrowings: Sequence[Filter]) -> dict[str, str]:
    """The changes to the URL that remove every narrowing but these."""
    kept = [NARROWING + narrowing.field.name for narrowing in narrowings]
    return {name: "" for name in view.params if name.startswith(NARROWING) and name not in kept}


def _actions(view: View, cell: Cell) -> Iterator[Component]:
    cells = view.review.boundaries
    index = cells.index(cell)
    for label, neighbour in (("‹ Previous cell", index - 1), ("Next cell ›", index + 1)):
        if 0 <= neighbour < len(cells):
            yield controls.link(view, label, _keeping_only(view, []) | {"cell": cells[neighbour].anchor}, "button")

    adjustments = starting_adjustments([view.review.records[index]])
    if adjustments:
        new_rows = scenario_text.to_url(Scenario(tuple(adjustments)))
        all_rows = f"{view.params.get('adjust', '')};{new_rows}".lstrip(";")
        yield controls.link(view, "Adjust this cell", {"page": "adjust", "adjust": all_rows}, "button")
