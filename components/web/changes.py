"""Routes that add and remove studies, tables and scales. A shared server refuses them unless its operator allows them.

assets/upload.js calls them. Where an answer has `next`, that is the address that the browser then opens,
and its `message` is what the user is told.
"""

from urllib.parse import parse_qsl

from flask import Blueprint, Response, jsonify, request

from analytics.errors import InputError, Note, Remedy
from analytics.files.atomic import move
from analytics.improvement import improvement
from analytics.ingest.guide.choices import SCALE, TABLE
from analytics.ingest.guide.survey import keep
from analytics.store import scale_catalogue, table_catalogue
from analytics.store.upgrade import upgrade
from analytics.terms.spelling import file_name
from components.pages.lookup import table_in_view
from components.viewing.addresses import as_written, contested, readable
from components.viewing.site import Site, upgrading
from components.viewing.uploads import KEPT_SECONDS, Upload
from components.viewing.view import View, current_view, exact_view
from components.viewing.visitors import marked_visitor
from components.web import landings
from components.web.guards import plain_answer

# A form on another site cannot set a header, and a script there may not without our leave.
OWN_PAGE_HEADER = "X-VBT-Request"
# On a refusal, this lists the controls of the keeping form that can mend it, for the browser to mark.
CONTROLS_HEADER = "X-VBT-Controls"
_KEEPING_CONTROLS = ("name", "replace")
_BUFFER_BYTES = 2**20


def refuse_other_senders() -> Response | None:
    """For the routes that the Report page calls. Anyone may read from them."""
    if request.method == "POST" and OWN_PAGE_HEADER not in request.headers:
        return plain_answer("Only the Report page can send this request.", 403)
    return None


def changes(site: Site) -> Blueprint:
    routes = Blueprint("changes", __name__)
    routes.register_error_handler(InputError, _refusal)

    @routes.before_request
    def admit() -> Response | None:
        if not site.settings.uploads:
            return plain_answer("Adding and removing are off on this shared server. Its operator can allow them.", 403)
        if OWN_PAGE_HEADER not in request.headers:
            return plain_answer("Only the Data page can send this request.", 403)
        return None

    @routes.post("/upload")
    def upload() -> Response:
        waiting = _save_sent_files(site)
        waiting.note_sender(marked_visitor(site.settings.prefix, KEPT_SECONDS))
        params = [*parse_qsl(request.form.get("query", "")), ("upload", waiting.key)]
        return jsonify(next=f"data?{as_written(params, contested(site.extra_field_names()))}")

    @routes.post("/keep")
    def keep_upload() -> Response:
        view = current_view(site, "data", _search_in_view())
        params = view.params
        waiting = Upload.named(site.library, params.get("upload", ""))
        found = waiting.surveyed(waiting.said(params), whole=True)
        name = keep(site.library, waiting.files, found, _typed_name(), replace_it=_replace_is_ticked())
        waiting.discard()
        if found.choices.kind == TABLE:
            return _kept_table(view, name)
        if found.choices.kind == SCALE:
            return _kept_scale(view, name)
        return jsonify(
            next=f"?{readable([('study', name)])}",
            message=f"Kept the study “{name}”. Here is its verdict, with the usual settings.",
        )

    @routes.post("/keep-table")
    def keep_table() -> Response:
        view = exact_view(site, "adjust", _search_in_view())
        tables = table_in_view(view)
        name = table_catalogue.add_table(site.library, tables, _typed_name(), replace_it=_replace_is_ticked())
        return _kept_table(view, name)

    @routes.post("/keep-scale")
    def keep_scale() -> Response:
        view = exact_view(site, "trigger", _search_in_view())
        scale = view.computed(improvement).scale
        name = scale_catalogue.add_scale(site.library, scale, _typed_name(), replace_it=_replace_is_ticked())
        return _kept_scale(view, name)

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


def _save_sent_files(site: Site) -> Upload:
    """They are gathered in a scratch folder and then moved, so that no reader sees half of an upload."""
    sent = [file for file in request.files.getlist("files") if file.filename]
    if not sent:
        raise InputError("Choose a file first.")
    waiting = Upload.begin(site.library)
    with site.library.workspace() as scratch:
        gathered = scratch / "sent"
        for number, file in enumerate(sent):
            # Each file gets a folder of its own, and a name that cannot be taken for a path.
            folder = gathered / f"file-{number:04}"
            folder.mkdir(parents=True)
            file.save(folder / file_name(file.filename or ""), buffer_size=_BUFFER_BYTES)
        waiting.folder.parent.mkdir(exist_ok=True)
        move(gathered, waiting.folder)
    return waiting


def _search_in_view() -> str:
    """The query string of the page that the keeping form is on."""
    return request.form.get("said", "")


def _typed_name() -> str:
    return request.form.get("name", "")


def _replace_is_ticked() -> bool:
    return "replace" in request.form


def _kept_table(view: View, name: str) -> Response:
    landing = landings.for_table(view, name)
    return jsonify(next=landing.address(view), message=f"Kept the table “{name}”. {landing.words}")


def _kept_scale(view: View, name: str) -> Response:
    landing = landings.for_scale(view, name)
    return jsonify(next=landing.address(view), message=f"Kept the scale “{name}”. {landing.words}")


def _refusal(error: InputError) -> Response:
    """The fault in words. Where the keeping form's own controls can mend it, it points at them."""
    settings = {remedy.setting for remedy in error.remedies}
    controls = [control for control in _KEEPING_CONTROLS if control in settings]
    note = error.note
    if "replace" in controls and "name" in controls:
        other_remedies = [remedy for remedy in error.remedies if remedy.setting not in controls]
        note = Note(note.text, (Remedy("Choose another name, or tick Replace"), *other_remedies))
    answer = plain_answer(str(note), 400)
    answer.headers[CONTROLS_HEADER] = ",".join(controls)
    return answer
