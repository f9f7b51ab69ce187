"""Making the pack, and putting it in a folder or a zip."""

import io
import shutil
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analytics.errors import InputError, cannot_write
from analytics.files.atomic import flush, move, scratch_in
from analytics.query import Query
from analytics.review import review
from analytics.store.study import Study
from analytics.terms.spelling import slug
from components.exports.images import for_document, standalone
from components.exports.pack.outline import outline
from components.exports.pack.pictures import NoBrowser, as_png

CONTENTS = ("review.html", "review.xlsx", "review.docx", "figures", "MISSING.txt")


@dataclass(frozen=True)
class Pack:
    files: dict[str, bytes]
    missing: str = ""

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
                moved.extend(move(item, folder / item.name) for item in list(scratch.iterdir()))
        except OSError as error:
            for item in moved:
                with suppress(OSError):
                    shutil.rmtree(item) if item.is_dir() else item.unlink()
            raise cannot_write(folder, error) from error


def require_room(folder: Path) -> None:
    try:
        held = [name for name in CONTENTS if (folder / name).exists()]
        nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
        with scratch_in(nearest) as trial:
            (trial / "file").touch()
    except OSError as error:
        raise cannot_write(folder, error) from error
    if held:
        raise InputError(f"{folder} already holds a pack ({held[0]}). Choose another --out, or move the old pack away.")


def make_pack(study: Study, query: Query, study_argument: str) -> Pack:
    """`study_argument` is how the command that reproduces the pack is to name the study."""
    # Imported here so that the server starts without Word's and Excel's libraries.
    from components.exports.pack.webpage import report_html
    from components.exports.pack.word import report_docx
    from components.exports.pack.workbook import report_xlsx

    if query.part_of_claims:
        raise InputError("A review pack tests the table against all the claims. Remove the filter that divides them.")
    reviewed = review(study, query)
    told = outline(study, reviewed, study_argument)
    files, figures = {"review.xlsx": report_xlsx(study, reviewed, told)}, told.figures
    try:
        drawn = as_png([*(for_document(one.figure) for one in figures if one.figure), *map(standalone, figures)])
    except NoBrowser as why:
        missing = f"review.docx and figures/ are missing, because {why}."
        return Pack(files | {"review.html": report_html(told, {}), "MISSING.txt": f"{missing}\n".encode()}, missing)
    in_text = {one.name: picture for one, picture in zip(figures, drawn, strict=False)}
    files |= {"review.html": report_html(told, in_text), "review.docx": report_docx(told, in_text)}
    mark = "-synthetic" if study.synthetic else ""
    for number, (one, picture) in enumerate(zip(figures, drawn[len(figures) :], strict=True), start=1):
        files[f"figures/{number}-{slug(one.name)}{mark}.png"] = picture
    return Pack(files)
