"""The verdict: whether the table fits, and the grid of cells. With a cell selected, that cell's drill-down."""

from collections.abc import Iterator

from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.review import Review
from analytics.stats.cells import Cell
from analytics.summaries.drilldown import find_cell
from components.exhibits.review import cohort_summary, grid_exhibit, position_counts
from components.figures.grid import COLOURINGS, LABELS, labels_for
from components.pages.parts import class_map, drilldown, objections, small_study
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    reviewed = view.review
    cell = _selected_cell(view, reviewed)
    if cell:
        yield from drilldown.content(view, cell)
        return

    yield from small_study.content(view)
    yield verdict_banner(view)
    yield _grid(view, reviewed)
    yield from class_map.content(view)
    yield from objections.content(view)
    yield Card(position_counts(view.study, reviewed), folded=True)
    yield Card(cohort_summary(view.study, reviewed), folded=True)
    yield _next_steps(view, reviewed)


def _selected_cell(view: View, reviewed: Review) -> Cell | None:
    if "cell" not in view.params:
        return None
    try:
        return find_cell(reviewed, view.params["cell"])
    except InputError as problem:
        view.problems.append(problem)
        return None


def _grid(view: View, reviewed: Review) -> Card:
    colourings = {name: colouring.label for name, colouring in COLOURINGS.items()}
    if not view.query.net_of:
        del colourings["net"]
    colour = view.choice("colour", COLOURINGS)
    if colour not in colourings:
        colour = "ae"
    label = view.choice("label", LABELS)
    pickers = [
        controls.segmented(view, "Colour by", "colour", colourings, colour),
        controls.segmented(view, "Label with", "label", labels_for(colour), label),
    ]
    return Card(grid_exhibit(view.study, reviewed, colour, label), pickers)


def _next_steps(view: View, reviewed: Review) -> Component:
    recommendation = ("See the recommendation", {"page": "adjust", "view": "advice"})
    if not reviewed.trigger.breached:
        return controls.next_steps(view, ("See the tests of fit", {"page": "trigger"}), recommendation)
    return controls.next_steps(view, ("Where does it fail?", {"page": "trigger"}), recommendation)
