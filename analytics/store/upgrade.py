"""A study of an earlier format version, rewritten in today's. The old one stands until the new one is whole."""

import math
import shutil
import uuid
from pathlib import Path

import duckdb

from analytics.engine.column_file import SUFFIX, ColumnFile
from analytics.files import sql
from analytics.files.progress import Progress, silent
from analytics.store.building import build
from analytics.store.integrity import require_all_intact, require_current
from analytics.store.library import Library
from analytics.store.manifest import FORMAT_VERSION, ControlTotal, Manifest, damaged, file_sizes
from analytics.store.study import Study

_QUICK_ROWS = 500_000  # So few are read in an instant in any format.


def is_outdated(study: Study) -> bool:
    return study.manifest is not None and study.manifest.format_version < FORMAT_VERSION


def is_slowed(study: Study) -> bool:
    return study.manifest is not None and study.manifest.format_version == 1 and study.manifest.rows > _QUICK_ROWS


def upgrade(library: Library, study: Study, progress: Progress = silent) -> Study:
    if not is_outdated(study):
        return study
    progress("Checking", 0)
    require_all_intact(study)  # Else the new checksums would vouch for old damage.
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
    """Write the study's files into `folder`, and return their manifest."""
    assert study.manifest
    assert study.folder
    manifest = study.manifest
    if manifest.format_version == 1:
        manifest = _with_column_files(study, scratch, folder, progress)
    for place, name in enumerate(study.manifest.file_sizes):
        file = study.folder / name
        if file.suffix == SUFFIX:
            progress("Adding checksums", place / len(study.manifest.file_sizes))
            ColumnFile(file).copy_with_checksums(folder / name)
        elif file.suffix != ".parquet":
            shutil.copyfile(file, folder / name)
    changes = {"format_version": FORMAT_VERSION, "folder": folder.name, "file_sizes": file_sizes(folder)}
    return manifest.model_copy(update=changes | {"file_checksums": {}})


def _with_column_files(study: Study, scratch: Path, folder: Path, progress: Progress) -> Manifest:
    assert study.manifest
    assert study.folder
    with sql.connect(scratch) as connection:
        built = build(connection, study.folder, study.manifest.parts, study.domains, folder, progress)
    for total in study.manifest.totals:
        rewritten = built.totals.get(total.measure, math.nan)
        if not ControlTotal(measure=total.measure, read=rewritten, stored=total.stored).ties:
            raise damaged(study.name, "its rows no longer add up to its control totals")
    return study.manifest.model_copy(update={"parts": built.parts, "rollups": built.rollups})
