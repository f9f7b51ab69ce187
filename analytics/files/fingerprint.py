"""A source file’s checksum."""

import hashlib
from pathlib import Path

from pydantic import BaseModel

from analytics.files.sources import files_in
from analytics.terms.spelling import printable


class SourceFile(BaseModel):
    name: str
    sha256: str
    bytes: int


def fingerprint(path: Path) -> SourceFile:
    """A file's SHA-256. A folder's is that of the list of its files' sums and names."""
    if path.is_dir():
        files = {file.relative_to(path).as_posix(): fingerprint(file) for file in files_in(path)}
        listing = "".join(f"{source.sha256}  {printable(name)}\n" for name, source in files.items())
        size = sum(source.bytes for source in files.values())
        return SourceFile(
            name=printable(path.resolve().name), sha256=hashlib.sha256(listing.encode()).hexdigest(), bytes=size
        )
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return SourceFile(name=printable(path.name), sha256=digest, bytes=path.stat().st_size)
