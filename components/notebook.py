"""The dashboard's grid as a Plotly figure, for a notebook or a script."""

from dataclasses import replace

from plotly.graph_objects import Figure

from analytics.errors import unknown
from analytics.review import Review
from analytics.sentences import verdict
from analytics.store import capabilities
from analytics.store.study import Study
from components.exhibits.review import grid_exhibit
from components.exports.images import standalone
from components.figures.grid import COLOURINGS

__all__ = ["grid"]


def grid(study: Study, review: Review, colour: str = "position") -> Figure:
    """The verdict is its title. Its caption says what was tested, and what to bear in mind."""
    if colour not in COLOURINGS:
        raise unknown("colour", colour, COLOURINGS)
    exhibit = grid_exhibit(study, review, colour)
    notes = [f"{exhibit.title}.", *exhibit.notes, *capabilities.caveats(study, review.query)]
    return Figure(standalone(replace(exhibit, title=verdict.headline(review), notes=notes)))
