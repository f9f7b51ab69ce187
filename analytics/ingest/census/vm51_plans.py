"""What VM-51's three-digit plan code says: the kind of plan and, for term, its level period."""

from analytics.errors import Note, Remedy
from analytics.terms.fields import NOT_GIVEN

NOTE = Note(
    "Plans and level periods come from the plan codes. A duration past the anticipated level period is post-level "
    "term. Term with no stated period is never taken as post-level, and a company’s own code (300 to 999) is Other.",
    (Remedy("To name a plan, import again and say what its code stands for", "recode", ("plan:CODE=Term",)),),
)
# For each guaranteed level period in years, its codes, and the anticipated level period of each.
_LEVEL_TERM = {
    5: {"021": 5, "211": 10, "212": 15, "213": 20, "214": 25, "215": 30},
    10: {"022": 10, "221": 15, "222": 20, "223": 25, "224": 30},
    15: {"023": 15, "041": 15, "231": 20, "232": 25, "233": 30},
    20: {"024": 20, "042": 20, "241": 25, "242": 30},
    25: {"025": 25, "043": 25, "251": 30},
    30: {"026": 30, "044": 30},
}
_PERIODS = {
    code: (str(guaranteed), str(anticipated))
    for guaranteed, codes in _LEVEL_TERM.items()
    for code, anticipated in codes.items()
}
_UNSTATED_PERIOD = ("027", "045", "271")
_NOT_LEVEL = ("020", "028", "040", "046", "059", "101", "102", "103")
_OTHER_PLANS = {
    "Perm": range(10, 20),
    "UL": range(61, 69),
    "ULSG": range(71, 79),
    "VL": range(80, 87),
    "VLSG": range(90, 97),
    "Other": (0, 98, 99, 100, 196, 197, 198, 199, *range(300, 1000)),
}
PLANS = {f"{code:03}": plan for plan, codes in _OTHER_PLANS.items() for code in codes}
PLANS |= dict.fromkeys((*_PERIODS, *_UNSTATED_PERIOD, *_NOT_LEVEL), "Term")

# SQL for a group of records, called `source`. Its policies are marked as within their level period until this is used.
POST_LEVEL_BY_DURATION = """CASE
    WHEN source.post_level = 'WLT' AND source.duration > try_cast(source.anticipated_term AS INTEGER) THEN 'PLT'
    ELSE source.post_level END"""


def implied_fields(code: str, plan: str) -> dict[str, str]:
    """The value of each field that a code implies. `plan` is the code's own, unless the user has recoded it."""
    if plan != "Term":
        post_level = guaranteed = anticipated = "N/A"
    elif code in _PERIODS:
        post_level = "WLT"
        guaranteed, anticipated = _PERIODS[code]
    elif code in _NOT_LEVEL:
        post_level = guaranteed = anticipated = "NLT"
    else:
        post_level = "ULT"
        guaranteed = anticipated = "U"
    return {
        "plan_code": code or NOT_GIVEN,
        "post_level": post_level,
        "guaranteed_term": guaranteed,
        "anticipated_term": anticipated,
    }
