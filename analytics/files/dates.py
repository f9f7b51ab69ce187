"""Dates in the spellings that people and spreadsheets give them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from analytics.errors import InputError, quoted
from analytics.terms import spelling

Order = Literal["dmy", "mdy", "ymd"]
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name: number for number, full in enumerate(_MONTH_NAMES.split(), start=1) for name in (full, full[:3], full[:4])
}
_TIME = re.compile(
    r"(?:[t ,:]|(?<=\d)t)\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|[-+]\d\d(:?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_EXCEL_ZERO = date(1899, 12, 30)
_NO_DATE = ("", "na", "nat", "null", "none", "nan")


class AmbiguousDate(ValueError):
    """01/02/2016, where nothing says whether the day or the month comes first."""


def read_order(text: str) -> Order:
    """From 'dmy', 'DD/MM/YYYY' or '%d/%m/%Y'."""
    letters = "".join(dict.fromkeys(re.findall("[dmy]", text.lower().replace("%b", "m"))))
    for order in ("dmy", "mdy", "ymd"):
        if letters == order:
            return order
    raise InputError(f"Cannot read the date format {quoted(text)}. Give dmy, mdy or ymd.")


def order_shown_by(texts: Iterable[str]) -> Order | None:
    """The order of day and month, from the first date that can be read in only one of the two."""
    for text in texts:
        parts = _parts(text)
        if len(parts) == 1 and re.fullmatch(r"[0-3]\d[0-3]\d(19|20)\d\d", parts[0]):
            parts = _run_together(parts[0], "dmy")
        if len(parts) == 3 and all(map(str.isdecimal, parts)) and len(parts[0]) <= 2:
            first, second = int(parts[0]), int(parts[1])
            if (first > 12) != (second > 12) and max(first, second) <= 31:
                return "dmy" if first > 12 else "mdy"
    return None


def read_date(text: str, order: Order | None) -> date | None:
    """None for a blank. Raises ValueError for anything else that is not a date."""
    if spelling.key(text).strip("0") in _NO_DATE:
        return None
    parts = _parts(text)
    if re.fullmatch(r"\d{3,5}([.,]\d+)?", text.strip()) and not 1900 <= int(parts[0]) <= 2100:
        return _EXCEL_ZERO + timedelta(int(parts[0]))
    if len(parts) == 1 and re.fullmatch(r"\d{6,8}", parts[0]):
        parts = _run_together(parts[0], order)
    if len(parts) != 3:
        raise ValueError
    year, month, day = _in_order(parts, order)
    return date(_full_year(year), _MONTHS.get(month) or int(month), int(day))


def year_alone(text: str) -> int | None:
    found = re.fullmatch(r"(18[5-9]\d|19\d\d|20\d\d)([.,]0+)?", text.strip(), re.ASCII)
    return int(found[1]) if found else None


def has_short_year(text: str) -> bool:
    return all(len(part) in (1, 2, 6) for part in _parts(text) if part.isdecimal())


def _run_together(digits: str, order: Order | None) -> list[str]:
    """20160131, or 31012016 and 160131 in a given order. A spreadsheet drops the first zero of 01022016."""
    if len(digits) == 8 and order in (None, "ymd") and re.fullmatch(r"(1[89]|2\d|99)\d\d[01]\d{3}", digits):
        return [digits[:4], digits[4:6], digits[6:]]
    if order is None:
        raise AmbiguousDate
    digits = digits.zfill(8) if len(digits) == 7 else digits
    return [digits[:2], digits[2:4], digits[4:]]


def _parts(text: str) -> list[str]:
    bare = _WEEKDAY.sub("", _TIME.sub("", spelling.tidied(text).casefold()))
    return re.findall(r"[0-9]{1,9}|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d{8})\.0$", "", bare))


def _in_order(parts: list[str], order: Order | None) -> tuple[str, str, str]:
    first, second, third = parts
    if first in _MONTHS:
        return third, first, second
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return first, second, third
    if second in _MONTHS or order == "dmy" or int(first) == int(second):
        return third, second, first
    if order == "mdy":
        return third, first, second
    raise AmbiguousDate if max(int(first), int(second)) <= 12 else ValueError


def _full_year(year: str) -> int:
    """A two-digit year is the latest that is not in the future."""
    if len(year) not in (2, 4):
        raise ValueError
    this_year = date.today().year
    return int(year) if len(year) == 4 else this_year - (this_year - int(year)) % 100
