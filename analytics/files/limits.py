"""How much a file may hold. Each limit is far above real use, and is there to refuse a runaway quickly."""

COLUMNS = 500
LINE_LENGTH = 100_000  # In characters.
VALUE_LENGTH = 200  # The characters in one category.
DISTINCT_VALUES = 2_000  # In one column of categories.
UNPACKED_BYTES = 100 * 10**9
PACKING_RATIO = 200  # Unpacked size over packed. The SOA's zip has about 4, and a zip bomb about 1,000.
SMALL_UNPACKED_BYTES = 200 * 10**6  # Below this, any ratio is let through.
WORKBOOK_BYTES = 2 * 10**9  # Unpacked. A workbook is read whole.
CELLS = 20_000_000  # Of a sheet that is mostly empty.
FILES = 10_000  # In one folder or zip.
LINES_ABOVE_HEADER = 100
