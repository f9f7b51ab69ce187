"""Reading the many spellings of a name or a category value."""

import math
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence

_EDGE = re.compile(r"(\d{1,3}(?:[,. '’]\d{3})+(?!\d)|\d{1,12}(?:\.\d+)?)\s*([km](?![a-z]))?")
_MULTIPLIERS = {"": 1, "k": 1_000, "m": 1_000_000}


def tidied(text: str) -> str:
    """The text without padding, doubled spaces or invisible marks."""
    visible = "".join(char for char in text if unicodedata.category(char) != "Cf")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def printable(text: str, kept: str = "") -> str:
    """The text with a question mark for each control code, but those in `kept`."""
    return "".join(char if char.isprintable() or char in kept else "?" for char in text)


def file_name(text: str) -> str:
    """A name from elsewhere, made one that can only be a file's name, on any system."""
    return re.sub(r'[\\/:*?"<>|]', "_", printable(text)).encode()[-160:].decode(errors="ignore").strip(". ") or "file"


def folded(text: str) -> str:
    """For names in which every sign matters, such as the codes 1 and -1: only case and spacing are set aside."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", tidied(text).casefold())


def key(text: str) -> str:
    """What is left of a name once case, spacing and punctuation are set aside."""
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", text).strip())
    return "".join(char for char in text.casefold() if char.isalnum())


def slug(text: str, longest: int = 60) -> str:
    """Lower-case letters, digits and hyphens, which any file system, URL and header takes."""
    ascii_only = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", ascii_only.lower())[:longest].strip("-")


def inert(text: str) -> str:
    """The text, marked so that a spreadsheet will not run it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def amount_range(text: str) -> tuple[int, float | None] | None:
    """The ends of '05: 100,000 - 249,999', '<100K' or '$1M+'. The upper is None if only a lower edge is given."""
    band = re.sub(r"^\d{1,2}\s*:\s*", "", tidied(text).casefold())
    below = re.match(r"<|under|less than|up to", band)
    if not (below or _EDGE.match(band.lstrip("$ "))):
        return None
    ends = _EDGE.findall(band)
    try:
        low, *more = [*([0] if below else []), *(_amount(*end) for end in ends)]
        # In '100-250k' the one suffix serves both ends.
        if len(ends) == 2 and not ends[0][1] and (ends[0][0], ends[1][1]) != ("1", "k") and not below:
            shared = _amount(ends[0][0], ends[1][1])
            low = shared if shared < more[0] else low
    except ValueError:
        return None
    is_open = re.search(r"\+|over|above|more|plus", band)
    # The older releases start their first band at 1.
    return 0 if low == 1 and more else low, more[0] if more else math.inf if is_open else None


def _amount(digits: str, suffix: str) -> int:
    ungrouped = digits if suffix else re.sub(r"[,. '’](?=\d{3})", "", digits)
    return round(float(re.sub(r"[, '’]", "", ungrouped)) * _MULTIPLIERS[suffix])


def term_years(text: str) -> str | None:
    """The years in '10 yr anticipated'."""
    found = re.fullmatch(r"(\d{1,2})(?:(?:yrs?|years?)(?:anticipated|guaranteed)?)?", key(text))
    return str(int(found[1])) if found else None


def split_terms(text: str) -> list[str]:
    """Split at commas. A backslash keeps the comma or backslash after it."""
    terms = re.findall(r"(?:\\.|\\$|[^,\\])+", text, flags=re.DOTALL)
    return [re.sub(r"\\([\\,])", r"\1", term).strip() for term in terms if term.strip()]


def join_terms(values: Sequence[object]) -> str:
    return ",".join(str(value).replace("\\", "\\\\").replace(",", "\\,") for value in values)


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_quoted_word, words))


def _quoted_word(word: str) -> str:
    """Double quotes where they are safe, since Windows and Unix shells both take them."""
    if re.fullmatch(r"[\w./:=+-]+", word, re.ASCII):
        return word
    if sys.platform == "win32":  # For PowerShell.
        return "'" + re.sub("['‘’]", r"\g<0>\g<0>", word) + "'" if re.search('["“”$`]', word) else f'"{word}"'
    return shlex.quote(word) if re.search(r'["$`!]|\\\\|\\$', word) else f'"{word}"'
