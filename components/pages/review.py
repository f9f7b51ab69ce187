"""Review: the verdict and the grid, or the drill-down of the selected cell."""

from collections.abc import Iterator

from dash import html

from analytics.comparison import normal_against_gamma
from analytics.errors import InputError, Unavailable
from analytics.review import Review
from analytics.sentences import verdict
from analytics.store.library import DEMO
from analytics.summaries.drilldown import find_cell
from components.exhibits.comparison import changed_cells
from components.exhibits.review import cohort_summary, grid_exhibit, position_counts
from components.figures.grid import COLOURINGS, LABELS
from components.pages import drilldown
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card

_SKEWNESS_IN_THE_REPORT = (
    "Allowing for skewness, the report found that one cell moved: its interval went from 100.0–109.6% to 100.2–109.9%. "
    "The published figures are too few to repeat that. "
)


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
    yield _normal_against_gamma(view, reviewed)
    yield Card(position_counts(view.study, reviewed), folded=True)
    yield Card(cohort_summary(view.study, reviewed), folded=True)
    where = ("Where does it fail?", {"page": "trigger"})
    if reviewed.trigger.breached:
        mend = ("Suggest adjustments", {"page": "adjust", "view": "suggest"})
        yield controls.next_steps(view, where, mend, ("Build a new table", {"page": "adjust", "view": "new"}))
    else:
        yield controls.next_steps(view, ("See the tests of fit", where[1]))


def _normal_against_gamma(view: View, reviewed: Review) -> Block:
    title = "Cells that change position between the normal and gamma intervals"
    if view.study.whole_cells:
        shown = controls.link(view, "See it work on the demo", {"study": DEMO, "method": "gamma"})
        return html.P([_SKEWNESS_IN_THE_REPORT, shown], className="caveat")
    try:
        both = normal_against_gamma(view.study, reviewed)
    except Unavailable as why:
        return notices.unavailable(view, title, why)
    return Card(changed_cells("normal-and-gamma", title, verdict.caption(view.study, view.query), both))
