"""A source file’s checksum."""

import hashlib
from pathlib import Path

from pydantic import BaseModel

from analytics.files.sources import files_in
from analytics.terms.spelling import printable


class SourceFile(BaseModel):
    """A file that a study or a table was made from."""

    name: str
    sha256: str
    bytes: int


def fingerprint(path: Path) -> SourceFile:
    """The name, SHA-256 and size of a file or a folder."""
    if path.is_dir():
        return _folder_fingerprint(path)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return SourceFile(name=printable(path.name), sha256=digest, bytes=path.stat().st_size)


def _folder_fingerprint(folder: Path) -> SourceFile:
    """A folder's checksum is that of a list of its files' checksums and names, laid out as `sha256sum` prints it."""
    files = {file.relative_to(folder).as_posix(): fingerprint(file) for file in files_in(folder)}
    listing = "".join(f"{source.sha256}  {printable(name)}\n" for name, source in files.items())
    return SourceFile(
        name=printable(folder.resolve().name),
        sha256=hashlib.sha256(listing.encode()).hexdigest(),
        bytes=sum(source.bytes for source in files.values()),
    )
