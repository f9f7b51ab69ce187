"""How much a file may hold. Each limit is far above real use, and is there to refuse a runaway quickly."""

COLUMNS = 500
LINE_LENGTH = 100_000
VALUE_LENGTH = 200
DISTINCT_VALUES = 2_000
UNPACKED_BYTES = 100 * 10**9
PACKING_RATIO = 200  # The SOA's zip is about 4; a bomb is about 1,000.
SMALL_UNPACKED_BYTES = 200 * 10**6  # Below this, any ratio is let through.
WORKBOOK_BYTES = 2 * 10**9  # Unpacked. A workbook is read whole.
CELLS = 20_000_000  # Of a sheet that is mostly empty.
FILES = 10_000
LINES_ABOVE_HEADER = 100
