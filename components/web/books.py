"""Routes that list, open, save and remove the kept books. The Report page calls them.

Anyone may read. A shared server refuses to save or remove unless its operator allows uploads.
"""

import json
from typing import Any

from flask import Blueprint, Response, jsonify, request

from analytics.books.book_file import BookRead, book_from, read_book
from analytics.books.catalogue import BookChanged, KeptBook, book_names, kept_book, remove_book, save_book
from analytics.errors import InputError
from analytics.store.library import Library
from components.viewing.site import Site
from components.web.changes import refuse_other_senders
from components.web.guards import plain_answer

_CHANGING_ENDPOINTS = ("books.save", "books.remove")


def books(site: Site) -> Blueprint:
    routes = Blueprint("books", __name__)
    routes.register_error_handler(BookChanged, _conflict)
    routes.before_request(refuse_other_senders)

    @routes.before_request
    def admit() -> Response | None:
        if request.endpoint in _CHANGING_ENDPOINTS and not site.settings.uploads:
            return plain_answer("Keeping books is off on this shared server. Its operator can allow it.", 403)
        return None

    @routes.get("/books")
    def listed() -> Response:
        entries = [_entry(site.library, name) for name in book_names(site.library)]
        return jsonify(writable=site.settings.uploads, books=entries)

    @routes.get("/books/one")
    def one() -> Response:
        kept = kept_book(site.library, request.args.get("name", ""))
        found = kept.read()
        return _in_order(name=kept.name, version=kept.version, read_only=found.is_later, **_book_and_notes(found))

    @routes.post("/books/save")
    def save() -> Response:
        sent = _sent()
        saved = save_book(site.library, sent["name"], book_from(sent.get("book")), sent.get("version"))
        return jsonify(name=saved.name, version=saved.version)

    @routes.post("/books/remove")
    def remove() -> Response:
        sent = _sent()
        remove_book(site.library, sent["name"], sent.get("version"))
        return jsonify(removed=True)

    @routes.post("/books/read")
    def read() -> Response:
        return _in_order(**_book_and_notes(read_book(request.get_data())))

    return routes


def _sent() -> dict[str, Any]:
    try:
        sent = json.loads(request.get_data())
    except (ValueError, RecursionError):
        sent = None
    if not isinstance(sent, dict) or not isinstance(sent.get("name"), str):
        raise InputError("The request does not name a book.")
    return sent


def _entry(library: Library, name: str) -> dict[str, str | None]:
    """`problem` says why a book cannot be opened at all."""
    version = None
    try:
        kept = kept_book(library, name)
        version = kept.version
        return {"name": name, "title": kept.read().book.title, "version": version, "problem": ""}
    except InputError as error:
        return {"name": name, "title": "", "version": version, "problem": str(error)}


def _book_and_notes(found: BookRead) -> dict[str, object]:
    return {"book": found.json, "notes": [str(note) for note in found.notes]}


def _conflict(error: BookChanged) -> Response:
    """What is kept, for the page to merge its own changes into."""
    current = error.current
    answer = _in_order(book=_json_of(current), version=current.version if current else None, message=str(error))
    answer.status_code = 409
    return answer


def _json_of(kept: KeptBook | None) -> object:
    try:
        return kept.read().json if kept else None
    except InputError:
        return None


def _in_order(**answer: object) -> Response:
    """`jsonify` would sort the keys, and with them a snapshot's figures."""
    return Response(json.dumps(answer), mimetype="application/json")
