"""Which families of SOA tables we know by name, and the number of each of their tables on the SOA's table site.

No rates are read here. `families.py` loads them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from analytics.tables.rates import CSO_MARGIN, Key
from analytics.terms import spelling


@dataclass(frozen=True)
class Family:
    """Tables that were published together, one for each sex, smoker status and age basis."""

    name: str
    ids: dict[Key, int] = field(compare=False)  # Each table's number on the SOA's table site.
    file_columns: str = ""  # Its name in the headers of the ILEC releases that carry expected claims on it.
    selection_factors: bool = False  # Whether its select rates are its ultimate ones times the 1980 CSO's factors.
    margin: str = ""  # What it is loaded with, if anything.
    short_name: str = ""  # Another name that finds it.

    @property
    def key(self) -> str:
        """Its name in a URL, such as '2015-vbt'."""
        return spelling.slug(self.name)


def _ids(order: str, numbers: Sequence[int]) -> dict[Key, int]:
    """Pair tables with their numbers. `order` names them in the order of `numbers`, as in 'M-NS-ANB F-NS-ANB'."""
    ids = {}
    for name, number in zip(order.split(), numbers, strict=True):
        sex, smoker, age_basis = name.split("-")
        ids[sex, smoker, age_basis] = number
    return ids


# The orders in which the site numbers the tables of a family.
_SMOKER_DISTINCT = "M-NS-ANB F-NS-ANB M-S-ANB F-S-ANB M-NS-ALB F-NS-ALB M-S-ALB F-S-ALB"
_UNISMOKE = "M-U-ANB F-U-ANB M-U-ALB F-U-ALB"
_BY_SEX_ANB = "M-U-ANB M-NS-ANB M-S-ANB F-U-ANB F-NS-ANB F-S-ANB"
_BY_SEX_ALB = "M-U-ALB M-NS-ALB M-S-ALB F-U-ALB F-NS-ALB F-S-ALB"

_VBT_2008_IDS = _ids(
    "F-NS-ALB F-NS-ANB F-S-ALB F-S-ANB M-NS-ALB M-NS-ANB M-S-ALB M-S-ANB",
    [*range(996, 1000), *range(1002, 1006)],
)
_VBT_2008_LIMITED_IDS = _ids(_SMOKER_DISTINCT, [*range(1064, 1068), *range(1070, 1074)])
_CSO_2001_IDS = _ids(
    f"{_BY_SEX_ANB} M-U-ALB F-U-ALB M-NS-ALB F-NS-ALB M-S-ALB F-S-ALB",
    [*range(1136, 1142), *range(1514, 1520)],
)
_CSO_1980_IDS = _ids(
    "F-U-ALB F-U-ANB F-NS-ALB F-NS-ANB F-S-ALB F-S-ANB M-U-ALB M-U-ANB M-NS-ALB M-NS-ANB M-S-ALB M-S-ANB",
    range(35, 47),
)

# The levels of the 2015 relative risk (RR) tables, by smoker status.
RISK_LEVELS = {"NS": (50, 60, 70, 80, 90, 100, 110, 125, 150, 175), "S": (75, 100, 125, 150)}
# The tables at the lowest level. Each higher level has the next number.
_LOWEST_RISK_IDS = {
    "NS": _ids("F-NS-ALB F-NS-ANB M-NS-ALB M-NS-ANB", (3209, 3219, 3237, 3247)),
    "S": _ids("F-S-ALB F-S-ANB M-S-ALB M-S-ANB", (3229, 3233, 3257, 3261)),
}
_RELATIVE_RISK_NAME = re.compile(r"(?:2015\W*(?:vbt)?|vbt\W*2015)?\W*rr\W*(?P<nonsmoker>\d+)(?:[/-](?P<smoker>\d+))?")


def _relative_risk_family(nonsmoker_level: int, smoker_level: int) -> Family:
    """A level that only one smoker status has leaves the other without rates."""
    ids: dict[Key, int] = {}
    for status, level in (("NS", nonsmoker_level), ("S", smoker_level)):
        if level in RISK_LEVELS[status]:
            steps_up = RISK_LEVELS[status].index(level)
            ids |= {key: lowest + steps_up for key, lowest in _LOWEST_RISK_IDS[status].items()}
    name = f"2015 VBT RR{nonsmoker_level}"
    if smoker_level != nonsmoker_level:
        name += f"/{smoker_level}"
    return Family(name, ids)


VBT_2015 = Family("2015 VBT", _ids(f"{_SMOKER_DISTINCT} {_UNISMOKE}", range(3265, 3277)))
FAMILIES = (
    VBT_2015,
    Family("2008 VBT", _VBT_2008_IDS, file_columns="2008VBT"),
    Family("2008 VBT Limited Underwriting", _VBT_2008_LIMITED_IDS, file_columns="2008VBTLU"),
    Family("2001 VBT", _ids(f"{_BY_SEX_ALB} {_BY_SEX_ANB}", range(1142, 1154)), file_columns="2001VBT"),
    Family("1975-80 Basic", _ids(_UNISMOKE, range(3601, 3605)), file_columns="7580E", short_name="1975-80"),
    Family("2017 CSO", _ids(f"{_UNISMOKE} {_SMOKER_DISTINCT}", range(3287, 3299)), margin=CSO_MARGIN),
    Family("2001 CSO", _CSO_2001_IDS, margin=CSO_MARGIN),
    Family("1980 CSO", _CSO_1980_IDS, selection_factors=True, margin=CSO_MARGIN),
    Family("1980 CSO Ultimate", _CSO_1980_IDS, margin=CSO_MARGIN),
    *(_relative_risk_family(level, level) for level in sorted({*RISK_LEVELS["NS"], *RISK_LEVELS["S"]})),
)


def find_family(text: str) -> Family | None:
    """By name in any case or word order: '2008 VBT', 'vbt2008', 'RR80', or 'RR80/100' for nonsmokers/smokers."""
    if levels := _RELATIVE_RISK_NAME.fullmatch(text.strip().lower()):
        return _find_relative_risk(levels["nonsmoker"], levels["smoker"])
    wanted = _digits_and_letters(text)
    for family in FAMILIES:
        names = [family.name, family.short_name, family.file_columns]
        if wanted in [_digits_and_letters(name) for name in names if name]:
            return family
    return None


def _find_relative_risk(nonsmoker: str, smoker: str | None) -> Family | None:
    """One level must exist for either smoker status. Two levels must each exist for their own."""
    if smoker is None:
        family = _relative_risk_family(int(nonsmoker), int(nonsmoker))
        return family if family.ids else None
    if int(nonsmoker) in RISK_LEVELS["NS"] and int(smoker) in RISK_LEVELS["S"]:
        return _relative_risk_family(int(nonsmoker), int(smoker))
    return None


def _digits_and_letters(text: str) -> tuple[str, str]:
    """Both '2008 VBT' and 'vbt2008' give ('2008', 'vbt')."""
    key = spelling.key(text)
    return "".join(filter(str.isdigit, key)), "".join(filter(str.isalpha, key))
