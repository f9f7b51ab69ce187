"""What the editor of groups is told about a field: its values, and the ways to divide them.

assets/group_editor.js draws it. A group goes to the browser as the places of its values in the field's list.
"""

from collections.abc import Iterator
from typing import Any

from analytics.store.study import Study
from analytics.tabulating.divisions import USUAL, USUAL_BANDS, Division, read_division
from analytics.terms import formats
from analytics.terms.fields import Field
from analytics.terms.spelling import join_terms

_BAND_WIDTHS = (5, 10)
_MOST_VALUES_TO_CLICK = 160


def grouping(study: Study, division: Division) -> dict[str, Any]:
    """The field of `division`, with its ready-made ways. The first of them is each value on its own."""
    field = division.field
    values = [part.values[0] for part in Division(field).parts(study)]
    why_no_clicking = ""
    if len(values) > _MOST_VALUES_TO_CLICK:
        why_no_clicking = f"{field.label} has {formats.whole(len(values))} values, too many to group by clicking."
        values = []
    places = {value: place for place, value in enumerate(values)}

    def groups_of(way: Division) -> list[list[int]]:
        if not places:
            return []
        return [[places[value] for value in part.values] for part in way.parts(study)]

    ways = [
        {"label": label, "suffix": way.text.partition(":")[2], "groups": groups_of(way)}
        for label, way in _ready_made_ways(study, division)
    ]
    return {
        "name": field.name,
        "label": field.label,
        "isNumeric": field.numeric,
        "isOpenEnded": is_age_or_duration(field),  # Its last band is written as 95.., and so serves any study.
        "isOrdered": division.is_ordered,
        "values": [_value(field, value) for value in values],
        "whyNoClicking": why_no_clicking,
        "ways": ways,
        "inUse": {"text": division.own_groups, "groups": groups_of(division)},
    }


def is_age_or_duration(field: Field) -> bool:
    """Whether it is a number for which the ILEC has usual bands."""
    return field.numeric and field.name in USUAL_BANDS


def _ready_made_ways(study: Study, division: Division) -> Iterator[tuple[str, Division]]:
    field = division.field
    yield "Each value", Division(field)
    if field.name in USUAL_BANDS:
        label = "ILEC’s bands" if field.numeric else "ILEC’s groups"
        yield label, read_division(study, f"{field.name}:{USUAL}")
    if field.numeric:
        for width in sorted({*_BAND_WIDTHS, division.width} - {1}):
            yield f"Bands of {width}", Division(field, width)


def _value(field: Field, value: int | str) -> dict[str, str]:
    """Its `term` is how a group spells it, with its commas and semicolons escaped."""
    return {"label": field.value_label(value), "term": join_terms([value]).replace(";", r"\;")}
