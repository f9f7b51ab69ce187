"""Routes that hand over a file for the view in their URL."""

import io
import threading
from typing import Any

import orjson
from flask import Blueprint, Response, abort, request, send_file

from analytics.improvement import improvement
from analytics.store.scale_catalogue import scale_csv
from analytics.tables import scenario_text
from analytics.terms.spelling import slug
from components.exhibits.improvement import about
from components.exports.images import PRINT_SCALE, file_stem, standalone
from components.exports.numbers import exhibit_csv, exhibit_workbook
from components.exports.pack.files import make_pack
from components.exports.tables import TABLE_WRITERS
from components.pages import adjust
from components.pages.index import PAGES, block_named
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import HOME, View, exact_view
from components.web.cancellation import limit_time
from components.widgets.card import Card

_NUMBER_WRITERS = {"csv": exhibit_csv, "xlsx": exhibit_workbook}
_VIEWS_IN_A_PACK = 10
_ONE_PACK_AT_A_TIME = threading.Lock()  # Each starts a browser.


def downloads(site: Site) -> Blueprint:
    routes = Blueprint("downloads", __name__)
    routes.register_error_handler(
        Waiting, lambda waiting: (f"{waiting.title} Try again in a moment.", 503, {"Content-Type": "text/plain"})
    )

    def view_of(page: str) -> View:
        return exact_view(site, page, request.query_string.decode(errors="replace"))

    @routes.get("/export/<page>/<name>.<any(csv, xlsx, json):kind>")
    def exhibit(page: str, name: str, kind: str) -> Response:
        view = view_of(page if page in PAGES else abort(404))
        card = block_named(view, name)
        found = card.exhibit if isinstance(card, Card) else abort(404)
        stem = file_stem(view.study, view.query, name)
        if kind in _NUMBER_WRITERS:
            return _attachment(_NUMBER_WRITERS[kind](found), f"{stem}.{kind}")
        picture: dict[str, Any] = {"figure": standalone(found), "name": stem, "scale": PRINT_SCALE}
        return Response(orjson.dumps(picture, option=orjson.OPT_SERIALIZE_NUMPY), mimetype="application/json")

    @routes.get("/download/scenario.csv")
    def scenario() -> Response:
        read, faults = scenario_text.from_url(request.args.get("adjust", ""), request.args.get("scenario", ""))
        if faults:
            raise faults[0]
        return _attachment(scenario_text.to_csv(read).encode(), f"{slug(read.name) or 'scenario'}.csv")

    @routes.get("/download/table.<any(csv, xlsx, zip):kind>")
    def table(kind: str) -> Response:
        view = view_of("adjust")
        tables = adjust.table_in_view(view)
        return _attachment(
            TABLE_WRITERS[kind](tables),
            f"{slug(tables.name)}{'-synthetic' * (bool(tables.origin) and view.study.synthetic)}.{kind}",
        )

    @routes.get("/download/scale.csv")
    def scale() -> Response:
        view = view_of("trigger")
        found = view.computed(improvement)
        return _attachment(
            scale_csv(found.scale, about(view.study, found)), f"{file_stem(view.study, view.query, 'scale')}.csv"
        )

    @routes.get("/download/pack.zip")
    def pack() -> Response:
        view = view_of(HOME)
        with _ONE_PACK_AT_A_TIME:
            limit_time(_VIEWS_IN_A_PACK * site.settings.query_seconds)
            made = make_pack(view.study, view.query, site.argument_for(view.study))
        return _attachment(made.zipped(), f"{file_stem(view.study, view.query, 'review-pack')}.zip")

    return routes


def _attachment(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)
