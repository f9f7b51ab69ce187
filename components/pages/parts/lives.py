"""Choosing which of a table's sets of rates to show."""

from collections.abc import Iterable, Mapping

from dash.development.base_component import Component

from analytics.tables.rates import Key, key_phrase
from analytics.terms import formats
from components.widgets import controls


def by_url_value(keys: Iterable[Key]) -> dict[str, Key]:
    """Each key under the text that a URL gives for it, as "m,ns,anb"."""
    return {",".join(key).lower(): key for key in keys}


def lives_picker(keys: Mapping[str, Key], chosen: str) -> Component:
    labels = {value: formats.sentence_case(key_phrase(key)) for value, key in keys.items()}
    return controls.dropdown("Lives", "rates", labels, chosen)
