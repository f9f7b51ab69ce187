"""Measures whose headers carry a prefix or a suffix, such as MORT_ACTUAL_AMT and MORT_EXPECTED_AMT.

An affix can change what a column means, as LAPSE_ACTUAL_AMT shows. So one is set aside only if an actual and an
expected both bear it, no word of it speaks of something else, and no other affix has as good a claim.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from analytics.store.recipes import bases_in
from analytics.terms import spelling
from analytics.terms.measures import MEASURES

Affix = frozenset[str]  # Its words.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+|%")  # mortActualAMT has three.
_ABBREVIATIONS = {"cnt": "count", "amt": "amount", "act": "actual", "expos": "exposure"}
_SAYS_NOTHING = {"sum", "of", "total", "tot", "usd", "by"}  # As in a pivot table's "Sum of Deaths".
_OF_MORTALITY = {"mort", "mortality", "death", "deaths", "dth"}
_OF_SOMETHING_ELSE = re.compile(
    r"laps.*|surr.*|wd|withdr.*|term(ination)?s?|conv.*|morb.*|disab.*|ci|ltc|prem.*|ceded|"  # Not deaths.
    r"prior|prev.*|ratio|rates?|pct|percent.*|%|per|"  # Not sums of the row’s own events.
    r"avg|average|mean|min|max|cum.*|ytd|var.*|sq.*|std|"  # Nor are these.
    r"0+|1000|k|mm|thousands?|millions?|"  # Other units.
    r"w?mi|improve.*|vbt|cso"  # Another basis.
)
_MOST_WORDS = 12
_BY_HEADER = {spelling.key(header): name for name, measure in MEASURES.items() for header in (name, *measure.headers)}


def affixed_measures(headers: Mapping[int, str], held: Sequence[str]) -> dict[int, str]:
    """The measure in each of these columns, by its index. It is empty unless that gives an actual and an expected.

    `headers` are those that mean nothing as they stand, and `held` names what the sheet's other columns are.
    """
    if bases_in(held):
        return {}
    families: dict[Affix, dict[int, str]] = defaultdict(dict)
    for index, header in headers.items():
        if found := _measure_and_affix(header):
            name, affix = found
            if name not in held and not any(map(_OF_SOMETHING_ELSE.fullmatch, affix)):
                families[affix - _OF_MORTALITY][index] = name

    plain = families.pop(frozenset(), {})
    if bases_in([*held, *plain.values()]):
        return plain
    complete = [family for family in families.values() if bases_in(list(family.values()))]
    if len(complete) != 1:
        return {}
    [family] = complete
    return {index: name for index, name in plain.items() if name not in family.values()} | family


def _measure_and_affix(header: str) -> tuple[str, Affix] | None:
    """The measure that the longest run of the header's words names, and the words around that run."""
    written = [word.casefold() for word in _WORD.findall(header)]
    if len(written) > _MOST_WORDS:
        return None
    spelled_out = [_ABBREVIATIONS.get(word, word) for word in written]
    runs = sorted(combinations(range(len(written) + 1), 2), key=lambda run: run[0] - run[1])
    for start, end in runs:
        for run in (written[start:end], [word for word in spelled_out[start:end] if word != "by"]):
            if name := _BY_HEADER.get("".join(run)):
                return name, frozenset(written[:start] + written[end:]) - _SAYS_NOTHING
    return None
