"""What the headers of a plain table of rates say, and its sheet's title."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from analytics.tables.rates import Key
from analytics.tables.readers.measures import Measure
from analytics.tables.readers.titles import UNIT, is_blend
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

# Headers that do not say which age. It is taken as attained until more is known.
BARE_AGE = ("age", "x", "agex", "âge", "alter", "edad", "età", "idade", "leeftijd")
_YEAR_HEADERS = ("year", "calendaryear", "period")
_PLACING_FIELDS = ("sex", "smoker", "age_basis", "issue_age", "attained_age", "duration")
_FIELD_BY_HEADER = {
    spelling.key(header): field for field in _PLACING_FIELDS for header in (field, *FIELDS[field].headers)
} | dict.fromkeys(BARE_AGE, "attained_age")

# For each value, the words that stand for it. Some, such as 'mns', give both the sex and the smoker status.
_SEX_WORDS = {
    "M": {"m", "male", "males", "men", "mns", "msm", "ms", "hommes", "männer", "hombres", "mannen"},
    "F": {"f", "female", "females", "women", "fns", "fsm", "fs", "femmes", "frauen", "mujeres", "vrouwen"},
}
_SMOKER_WORDS = {
    "NS": {"ns", "mns", "fns", "nonsmoker", "nonsmokers", "nontobacco"},
    "S": {"s", "sm", "msm", "fsm", "ms", "fs", "smoker", "smokers", "tobacco"},
    "U": {"u", "unismoke"},
}
_AGE_BASIS_WORDS = {"ANB": {"anb"}, "ALB": {"alb"}}
_ULTIMATE_WORDS = {"ult", "ultimate"}
_OTHER_RATE_WORDS = {
    "rate", "rates", "q", "qx", "qxt", "mort", "mortality", "death", "probability", "prob", "of",
    "improvement", "mi", "factor", "annual", "unisex", "total", "both", "sexes",
}  # fmt: skip
# A header is that of a column of rates only if all its words are among these.
_RATE_HEADER_WORDS = _OTHER_RATE_WORDS.union(
    _ULTIMATE_WORDS, *_SEX_WORDS.values(), *_SMOKER_WORDS.values(), *_AGE_BASIS_WORDS.values()
)
_DURATION_HEADER = re.compile(r"(?:dur|durations?|years?)?(?P<duration>\d{1,3})")
# A life table's other columns, by the word that names each. Rates of death do not follow from those with no measure.
_LIFE_TABLE_WORDS = {
    **dict.fromkeys(("lx", "survivors"), Measure.SURVIVORS),
    **dict.fromkeys(("p", "px", "survival"), Measure.SURVIVAL),
    **dict.fromkeys(("mx", "central"), Measure.CENTRAL_RATES),
    **dict.fromkeys(("mu", "mux", "ax", "dx", "tx", "ex")),
}
_NAMES_OF_LIVES = {"M": "male", "F": "female", "NS": "nonsmoker", "S": "smoker", "U": "unismoke"}


@dataclass(frozen=True)
class RateColumn:
    """What a header says about the rates under it."""

    lives: Key = ("", "", "")
    duration: int | None = None  # Where durations run across.
    ultimate: bool = False

    def duration_given(self, row_duration: int | None) -> int | None:
        """The duration of this column's rate in a row that has this duration. None is ultimate."""
        if self.ultimate:
            return None
        if self.duration is not None:
            return self.duration
        return row_duration


def is_known(header: str) -> bool:
    """Whether a cell helps to show that its line is the header.

    A duration across does not count, or a row of numbers would pass for the header.
    """
    if place_named(header) or life_table_column(header):
        return True
    return rate_column(header) is not None and not spelling.key(header).isdecimal()


def place_named(header: str) -> str | None:
    """The field, for a column that says whose or which rate a row holds."""
    return _FIELD_BY_HEADER.get(spelling.key(header))


def rate_column(header: str) -> RateColumn | None:
    """For a header such as 'q', 'Male smoker', 'Ultimate rate', 'Duration 3' or '26+'. None for any other."""
    if numbered := _DURATION_HEADER.fullmatch(spelling.key(header)):
        if header.endswith("+"):
            return RateColumn(ultimate=True)
        return RateColumn(duration=int(numbered["duration"]))
    words = _words(UNIT.sub(" ", header))
    if not words or place_named(header) or not words <= _RATE_HEADER_WORDS:
        return None
    return RateColumn(lives_named(header), ultimate=bool(words & _ULTIMATE_WORDS))


def is_year_header(header: str) -> bool:
    return spelling.key(header) in _YEAR_HEADERS


def life_table_column(header: str) -> tuple[Measure | None, str] | None:
    """For a header such as 'lx' or 'Male survival rate': what it measures, and its name as a column of rates."""
    words = _words(re.sub(r"(?<![a-z])([a-z])[\W_]+x\b", r"\1x", header, flags=re.IGNORECASE))
    named = words & _LIFE_TABLE_WORDS.keys()
    if len(named) != 1 or not words - named <= _RATE_HEADER_WORDS:
        return None
    return _LIFE_TABLE_WORDS[named.pop()], name_for(" ".join(words))


def name_for(header: str) -> str:
    """The plainest header that says as much as we know of this one: 'male' for 'Males Annuitant'."""
    column = rate_column(header) or RateColumn(lives_named(header))
    if column.duration is not None:
        return f"duration {column.duration}"
    words = [_NAMES_OF_LIVES.get(part, part) for part in column.lives if part]
    if column.ultimate:
        words.append("ultimate")
    if words == ["smoker"]:  # That alone heads a column of smoker statuses.
        words.append("rate")
    return " ".join(words) or "rate"


def unknown_words(header: str) -> str:
    """What a header says besides whom its rates are for: 'annuitant' for 'Males Annuitant'."""
    return " ".join(sorted(_words(header) - _RATE_HEADER_WORDS))


def lives_named(text: str) -> Key:
    """Whom a header or a tab is for. Where it names neither sex, or both, the sex is empty; and so on.

    It takes short codes such as 'M' and 'S', which `titles.key_in` cannot trust in a longer title.
    """
    words = _words(text)
    sex = "" if is_blend(text) else _only_one_named(_SEX_WORDS, words)
    return sex, _only_one_named(_SMOKER_WORDS, words), _only_one_named(_AGE_BASIS_WORDS, words)


def first_stated(*keys: Key) -> Key:
    """A key whose every part comes from the first of these keys that states it."""
    sex = smoker = age_basis = ""
    for key in keys:
        sex = sex or key[0]
        smoker = smoker or key[1]
        age_basis = age_basis or key[2]
    return sex, smoker, age_basis


def _only_one_named(words_by_value: Mapping[str, set[str]], words: set[str]) -> str:
    named = [value for value, its_words in words_by_value.items() if words & its_words]
    return named[0] if len(named) == 1 else ""


def _words(text: str) -> set[str]:
    """In lower case. 'MaleRate' and 'male_rate' are two words, and 'non-smoker' and 'q(x)' are one each."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", text)
    joined = re.sub(r"\bnon[\W_]+|q[\W_]+x\b", lambda found: spelling.key(found[0]), spaced.casefold())
    return set(re.findall(r"[\w'’]+", joined))
