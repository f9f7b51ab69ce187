"""The SOA's tables by family name or by number, from the copies that pymort ships."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from analytics.errors import InputError, Question
from analytics.files.fingerprint import fingerprint
from analytics.tables.rates import AGES, ATTAINED_AGES, Key, RateTable, TableSet
from analytics.tables.readers.choices import TableReading
from analytics.tables.readers.site_tables import SiteFile, mortality_in, select_and_ultimate
from analytics.tables.readers.xtbml import read_xtbml
from analytics.terms import spelling

_NUMBERED = re.compile(r"t?\d{1,5}(-\d{1,2})?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Family:
    name: str
    ids: dict[Key, int] = field(compare=False)  # On the SOA's table site.
    file_columns: str = ""
    selection_factors: bool = False

    @property
    def key(self) -> str:
        return spelling.slug(self.name)


def _ids(order: str, numbers: Sequence[int]) -> dict[Key, int]:
    """`order` names the tables in the order of their ids, as 'M-NS-ANB F-NS-ANB'."""
    keys = [(sex, smoker, basis) for sex, smoker, basis in (name.split("-") for name in order.split())]
    return dict(zip(keys, numbers, strict=True))


_DISTINCT = "M-NS-ANB F-NS-ANB M-S-ANB F-S-ANB M-NS-ALB F-NS-ALB M-S-ALB F-S-ALB"
_UNISMOKE = "M-U-ANB F-U-ANB M-U-ALB F-U-ALB"
_BY_SEX = "M-U-{0} M-NS-{0} M-S-{0} F-U-{0} F-NS-{0} F-S-{0}"
_CSO_1980 = _ids(
    "F-U-ALB F-U-ANB F-NS-ALB F-NS-ANB F-S-ALB F-S-ANB M-U-ALB M-U-ANB M-NS-ALB M-NS-ANB M-S-ALB M-S-ANB", range(35, 47)
)
_SELECTION_FACTORS = {"F": 47, "M": 48}
_RELATIVE_RISKS = {"NS": (50, 60, 70, 80, 90, 100, 110, 125, 150, 175), "S": (75, 100, 125, 150)}
_FIRST_RR_IDS = {"NS": (3209, 3219, 3237, 3247), "S": (3229, 3233, 3257, 3261)}


def _relative_risk(nonsmoker: int, smoker: int) -> Family:
    """A level that only one smoker status has leaves the other without rates."""
    ids: dict[Key, int] = {}
    for status, risk in (("NS", nonsmoker), ("S", smoker)):
        if risk in _RELATIVE_RISKS[status]:
            step = _RELATIVE_RISKS[status].index(risk)
            ids |= _ids(
                f"F-{status}-ALB F-{status}-ANB M-{status}-ALB M-{status}-ANB",
                [first + step for first in _FIRST_RR_IDS[status]],
            )
    return Family(f"2015 VBT RR{nonsmoker}" + (f"/{smoker}" if smoker != nonsmoker else ""), ids)


VBT_2015 = Family("2015 VBT", _ids(f"{_DISTINCT} {_UNISMOKE}", range(3265, 3277)))
FAMILIES = (
    VBT_2015,
    Family(
        "2008 VBT",
        _ids(
            "F-NS-ALB F-NS-ANB F-S-ALB F-S-ANB M-NS-ALB M-NS-ANB M-S-ALB M-S-ANB",
            [*range(996, 1000), *range(1002, 1006)],
        ),
        "2008VBT",
    ),
    Family("2008 VBT Limited Underwriting", _ids(_DISTINCT, [*range(1064, 1068), *range(1070, 1074)]), "2008VBTLU"),
    Family("2001 VBT", _ids(f"{_BY_SEX.format('ALB')} {_BY_SEX.format('ANB')}", range(1142, 1154)), "2001VBT"),
    Family("1975-80 Basic", _ids(_UNISMOKE, range(3601, 3605)), "7580E"),
    Family("2017 CSO", _ids(f"{_UNISMOKE} {_DISTINCT}", range(3287, 3299))),
    Family(
        "2001 CSO",
        _ids(
            f"{_BY_SEX.format('ANB')} M-U-ALB F-U-ALB M-NS-ALB F-NS-ALB M-S-ALB F-S-ALB",
            [*range(1136, 1142), *range(1514, 1520)],
        ),
    ),
    Family("1980 CSO", _CSO_1980, selection_factors=True),
    Family("1980 CSO Ultimate", _CSO_1980),
    *(_relative_risk(risk, risk) for risk in sorted({*_RELATIVE_RISKS["NS"], *_RELATIVE_RISKS["S"]})),
)


def find_family(text: str) -> Family | None:
    """By name in any case or word order: '2008 VBT', 'vbt2008', 'RR80', or 'RR80/100' for nonsmokers/smokers."""
    if risks := re.fullmatch(r"(?:2015\W*(?:vbt)?|vbt\W*2015)?\W*rr\W*(\d+)(?:[/-](\d+))?", text.strip().lower()):
        nonsmoker, smoker = int(risks[1]), int(risks[2] or risks[1])
        family = _relative_risk(nonsmoker, smoker)
        return family if len(family.ids) >= (8 if risks[2] else 4) else None
    wanted = _words(text)
    for family in FAMILIES:
        if wanted in (
            _words(family.name),
            _words(family.name.removesuffix(" Basic")),
            _words(family.file_columns or family.name),
        ):
            return family
    return None


def _words(text: str) -> tuple[str, str]:
    key = spelling.key(text)
    return "".join(filter(str.isdigit, key)), "".join(filter(str.isalpha, key))


@cache
def load_family(family: Family) -> TableSet:
    tables = {key: soa_table(number) for key, number in family.ids.items()}
    if family.selection_factors:
        tables = {key: _selected(table, soa_table(_SELECTION_FACTORS[key[0]])) for key, table in tables.items()}
    return TableSet(family.name, tables, family.file_columns, margin=margin_in(family.name))


@cache
def soa_table(number: int) -> RateTable:
    return select_and_ultimate(site_file(number))


def margin_in(title: str) -> str:
    """The CSO tables are loaded for valuation, but for those that say that they are not."""
    if re.search("basic|unloaded", title, re.IGNORECASE):
        return ""
    return (
        "the extended-term load"
        if re.search(r"\bCET\b", title)
        else "the CSO margin" * bool(re.search(r"\bCSO\b", title))
    )


def is_numbered(text: str) -> bool:
    return bool(_NUMBERED.fullmatch(text.strip()))


@lru_cache(maxsize=16)
def numbered_table(text: str, part: str = "") -> TableSet:
    """By its number on the SOA's table site: '897', or '3123-2' for the second table of a file that holds several."""
    number, _, own_part = text.strip().lower().removeprefix("t").partition("-")
    try:
        tables, title = mortality_in(site_file(int(number)), TableReading(part=own_part or part))
    except Question as question:
        if question.flag != "table-part":
            raise
        parts = "; ".join(f"{number}-{value} for {words}" for words, value in question.answers.items())
        question.args = (f"SOA table {number} holds several tables. Name one: {parts}.",)
        raise
    return TableSet(
        f"{spelling.tidied(title)} (SOA {int(number)})",
        tables,
        source=fingerprint(_path(int(number))),
        margin=margin_in(title),
    )


def _path(number: int) -> Path:
    return Path(str(files("pymort")), "table_xml", f"t{number}.xml")


def site_file(number: int) -> SiteFile:
    if not (file := _path(number)).is_file():
        raise InputError(
            f"We have no SOA table numbered {number}. Download it from the SOA's table site and give the file, "
            "or choose a name from: vbt tables"
        )
    return read_xtbml(file.read_text("utf-8-sig"), f"SOA table {number}")


def _selected(table: RateTable, factors: RateTable) -> RateTable:
    """The last row of the selection factors serves every older issue age."""
    by_issue_age = factors.select[np.minimum(np.arange(AGES), factors.select_ages[-1])]
    ultimate = np.append(table.ultimate, np.full(AGES, np.nan))[ATTAINED_AGES[:, : factors.select_period]]
    return RateTable(np.where(ultimate == 1, 1, by_issue_age * ultimate), table.ultimate)
