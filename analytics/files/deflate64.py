"""Members of a zip that are packed with Deflate64, as Windows packs large files."""

import copy
import zipfile
import zlib
from collections.abc import Iterator

import inflate64

_DEFLATE64 = 9
_PACKED_BLOCK = 1 << 13  # The library has no limit on its output, which can be 20,000 times as long.


def member_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The unpacked bytes, whatever the method."""
    if member.compress_type != _DEFLATE64:
        with archive.open(member) as stream:
            yield from iter(lambda: stream.read(1 << 22), b"")
        return
    packed = copy.copy(member)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
    del packed.CRC  # It is that of the unpacked bytes.
    inflater, checksum = inflate64.Inflater(), 0
    with archive.open(packed) as stream:
        while block := stream.read(_PACKED_BLOCK):
            try:
                unpacked = inflater.inflate(block)
            except ValueError as error:
                raise zipfile.BadZipFile from error
            checksum = zlib.crc32(unpacked, checksum)
            yield unpacked
    if checksum != member.CRC:
        raise zipfile.BadZipFile
