"""A study of format version 1, rewritten in today's. The old one stands until the new one is whole."""

import shutil
import uuid
from pathlib import Path

import duckdb

from analytics.files import sql
from analytics.files.progress import Progress, silent
from analytics.store.building import build
from analytics.store.library import Library
from analytics.store.manifest import FORMAT_VERSION, ControlTotal, Manifest, damaged, file_sizes
from analytics.store.study import Study, require_current

_QUICK_ROWS = 500_000  # So few are read in an instant in any format.


def is_outdated(study: Study) -> bool:
    return study.manifest is not None and study.manifest.format_version < FORMAT_VERSION


def is_slowed(study: Study) -> bool:
    return study.manifest is not None and is_outdated(study) and study.manifest.rows > _QUICK_ROWS


def upgrade(library: Library, study: Study, progress: Progress = silent) -> Study:
    if not is_outdated(study):
        return study
    with library.workspace() as scratch:
        folder = scratch / "study" / f"data-{uuid.uuid4().hex[:12]}"
        folder.mkdir(parents=True)
        try:
            manifest = _rewritten(study, scratch, folder, progress)
        except (OSError, duckdb.Error):
            require_current(study)
            raise
        return library.publish(folder.parent, manifest, replace=True, over=study)


def _rewritten(study: Study, scratch: Path, folder: Path, progress: Progress) -> Manifest:
    assert study.manifest
    assert study.folder
    with sql.connect(scratch) as connection:
        built = build(connection, study.folder, study.manifest.parts, study.domains, folder, progress)
    for total in study.manifest.totals:
        if not ControlTotal(measure=total.measure, read=built.totals[total.measure], stored=total.stored).ties:
            raise damaged(study.name, "its rows no longer add up to its control totals")
    for name in study.manifest.file_sizes:
        if not name.endswith(".parquet"):
            shutil.copyfile(study.folder / name, folder / name)
    changes = {
        "format_version": FORMAT_VERSION,
        "folder": folder.name,
        "file_sizes": file_sizes(folder),
        "parts": built.parts,
        "rollups": built.rollups,
    }
    return study.manifest.model_copy(update=changes)
