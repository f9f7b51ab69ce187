"""Data: where the study came from, that nothing was lost, and adding another."""

from collections.abc import Iterator
from dataclasses import replace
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
from components.exhibits import data as exhibits
from components.pages.parts import guided_import
from components.viewing.uploads import Upload
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, panel
from components.widgets.tables import plain_table
from components.widgets.upload import upload_panel


def content(view: View) -> Iterator[Block]:
    upload = _waiting_upload(view)
    if upload:
        yield from guided_import.content(view, upload)
        return

    study = view.study
    yield answer_banner(exhibits.answer(study))
    yield upload_panel(view)
    # The first of these leads, and the rest are detail. The published study has none.
    about_the_import = exhibits.manifest_exhibits(study)
    if about_the_import:
        yield Card(about_the_import[0])
    if "year" in study.fields:
        yield _volume_by_year(view)
    yield Card(exhibits.waterfall_exhibit(study, view.query, view.computed(waterfall)))
    for exhibit in (*about_the_import[1:], exhibits.sources_exhibit(study), exhibits.support_exhibit(study)):
        yield Card(exhibit, folded=True)
    yield _all_studies(view)


def _waiting_upload(view: View) -> Upload | None:
    """The file that the URL names, if one has been sent and not yet kept."""
    key = view.params.get("upload")
    if not key or not view.site.settings.uploads:
        return None
    try:
        return Upload.named(view.site.library, key)
    except InputError as gone:
        view.problems.append(gone)
        return None


def _volume_by_year(view: View) -> Card:
    """Of the study as it was imported: on its own table, with no filter and no exclusion."""
    everything = Query(basis=view.query.basis, improvement=view.query.improvement, include=tuple(EXCLUSIONS))
    by_year = view.site.results.of(explore, view.stored, everything, [Axis(FIELDS["year"])])
    return Card(exhibits.volume_exhibit(view.stored, by_year), with_table=True)


def _all_studies(view: View) -> Component:
    library = view.site.library
    entries = library.imported()
    table = exhibits.studies_table(entries)
    linked_rows = [{**row, "link": urlencode({"study": row["name"]})} for row in table.rows]
    buttons = []
    if view.site.settings.uploads:
        buttons += [_remove_button("study", entry.name) for entry in entries]
        buttons += [_remove_button("table", name) for name in added_tables(library)]
        buttons += [_remove_button("scale", name) for name in added_scales(library)]
    listing = plain_table(replace(table, rows=linked_rows), "All studies")
    return panel("All studies", listing, html.Div(buttons, className="toolbar"))


def _remove_button(kind: str, name: str) -> Component:
    return controls.button(f"Remove the {kind} “{name}”", **{"data-remove": name, "data-kind": kind})
