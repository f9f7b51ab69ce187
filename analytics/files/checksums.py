"""The checksum that finds damage in what we have stored. It guards against accidents, not against tampering."""

import numpy as np
import xxhash


def checksum(content: bytes | np.ndarray) -> str:
    """XXH3 runs as fast as memory can be read, so checking a column costs little beside summing it."""
    return xxhash.xxh3_64_hexdigest(memoryview(content))  # type: ignore[arg-type]
