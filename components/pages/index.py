"""The one list of views. The tabs, the sidebar, the next steps, the URLs and the exports are all made from it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

from analytics.tables.rates import TableSet
from components.pages import (
    adjust,
    any_table,
    clusters_and_fit,
    compare,
    data,
    does_it_matter,
    every_cell,
    method,
    new_table,
    over_the_years,
    report,
    the_recommendation,
    the_verdict,
    what_explains_it,
)
from components.pages.parts import needs
from components.viewing.comparing import against_this_view
from components.viewing.view import View
from components.widgets.card import Block


@dataclass(frozen=True)
class ViewEntry:
    label: str
    tab: str  # Empty for a view that the header links to itself.
    # A path, as "cells". Where views share a path, all but one add the parameter that picks them: "adjust?view=new".
    address: str
    content: Callable[[View], Iterator[Block]]
    # The labels of the views to offer at its foot, the advised one first. Empty if the view chooses its own.
    next_steps: tuple[str, ...] = ()
    # Gives the reason why the study in view cannot serve it, or "" if it can.
    needs: Callable[[View], str] = needs.nothing
    # The settings that change nothing here, which the sidebar leaves out.
    unused_settings: tuple[str, ...] = ()
    # Other addresses that open it, such as those of the views that it took in. They may be on another path.
    aliases: tuple[str, ...] = ()
    # Another view's address, and a parameter with which it opens this view. The figures of both export from there.
    takes_over: tuple[str, str] = ("", "")
    # The mortality table that its downloads and its "Keep it" form give.
    table: Callable[[View], TableSet] | None = None
    # The parameters that a link to it removes, since their defaults follow from what the user has done meanwhile.
    chosen_afresh: tuple[str, ...] = ()
    # What else a link to it changes, given the view that the link is on.
    on_arrival: Callable[[View], Mapping[str, str]] | None = None
    is_slow: bool = False  # Whether it waits for a fit. Such views are the first to be precomputed.
    uses_query: bool = True  # Whether the filters and settings bear on it.
    marks_faulty_rows: bool = False  # Whether it shows a scenario's faults itself, each beside its row.

    @property
    def path(self) -> str:
        return urlsplit(self.address).path

    @property
    def picked_by(self) -> dict[str, str]:
        """The parameter in its address, as {"view": "new"}. Empty for the view at a bare path."""
        return dict(parse_qsl(urlsplit(self.address).query))


# In the order of the tabs, and of the views within each. A tab opens its first view.
VIEWS = (
    ViewEntry(
        label="The verdict",
        tab="Does it fit?",
        address="review",
        content=the_verdict.content,
    ),
    ViewEntry(
        label="Every cell",
        tab="Does it fit?",
        address="cells",
        content=every_cell.content,
        next_steps=("Clusters and fit",),
    ),
    ViewEntry(
        label="Compare",
        tab="Does it fit?",
        address="compare",
        aliases=("tables", "trigger?view=studies", "trigger?view=periods"),
        takes_over=("trigger?view=time", "periods"),
        content=compare.content,
        next_steps=("Clusters and fit", "The recommendation"),
        on_arrival=against_this_view,
    ),
    ViewEntry(
        label="Clusters and fit",
        tab="Where and why",
        address="trigger",
        aliases=("trigger?view=evidence",),
        content=clusters_and_fit.content,
        next_steps=("What explains it?", "The recommendation"),
        unused_settings=("net_of",),
    ),
    ViewEntry(
        label="What explains it?",
        tab="Where and why",
        address="explore?preset=drivers",
        is_slow=True,
        content=what_explains_it.content,
        needs=needs.mix_of_business,
        unused_settings=("method",),
    ),
    ViewEntry(
        label="Any table",
        tab="Where and why",
        address="explore",
        aliases=("explore?preset=every",),
        content=any_table.content,
        next_steps=("What explains it?", "The recommendation"),
    ),
    ViewEntry(
        label="Over the years",
        tab="Where and why",
        address="explore?preset=trend",
        aliases=("trigger?view=improvement", "trigger?view=time"),
        content=over_the_years.content,
        next_steps=("Does it matter?",),
        needs=needs.years,
    ),
    ViewEntry(
        label="The recommendation",
        tab="What to do",
        address="adjust?view=advice",
        is_slow=True,
        aliases=("adjust?view=suggest",),
        content=the_recommendation.content,
        next_steps=("Does it matter?",),
    ),
    ViewEntry(
        label="Adjust",
        tab="What to do",
        address="adjust",
        aliases=("adjust?view=effect", "adjust?view=table"),
        content=adjust.content,
        next_steps=("Does it matter?", "New table"),
        marks_faulty_rows=True,
    ),
    ViewEntry(
        label="New table",
        tab="What to do",
        address="adjust?view=new",
        is_slow=True,
        content=new_table.content,
        next_steps=("Does it matter?",),
        table=new_table.table,
    ),
    ViewEntry(
        label="Does it matter?",
        tab="What to do",
        address="adjust?view=values",
        content=does_it_matter.content,
        table=does_it_matter.table,
        chosen_afresh=("of", "against"),
    ),
    ViewEntry(
        label="Data",
        tab="Data",
        address="data",
        content=data.content,
        next_steps=("The verdict",),
        unused_settings=("method", "confidence", "dispersion", "net_of", "more"),
    ),
    ViewEntry(
        label="Method",
        tab="Method",
        address="method",
        content=method.content,
        uses_query=False,
    ),
    ViewEntry(
        label="Report",
        tab="",
        address="report",
        content=report.content,
        uses_query=False,
    ),
)
