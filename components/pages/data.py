"""Data: where the study came from, that nothing was lost, and adding another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from urllib.parse import urlencode

from dash.development.base_component import Component

from analytics.errors import InputError, SupersededStudy
from analytics.explore import Axis, explore
from analytics.query import Query
from analytics.reading import read_query
from analytics.store.library import Library
from analytics.store.scale_catalogue import added_scales, named_scale
from analytics.store.table_catalogue import added_tables, named_table
from analytics.summing.waterfall import waterfall
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from components.exhibits import data as exhibits
from components.exhibits.model import Column, Row, Table
from components.pages.parts import guided_import
from components.viewing.uploads import Upload
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, panel
from components.widgets.tables import plain_table
from components.widgets.upload import upload_panel


def content(view: View) -> Iterator[Block]:
    upload = _waiting_upload(view)
    if upload:
        yield from guided_import.content(view, upload)
        return

    yield answer_banner(exhibits.answer(view.study))
    yield from guided_import.waiting_files(view)
    yield upload_panel(view)
    try:
        yield from _about_the_study(view)
    except SupersededStudy:
        raise
    except InputError as problem:  # What is stored must still be listed, so that it can be removed.
        yield notices.problem(view, problem, stops_page=True)
    yield _all_studies(view)
    yield from _added_tables_and_scales(view)


def _about_the_study(view: View) -> Iterator[Block]:
    study = view.study
    # The checks come first, and the rest are detail. The published study has none.
    about_the_import = exhibits.manifest_exhibits(study)
    if study.manifest:
        yield Card(about_the_import[0], folded=not exhibits.finding_count(study.manifest))
    if "year" in study.fields:
        yield _volume_by_year(view)
    yield Card(exhibits.waterfall_exhibit(study, view.query, view.computed(waterfall)))
    for exhibit in (*about_the_import[1:], exhibits.sources_exhibit(study), exhibits.support_exhibit(study)):
        yield Card(exhibit, folded=True)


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
    """Of the study as it was imported: on its own table and scale, with no filter and no exclusion."""
    in_view = Query(basis=view.query.basis, improvement=view.query.improvement)
    # Another table or scale may give a basis that the study lacks on its own.
    nearest_basis = read_query(view.stored, in_view.explicit_params()).query
    everything = replace(nearest_basis, include=tuple(EXCLUSIONS))
    by_year = view.site.results.of(explore, view.stored, everything, [Axis(FIELDS["year"])])
    return Card(exhibits.volume_exhibit(view.stored, by_year), with_table=True)


def _all_studies(view: View) -> Component:
    library = view.site.library
    entries = library.imported()
    table = exhibits.studies_table(entries)
    linked_rows = [{**row, "link": urlencode({"study": row["name"]})} for row in table.rows]
    buttons = [_remove_button("study", entry.name) for entry in entries]  # The built-in studies are last, with none.
    return _listing(view, "All studies", replace(table, rows=linked_rows), buttons)


def _added_tables_and_scales(view: View) -> Iterator[Component]:
    library = view.site.library
    rows = [_added_row(library, "table", name, named_table) for name in added_tables(library)]
    rows += [_added_row(library, "scale", name, named_scale) for name in added_scales(library)]
    if rows:
        columns = [Column("name", "Name"), Column("kind", "Kind", formats.sentence_case), Column("note", "Note")]
        buttons = [_remove_button(row["kind"], row["name"]) for row in rows]
        yield _listing(view, "Added tables and scales", Table(columns, rows), buttons)


def _added_row(library: Library, kind: str, name: str, read: Callable[[Library, str], object]) -> Row:
    """If it cannot be read, its note says why."""
    try:
        read(library, name)
    except InputError as problem:
        return {"name": name, "kind": kind, "note": str(problem)}
    return {"name": name, "kind": kind, "note": ""}


def _listing(view: View, title: str, table: Table, remove_buttons: Sequence[Component]) -> Component:
    """Each button stands at the end of its row, if this server lets visitors remove things."""
    if not (view.site.settings.uploads and remove_buttons):
        return panel(title, plain_table(table, title))
    with_buttons = replace(table, columns=[*table.columns, Column("remove", "")])
    return panel(title, plain_table(with_buttons, title, {"remove": remove_buttons}))


def _remove_button(kind: str, name: str) -> Component:
    attributes = {"aria-label": f"Remove the {kind} “{name}”", "data-remove": name, "data-kind": kind}
    return controls.button("Remove", **attributes)
