"""Telling the user what could not be shown, what to bear in mind, and what to wait for."""

from collections.abc import Iterator, Mapping

from dash import html
from dash.development.base_component import Component

from analytics.errors import EmptySelection, InputError, Note, Remedy, Unavailable
from analytics.query import SETTINGS
from analytics.store.library import DEMO
from analytics.tables.scenario_text import FaultyRow
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.selection import reset_link


def problem(
    view: View, error: InputError, *, stops_page: bool = False, afresh: Mapping[str, str] | None = None
) -> Component:
    """A fault in words, with a button for each way out of it.

    `afresh` opens the same view without its own parameters. Give it if one of those may be the cause.
    """
    buttons = list(_remedy_buttons(view, error))
    if isinstance(error, Unavailable) and view.study.name != DEMO:
        buttons.append(controls.link(view, "Show this in the demo study", {"study": DEMO}, "button"))
    if isinstance(error, FaultyRow):
        buttons.append(controls.link(view, "Edit the scenario", {"page": "adjust", "view": ""}, "button"))
    elif not stops_page:
        buttons.append(_dismiss_button(view, afresh))
    return html.Div([html.P(str(error)), *buttons], className="notice", role="alert")


def _remedy_buttons(view: View, error: InputError) -> Iterator[Component]:
    advises_wider_filters = any(remedy.setting == "where" and not remedy.values for remedy in error.remedies)
    if view.query.filters and (advises_wider_filters or isinstance(error, EmptySelection)):
        yield reset_link(view, "button")
    for remedy in error.remedies:
        if changes := _changes_to_apply(remedy):
            yield controls.link(view, remedy.advice, changes, "button")


def _changes_to_apply(remedy: Remedy) -> dict[str, str]:
    """The change to the URL that carries out a remedy. Empty if a URL cannot."""
    param = remedy.setting.replace("-", "_")
    if param not in SETTINGS or not remedy.values:
        return {}
    value = ",".join(remedy.values)
    try:
        SETTINGS[param](param, value)
    except InputError:
        # It is for an import's setting of the same name: there "improvement" takes a scale, and here yes or no.
        return {}
    return {param: value}


def _dismiss_button(view: View, afresh: Mapping[str, str] | None) -> Component:
    """It stays on the view, and removes as little as it can. No link holds a filter or a setting that was not used."""
    changes = dict.fromkeys(view.refused, "") or afresh
    return html.A("Dismiss", href=view.href(changes), className="button")


def unavailable(view: View, title: str, why: Unavailable) -> Component:
    """In the place of a card that the study cannot serve."""
    return demo_offer(view, f"{title}: not shown. {why}")


def demo_offer(view: View, why: str) -> Component:
    """What the study lacks, with a link to the demo, which lacks nothing. If `why` is empty, nothing shows."""
    if not why or view.study.name == DEMO:
        return html.P(why, className="hint")
    return html.P([why, " ", controls.link(view, "Use the demo", {"study": DEMO})], className="hint")


def upgrade_offer(view: View) -> Component:
    words = html.P("This study is stored in an older format, which is slow on most filters.")
    if view.site.settings.uploads:
        offer = controls.button("Speed it up", **{"data-upgrade": view.study.name})
    else:
        offer = html.P("Its operator can upgrade it.")
    return html.Div([words, offer], className="notice")


def caveat(note: Note | str) -> Component:
    return html.P(str(note), className="caveat")


def with_remedies(view: View, note: Note) -> Component:
    """A caveat, with a link for each of its remedies that a click can carry out."""
    links = [
        controls.link(view, remedy.advice, changes, "button")
        for remedy in note.remedies
        if (changes := _changes_to_apply(remedy))
    ]
    return html.P([note.text, " ", *links], className="caveat")


def progress(waiting: Waiting) -> Component:
    bar = html.Progress(value=str(waiting.job.share), max="1", title="Progress")
    return panel(waiting.title, bar, html.P(f"{waiting.job.stage}…"), class_name="waiting")


def our_fault(site: Site) -> Component:
    """For an exception that nothing foresaw."""
    words = html.P("That is a fault of ours, not of your link. The server’s log has the details.")
    start_again = html.A("Start again", href=site.settings.prefix, className="button")
    return panel("This view cannot be shown", words, start_again, class_name="waiting")
