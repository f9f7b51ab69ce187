"""How numbers and lists read, everywhere that a person sees them."""

import math
from collections.abc import Iterable

MISSING = "–"
_MINUS = "−"
_SCALES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))


def is_missing(value: object) -> bool:
    """Whether a value is None, NaN or infinite. Such a value is shown as a dash."""
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def decimal(value: float, places: int = 2) -> str:
    """1,234.50, with a true minus sign if it is negative."""
    if is_missing(value):
        return MISSING
    rounded = round(value, places) + 0.0  # Adding zero turns -0.0 into 0.0.
    return f"{rounded:,.{places}f}".replace("-", _MINUS)


def credibility(z: float) -> str:
    """A credibility factor. It is never rounded up to 1, which would read as fully credible."""
    if z < 1:
        z = min(z, 0.99)
    return decimal(z)


def whole(value: float) -> str:
    return decimal(value, 0)


def percent(value: float, places: int = 1) -> str:
    """0.952 is 95.2%."""
    if is_missing(value):
        return MISSING
    return decimal(100 * value, places) + "%"


def change(value: float, places: int = 1) -> str:
    """A percentage with its sign, such as +2.5%. One that rounds to zero has none."""
    shows_a_rise = value > 0 and round(100 * value, places) != 0
    sign = "+" if shows_a_rise else ""
    return sign + percent(value, places)


def share(value: float) -> str:
    """A whole percentage that never rounds a part to none or to all."""
    if 0 < value < 0.005:
        return "<1%"
    if 0.995 <= value < 1 - 1e-12:  # Any nearer to 1 is the whole, but for the error of adding floats.
        return ">99%"
    return percent(value, 0)


def level(value: float) -> str:
    """A chosen level with just the digits that it has: 95%, 97.5%."""
    return f"{100 * value:.10g}%"


def probability(value: float) -> str:
    """35%, 4.2% or "under 0.1%"."""
    if is_missing(value):
        return MISSING
    if value < 0.001:
        return "under 0.1%"
    return percent(value, 1 if value < 0.1 else 0)


def compact(value: float, unit: str = "") -> str:
    """Three significant digits: 1.59M. `unit` goes between the sign and the digits."""
    if is_missing(value):
        return MISSING
    # Rounding comes first, so that 999,999 is 1.00M rather than 1000K.
    scaled, suffix = _scaled(float(f"{abs(value):.3g}"))
    is_small_whole_number = not suffix and scaled.is_integer()
    if scaled >= 100 or is_small_whole_number:
        places = 0
    elif scaled >= 10:
        places = 1
    else:
        places = 2
    sign = _MINUS if value < 0 else ""
    return f"{sign}{unit}{scaled:.{places}f}{suffix}"


def _scaled(size: float) -> tuple[float, str]:
    for scale, suffix in _SCALES:
        if size >= scale:
            return size / scale, suffix
    return size, ""


def money(value: float) -> str:
    return compact(value, "$")


def headcount(value: float) -> str:
    """Lives, actual or expected: 12.4, 1,234 or 1.23M."""
    if is_missing(value) or abs(value) >= 1e6:
        return compact(value)
    fraction_matters = abs(value) < 100 and not float(value).is_integer()
    return decimal(value, 1 if fraction_matters else 0)


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 death" or "1,200 deaths". Give `plural` if it is not the noun and an s."""
    if count != 1:
        noun = plural or f"{noun}s"
    return f"{whole(count)} {noun}"


def span(low: object, high: object) -> str:
    """2012–2019, or 2019 alone if both ends are the same."""
    return str(low) if low == high else f"{low}–{high}"


def listed(items: Iterable[str], last: str = "and") -> str:
    """A list in a sentence: "a, b and c". `last` is the word before the last item."""
    texts = list(items)
    if not texts:
        return ""
    if len(texts) == 1:
        return texts[0]
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}"


def sentence_case(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it leaves the rest alone."""
    return text[:1].upper() + text[1:]
