"""What a table's title says: whom its rates are for, and their unit."""

import re

from analytics.tables.rates import Key

_LIVES = (
    {"F": r"\bfemale|\bwomen\b", "M": r"\bmale|\bmen\b"},
    {
        "NS": r"non\W?(smok|tobacco)|\bns\b",
        "S": r"(?<!non)(?<!non\W)\b(smoker|tobacco)(?!\W+distinct)|\bsm\b",
        "U": "unismoke|composite",
    },
    {"ANB": r"\banb\b|age nearest", "ALB": r"\balb\b|age last"},
)
_BLEND = re.compile(r"unisex|(gender|sex)\W*(blend|neutral)|(?<![\d.])[1-9]\d?(\.\d+)?\s*(%|percent)\s*(fe)?male", re.I)
_POWER = r"(1(?:0{0,2}[,. ]?000|00)|thousand|mille)(?![,.]?\d)"
UNIT = re.compile(rf"(?:(?<![a-z])per|(?<![a-z])x|[×*])[\s_$-]*{_POWER}|(?<![\d,.]){_POWER}(?=[\s_×*]*q)|‰", re.I)


def key_in(title: str) -> Key:
    """Whom a title says the table is for. Where it names neither, or both, the table serves all."""
    named = [[value for value, pattern in axis.items() if re.search(pattern, title.lower())] for axis in _LIVES]
    sex, smoker, age_basis = (values[0] if len(values) == 1 else "" for values in named)
    return "" if is_blend(title) else sex, smoker, age_basis


def is_blend(title: str) -> bool:
    """'80% Male' is a table for both sexes."""
    return bool(_BLEND.search(title))


def unit_in(title: str) -> int | None:
    """1000, for 'Rates per 1,000' or '1000 qx'."""
    found = UNIT.search(title)
    return int(re.sub(r"\D", "", found[0]) or 1000) if found else None
