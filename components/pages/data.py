"""Data: where the study came from, that nothing was lost, and adding another."""

from collections.abc import Iterator
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.explore import Axis, explore
from analytics.query import Query
from analytics.store.scale_catalogue import added_scales
from analytics.store.table_catalogue import added_tables
from analytics.summing.waterfall import waterfall
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from components.exhibits import data
from components.exhibits.model import Table
from components.pages import guide
from components.viewing.uploads import Upload
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, panel
from components.widgets.tables import plain_table
from components.widgets.upload import upload_panel


def content(view: View) -> Iterator[Block]:
    study, query = view.study, view.query
    if view.params.get("upload") and view.site.settings.uploads:
        try:
            upload = Upload.named(view.site.library, view.params["upload"])
        except InputError as gone:
            view.problems.append(gone)
        else:
            yield from guide.content(view, upload)
            return
    yield answer_banner(data.answer(study))
    yield upload_panel(view)
    of_the_import = data.manifest_exhibits(study)
    yield from map(Card, of_the_import[:1])
    if "year" in study.fields:
        everything = Query(basis=query.basis, improvement=query.improvement, include=tuple(EXCLUSIONS))
        own = view.stored
        yield Card(
            data.volume_exhibit(own, view.site.results.of(explore, own, everything, [Axis(FIELDS["year"])])),
            with_table=True,
        )
    yield Card(data.waterfall_exhibit(study, query, view.computed(waterfall)))
    for exhibit in (*of_the_import[1:], data.sources_exhibit(study), data.support_exhibit(study)):
        yield Card(exhibit, folded=True)
    yield _studies(view)


def _studies(view: View) -> Component:
    entries = view.site.library.imported()
    table = data.studies_table(entries)
    linked = Table(table.columns, [{**row, "link": urlencode({"study": row["name"]})} for row in table.rows])
    removable = {
        "study": [entry.name for entry in entries],
        "table": added_tables(view.site.library),
        "scale": added_scales(view.site.library),
    }
    buttons = [
        controls.button(f"Remove the {kind} “{name}”", **{"data-remove": name, "data-kind": kind})
        for kind, names in removable.items()
        for name in names
        if view.site.settings.uploads
    ]
    return panel("All studies", plain_table(linked, "All studies"), html.Div(buttons, className="toolbar"))
