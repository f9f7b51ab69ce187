"""Routes that add and remove studies and tables. They are off on a shared server unless its operator allows them."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import parse_qsl

from flask import Blueprint, Response, jsonify, request

from analytics.errors import InputError
from analytics.files.atomic import move
from analytics.improvement import improvement
from analytics.ingest.guide.choices import SCALE, TABLE
from analytics.ingest.guide.survey import keep
from analytics.store import scale_catalogue, table_catalogue
from analytics.store.upgrade import upgrade
from analytics.terms.spelling import file_name
from components.pages import adjust
from components.viewing.site import Site, upgrading
from components.viewing.uploads import Upload
from components.viewing.view import exact_view, readable
from components.web.guards import plain_answer
from components.widgets.notices import without_flags

# A form on another site cannot set a header, and a script there may not without our leave.
OWN_PAGE_HEADER = "X-VBT-Request"


def changes(site: Site) -> Blueprint:
    routes = Blueprint("changes", __name__)

    @routes.before_request
    def admit() -> Response | None:
        if not site.settings.uploads:
            return plain_answer("Adding and removing are off on this shared server. Its operator can allow them.", 403)
        return (
            None
            if OWN_PAGE_HEADER in request.headers
            else plain_answer("Only the Data page can send this request.", 403)
        )

    @routes.post("/upload")
    def upload() -> Response:
        sent = [file for file in request.files.getlist("files") if file.filename]
        if not sent:
            raise InputError("Choose a file first.")
        waiting = Upload.begin(site.library)
        with site.library.workspace() as scratch:
            # Each file gets a folder of its own, and a name that can only be a name.
            for number, file in enumerate(sent):
                (folder := scratch / "sent" / f"file-{number:04}").mkdir(parents=True)
                file.save(folder / file_name(file.filename or ""), buffer_size=1 << 20)
            waiting.folder.parent.mkdir(exist_ok=True)
            move(scratch / "sent", waiting.folder)
        return jsonify(next="data?" + readable([("study", request.form.get("study", "")), ("upload", waiting.key)]))

    @routes.post("/keep")
    def keep_upload() -> Response:
        params = dict(parse_qsl(request.form.get("said", "")))
        waiting = Upload.named(site.library, params.get("upload", ""))
        found = waiting.surveyed(waiting.said(params), whole=True)
        with _advising_on_names():
            name = keep(
                site.library, waiting.files, found, request.form.get("name", ""), replace_it="replace" in request.form
            )
        waiting.discard()
        study = ("study", params.get("study", ""))
        places = {TABLE: f"tables?{readable([study, ('tables', name)])}", SCALE: f"data?{readable([study])}"}
        return jsonify(next=places.get(found.choices.kind) or f"?{readable([('study', name)])}")

    @routes.post("/keep-table")
    def keep_table() -> Response:
        view = exact_view(site, "adjust", request.form.get("said", ""))
        with _advising_on_names():
            tables = adjust.table_in_view(view)
            name = table_catalogue.add_table(
                site.library, tables, request.form.get("name", ""), replace_it="replace" in request.form
            )
        return jsonify(next=f"tables?{readable([('study', view.study.name), ('tables', name)])}")

    @routes.post("/keep-scale")
    def keep_scale() -> Response:
        view = exact_view(site, "trigger", request.form.get("said", ""))
        with _advising_on_names():
            scale = view.computed(improvement).scale
            name = scale_catalogue.add_scale(
                site.library, scale, request.form.get("name", ""), replace_it="replace" in request.form
            )
        return jsonify(next=f"?{readable([*view.served_params, ('scale', name)])}")

    @routes.post("/upgrade")
    def start_upgrade() -> Response:
        study = site.library.open(request.form.get("study", ""))
        site.jobs.start(upgrading(study), lambda progress: upgrade(site.library, study, progress).name)
        return jsonify(started=True)

    @routes.post("/remove")
    def remove() -> Response:
        if "upload" in request.form:
            Upload.named(site.library, request.form["upload"]).discard()
        elif "table" in request.form:
            table_catalogue.remove_table(site.library, request.form["table"])
        elif "scale" in request.form:
            scale_catalogue.remove_scale(site.library, request.form["scale"])
        else:
            site.library.remove(request.form.get("study", ""))
        return jsonify(removed=True)

    return routes


@contextmanager
def _advising_on_names() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = " Choose another name, or tick Replace." * ("--name" in str(error))
        raise InputError(without_flags(str(error)) + advice) from error
