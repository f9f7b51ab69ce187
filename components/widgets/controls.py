"""Controls. Each does nothing but change the URL, and the URL does the rest."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from dash import ClientsideFunction, Dash, html
from dash.development.base_component import Component

from analytics.terms import formats
from components.viewing.view import View
from components.widgets.static import element


class Stop(NamedTuple):
    """One of a row or a list of places to go."""

    label: str
    changes: Mapping[str, str]
    is_here: bool
    why_not: str = ""


def link(view: View, label: Any, changes: Mapping[str, str], class_name: str = "", **attributes: Any) -> Component:
    """`data-set` applies the change to the URL as it is when clicked, so quick clicks add up."""
    return element(
        "a", label, href=view.href(changes), className=class_name, **{"data-set": urlencode(changes)}, **attributes
    )


def button(label: str, **attributes: Any) -> Component:
    return element("button", label, type="button", className="button", **attributes)


def download(label: str, href: str, **attributes: Any) -> Component:
    return element("a", label, href=href, className="button", download="", **attributes)


def option(view: View, label: str, changes: Mapping[str, str], *, chosen: bool, why_not: str = "") -> Component:
    """An option that the study cannot serve stays a link, which leads to the reason and to the demo."""
    marks = ({"aria-current": "true"} if chosen else {}) | ({"title": why_not} if why_not else {})
    return link(view, label, changes, "unavailable" if why_not else "", **marks)


def stops(view: View, title: str, listed: Sequence[Stop], class_name: str = "") -> Component:
    links = (option(view, one.label, one.changes, chosen=one.is_here, why_not=one.why_not) for one in listed)
    return element("nav", *links, className=class_name, **{"aria-label": title})


def segmented(
    view: View,
    label: str,
    param: str,
    options: Mapping[str, str],
    chosen: str,
    why_not: Mapping[str, str] | None = None,
) -> Component:
    """The first option is the default, which the URL leaves out."""
    default = next(iter(options))
    return group(
        label,
        [
            option(
                view,
                text,
                {param: "" if value == default else value},
                chosen=value == chosen,
                why_not=(why_not or {}).get(value, ""),
            )
            for value, text in options.items()
        ],
    )


def group(label: str, options: Sequence[Component]) -> Component:
    choices = element("div", *options, className="segmented", role="group", **{"aria-label": label})
    return html.Div([html.Span(label, className="label"), choices], className="control")


def labelled(label: str, control: Component, class_name: str = "control") -> Component:
    return html.Label([html.Span(label, className="label"), control], className=class_name)


def dropdown(
    label: str, param: str, options: Mapping[str, str], value: str | list[str] | None, **more: Any
) -> Component:
    """A list for `value` lets several be chosen. `more` are properties of Dash's Dropdown."""
    several = isinstance(value, list)
    given = {
        "options": [{"label": text, "value": key} for key, text in options.items()],
        "value": value,
        "multi": several,
        "clearable": several,
        "searchable": len(options) > 12,
        "closeOnSelect": not several,
        "maxHeight": 360,
    }
    picker = element("Picker", param=param, given=given | more, key=param)
    return labelled(label, picker, "control several" if several else "control")


def text_box(label: str, param: str, value: str, placeholder: str = "") -> Component:
    return labelled(label, element("Box", param=param, given={"value": value, "placeholder": placeholder}, key=param))


def percent_box(label: str, param: str, value: float) -> Component:
    box = element("Box", param=param, percent=True, given={"value": formats.level(value)}, key=param)
    return labelled(label, box, "control percent")


def in_browser(dashboard: Dash, function: str, *dependencies: Any) -> None:
    """A callback in assets/. These only turn a click into a URL: every figure is computed on the server."""
    dashboard.clientside_callback(ClientsideFunction("vbt", function), *dependencies, prevent_initial_call=True)


def toolbar(*controls: Component | None) -> Component:
    return html.Div([control for control in controls if control is not None], className="toolbar")


def next_steps(view: View, *steps: tuple[str, Mapping[str, str]]) -> Component:
    """The first is the one that we advise."""
    links = [
        link(view, label, changes, "button" if place else "button primary")
        for place, (label, changes) in enumerate(steps)
    ]
    return html.Div([html.Span("Next"), *links], className="next")


def table_downloads(view: View) -> list[Component]:
    kinds = {"xlsx": "Excel", "csv": "CSV", "zip": "XTbML"}
    return [download(f"Table as {label}", view.download(f"download/table.{kind}")) for kind, label in kinds.items()]


def pack_download(view: View) -> Component:
    address = view.url("download/pack.zip", view.served_params)
    return download("Review pack", address, **{"data-slow": "Writing the review pack…"})
