"""Every field: A/E by each of the study's fields in turn, the widest spread first."""

from collections.abc import Iterator

from analytics.explore import Axis, explore_each
from analytics.terms.fields import Field
from components.exhibits import explore as exhibits
from components.viewing.view import View
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card

_BAND_WIDTH = 5  # For ages and durations.
_MOST_SEGMENTS_CHARTED = 40
_TAKEN_ALONE = "Each field is taken alone, so one may only echo another. The widest come first."


def content(view: View) -> Iterator[Block]:
    axes = [_axis(field) for field in view.study.fields.values()]
    by_field = view.computed(explore_each, axes)
    view.has_summed(by_field[0].total)

    yield answer_banner(exhibits.widest_answer(by_field), _TAKEN_ALONE)
    for found in sorted(by_field, key=exhibits.spread, reverse=True):
        if 1 < len(found.segments) <= _MOST_SEGMENTS_CHARTED:
            yield Card(exhibits.interval_exhibit(view.study, found, small=True), half=True)
    yield Card(exhibits.one_way_exhibit(view.study, by_field), folded=True)


def _axis(field: Field) -> Axis:
    if field.numeric and field.name != "year":
        return Axis(field, _BAND_WIDTH)
    return Axis(field)
