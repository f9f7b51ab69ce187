"""The dashboard's grid as a Plotly figure, for a notebook or a script."""

from dataclasses import replace

from plotly.graph_objects import Figure

from analytics.errors import unknown
from analytics.review import Review
from analytics.sentences.rule import headline_with_rule
from analytics.store.caveats import caveats
from analytics.store.study import Study
from components.exhibits.review import grid_exhibit
from components.exports.images import standalone
from components.figures.grid import COLOURINGS

__all__ = ["grid"]


def grid(study: Study, review: Review, colour: str = "position") -> Figure:
    """The review's cells, with sex, smoker status and age down the side and duration across.

    The verdict is the figure's title. Its caption says what was tested, and what to bear in mind. `colour` is
    "position", "ae", "std_devs" or "excess", or "net" for a review that is net of other fields.

    >>> from analytics.reading import make_query
    >>> from analytics.review import review
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> figure = grid(study, review(study, make_query(study)), colour="ae")
    >>> len(figure.data[0].x)  # One block for each of the report's cells. `figure.show()` draws them.
    116
    """
    if colour not in COLOURINGS:
        raise unknown("colour", colour, COLOURINGS)
    exhibit = grid_exhibit(study, review, colour, with_verdict=False)
    notes = [f"{exhibit.title}.", *exhibit.notes, *caveats(study, review.query)]
    return Figure(standalone(replace(exhibit, title=headline_with_rule(review), notes=notes)))
