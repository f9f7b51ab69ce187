"""Review: the verdict and the grid, or the drill-down of the selected cell."""

from collections.abc import Iterator

from analytics.comparison import normal_against_gamma
from analytics.errors import InputError, Unavailable
from analytics.review import Review
from analytics.sentences import verdict
from analytics.summaries.drilldown import find_cell
from components.exhibits.comparison import changed_cells
from components.exhibits.review import cohort_summary, grid_exhibit, position_counts
from components.figures.grid import COLOURINGS, LABELS
from components.pages import drilldown
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    reviewed = view.review
    if "cell" in view.params:
        try:
            cell = find_cell(reviewed, view.params["cell"])
        except InputError as problem:
            view.problems.append(problem)
        else:
            yield from drilldown.content(view, reviewed, cell)
            return
    colourings = {name: one.label for name, one in COLOURINGS.items() if name != "net" or view.query.net_of}
    colour, label = view.choice("colour", COLOURINGS), view.choice("label", LABELS)
    colour = colour if colour in colourings else "ae"
    options = [
        controls.segmented(view, "Colour by", "colour", colourings, colour),
        controls.segmented(view, "Label with", "label", LABELS, label),
    ]
    yield verdict_banner(reviewed)
    yield Card(grid_exhibit(view.study, reviewed, colour, label), options)
    if reviewed.trigger.breached:
        yield controls.next_steps(
            view,
            ("Why does it fail?", {"page": "explore", "preset": "drivers"}),
            ("Suggest adjustments", {"page": "adjust", "view": "suggest"}),
            ("Build a new table", {"page": "adjust", "view": "new"}),
        )
    yield Card(position_counts(view.study, reviewed))
    yield Card(cohort_summary(view.study, reviewed))
    yield _normal_against_gamma(view, reviewed)


def _normal_against_gamma(view: View, reviewed: Review) -> Block:
    title = "Cells that change position between the normal and gamma intervals"
    try:
        both = normal_against_gamma(view.study, reviewed)
    except Unavailable as why:
        return notices.unavailable(view, title, why)
    return Card(changed_cells("normal-and-gamma", title, verdict.caption(view.study, view.query), both))
