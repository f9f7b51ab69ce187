"""Reading the many spellings of a name or a category value."""

import math
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from analytics.terms.number_grammar import APOSTROPHES, COMMA, POINT

# The ends of a band are whole amounts, so either mark may separate thousands.
_SEPARATOR = f"[{COMMA}{POINT} {APOSTROPHES}]"
_SEPARATOR_BUT_POINT = f"[{COMMA} {APOSTROPHES}]"
# One end of a band, such as 100,000, 250k or 2.5m. The groups are its digits and its suffix.
_BAND_END = re.compile(rf"(\d{{1,3}}(?:{_SEPARATOR}\d{{3}})+(?!\d)|\d{{1,12}}(?:\.\d+)?)\s*([km](?![a-z]))?")
_BAND_NUMBER = re.compile(r"^\d{1,2}\s*:\s*")  # The "05: " with which the ILEC keeps its bands in order.
_OPEN_BELOW = re.compile(r"<|under|less than|up to")
_OPEN_ABOVE = re.compile(r"\+|over|above|more|plus")
_MULTIPLIERS = {"": 1, "k": 1_000, "m": 1_000_000}
_LONGEST_FILE_NAME = 160  # In bytes.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def tidied(text: str) -> str:
    """The text without padding, doubled spaces or invisible marks."""
    visible = "".join(char for char in text if unicodedata.category(char) != "Cf")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def printable(text: str, kept: str = "") -> str:
    """The text with a question mark for each control code, but those in `kept`."""
    return "".join(char if char.isprintable() or char in kept else "?" for char in text)


def file_name(text: str) -> str:
    """A name from elsewhere, made one that can only be a file's name, on any system."""
    allowed = re.sub(r'[\\/:*?"<>|]', "_", printable(text))
    shortened = allowed.encode()[-_LONGEST_FILE_NAME:].decode(errors="ignore")  # The end is kept, for its suffix.
    return shortened.strip(". ") or "file"


def folded(text: str) -> str:
    """A name with only its case and spacing set aside, for those in which every sign matters, such as UL and UL+.

    A spreadsheet writes the code 1 as 1.0, so those two are the same.
    """
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", tidied(text).casefold())


@lru_cache(maxsize=4096)  # An import asks for the same headers and values thousands of times.
def key(text: str) -> str:
    """A name with its case, spacing and punctuation set aside: 'Issue_Age' is 'issueage', and '1.0' is '1'."""
    text = unicodedata.normalize("NFKC", text).strip()
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    return "".join(char for char in text.casefold() if char.isalnum())


def slug(text: str, longest: int = 60) -> str:
    """Lower-case letters, digits and hyphens, which any file system, URL and header takes."""
    ascii_only = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", ascii_only.lower())[:longest].strip("-")


def short_name(text: str, longest: int = 60) -> str:
    """As `slug`, but a name in a script other than Latin keeps its letters: '表 A' is '表-a', where its slug is 'a'."""
    dropped = [char for char in text if char.isalnum() and not slug(char)]
    if all(unicodedata.name(char, "").startswith("LATIN") for char in dropped):
        return slug(text, longest)
    lowered = unicodedata.normalize("NFKC", tidied(text).casefold()).lower()
    # The categories of letters, of the marks on them, and of digits.
    spaced = "".join(char if unicodedata.category(char)[0] in "LMN" else " " for char in lowered)
    name = "-".join(spaced.split())[:longest].strip("-")
    return name if name == lowered else short_name(name, longest)  # A kept name must be its own short name.


def inert(text: str) -> str:
    """The text, marked so that a spreadsheet will not run it as a formula."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{text}"
    return text


def amount_range(text: str) -> tuple[int, float | None] | None:
    """The lower and upper ends of a band of amounts, or None if the text is not one.

    '05: 100,000 - 249,999' gives (100000, 249999), and '<100K' gives (0, 100000).
    '$1M+' gives (1000000, inf), and '250000', which is only a lower edge, gives (250000, None).
    """
    band = _BAND_NUMBER.sub("", tidied(text).casefold())
    written_ends = _BAND_END.findall(band)
    try:
        if _OPEN_BELOW.match(band):
            amounts = [0, *(_amount(digits, suffix) for digits, suffix in written_ends)]
        elif _BAND_END.match(band.lstrip("$ ")):
            amounts = _amounts(written_ends)
        else:
            return None
    except ValueError:
        return None
    low = amounts[0]
    if len(amounts) == 1:
        return low, math.inf if _OPEN_ABOVE.search(band) else None
    if low == 1:  # The older releases start their first band at 1.
        low = 0
    return low, amounts[1]


def _amounts(written_ends: Sequence[tuple[str, str]]) -> list[int]:
    """The amount at each end. In '100-250k' the one suffix serves both, but not in '1-25k' or '500-1m'."""
    amounts = [_amount(digits, suffix) for digits, suffix in written_ends]
    if len(written_ends) != 2:
        return amounts
    (low_digits, low_suffix), (_, high_suffix) = written_ends
    starts_at_one_dollar = low_digits == "1" and high_suffix == "k"
    if not low_suffix and not starts_at_one_dollar:
        low_with_suffix = _amount(low_digits, high_suffix)
        if low_with_suffix < amounts[1]:
            amounts[0] = low_with_suffix
    return amounts


def _amount(digits: str, suffix: str) -> int:
    """A point separates thousands in '100.000', but is a decimal point before a suffix, as in '2.500m'."""
    if not suffix:
        digits = re.sub(rf"{_SEPARATOR}(?=\d{{3}})", "", digits)
    number = float(re.sub(_SEPARATOR_BUT_POINT, "", digits))
    return round(number * _MULTIPLIERS[suffix])


def term_years(text: str) -> str | None:
    """The years in '10 yr anticipated'."""
    found = re.fullmatch(r"(\d{1,2})(?:(?:yrs?|years?)(?:anticipated|guaranteed)?)?", key(text))
    return str(int(found[1])) if found else None


def split_terms(text: str) -> list[str]:
    """Split at commas. A backslash keeps the comma or backslash after it."""
    terms = re.findall(r"(?:\\.|\\$|[^,\\])+", text, flags=re.DOTALL)
    return [re.sub(r"\\([\\,])", r"\1", term).strip() for term in terms if term.strip()]


def join_terms(values: Sequence[object]) -> str:
    """The reverse of `split_terms`."""
    return ",".join(str(value).replace("\\", "\\\\").replace(",", "\\,") for value in values)


def command_line(words: Iterable[str]) -> str:
    """The words as a command that can be pasted into this machine's shell."""
    return " ".join(map(_quoted_word, words))


def _quoted_word(word: str) -> str:
    """Double quotes where they are safe, since Windows and Unix shells both take them."""
    if re.fullmatch(r"[\w./:=+-]+", word, re.ASCII):
        return word
    if sys.platform == "win32":
        # Between double quotes PowerShell acts on these. Between single ones, only a single quote needs doubling.
        if re.search('["“”$`]', word):
            return "'" + re.sub("['‘’]", r"\g<0>\g<0>", word) + "'"
    elif re.search(r'["$`!]|\\\\|\\$', word):  # Between double quotes a Unix shell acts on these.
        return shlex.quote(word)
    return f'"{word}"'
