"""What the headers of a plain table of rates say, and its sheet's title."""

import re
from dataclasses import dataclass

from analytics.tables.rates import Key
from analytics.tables.readers.titles import UNIT, is_blend
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

LIVES = ("sex", "smoker", "age_basis")
BARE_AGE = ("age", "x", "agex")
_PLACES = {
    spelling.key(header): name
    for name in (*LIVES, "issue_age", "attained_age", "duration")
    for header in (name, *FIELDS[name].headers)
} | dict.fromkeys(BARE_AGE, "attained_age")
# For each part of a key, each value's words.
_WORDS = (
    {"M": "m male males men mns msm ms", "F": "f female females women fns fsm fs"},
    {
        "NS": "ns mns fns nonsmoker nonsmokers nontobacco",
        "S": "s sm msm fsm ms fs smoker smokers tobacco",
        "U": "u unismoke",
    },
    {"ANB": "anb", "ALB": "alb"},
)
_RATE_WORDS = (
    "rate rates q qx qxt mort mortality death probability prob of improvement mi factor annual ult ultimate "
    "unisex total both sexes"
)
_KNOWN_WORDS = {*_RATE_WORDS.split(), *(word for part in _WORDS for words in part.values() for word in words.split())}


@dataclass(frozen=True)
class RateColumn:
    lives: Key = ("", "", "")
    duration: int | None = None  # Where durations run across.
    ultimate: bool = False


def is_known(header: str) -> bool:
    """A duration across does not count, or a row of numbers would pass for the header."""
    return bool(place_named(header) or (rate_column(header) and not spelling.key(header).isdecimal()))


def place_named(header: str) -> str | None:
    """The field, for a column that says whose or which rate a row holds."""
    return _PLACES.get(spelling.key(header))


def rate_column(header: str) -> RateColumn | None:
    """For 'q', 'Male smoker', 'Ultimate rate', 'Duration 3' or '26+'."""
    if found := re.fullmatch(r"(?:dur|duration|year)?(\d{1,3})", spelling.key(header)):
        return RateColumn(ultimate=True) if header.endswith("+") else RateColumn(duration=int(found[1]))
    words = _words(UNIT.sub(" ", header))
    if not words or place_named(header) or not words <= _KNOWN_WORDS:
        return None
    return RateColumn(lives_named(header), ultimate=bool(words & {"ult", "ultimate"}))


def lives_named(text: str) -> Key:
    """Where the text names neither value of a part, or both, that part is empty."""
    words = _words(text)
    named = [[value for value, own in part.items() if words & {*own.split()}] for part in _WORDS]
    sex, smoker, age_basis = (values[0] if len(values) == 1 else "" for values in named)
    return "" if is_blend(text) else sex, smoker, age_basis


def _words(text: str) -> set[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", text)
    joined = re.sub(r"\bnon[\W_]+|q[\W_]+x\b", lambda found: spelling.key(found[0]), spaced.casefold())
    return {*re.findall(r"[\w'’]+", joined)}
