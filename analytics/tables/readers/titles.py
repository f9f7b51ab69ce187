"""What the title of somebody else's table says: whom its rates are for, their unit, and whether they are loaded."""

import re
from collections.abc import Mapping

from analytics.tables.rates import CSO_MARGIN, EXTENDED_TERM_LOAD, Key

# For each value, a pattern that finds it in a title in lower case.
_SEXES = {"F": r"\bfemale|\bwomen\b", "M": r"\bmale|\bmen\b"}
_SMOKER_STATUSES = {
    "NS": r"non\W?(smok|tobacco)|\bns\b",
    "S": r"(?<!non)(?<!non\W)\b(smoker|tobacco)(?!\W+distinct)|\bsm\b",
    "U": "unismoke|composite",
}
_AGE_BASES = {"ANB": r"\banb\b|age nearest", "ALB": r"\balb\b|age last"}

_BLEND = re.compile(
    r"""
    unisex
    | (gender|sex) \W* (blend|neutral)
    | (?<![\d.]) [1-9]\d?(\.\d+)? \s* (%|percent) \s* (fe)?male  # '80% Male', but not '100% Male' or '0% Male'.
    """,
    re.IGNORECASE | re.VERBOSE,
)

# 100, 1000, 10,000 or 100 000, or the word for a thousand. No further digit may follow.
_POWER_OF_TEN = r"(1(?:0{0,2}[,. ]?000|00)|thousand|mille)(?![,.]?\d)"
_UNIT_AFTER_PER = rf"(?:(?<![a-z])per|(?<![a-z])x|[×*])[\s_$-]*{_POWER_OF_TEN}"  # 'per $1,000' or 'q x 1000'.
_UNIT_BEFORE_Q = rf"(?<![\d,.]){_POWER_OF_TEN}(?=[\s_×*]*q)"  # '1000qx'.
UNIT = re.compile(f"{_UNIT_AFTER_PER}|{_UNIT_BEFORE_Q}|‰", re.IGNORECASE)


def key_in(title: str) -> Key:
    """Whom a title says the table is for. Where it names neither sex, or both, the table serves all; and so on."""
    sex = "" if is_blend(title) else _only_one_named(_SEXES, title)
    return sex, _only_one_named(_SMOKER_STATUSES, title), _only_one_named(_AGE_BASES, title)


def _only_one_named(patterns: Mapping[str, str], title: str) -> str:
    named = [value for value, pattern in patterns.items() if re.search(pattern, title.lower())]
    return named[0] if len(named) == 1 else ""


def is_blend(title: str) -> bool:
    """Whether the title is that of a table for both sexes, as '80% Male' is."""
    return bool(_BLEND.search(title))


def unit_in(title: str) -> int | None:
    """How many lives the rates are for, if the title says: 1000 for 'Rates per 1,000' or '1000 qx'."""
    found = UNIT.search(title)
    if not found:
        return None
    digits = re.sub(r"\D", "", found[0])
    return int(digits or 1000)  # 'Thousand', 'mille' and '‰' have no digits.


def margin_in(title: str) -> str:
    """What an SOA table is loaded with. The CSO and CET tables are loaded, but for those that say that they are not."""
    if re.search("basic|unloaded", title, re.IGNORECASE):
        return ""
    if re.search(r"\bCET\b", title):
        return EXTENDED_TERM_LOAD
    if re.search(r"\bCSO\b", title):
        return CSO_MARGIN
    return ""
