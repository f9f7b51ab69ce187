"""Finding one's way in the list of views: which view a URL opens, and the links to the others."""

from typing import NamedTuple

from analytics.errors import unknown
from analytics.tabulating.presets import PRESETS
from components.pages.index import VIEWS, ViewEntry
from components.viewing.view import View
from components.widgets.controls import Destination, Step


class _Address(NamedTuple):
    """The parts of an address such as "adjust?view=new". A bare path has no parameter and no value."""

    path: str
    parameter: str
    value: str


def _parts_of(address: str) -> _Address:
    path, _, picking = address.partition("?")
    parameter, _, value = picking.partition("=")
    return _Address(path, parameter, value)


_BY_ADDRESS = {_parts_of(address): entry for entry in VIEWS for address in (entry.address, *entry.aliases)}
PATHS = tuple(dict.fromkeys(address.path for address in _BY_ADDRESS))
_BY_LABEL = {entry.label: entry for entry in VIEWS}


def entry_of(view: View) -> ViewEntry:
    """The view that the URL opens. If it names none that we have, that is noted and its path's usual view opens."""
    return entries_at(view)[0]


def entries_at(view: View) -> list[ViewEntry]:
    """The view that the URL opens, and then any other that shares its address."""
    named = _entry_named(view)
    parameter = _picking_parameter(view.page)
    here = f"{view.page}?{parameter}={view.params.get(parameter, '').strip().lower()}"
    for entry in VIEWS:
        address, with_parameter = entry.takes_over
        if address == here:
            return [entry, named] if view.params.get(with_parameter) else [named, entry]
    return [named]


def _entry_named(view: View) -> ViewEntry:
    by_value = _views_on(view.page)
    usual = by_value.pop("")
    parameter = _picking_parameter(view.page)
    given = view.params.get(parameter, "").strip().lower()
    if not parameter or not given:
        return usual
    if given not in by_value:
        # A printed table's name is a preset too. The view has already put its parameters in its place.
        choices = [*by_value, *PRESETS] if parameter == "preset" else by_value
        view.problems.append(unknown(parameter, given, choices))
        return usual
    return by_value[given]


def changes_to_open(entry: ViewEntry) -> dict[str, str]:
    """What a link must change in the URL to open a view, as {"page": "adjust", "view": "new"}."""
    changes = {"page": entry.path}
    parameter = _picking_parameter(entry.path)
    if parameter:
        changes[parameter] = entry.picked_by.get(parameter, "")
    return changes | dict.fromkeys(entry.chosen_afresh, "")


def _changes_from(view: View, current: ViewEntry, entry: ViewEntry) -> dict[str, str]:
    if entry.on_arrival and entry is not current:
        return changes_to_open(entry) | dict(entry.on_arrival(view))
    return changes_to_open(entry)


def tabs(current: ViewEntry) -> list[Destination]:
    first_views: dict[str, ViewEntry] = {}
    for entry in VIEWS:
        if entry.tab:
            first_views.setdefault(entry.tab, entry)
    return [Destination(tab, changes_to_open(first), tab == current.tab) for tab, first in first_views.items()]


def views_of_tab(view: View, current: ViewEntry) -> list[Destination]:
    return [
        Destination(entry.label, _changes_from(view, current, entry), entry is current, entry.needs(view))
        for entry in VIEWS
        if entry.tab == current.tab
    ]


def next_steps(view: View, current: ViewEntry) -> list[Step]:
    """Those of the view's next steps that the study can serve."""
    following = [_BY_LABEL[label] for label in current.next_steps]
    return [(entry.label, _changes_from(view, current, entry)) for entry in following if not entry.needs(view)]


def _views_on(path: str) -> dict[str, ViewEntry]:
    """The views that a path opens, by the value of its picking parameter. The bare path's is under ""."""
    return {address.value: entry for address, entry in _BY_ADDRESS.items() if address.path == path}


def _picking_parameter(path: str) -> str:
    """The parameter that picks among the views of a path, or "" if the path has only one."""
    for address in _BY_ADDRESS:
        if address.path == path and address.parameter:
            return address.parameter
    return ""
