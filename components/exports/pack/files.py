"""Making the pack, and putting it in a folder or a zip."""

import io
import shutil
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analytics.errors import InputError, Remedy, cannot_write
from analytics.files.atomic import flush, move, scratch_in
from analytics.query import Query
from analytics.review import review
from analytics.store.study import Study
from analytics.terms.spelling import slug
from components.exports.images import for_document, standalone
from components.exports.pack.outline import Outline, outline
from components.exports.pack.pictures import NoBrowser, as_png

CONTENTS = ("review.html", "review.xlsx", "review.docx", "figures", "MISSING.txt")


@dataclass(frozen=True)
class Pack:
    files: dict[str, bytes]  # By path within the pack.
    missing: str = ""  # What could not be made, and why.

    def zipped(self) -> bytes:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, content in self.files.items():
                zipped.writestr(name, content)
        return archive.getvalue()

    def write(self, folder: Path) -> None:
        """All of it or none of it, and never over anything."""
        require_room(folder)
        moved: list[Path] = []
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with scratch_in(folder) as scratch:
                for name, content in self.files.items():
                    (scratch / name).parent.mkdir(exist_ok=True)
                    (scratch / name).write_bytes(content)
                    flush(scratch / name)
                for item in list(scratch.iterdir()):
                    moved.append(move(item, folder / item.name))
        except OSError as error:
            for item in moved:
                _remove_if_possible(item)
            raise cannot_write(folder, error) from error


def _remove_if_possible(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def require_room(folder: Path) -> None:
    """Refuse a folder that cannot be written to, or that holds any part of a pack. The folder need not exist yet."""
    try:
        already_there = [name for name in CONTENTS if (folder / name).exists()]
        nearest_existing = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
        with scratch_in(nearest_existing) as trial:
            (trial / "file").touch()
    except OSError as error:
        raise cannot_write(folder, error) from error
    if already_there:
        raise InputError(
            f"{folder} already holds a pack ({already_there[0]}).",
            Remedy("Move the old pack away, or choose another folder", "out"),
        )


def make_pack(study: Study, query: Query, study_argument: str) -> Pack:
    """`study_argument` is how the command that reproduces the pack is to name the study."""
    # Imported here so that the server starts without Word's and Excel's libraries.
    from components.exports.pack.webpage import report_html
    from components.exports.pack.word import report_docx
    from components.exports.pack.workbook import report_xlsx

    if query.part_of_claims:
        raise InputError("A review pack tests the table against all the claims. Remove the filter that divides them.")
    reviewed = review(study, query)
    report = outline(study, reviewed, study_argument)
    files = {"review.xlsx": report_xlsx(study, reviewed, report)}
    try:
        in_text, on_their_own = _pictures(report)
    except NoBrowser as why:
        missing = f"review.docx and figures/ are missing, because {why}."
        files["review.html"] = report_html(report, {})
        files["MISSING.txt"] = f"{missing}\n".encode()
        return Pack(files, missing)

    files["review.html"] = report_html(report, in_text)
    files["review.docx"] = report_docx(report, in_text)
    mark = "-synthetic" if study.synthetic else ""
    for number, (exhibit, picture) in enumerate(zip(report.figures, on_their_own, strict=True), start=1):
        files[f"figures/{number}-{slug(exhibit.name)}{mark}.png"] = picture
    return Pack(files)


def _pictures(report: Outline) -> tuple[dict[str, bytes], list[bytes]]:
    """Each figure twice: bare for the report's text, by name, and with its title and caption, in order."""
    exhibits = report.figures
    bare = [for_document(exhibit.figure) for exhibit in exhibits if exhibit.figure]
    titled = [standalone(exhibit) for exhibit in exhibits]
    pictures = as_png([*bare, *titled])  # In one call, since the browser is slow to start.
    names = [exhibit.name for exhibit in exhibits]
    return dict(zip(names, pictures[: len(bare)], strict=True)), pictures[len(bare) :]
