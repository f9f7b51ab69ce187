"""Why: what goes with the departure from the table, and what the grid looks like net of it."""

from collections.abc import Iterator

from analytics.drivers import drivers
from analytics.errors import Unavailable
from analytics.store import capabilities
from components.exhibits import drivers as exhibits
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later


def content(view: View) -> Iterator[Block]:
    if why := capabilities.why_no_mix(view.study, view.query):
        raise Unavailable(why)
    yield Later("ranking", "Weighing each field against the rest", lambda: _ranked(view))


def _ranked(view: View) -> Iterator[Block]:
    study, found = view.study, view.computed(drivers)
    yield answer_banner(
        exhibits.answer(study, found),
        f"{exhibits.pattern_sentence(study, found)} {exhibits.shift_sentence(found.shift)}",
    )
    yield Card(exhibits.ranking_exhibit(study, found))
    yield from (Card(exhibits.factors_exhibit(study, found, one), half=True) for one in found.fields if one.is_clear)
    yield from map(Card, exhibits.net_grid(study, found))
    net_of = ",".join(found.review.query.net_of)
    by_duration = [("See duration net of the mix", {"preset": "", "by": "duration", "net_of": net_of})] * bool(net_of)
    yield controls.next_steps(view, ("Suggest adjustments", {"page": "adjust", "view": "suggest"}), *by_duration)
