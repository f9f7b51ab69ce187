"""Routes that hand over a file for the view in their URL."""

import io

import orjson
from flask import Blueprint, Response, abort, request, send_file

from analytics.improvement import improvement
from analytics.store.scale_catalogue import scale_csv
from analytics.tables import scenario_text
from analytics.terms.spelling import slug
from components.exhibits.improvement import about
from components.exports.clipboard import clipboard_html, clipboard_text
from components.exports.images import PRINT_SCALE, file_stem, is_legible_on_a_page, standalone
from components.exports.numbers import exhibit_csv, exhibit_workbook
from components.exports.tables import TABLE_WRITERS
from components.pages.lookup import block_named, table_in_view
from components.pages.navigation import PATHS
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import View, exact_view
from components.web.guards import plain_answer
from components.widgets.card import Card

_NUMBER_WRITERS = {"csv": exhibit_csv, "xlsx": exhibit_workbook}


def downloads(site: Site) -> Blueprint:
    routes = Blueprint("downloads", __name__)
    routes.register_error_handler(Waiting, not_ready)

    def requested_view(path: str) -> View:
        return exact_view(site, path, request.query_string.decode(errors="replace"))

    @routes.get("/export/<path>/<name>.<any(csv, xlsx, json, clipboard):ending>")
    def exhibit(path: str, name: str, ending: str) -> Response:
        """An exhibit's numbers, its table for the clipboard, or the figure from which the browser draws its picture."""
        if path not in PATHS:
            abort(404)
        view = requested_view(path)
        card = block_named(view, name)
        if not isinstance(card, Card):
            abort(404)
        stem = file_stem(view.study, view.query, name, [*view.own_params, *view.assumed.items()])
        if ending in _NUMBER_WRITERS:
            return attachment(_NUMBER_WRITERS[ending](card.exhibit), f"{stem}.{ending}")
        if ending == "clipboard":
            forms = {"text/html": clipboard_html(card.exhibit), "text/plain": clipboard_text(card.exhibit)}
            return Response(orjson.dumps(forms), mimetype="application/json")
        figure = standalone(card.exhibit)
        is_legible = is_legible_on_a_page(card.exhibit, figure)
        picture = {"figure": figure, "name": stem, "scale": PRINT_SCALE, "is_legible": is_legible}
        return Response(orjson.dumps(picture, option=orjson.OPT_SERIALIZE_NUMPY), mimetype="application/json")

    @routes.get("/download/scenario.csv")
    def scenario() -> Response:
        read, faults = scenario_text.from_url(request.args.get("adjust", ""), request.args.get("scenario", ""))
        if faults:
            raise faults[0]
        stem = slug(read.name) or "scenario"
        return attachment(scenario_text.to_csv(read).encode(), f"{stem}.csv")

    @routes.get("/download/table.<any(csv, xlsx, zip):ending>")
    def table(ending: str) -> Response:
        view = requested_view("adjust")
        tables = table_in_view(view)
        stem = slug(tables.name) or "table"
        if tables.origin and view.study.synthetic:  # A table has an origin if it was made here.
            stem += "-synthetic"
        return attachment(TABLE_WRITERS[ending](tables), f"{stem}.{ending}")

    @routes.get("/download/scale.csv")
    def scale() -> Response:
        view = requested_view("trigger")
        found = view.computed(improvement)
        stem = file_stem(view.study, view.query, "scale")
        return attachment(scale_csv(found.scale, about(view.study, found)), f"{stem}.csv")

    return routes


def not_ready(waiting: Waiting) -> Response:
    return plain_answer(f"{waiting.title} Try again in a moment.", 503)


def attachment(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)
