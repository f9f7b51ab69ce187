"""Writing a large file that appears whole or not at all, and never over another."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from analytics.errors import InputError, Remedy, cannot_write
from analytics.files import sql
from analytics.files.atomic import atomic_path


@contextmanager
def new_file(target: Path) -> Iterator[tuple[Path, sql.Connection]]:
    """A path to write to, in a scratch folder beside the target, and a connection that spills there."""
    if target.exists():
        raise InputError(f"{target} exists.", Remedy("Remove it, or choose another place", "out"))
    try:
        with atomic_path(target) as unfinished, sql.connect(unfinished.parent) as connection:
            yield unfinished, connection
    except (OSError, duckdb.IOException) as error:
        raise cannot_write(target, error) from error
