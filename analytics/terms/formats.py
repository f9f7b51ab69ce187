"""How numbers and lists read, everywhere that a person sees them."""

import math
from collections.abc import Iterable

MISSING = "–"
_MINUS = "−"
_SCALES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def decimal(value: float, places: int = 2) -> str:
    if is_missing(value):
        return MISSING
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", _MINUS)


def credibility(z: float) -> str:
    """Never rounded up to 1, which would read as credible."""
    return decimal(min(z, 0.99) if z < 1 else z)


def whole(value: float) -> str:
    return decimal(value, 0)


def percent(value: float, places: int = 1) -> str:
    return MISSING if is_missing(value) else decimal(100 * value, places) + "%"


def change(value: float, places: int = 1) -> str:
    return ("+" if value > 0 and round(100 * value, places) else "") + percent(value, places)


def share(value: float) -> str:
    """A whole percentage that never rounds a part to none or to all."""
    if 0 < value < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= value < 1 - 1e-12 else percent(value, 0)


def level(value: float) -> str:
    """A chosen level with just the digits that it has: 95%, 97.5%."""
    return f"{100 * value:.10g}%"


def probability(value: float) -> str:
    if is_missing(value):
        return MISSING
    return "under 0.1%" if value < 0.001 else percent(value, 1 if value < 0.1 else 0)


def compact(value: float, unit: str = "") -> str:
    """Three significant digits: 1.59M."""
    if is_missing(value):
        return MISSING
    size = float(f"{abs(value):.3g}")
    scale, suffix = next(((scale, suffix) for scale, suffix in _SCALES if size >= scale), (1, ""))
    scaled = size / scale
    places = 0 if scaled >= 100 or (not suffix and scaled.is_integer()) else 1 if scaled >= 10 else 2
    return f"{_MINUS if value < 0 else ''}{unit}{scaled:.{places}f}{suffix}"


def money(value: float) -> str:
    return compact(value, "$")


def headcount(value: float) -> str:
    """Lives, actual or expected: exact until they reach millions."""
    if is_missing(value) or abs(value) >= 1e6:
        return compact(value)
    return decimal(value, 1 if abs(value) < 100 and not float(value).is_integer() else 0)


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{whole(count)} {noun if count == 1 else plural or noun + 's'}"


def span(low: object, high: object) -> str:
    return str(low) if low == high else f"{low}–{high}"


def listed(items: Iterable[str], last: str = "and") -> str:
    *first, final = list(items) or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
