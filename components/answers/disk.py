"""The folder of kept answers. It is only a cache: whatever goes wrong with it, the answer is computed again."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import platformdirs
import xxhash
from filelock import FileLock, Timeout

from analytics.stopping import stop_if_unwanted

FOLDER_VARIABLE = "VBT_CACHE_DIR"
MOST_BYTES = 250 * 10**6
MOST_FILES = 1000
_CHECKSUM_BYTES = 16
_SECONDS_BETWEEN_TRIES = 0.05


class _AsBytes:
    """Flask-Caching would unpickle a file before we could check it for damage."""

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(value)

    def load(self, file: IO[bytes]) -> bytes:
        return file.read()


class DiskCache:
    """Entries are pickles, so the folder is the user's own, and never the studies' folder, which may be shared."""

    def __init__(self) -> None:
        folder = Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("vbt-monitor", appauthor=False))
        self._entries = folder / "vbt-answers"
        self._locks = folder / "vbt-locks"

    def get(self, key: str) -> bytes | None:
        """None if the entry is missing or damaged."""
        try:
            stored = self._files().get(key) or b""
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if checksum == _checksum(key, content) else None

    def set(self, key: str, content: bytes) -> None:
        with suppress(OSError):
            self._files().set(key, _checksum(key, content) + content)
            self._remove_the_oldest()

    @contextmanager
    def turn_to_compute(self, kind: str, key: str) -> Iterator[None]:
        """Wait while another thread or process computes this entry.

        Keys share 256 locks for each `kind` of answer, so that lock files do not pile up. An answer may be made from
        those of other kinds, and so never waits for itself.
        """
        lock = FileLock(self._locks / f"{kind}-{key[:2]}.lock")
        while True:
            try:
                self._locks.mkdir(mode=0o700, parents=True, exist_ok=True)
                lock.acquire(timeout=_SECONDS_BETWEEN_TRIES)
                break
            except Timeout:
                stop_if_unwanted()
            except OSError:  # With no lock, the worst is that the work is done twice.
                break
        try:
            yield
        finally:
            lock.release()

    def _files(self) -> Any:
        """The folder is made anew each time, since the user may delete it while we run."""
        # Imported here so that the quick commands start without Flask.
        from flask_caching.backends import FileSystemCache

        self._entries.mkdir(mode=0o700, parents=True, exist_ok=True)
        files: Any = FileSystemCache(str(self._entries), threshold=0, default_timeout=0)  # No limit on count, or age.
        files.serializer = _AsBytes()
        return files

    def _remove_the_oldest(self) -> None:
        """Flask-Caching can limit the number of files, but not their size."""
        files = []
        for entry in os.scandir(self._entries):
            with suppress(FileNotFoundError):  # Another process is doing the same.
                files.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        total_bytes = 0
        for count, (_, size, path) in enumerate(sorted(files, reverse=True), start=1):
            total_bytes += size
            if total_bytes > MOST_BYTES or count > MOST_FILES:
                with suppress(OSError):
                    Path(path).unlink()


def _checksum(key: str, content: bytes) -> bytes:
    """With the key in it, one entry cannot pass for another."""
    digest = xxhash.xxh3_128(key.encode())
    digest.update(content)
    return digest.digest()
