"""The 2015 VBT's layout and its shape rules. Suggest, the adjusted table and the new table all count by these.

The layout is an array of (4 groups, 78 issue ages, 26 columns). Columns 1 to 25 are the select durations. Column 26
is the ultimate rate, at the attained age that the row reaches in duration 26. A place is an index into that array
when it is flattened. Unismoke rates have the same layout with 2 groups, the sexes.

Each rule is a set of pairs of places, in which the `low` rate may not be above the `high` one:

    The fault                                      low                           high
    Rate falls with issue age                      a rate from attained age 30   the next issue age
    Rate falls with duration                       a rate from attained age 30   the next duration
    Rate falls with duration at one attained age   any rate                      the next duration, at that attained age
    Male below female                              a female rate                 the male rate
    Smoker below nonsmoker                         a nonsmoker rate              the smoker rate
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from analytics.stats.moments import Floats, Integers
from analytics.tables.rates import TableSet
from analytics.terms import formats
from analytics.terms.fields import group_phrase

Lives = tuple[str, str]  # Sex and smoker status.
Groups = tuple[Lives, ...]
GROUPS: Groups = (("F", "NS"), ("M", "NS"), ("F", "S"), ("M", "S"))
UNISMOKE: Groups = (("F", "U"), ("M", "U"))
YOUNGEST = 18  # Issue age.
OLDEST = 95
COLUMNS = 26
SHAPE = (len(GROUPS), OLDEST - YOUNGEST + 1, COLUMNS)
# These three have the shape of one group: (issue ages, columns).
ISSUE_AGE, DURATION = np.meshgrid(np.arange(YOUNGEST, OLDEST + 1), np.arange(1, COLUMNS + 1), indexing="ij")
ATTAINED_AGE = ISSUE_AGE + DURATION - 1

_MALE_BELOW_FEMALE = "Male below female"
_SMOKER_BELOW_NONSMOKER = "Smoker below nonsmoker"
RULES = (
    "Rate falls with issue age",
    "Rate falls with duration",
    "Rate falls with duration at one attained age",
    _MALE_BELOW_FEMALE,
    _SMOKER_BELOW_NONSMOKER,
)
RISING_FROM = 30  # Below this attained age real rates have a hump, so they may fall.
_TIE = 1e-9  # Rates that differ by less than this share are equal.
_MOST_SWEEPS = 500


def laid_out(tables: TableSet, age_basis: str = "ANB", groups: Groups = GROUPS) -> Floats:
    """The tables' rates in the layout. A rate that they lack is NaN."""
    return np.array([tables.grid(*lives, age_basis)[YOUNGEST : OLDEST + 1, :COLUMNS] for lives in groups])


def groups_of(rates: Floats) -> Groups:
    """Whose rates an array in the layout holds."""
    return UNISMOKE if len(rates) == len(UNISMOKE) else GROUPS


def groups_in_order(groups: Groups) -> list[tuple[str, int, int]]:
    """Each rule between two of these groups, with the index of the low group and of the high one."""
    found = []
    for (low, (low_sex, low_smoker)), (high, (high_sex, high_smoker)) in product(enumerate(groups), repeat=2):
        if (low_sex, high_sex) == ("F", "M") and low_smoker == high_smoker:
            found.append((_MALE_BELOW_FEMALE, low, high))
        if (low_smoker, high_smoker) == ("NS", "S") and low_sex == high_sex:
            found.append((_SMOKER_BELOW_NONSMOKER, low, high))
    return sorted(found)


def lives_phrase(lives: Lives) -> str:
    """For example, 'male smokers'. Unismoke rates are for 'males'."""
    sex, smoker = lives
    return group_phrase(sex, None if smoker == "U" else smoker)


def place_phrase(place: int, groups: Groups = GROUPS) -> str:
    """For example, 'male smokers, issue age 45, duration 3'."""
    group, row, column = np.unravel_index(place, (len(groups), *ISSUE_AGE.shape))
    duration = "ultimate" if column == COLUMNS - 1 else f"duration {column + 1}"
    return f"{lives_phrase(groups[group])}, issue age {row + YOUNGEST}, {duration}"


