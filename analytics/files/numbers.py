"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from decimal import Decimal

POINT, COMMA = ".", ","
DECIMAL_MARKS = {"point": POINT, "comma": COMMA}
_CURRENCY = re.compile(r"us\$|usd|eur|gbp|cad|[$€£¥]")
_SPACERS = " '’"
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 400


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}{_SPACERS}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?=[{decimal}]?\d)(?:{groups}|{lakhs}|\d*)(?:[{decimal}]\d*)?(?:e[-+]?\d+)?", re.ASCII)


_PATTERNS = {POINT: _pattern(POINT, COMMA), COMMA: _pattern(COMMA, POINT)}


class UnreadableNumber(ValueError):
    pass


class AmbiguousNumber(UnreadableNumber):
    """'1,234' where nothing says which mark is the decimal one."""


def read_number(cell: object, decimal: str | None, *, percent: bool = False) -> float:
    """A finite number. `decimal` is the file's decimal mark, or None if nothing has shown it."""
    if isinstance(cell, str):
        number = _from_text(cell, decimal, percent)
    elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        number = float(cell)
    else:
        raise UnreadableNumber
    if not math.isfinite(number):
        raise UnreadableNumber
    return number


def read_small_number(cell: object, *, percent: bool = False) -> float:
    """A rate, a factor or an age. None reaches the thousands, so a comma can only be a decimal mark."""
    return read_number(cell.replace(COMMA, POINT) if isinstance(cell, str) else cell, POINT, percent=percent)


def decimal_clue(cell: object) -> str | None:
    """The decimal mark, if this cell can be read with only one of the two."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    digits = _undressed(cell)[0].removesuffix("%").strip()
    fits = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(digits)]
    return fits[0] if len(fits) == 1 else None


def _from_text(text: str, decimal: str | None, percent: bool) -> float:
    if len(text) > _LONGEST:
        raise UnreadableNumber
    plainly = decimal == POINT or (POINT not in text and (decimal or COMMA not in text))
    if plainly and text.isascii() and "_" not in text:
        try:
            return float(text.replace(COMMA, POINT) if decimal == COMMA else text)
        except ValueError:
            pass
    digits, sign = _undressed(text)
    if digits == "" and sign < 0:
        return 0.0  # The lone dash of a spreadsheet's accounting format.
    in_percent = percent and digits.endswith("%")
    digits = digits[:-1].strip() if in_percent else digits
    if decimal is None and _AMBIGUOUS.fullmatch(digits):
        raise AmbiguousNumber
    mark = decimal or decimal_clue(digits) or POINT
    if not _PATTERNS[mark].fullmatch(digits):
        raise UnreadableNumber
    plain = re.sub(rf"[{_SPACERS}{COMMA if mark == POINT else POINT}]", "", digits).replace(COMMA, POINT)
    return sign * (round(float(plain) / 100, 15) if in_percent else float(plain))


def _undressed(text: str) -> tuple[str, int]:
    """The digits without currency, brackets or sign, and the sign."""
    bare = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("–", "-").strip()
    bare = _CURRENCY.sub("", re.sub(r'^="(.*)"$|^\'', r"\1", bare), count=1).strip()
    if bare.startswith("(") and bare.endswith(")") and bare[1:-1].strip():
        return bare[1:-1].strip(), -1
    if bare.startswith("-") or bare.endswith("-"):
        return (bare[1:] if bare.startswith("-") else bare[:-1]).strip(), -1
    return bare.removeprefix("+").strip(), 1
