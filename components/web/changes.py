"""Routes that add and remove studies and tables. They are off on a shared server unless its operator allows them."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from flask import Blueprint, Response, abort, jsonify, request

from analytics.errors import InputError
from analytics.files.numbers import DECIMAL_MARKS
from analytics.files.progress import Progress
from analytics.ingest.census.policies import PolicyOptions, import_policies
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store import shelf
from analytics.store.library import Library
from analytics.store.study import VBT_2015
from analytics.tables.table_files import read_table_file
from analytics.terms.spelling import file_name
from components.viewing.site import Site
from components.viewing.view import readable
from components.web.guards import plain_answer

# A form on another site cannot set a header, and a script there may not without our leave.
OWN_PAGE_HEADER = "X-VBT-Request"
Files = Mapping[str, list[Path]]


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
        form, key = request.form.to_dict(), secrets.token_hex(16)
        with ExitStack() as saving:
            scratch = saving.enter_context(site.library.workspace())
            files = {name: _save(name, scratch) for name in ("files", "table_file", "improvement")}
            if not files["files"]:
                raise InputError("Choose a file first.")
            add = _ADDERS.get(form.get("kind", "experience")) or abort(400)
            kept = saving.pop_all()

        def task(progress: Progress) -> str:
            with kept:
                return add(site.library, files, form, progress)

        site.jobs.start(key, task)
        return jsonify(job=key)

    @routes.get("/upload/<key>")
    def upload_state(key: str) -> Response:
        return jsonify((site.jobs.state(key) or abort(404)).model_dump())

    @routes.post("/remove")
    def remove() -> Response:
        if "table" in request.form:
            shelf.remove_table(site.library, request.form["table"])
        else:
            site.library.remove(request.form.get("study", ""))
        return jsonify(removed=True)

    return routes


def _save(field: str, scratch: Path) -> list[Path]:
    """Each file gets a folder of its own, and a name that can only be a name."""
    saved = []
    for number, file in enumerate(file for file in request.files.getlist(field) if file.filename):
        name = file_name(file.filename or "")
        (folder := scratch / f"{field}-{number}").mkdir()
        file.save(folder / name, buffer_size=1 << 20)
        saved.append(folder / name)
    return saved


def _lines(text: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in text.splitlines() if line.strip())


def _options(form: Mapping[str, str]) -> ImportOptions:
    return ImportOptions(
        form.get("name", "").strip(),
        "replace" in form,
        _lines(form.get("map", "")),
        DECIMAL_MARKS.get(form.get("decimal", "")),
        _lines(form.get("sheet", "")),
        _lines(form.get("recode", "")),
    )


def _experience(library: Library, files: Files, form: Mapping[str, str], progress: Progress) -> str:
    return "?" + readable([("study", import_experience(library, files["files"], _options(form), progress).name)])


def _policies(library: Library, files: Files, form: Mapping[str, str], progress: Progress) -> str:
    own_table = files["table_file"]
    census = PolicyOptions(
        form.get("years", ""),
        read_table_file(own_table[0]) if own_table else shelf.named_table(library, form.get("table") or VBT_2015),
        next(iter(files["improvement"]), None),
        form.get("date_format", ""),
        form.get("age_basis") or "ANB",
        _lines(form.get("status", "")),
        "set_aside" in form,
    )
    return "?" + readable([("study", import_policies(library, files["files"], _options(form), census, progress).name)])


def _table(library: Library, files: Files, form: Mapping[str, str], progress: Progress) -> str:
    if len(files["files"]) > 1:
        raise InputError("Add one table file at a time, or a zip of several.")
    name = shelf.add_table(
        library, read_table_file(files["files"][0]), form.get("name", ""), replace_it="replace" in form
    )
    return "tables?" + readable([("study", form.get("study", "")), ("tables", name)])


# Each returns where to go next.
_ADDERS: dict[str, Callable[[Library, Files, Mapping[str, str], Progress], str]] = {
    "experience": _experience,
    "policies": _policies,
    "table": _table,
}