@dataclass(frozen=True)
class Pairs:
    """Pairs of places whose rates must be in order. Each array has one entry for each pair."""

    low: Integers
    high: Integers
    rule: Integers  # An index into RULES.

    @classmethod
    def kept_by(cls, rates: Floats) -> "Pairs":
        """The pairs of all the rules that these rates have in order. A pair that lacks a rate is left out."""
        pairs = _every_pair(groups_of(rates))
        flat = rates.ravel()
        return pairs._take(flat[pairs.low] <= flat[pairs.high])

    def out_of_order(self, rates: Floats) -> "Pairs":
        """Those of the pairs that these rates break."""
        flat = rates.ravel()
        return self._take(flat[self.low] > flat[self.high] * (1 + _TIE))

    def of_rule(self, rule: str) -> "Pairs":
        return self._take(self.rule == RULES.index(rule))

    def mended(self, logs: Floats) -> Floats:
        """Log rates that keep all these pairs in order, and equal `logs` wherever no broken pair reaches.

        Raising each high rate to its low one, until none is broken, gives the lowest ordered table above `logs`.
        Lowering each low rate gives the highest below. The result is midway between the two, and so is ordered too.
        """
        raised = logs.flatten()
        lowered = logs.flatten()
        for _ in range(_MOST_SWEEPS):
            broken = (raised[self.low] > raised[self.high]) | (lowered[self.low] > lowered[self.high])
            if not broken.any():
                break
            np.maximum.at(raised, self.high, raised[self.low])
            np.minimum.at(lowered, self.low, lowered[self.high])
        return ((raised + lowered) / 2).reshape(logs.shape)

    def _take(self, kept: np.ndarray) -> "Pairs":
        return Pairs(self.low[kept], self.high[kept], self.rule[kept])


@dataclass(frozen=True)
class RuleCount:
    """In how many places one rule is broken, in an old table and in a new one."""

    rule: str
    before: int
    after: int
    new_places: Integers  # Where the new table breaks it and the old one keeps it: the `high` place of each such pair.


def counted_age_basis(tables: TableSet) -> str:
    """The rules are counted by age nearest birthday, unless the tables have rates only by age last birthday."""
    if np.isnan(laid_out(tables, "ANB")).all():
        return "ALB"
    return "ANB"


def count_rules(old: TableSet, new: TableSet) -> list[RuleCount]:
    """A count for each of the RULES, in their order."""
    age_basis = counted_age_basis(old)
    old_rates = laid_out(old, age_basis)
    new_rates = laid_out(new, age_basis)
    broken_before = _every_pair(GROUPS).out_of_order(old_rates)
    broken_after = _every_pair(GROUPS).out_of_order(new_rates)
    broken_anew = Pairs.kept_by(old_rates).out_of_order(new_rates)
    return [
        RuleCount(
            rule,
            before=len(broken_before.of_rule(rule).high),
            after=len(broken_after.of_rule(rule).high),
            new_places=broken_anew.of_rule(rule).high,
        )
        for rule in RULES
    ]


def newly_broken(old: TableSet, new: TableSet) -> dict[str, int]:
    """The rules that the new table breaks where the old one keeps them, each with its number of places."""
    return {count.rule: len(count.new_places) for count in count_rules(old, new) if len(count.new_places)}


def broken_rules_phrase(broken: Mapping[str, int]) -> str:
    """For example, 'male below female in 12 places and smoker below nonsmoker in 1 place'."""
    return formats.listed(f"{rule.lower()} in {formats.counted(places, 'place')}" for rule, places in broken.items())


@cache
def _every_pair(groups: Groups) -> Pairs:
    place = np.arange(len(groups) * ISSUE_AGE.size).reshape(len(groups), *ISSUE_AGE.shape)
    rising = ATTAINED_AGE >= RISING_FROM
    has_next_issue_age = rising & (ISSUE_AGE < OLDEST)
    has_next_duration = rising & (DURATION < COLUMNS)

    # Each entry is a rule with its low and its high places. The next issue age is one whole row further on.
    with_issue_age, with_duration, at_one_age, *_ = RULES
    sides = [
        (with_issue_age, place[:, has_next_issue_age], place[:, has_next_issue_age] + COLUMNS),
        (with_duration, place[:, has_next_duration], place[:, has_next_duration] + 1),
        (at_one_age, place[:, 1:, :-1], place[:, :-1, 1:]),
        *((rule, place[low], place[high]) for rule, low, high in groups_in_order(groups)),
    ]
    return Pairs(
        low=np.concatenate([low.ravel() for _, low, _ in sides]),
        high=np.concatenate([high.ravel() for _, _, high in sides]),
        rule=np.concatenate([np.full(low.size, RULES.index(rule)) for rule, low, _ in sides]),
    )
