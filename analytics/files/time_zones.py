"""On which day a time falls. That must not depend on where the file is read.

A time without a zone, and a time in text, fall on the date that is written. Parquet keeps a zoned time as an instant in
UTC, so midnight in Tokyo is kept as 15:00 on the day before. Writers that use Arrow, such as Polars and R, record
the zone beside it, and the time is read in that zone. Any other is read in UTC.
"""

import base64
import re
import struct
from dataclasses import dataclass
from pathlib import Path

from analytics.files import sql

UTC = "UTC"
_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)")
# The places of fields in Arrow's Message.fbs and Schema.fbs.
_HEADER_OF_MESSAGE = 2
_FIELDS_OF_SCHEMA = 1
_NAME_OF_FIELD = 0
_KIND_OF_FIELD = 2
_TYPE_OF_FIELD = 3
_ZONE_OF_TIMESTAMP = 1
_TIMESTAMP_KIND = 10
_CONTINUATION = b"\xff\xff\xff\xff"  # It comes before the message's length, except from the oldest writers.


def local_time(instant: str, zone: str) -> str:
    """SQL for what a clock in the zone shows. The zone is a name such as Asia/Tokyo, or an offset such as +09:00."""
    if offset := _OFFSET.fullmatch(zone):
        sign, hours, minutes = offset.groups()
        return f"timezone('{UTC}', {instant}) {sign} INTERVAL {60 * int(hours) + int(minutes)} MINUTE"
    return f"timezone({sql.literal(zone)}, {instant})"


def recorded_zones(cursor: sql.Connection, file: Path) -> dict[str, str]:
    """The zone that a Parquet file's Arrow schema gives to each column that has one."""
    statement = f"SELECT value FROM parquet_kv_metadata({sql.input_path(file)}) WHERE key = 'ARROW:schema'"
    found = cursor.execute(statement).fetchone()
    if not found:
        return {}
    message = base64.b64decode(found[0]).removeprefix(_CONTINUATION)[4:]
    schema = _Pointed(message, 0).followed().child(_HEADER_OF_MESSAGE)
    zones = {}
    for field in schema.child(_FIELDS_OF_SCHEMA).items():
        if message[field.place_of(_KIND_OF_FIELD)] != _TIMESTAMP_KIND:
            continue
        timestamp = field.child(_TYPE_OF_FIELD)
        if timestamp.place_of(_ZONE_OF_TIMESTAMP):
            zones[field.child(_NAME_OF_FIELD).text()] = timestamp.child(_ZONE_OF_TIMESTAMP).text()
    return zones


@dataclass(frozen=True)
class _Pointed:
    """A table, a list or a text in a FlatBuffer. Arrow's own library would add over 100 MB, for this one fact."""

    buffer: bytes
    start: int

    def followed(self) -> "_Pointed":
        """What the pointer at this place points to."""
        return _Pointed(self.buffer, self.start + self._number("<I", self.start))

    def place_of(self, field: int) -> int:
        """Where a table keeps a field, or 0 if it has none. A table begins with the way back to its directory."""
        directory = self.start - self._number("<i", self.start)
        entry = 4 + 2 * field
        if entry >= self._number("<H", directory):
            return 0
        offset = self._number("<H", directory + entry)
        return self.start + offset if offset else 0

    def child(self, field: int) -> "_Pointed":
        return _Pointed(self.buffer, self.place_of(field)).followed()

    def items(self) -> list["_Pointed"]:
        count = self._number("<I", self.start)
        return [_Pointed(self.buffer, self.start + 4 + 4 * place).followed() for place in range(count)]

    def text(self) -> str:
        first = self.start + 4
        return self.buffer[first : first + self._number("<I", self.start)].decode()

    def _number(self, form: str, place: int) -> int:
        return struct.unpack_from(form, self.buffer, place)[0]
