"""Members of a zip that are packed with Deflate64, as Windows packs large files."""

import copy
import zipfile
import zlib
from collections.abc import Iterator

BLOCK_BYTES = 1 << 22
_DEFLATE64 = 9  # The method's number in the zip format.
_PACKED_BLOCK_BYTES = 1 << 13  # Small, because the library has no limit on its output, which can be 20,000 times this.


class NoInflater(Exception):
    """The package inflate64 is not installed. On a Python for which it has no wheel, it is left out."""


def member_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's unpacked bytes, block by block, whatever the method."""
    if member.compress_type == _DEFLATE64:
        yield from _inflated_blocks(archive, member)
        return
    with archive.open(member) as stream:
        while block := stream.read(BLOCK_BYTES):
            yield block


def _inflated_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    try:
        import inflate64
    except ImportError as error:
        raise NoInflater from error

    # `zipfile` cannot unpack this method. Told that the member is not packed, it hands over the packed bytes.
    as_stored = copy.copy(member)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = member.compress_size
    del as_stored.CRC  # It is the checksum of the unpacked bytes, so it is checked below instead.
    inflater = inflate64.Inflater()
    checksum = 0
    with archive.open(as_stored) as stream:
        while block := stream.read(_PACKED_BLOCK_BYTES):
            try:
                unpacked = inflater.inflate(block)
            except ValueError as error:
                raise zipfile.BadZipFile from error
            checksum = zlib.crc32(unpacked, checksum)
            yield unpacked
    if checksum != member.CRC:
        raise zipfile.BadZipFile
