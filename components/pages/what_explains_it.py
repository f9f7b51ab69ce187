"""What explains it? The fields that go with the departure from the table, and the grid net of them."""

from collections.abc import Iterator

from analytics.drivers import drivers
from analytics.errors import Unavailable
from components.exhibits import drivers as exhibits
from components.pages.parts import needs
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later


def content(view: View) -> Iterator[Block]:
    if why_not := needs.mix_of_business(view):
        raise Unavailable(why_not)
    yield Later("ranking", "Weighing each field against the rest", lambda: _ranking(view))


def _ranking(view: View) -> Iterator[Block]:
    study = view.study
    found = view.slowly_computed(drivers)
    yield answer_banner(exhibits.answer(study, found), exhibits.detail(study, found))
    yield Card(exhibits.ranking_exhibit(study, found))
    for field in exhibits.charted(found):
        yield Card(exhibits.factors_exhibit(study, found, field), half=True)
    for grid in exhibits.net_grid(study, found):
        yield Card(grid)

    steps = [("See the recommendation", {"page": "adjust", "view": "advice"})]
    net_of = ",".join(found.review.query.net_of)
    if net_of:
        steps.append(("See duration net of the mix", {"preset": "", "by": "duration", "net_of": net_of}))
    yield controls.next_steps(view, *steps)
