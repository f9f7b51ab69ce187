"""Telling the user what could not be shown, what to bear in mind, and what to wait for."""

import re

from dash import html
from dash.development.base_component import Component

from analytics.errors import EmptySelection, InputError, Unavailable
from analytics.store.library import DEMO
from analytics.tables.scenario_text import FaultyRow
from analytics.terms.exclusions import EXCLUSIONS
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.selection import reset_link


def problem(view: View, error: InputError, *, stops_page: bool = False) -> Component:
    actions = []
    if isinstance(error, Unavailable) and view.study.name != DEMO:
        actions.append(controls.link(view, "Show this in the demo study", {"study": DEMO}, "button"))
    if isinstance(error, EmptySelection):
        actions += [reset_link(view, "button")] if view.query.filters else []
        actions += (
            [controls.link(view, "Lift all exclusions", {"include": ",".join(EXCLUSIONS)}, "button")]
            if "exclusion" in str(error)
            else []
        )
    if isinstance(error, FaultyRow):
        actions.append(controls.link(view, "Edit the scenario", {"page": "adjust"}, "button"))
    elif not stops_page:
        actions.append(
            html.A(
                "Dismiss",
                href=view.url("" if view.page == "review" else view.page, view.shared_params),
                className="button",
            )
        )
    return html.Div([html.P(without_flags(str(error))), *actions], className="notice", role="alert")


def without_flags(message: str) -> str:
    """A flag in brackets, or a later sentence about one, is for the command line. On a page a control does the same."""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z]|--)", re.sub(r" \(--[^)]*\)", "", message))
    return " ".join([first, *(sentence for sentence in rest if not re.search(r"(^| )--[a-z]", sentence))])


def unavailable(view: View, title: str, why: Unavailable) -> Component:
    """In the place of a card that the study cannot serve."""
    return demo_offer(view, f"{title}: not shown. {why}")


def demo_offer(view: View, why: str) -> Component:
    if not why or view.study.name == DEMO:
        return html.P(why, className="hint")
    return html.P([why, " ", controls.link(view, "Use the demo", {"study": DEMO})], className="hint")


def upgrade_offer(view: View) -> Component:
    words = html.P("This study is stored in an older format, which is slow on most filters.")
    offer = controls.button("Speed it up", **{"data-upgrade": view.study.name})
    return html.Div(
        [words, offer if view.site.settings.uploads else html.P("Its operator can upgrade it.")], className="notice"
    )


def caveat(text: str) -> Component:
    return html.P(text, className="caveat")


def progress(waiting: Waiting) -> Component:
    bar = html.Progress(value=str(waiting.job.share), max="1", title="Progress")
    return panel(waiting.title, bar, html.P(f"{waiting.job.stage}…"), class_name="waiting")


def our_fault(site: Site) -> Component:
    words = html.P("That is a fault of ours, not of your link. The server’s log has the details.")
    return panel(
        "This view cannot be shown",
        words,
        html.A("Start again", href=site.settings.prefix, className="button"),
        class_name="waiting",
    )
