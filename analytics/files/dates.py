"""Dates in the spellings that people and spreadsheets give them: 2016-01-31, 31/1/16, Jan 31st 2016 or 42400."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from analytics.errors import InputError, quoted
from analytics.terms import spelling

Order = Literal["dmy", "mdy", "ymd"]  # Of the day, the month and the year.
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name: number for number, full in enumerate(_MONTH_NAMES.split(), start=1) for name in (full, full[:3], full[:4])
}
_LAST_MONTH = 12
_LAST_DAY = 31
_WORDS_FOR_NO_DATE = ("", "na", "nat", "null", "none", "nan")

# What may stand around a date, and says nothing of it. The text is in lower case by then.
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_TIME_OF_DAY = re.compile(
    r"(?:[t ,:]|(?<=\d)t)\s*"  # What parts it from the date.
    r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*"  # 9:30, or 09:30:15.250.
    r"([ap]\.?m\.?)?\s*"
    r"(?P<zone>z|utc|[-+]\d\d(:?\d\d)?)?$"
)
_NEEDLESS_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d{8})\.0$")  # Of 31st, and of 20160131.0.
_NUMBER_OR_WORD = re.compile(r"[0-9]{1,9}|[^\W\d_]+")

_EXCEL_SERIAL = re.compile(r"\d{3,5}([.,]\d+)?")  # Days since Excel's day zero. A fraction is the time of day.
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_LIKELY_YEARS = range(1900, 2101)  # Such a number is a year on its own, rather than a day in 1905.
_YEAR_ALONE = re.compile(r"(18[5-9]\d|19\d\d|20\d\d)([.,]0+)?", re.ASCII)
_RUN_TOGETHER = re.compile(r"\d{6,8}")
_RUN_TOGETHER_YEAR_FIRST = re.compile(r"(1[89]|2\d|99)\d\d[01]\d{3}")  # 99991231 stands for "never".
_RUN_TOGETHER_YEAR_LAST = re.compile(r"[0-3]\d[0-3]\d(19|20)\d\d")


class AmbiguousDate(ValueError):
    """01/02/2016, where nothing says whether the day or the month comes first."""


def read_order(text: str) -> Order:
    """The order in a date format that a user gives, such as 'dmy', 'DD/MM/YYYY' or '%d/%m/%Y'."""
    letters = re.findall("[dmy]", text.lower().replace("%b", "m"))
    each_letter_once = "".join(dict.fromkeys(letters))
    for order in ("dmy", "mdy", "ymd"):
        if each_letter_once == order:
            return order
    raise InputError(f"Cannot read the date format {quoted(text)}. Give dmy, mdy or ymd.")


def order_shown_by(texts: Iterable[str]) -> Order | None:
    """The order of day and month, from the first date that can be read in only one way, such as 31/01/2016."""
    for text in texts:
        parts = _parts(text)
        if len(parts) == 1 and _RUN_TOGETHER_YEAR_LAST.fullmatch(parts[0]):
            parts = _split_digits(parts[0], "dmy")
        if len(parts) != 3 or not all(map(str.isdecimal, parts)) or len(parts[0]) > 2:
            continue
        first = int(parts[0])
        second = int(parts[1])
        if second <= _LAST_MONTH < first <= _LAST_DAY:
            return "dmy"
        if first <= _LAST_MONTH < second <= _LAST_DAY:
            return "mdy"
    return None


def read_date(text: str, order: Order | None) -> date | None:
    """The date in a text, or None for a blank. Raises ValueError for anything else.

    `order` is the file's, if it is known. It is needed only where the text itself does not show it.
    """
    if spelling.key(text).strip("0") in _WORDS_FOR_NO_DATE:  # 0000-00-00 is a blank too.
        return None
    parts = _parts(text)
    if _EXCEL_SERIAL.fullmatch(text.strip()) and int(parts[0]) not in _LIKELY_YEARS:
        return _EXCEL_DAY_ZERO + timedelta(days=int(parts[0]))
    if len(parts) == 1 and _RUN_TOGETHER.fullmatch(parts[0]):
        parts = _split_digits(parts[0], order)
    if len(parts) != 3:
        raise ValueError
    year, month, day = _year_month_day(parts, order)
    return date(_full_year(year), _MONTH_NUMBERS.get(month) or int(month), int(day))


def year_alone(text: str) -> int | None:
    """The year, if the text is a year and nothing more."""
    found = _YEAR_ALONE.fullmatch(text.strip())
    return int(found[1]) if found else None


def has_short_year(text: str) -> bool:
    """Whether a date leaves its century out, as 31/01/16 and 310116 do."""
    return all(len(part) in (1, 2, 6) for part in _parts(text) if part.isdecimal())


def has_time_zone(text: str) -> bool:
    """Whether a text ends in a time with a zone, as 2016-01-31T09:30+01:00 does."""
    time = _TIME_OF_DAY.search(text.strip().casefold())
    return bool(time and time["zone"])


def _parts(text: str) -> list[str]:
    """The numbers and words of the date itself. 'Sun, 31st Jan 2016 9:30' gives '31', 'jan' and '2016'."""
    bare = spelling.tidied(text).casefold()
    for needless in (_TIME_OF_DAY, _WEEKDAY, _NEEDLESS_ENDING):
        bare = needless.sub("", bare)
    return _NUMBER_OR_WORD.findall(bare)


def _split_digits(digits: str, order: Order | None) -> list[str]:
    """The three parts of 20160131 or, if the order is known, of 31012016 or 160131."""
    if order in (None, "ymd") and _RUN_TOGETHER_YEAR_FIRST.fullmatch(digits):
        return [digits[:4], digits[4:6], digits[6:]]
    if order is None:
        raise AmbiguousDate
    if len(digits) == 7:  # A spreadsheet has dropped the first zero of 01022016.
        digits = "0" + digits
    return [digits[:2], digits[2:4], digits[4:]]


def _year_month_day(parts: list[str], order: Order | None) -> tuple[str, str, str]:
    first, second, third = parts
    if first in _MONTH_NUMBERS:
        return third, first, second
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return first, second, third
    if second in _MONTH_NUMBERS or order == "dmy" or int(first) == int(second):
        return third, second, first
    if order == "mdy":
        return third, first, second
    if max(int(first), int(second)) <= _LAST_MONTH:
        raise AmbiguousDate
    raise ValueError


def _full_year(year: str) -> int:
    """A two-digit year is the latest that is not in the future."""
    if len(year) == 4:
        return int(year)
    if len(year) != 2:
        raise ValueError
    this_year = date.today().year
    years_ago = (this_year - int(year)) % 100
    return this_year - years_ago
