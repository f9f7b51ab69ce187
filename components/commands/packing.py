"""From the STUDY and QUERY of `vbt report` to the files of a book."""

from analytics.books.book import Book
from analytics.query import SETTINGS
from analytics.store.study import Study
from analytics.terms.parameters import SETTING
from components.commands.selection import Selection, opened_study
from components.reporting.files import make_pack
from components.reporting.folder import Pack
from components.reporting.links import on_study, own_study, with_settings
from components.reporting.sites import Restated, site_for
from components.reporting.standard import standard_book
from components.viewing.addresses import readable
from components.viewing.site import Site
from components.viewing.view import HOME, exact_view


def standard(selection: Selection) -> Pack:
    with opened_study(selection.study) as plain:
        site, settings = _site_and_settings(selection, plain)
        view = exact_view(site, HOME, readable({"study": plain.name, **settings}.items()))
        return make_pack(site, standard_book(view))


def own_book(book: Book, selection: Selection) -> Pack:
    """STUDY stands in for the book's own, and each flag replaces that setting on every page."""
    if selection.study:
        with opened_study(selection.study) as plain:
            return _on(plain, book, selection)
    site = site_for()
    if selection == Selection():  # No study is opened first, so that if the book's own is gone, its pages say so.
        return make_pack(site, book)
    return _on(site.study(own_study(book) or site.default_name()), book, selection)


def _on(plain: Study, book: Book, selection: Selection) -> Pack:
    site, settings = _site_and_settings(selection, plain)
    # A flag that gives a setting's default must still replace what a page has.
    defaults = {SETTING + name: "" for name in SETTINGS if getattr(selection, name) not in (None, "")}
    return make_pack(site, with_settings(on_study(book, plain.name), defaults | settings))


def _site_and_settings(selection: Selection, plain: Study) -> tuple[Site, dict[str, str]]:
    """The flags as a link's parameters, and a site that serves them even where they name files."""
    study, query = selection.applied_to(plain)
    site = site_for(plain, Restated(selection.table, selection.scale, study, selection.study or plain.name))
    return site, dict(query.explicit_params())
