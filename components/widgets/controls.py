"""Controls. Each does nothing but change the URL, and the URL does the rest.

`changes` are new values for parameters of the URL. An empty value removes its parameter, and "page" moves to a path.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from dash import ClientsideFunction, Dash, html
from dash.development.base_component import Component

from analytics.terms import formats
from components.viewing.view import HOME, View
from components.widgets.static import element

Step = tuple[str, Mapping[str, str]]  # A link's label, and its changes.
_MOST_OPTIONS_WITHOUT_SEARCH = 12
_OPEN_LIST_HEIGHT = 360  # Pixels.
_TABLE_FILES = {"xlsx": "Excel", "csv": "CSV", "zip": "XTbML"}


class Destination(NamedTuple):
    """A tab, or a view in the sidebar."""

    label: str
    changes: Mapping[str, str]
    is_here: bool
    why_not: str = ""  # Why the study cannot serve it.


def link(view: View, label: Any, changes: Mapping[str, str], class_name: str = "", **attributes: Any) -> Component:
    """A click applies `data-set` to the URL as it then is, so quick clicks add up. `href` is for a new tab."""
    attributes["data-set"] = urlencode(changes)
    return element("a", label, href=view.href(changes), className=class_name, **attributes)


def button(label: str, **attributes: Any) -> Component:
    """What it does is up to the script in assets/ that looks for its `data-` attribute."""
    return element("button", label, type="button", className="button", **attributes)


def download(label: str, href: str, **attributes: Any) -> Component:
    return element("a", label, href=href, className="button", download="", **attributes)


def option(view: View, label: str, changes: Mapping[str, str], *, chosen: bool, why_not: str = "") -> Component:
    """One of several choices. If the study cannot serve it, it is greyed, and leads to the reason and to the demo."""
    attributes = {}
    if chosen:
        attributes["aria-current"] = "true"
    if why_not:
        attributes["title"] = why_not
    return link(view, label, changes, "unavailable" if why_not else "", **attributes)


def navigation(view: View, title: str, destinations: Sequence[Destination], class_name: str = "") -> Component:
    links = [option(view, to.label, to.changes, chosen=to.is_here, why_not=to.why_not) for to in destinations]
    return element("nav", *links, className=class_name, **{"aria-label": title})


def segmented(
    view: View,
    label: str,
    param: str,
    options: Mapping[str, str],
    chosen: str,
    why_not: Mapping[str, str] | None = None,
) -> Component:
    """A row of choices for one parameter. `options` and `why_not` are by value.

    The first option is the default, which the URL leaves out.
    """
    default = next(iter(options))
    reasons = why_not or {}
    links = []
    for value, text in options.items():
        changes = {param: "" if value == default else value}
        links.append(option(view, text, changes, chosen=value == chosen, why_not=reasons.get(value, "")))
    return group(label, links)


def group(label: str, options: Sequence[Component]) -> Component:
    """A labelled row of `option`s."""
    row = element("div", *options, className="segmented", role="group", **{"aria-label": label})
    return html.Div([html.Span(label, className="label"), row], className="control")


def labelled(label: str, control: Component, class_name: str = "control") -> Component:
    return html.Label([html.Span(label, className="label"), control], className=class_name)


def dropdown(
    label: str, param: str, options: Mapping[str, str], value: str | list[str] | None, **more: Any
) -> Component:
    """A list for `value` lets several be chosen. `more` are properties of Dash's Dropdown."""
    several = isinstance(value, list)
    properties = {
        "options": [{"label": text, "value": key} for key, text in options.items()],
        "value": value,
        "multi": several,
        "clearable": several,
        "searchable": len(options) > _MOST_OPTIONS_WITHOUT_SEARCH,
        "closeOnSelect": not several,
        "maxHeight": _OPEN_LIST_HEIGHT,
    }
    picker = element("Picker", param=param, given=properties | more, key=param)
    return labelled(label, picker, "control several" if several else "control")


def text_box(label: str, param: str, value: str, placeholder: str = "") -> Component:
    box = element("Box", param=param, given={"value": value, "placeholder": placeholder}, key=param)
    return labelled(label, box)


def percent_box(label: str, param: str, value: float) -> Component:
    """It shows and takes a percentage, and the URL holds the fraction."""
    box = element("Box", param=param, percent=True, given={"value": formats.level(value)}, key=param)
    return labelled(label, box, "control percent")


def toolbar(*controls: Component) -> Component:
    return html.Div(list(controls), className="toolbar")


def next_steps(view: View, advised: Step, *others: Step) -> Component:
    links = [link(view, *advised, "button primary")]
    links += [link(view, label, changes, "button") for label, changes in others]
    return html.Div([html.Span("Next"), *links], className="next")


def table_downloads(view: View) -> list[Component]:
    return [
        download(f"Table as {label}", view.download(f"download/table.{ending}"))
        for ending, label in _TABLE_FILES.items()
    ]


def add_to_report(view: View, exhibit_name: str) -> Component:
    """A book's link has no URL prefix, so that it opens on any server. assets/report_adding.js acts on it."""
    in_force = [(name, text) for name, text in view.shown_params if name not in view.refused]
    address = view.url("" if view.page == HOME else view.page, in_force)
    book_link = "/" + address.removeprefix(view.site.settings.prefix)
    return button("Add to report", **{"data-add-link": book_link, "data-add-exhibit": exhibit_name})


def add_browser_callback(dashboard: Dash, function: str, *dependencies: Any) -> None:
    """`function` is in assets/navigation.js. None computes a figure: the server does that."""
    dashboard.clientside_callback(ClientsideFunction("vbt", function), *dependencies, prevent_initial_call=True)
