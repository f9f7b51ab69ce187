"""Whether a study's files are there and whole, and what to say when they cannot be read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from analytics.engine.column_file import SUFFIX, DamagedFile, index_checksum
from analytics.errors import SupersededStudy
from analytics.files.atomic import FileInUse, patiently
from analytics.files.checksums import checksum
from analytics.store.manifest import damaged, out_of_reach, read_manifest
from analytics.store.study import RowSet, Study


def file_checksums(folder: Path) -> dict[str, str]:
    """For a manifest. A column file's is that of its index, which holds the checksum of each of its chunks."""
    return {file.name: _checksum_of(file) for file in sorted(folder.iterdir())}


def _checksum_of(file: Path) -> str:
    if file.suffix == SUFFIX:
        return index_checksum(file)
    return checksum(patiently(file.read_bytes))


def require_files(study: Study) -> None:
    """Raise unless each of the study's files is there, with the size that it was written with."""
    assert study.manifest
    assert study.folder
    for name, size in study.manifest.file_sizes.items():
        try:
            is_intact = patiently((study.folder / name).stat).st_size == size
        except (FileNotFoundError, NotADirectoryError, ValueError):
            is_intact = False
        except (OSError, FileInUse) as error:
            raise out_of_reach(study.name, error) from error
        if not is_intact:
            raise damaged(study.name, f"its file {name} is missing or has changed")


def require_intact(study: Study, name: str) -> None:
    """Raise unless this one of the study's files has its checksum. An older study has none to compare."""
    assert study.manifest
    assert study.folder
    recorded = study.manifest.file_checksums.get(name)
    with reading_files(study):
        if recorded and _checksum_of(study.folder / name) != recorded:
            raise DamagedFile(f"its file {name} has changed")


def require_all_intact(study: Study) -> None:
    """Read the whole study. A query checks only what it reads, so damage elsewhere waits to be found."""
    if not study.manifest:
        return
    for name in study.manifest.file_checksums:
        require_intact(study, name)
    with reading_files(study):
        for file in (*study.rollups, study.rows):
            _read_every_column(study, file)


def _read_every_column(study: Study, file: RowSet) -> None:
    fields = [name for name in study.domains if name in file.fields or name not in study.fields]
    for source in file.sources:
        stored_measures = [name for name, recipe in source.recipes.items() if recipe == (name,)]
        for chunk in source.rows.chunks(fields, {}):
            for name in (*fields, *stored_measures):
                chunk.column(name)


def require_current(study: Study) -> None:
    """Raise if the study has been replaced or removed since it was opened. Then its files are gone, not damaged."""
    if not study.folder:
        return
    study_folder = study.folder.parent
    if not study_folder.exists() or read_manifest(study_folder, study.name).folder != study.folder.name:
        raise SupersededStudy.named(study.name)


@contextmanager
def reading_files(study: Study) -> Iterator[None]:
    """Turn any failure to read the study's files into a message that says why."""
    try:
        yield
    except FileInUse as error:
        raise out_of_reach(study.name, error) from error
    except (OSError, ValueError, duckdb.Error) as error:
        require_current(study)
        if isinstance(error, DamagedFile):
            raise damaged(study.name, str(error)) from error
        # DuckDB has one class for a file that it may not open and for a file that it cannot decode.
        cause = _failure_to_open(study) if isinstance(error, duckdb.Error) else error
        if isinstance(cause, OSError) and not isinstance(cause, FileNotFoundError):
            raise out_of_reach(study.name, cause) from error
        raise damaged(study.name, "its data files cannot be read") from error


def _failure_to_open(study: Study) -> OSError | None:
    assert study.manifest
    assert study.folder
    try:
        for name in study.manifest.file_sizes:
            (study.folder / name).open("rb").close()
    except OSError as error:
        return error
    return None
