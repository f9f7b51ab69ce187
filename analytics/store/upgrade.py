"""A study of format version 1, rewritten in today's. The old one stands until the new one is whole."""

import shutil
import uuid

from analytics.files import sql
from analytics.files.progress import Progress, silent
from analytics.store.building import build
from analytics.store.library import Library
from analytics.store.manifest import FORMAT_VERSION, damaged, file_sizes
from analytics.store.study import Study

_QUICK_ROWS = 500_000  # So few are read in an instant in any format.


def is_outdated(study: Study) -> bool:
    return study.manifest is not None and study.manifest.format_version < FORMAT_VERSION


def is_slowed(study: Study) -> bool:
    return study.manifest is not None and is_outdated(study) and study.manifest.rows > _QUICK_ROWS


def upgrade(library: Library, study: Study, progress: Progress = silent) -> Study:
    if not is_outdated(study):
        return study
    assert study.manifest
    assert study.folder
    with library.workspace() as scratch, sql.connect(scratch) as connection:
        folder = scratch / "study" / f"data-{uuid.uuid4().hex[:12]}"
        folder.mkdir(parents=True)
        built = build(connection, study.folder, study.manifest.parts, study.domains, folder, progress)
        if not all(
            total.model_copy(update={"read": built.totals[total.measure]}).ties for total in study.manifest.totals
        ):
            raise damaged(study.name, "its rows no longer add up to its control totals")
        for name in (name for name in study.manifest.file_sizes if not name.endswith(".parquet")):
            shutil.copyfile(study.folder / name, folder / name)
        changes = {"format_version": FORMAT_VERSION, "folder": folder.name, "file_sizes": file_sizes(folder)}
        manifest = study.manifest.model_copy(update=changes | {"parts": built.parts, "rollups": built.rollups})
        return library.publish(folder.parent, manifest, replace=True, over=study)
