"""The rates of the SOA's tables, by family or by number on the SOA's table site."""

import re
from functools import cache, lru_cache

import numpy as np

from analytics.errors import Question
from analytics.files.fingerprint import fingerprint
from analytics.tables.family_list import FAMILIES, VBT_2015, Family, find_family
from analytics.tables.rates import AGES, ATTAINED_AGES, RateTable, TableSet
from analytics.tables.readers.choices import TableReading
from analytics.tables.readers.site_copies import site_copy, site_copy_path
from analytics.tables.readers.site_tables import mortality_in, select_and_ultimate
from analytics.tables.readers.titles import margin_in
from analytics.terms import spelling

__all__ = ["FAMILIES", "VBT_2015", "Family", "find_family", "is_numbered", "load_family", "numbered_table", "soa_table"]

_NUMBERED = re.compile(r"t?\d{1,5}(-\d{1,2})?", re.IGNORECASE | re.ASCII)
_SELECTION_FACTOR_IDS = {"F": 47, "M": 48}  # The 1980 CSO's ten-year selection factors.


@cache
def load_family(family: Family) -> TableSet:
    tables = {}
    for key, number in family.ids.items():
        table = soa_table(number)
        if family.selection_factors:
            sex = key[0]
            table = _with_selection_factors(table, soa_table(_SELECTION_FACTOR_IDS[sex]))
        tables[key] = table
    return TableSet(family.name, tables, family.file_columns, margin=family.margin)


@cache
def soa_table(number: int) -> RateTable:
    """The values of a file on the site that holds just one table, with no check that they are mortality rates."""
    return select_and_ultimate(site_copy(number))


def is_numbered(text: str) -> bool:
    """Whether the text has the form of a number on the table site, such as '897', 't897' or '3123-2'."""
    return bool(_NUMBERED.fullmatch(text.strip()))


@lru_cache(maxsize=16)
def numbered_table(text: str, part: str = "") -> TableSet:
    """By its number on the SOA's table site: '897', or '3123-2' for the second table of a file that holds several."""
    digits, _, own_part = text.strip().lower().removeprefix("t").partition("-")
    number = int(digits)
    try:
        tables, title = mortality_in(site_copy(number), TableReading(part=own_part or part))
    except Question as question:
        if question.flag != "table-part":
            raise
        raise _which_numbered_part(number, question) from None
    return TableSet(
        f"{spelling.tidied(title)} (SOA {number})",
        tables,
        source=fingerprint(site_copy_path(number)),
        margin=margin_in(title),
    )


def _which_numbered_part(number: int, question: Question) -> Question:
    """The same question, answered by a name such as '3123-2', which works wherever a table can be named."""
    names = "; ".join(f"{number}-{part} for {title}" for title, part in question.answers.items())
    return Question(
        f"SOA table {number} holds several tables. Name one: {names}.",
        asked=question.asked,
        flag=question.flag,
        answers=question.answers,
    )


def _with_selection_factors(table: RateTable, factors: RateTable) -> RateTable:
    """Each select rate is the ultimate rate of its attained age, times the factor of its issue age and duration.

    The last row of the factors serves every older issue age, and a rate of 1 stays 1.
    """
    factor_rows = np.minimum(np.arange(AGES), factors.select_ages[-1])
    ultimate_to_any_age = np.append(table.ultimate, np.full(AGES, np.nan))
    ultimate = ultimate_to_any_age[ATTAINED_AGES[:, : factors.select_period]]  # By issue age and duration − 1.
    select = np.where(ultimate == 1, 1, factors.select[factor_rows] * ultimate)
    return RateTable(select, table.ultimate)
