"""Routes that make a book into pages and files. The browser sends the book, and nothing is stored, so any visitor may.

The Report page's scripts call them. Its own browser draws the pictures: it asks for the figures, and sends back PNGs.
"""

import base64
import io
import threading
from dataclasses import asdict, replace
from typing import Any

import orjson
from flask import Blueprint, Response, request
from PIL import Image

from analytics.books.book import Book
from analytics.books.book_file import book_from, book_json
from analytics.errors import InputError, unknown
from analytics.stats.intervals import METHODS
from analytics.store.capabilities import why_no_method
from analytics.terms.spelling import slug
from components.exhibits.arrangement import body_texts
from components.exhibits.model import Table
from components.exports.images import PRINT_SCALE, file_stem, for_document
from components.exports.report.model import Pictures, picture_key
from components.reporting import files
from components.reporting.links import on_study
from components.reporting.making import MadePage, make_page, make_pages, make_report
from components.reporting.offline import offered_choices
from components.reporting.standard import standard_book
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import HOME, exact_view
from components.web.cancellation import limit_time
from components.web.changes import refuse_other_senders
from components.web.downloads import attachment, not_ready

_VIEWS_IN_A_REPORT = 10  # A report may take as long as this many views may.
_ONE_PACK_AT_A_TIME = threading.Lock()  # Each starts a browser.
_PREVIEW_ROWS = 12
_PREVIEW_COLUMNS = 5
_NOT_OURS = "That is not a request that the Report page makes. Reload the page."


def reports(site: Site) -> Blueprint:
    routes = Blueprint("reports", __name__)
    routes.register_error_handler(Waiting, not_ready)
    routes.before_request(refuse_other_senders)

    @routes.before_request
    def allow_more_time() -> None:
        limit_time(_VIEWS_IN_A_REPORT * site.settings.query_seconds)

    @routes.post("/report/standard")
    def standard() -> Response:
        return _json(book=book_json(standard_book(exact_view(site, HOME, _sent("search", str)))))

    @routes.post("/report/rerun")
    def rerun() -> Response:
        study = site.study(_sent("study", str))
        # Only the links and the study change, so whatever else the book holds is carried over.
        sent = book_from(_sent("book", dict))
        moved = on_study(sent.book, study.name)
        pages = [old | {"link": new.link} for old, new in zip(sent.json["pages"], moved.pages, strict=True)]
        for carried, old in zip(pages, sent.book.pages, strict=True):
            # A comment that was written into a book's file has no record of its figures, so they are taken here.
            if old.comment and not old.written_beside and (snapshot := make_page(site, sent.book, old).snapshot):
                carried["written_beside"] = asdict(snapshot)
        return _json(book=sent.json | {"study": moved.study, "pages": pages})

    @routes.post("/report/page")
    def page() -> Response:
        book = _sent_book()
        index = _sent("page", int)
        if not 0 <= index < len(book.pages):
            raise InputError(_NOT_OURS)
        made = make_page(site, book, book.pages[index])
        return _json(
            **_preview(made),
            exhibit=made.exhibit,
            href=made.view.href() if made.view else None,
            snapshot=asdict(made.snapshot) if made.snapshot else None,
        )

    @routes.post("/report/choices")
    def choices() -> Response:
        """What the HTML file's pickers offer by default, and the intervals that they could."""
        book = replace(_sent_book(), selections=None, intervals=None)
        made = make_pages(site, book)
        selections, intervals = offered_choices(book, made)
        views = [page.view for page in made if page.view]
        methods = {
            name: method.label
            for name, method in METHODS.items()
            if any(not why_no_method(view.study, name, view.query.measure) for view in views)
        }
        return _json(selections=selections, intervals=intervals, methods=methods)

    @routes.post("/report/figures")
    def figures() -> Response:
        to_draw = files.figures_to_draw(make_report(site, _sent_book()), _sent_form())
        return _json(figures={picture_key(figure): figure for figure in to_draw}, scale=PRINT_SCALE)

    @routes.post("/report/file")
    def file() -> Response:
        book = _sent_book()
        form = _sent_form()
        made = make_pages(site, book)
        stem = slug(book.title) or "report"
        if files.is_synthetic(made):
            stem += "-synthetic"
        return attachment(files.book_file(site, book, made, form, _sent_pictures()), f"{stem}.{form}")

    @routes.get("/download/pack.zip")
    def pack() -> Response:
        """The standard book in every form, with pictures drawn on the server."""
        view = exact_view(site, HOME, request.query_string.decode(errors="replace"))
        with _ONE_PACK_AT_A_TIME:
            limit_time(_VIEWS_IN_A_REPORT * site.settings.query_seconds)
            made = files.make_pack(site, standard_book(view))
        return attachment(made.zipped(), f"{file_stem(view.study, view.query, 'review-pack')}.zip")

    return routes


def _json(**content: object) -> Response:
    return Response(orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), mimetype="application/json")


def _preview(made: MadePage) -> dict[str, object]:
    chapter = made.chapter
    exhibits = chapter.exhibits
    figure = next((exhibit.figure for exhibit in exhibits if exhibit.figure), None)
    paragraphs = [part for part in chapter.parts if isinstance(part, str)]
    study = f"Study: {made.view.study.label}" if made.view else ""
    return {
        "title": chapter.title,
        "problem": chapter.problem,
        "to_reread": chapter.to_reread,
        "figure": for_document(figure) if figure else None,
        "corner": _corner(exhibits[0].table) if exhibits and not paragraphs else None,
        "text": paragraphs[0] if paragraphs else chapter.answer,
        "caption": exhibits[0].caption if exhibits else study,
    }


def _corner(table: Table) -> list[list[str]]:
    """The headings and the first rows of its first columns."""
    labels = [column.label for column in table.columns]
    return [row[:_PREVIEW_COLUMNS] for row in [labels, *body_texts(table)[:_PREVIEW_ROWS]]]


def _sent(name: str, kind: type, default: Any = None) -> Any:
    body = request.get_json(force=True, silent=True)
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise InputError(_NOT_OURS)
    return value


def _sent_book() -> Book:
    return book_from(_sent("book", dict)).book


def _sent_form() -> str:
    form = _sent("form", str)
    if form not in files.FORMS:
        raise unknown("form", form, files.FORMS)
    return str(form)


def _sent_pictures() -> Pictures:
    """One that is no PNG is passed over, as if it had not been drawn."""
    pictures = {}
    for key, text in _sent("pictures", dict, {}).items():
        try:
            content = base64.b64decode(text)
            Image.open(io.BytesIO(content), formats=["PNG"]).verify()
        except (TypeError, ValueError, OSError, SyntaxError, Image.DecompressionBombError):
            continue
        pictures[key] = content
    return pictures
