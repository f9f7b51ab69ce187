"""A pack, which is a report in every form, in a folder or a zip."""

import io
import shutil
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analytics.errors import InputError, Remedy, cannot_write
from analytics.files.atomic import flush, move, scratch_in

CONTENTS = ("review.html", "review.xlsx", "review.docx", "review.pptx", "figures", "MISSING.txt")


@dataclass(frozen=True)
class Pack:
    files: dict[str, bytes]  # By path within the pack.
    missing: Sequence[str] = ()  # What could not be made, and why.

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
    """Refuse a folder that cannot be written to, or that holds any part of a report. The folder need not exist yet."""
    try:
        already_there = [name for name in CONTENTS if (folder / name).exists()]
        nearest_existing = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
        with scratch_in(nearest_existing) as trial:
            (trial / "file").touch()
    except OSError as error:
        raise cannot_write(folder, error) from error
    if already_there:
        raise InputError(
            f"{folder} already holds a report ({already_there[0]}).",
            Remedy("Move the old report away, or choose another folder", "out"),
        )
