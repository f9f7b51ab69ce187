"""What the numbers in a file of rates measure, as far as its words say and its values show."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import pairwise

from analytics.tables.readers.titles import unit_in

Curve = Sequence[tuple[int, float]]  # One kind of life's values, with their ages, youngest first.


class Measure(StrEnum):
    """Each value is how its owner says so."""

    DEATH_RATES = "q"
    CENTRAL_RATES = "central"
    SURVIVORS = "survivors"
    SURVIVAL = "survival"  # The chance of living one more year.
    IMPROVEMENT = "improvement"
    COUNTS = "counts"


NOUNS = {
    Measure.DEATH_RATES: "mortality rates",
    Measure.CENTRAL_RATES: "central death rates",
    Measure.SURVIVORS: "the numbers living at each age",
    Measure.SURVIVAL: "chances of survival",
    Measure.IMPROVEMENT: "an improvement scale",
    Measure.COUNTS: "counts of deaths or of lives",
}

# These are sought in lower case. The first measure that fits decides, so 'mortality improvement' is improvement.
_WORDS = {
    Measure.IMPROVEMENT: r"improvement|\bscale\b|\bmi\b|reduction|\btrend|\b(fall|decline) in|am[ée]lioration"
    r"|verbesserung|mejora|verbetering|miglioramento|melhoria",
    Measure.CENTRAL_RATES: r"\bcentral\W+(\w+\W+)?rate|\bn?m\W?x\b|death rates\W+(period|cohort)|taux centra",
    Measure.SURVIVORS: r"survivors|\bl\W?x\b|numbers? (living|alive|surviving)|survivants|überlebende|supervivientes",
    Measure.SURVIVAL: r"surviv|\bp\W?x\b|survie|überleben|supervivencia",
    Measure.COUNTS: r"(numbers?|counts?) of deaths|death counts?",
    Measure.DEATH_RATES: r"mortali|\bmort\b|\bq(\W?x)?t?\b|death\W+(rate|prob)|(rate|probabilit)\w* of d(eath|ying)"
    r"|life table|\b(vbt|cso)\b|sterbe(tafel|wahrsch|rate)|sterblichkeit|sterfte(kans|tafel)|(taux|quotients?) de d",
}
# These name counts only where nothing speaks of a rate, as 'Deaths per 1,000' does.
_COUNTED = re.compile(
    r"\bdeaths\b|\bd\W?x\b|exposures?\W+to\W+risk|population size|décès|\bdeces\b|sterbefälle|gestorbene|todesfälle"
    r"|defunciones|muertes|decessi|óbitos|overledenen|sterfgevallen"
)
# A table's title may say how it was improved, as in 'projected with Scale AA' or 'no mortality improvement'.
_HOW_IMPROVED = re.compile(
    r"\b(with|without|no|before|after|including|excluding|using|projected|improved)\b.{0,40}(improvement|scale)"
)

_GROWN_UP_AGE = 21
_ADULT_AGE = 40  # From here on, every table of mortality rises with age.
_OLD_AGE = 85
_LEAST_OLD_RATE = 0.03  # No table of mortality is as low as this at _OLD_AGE.
_YEARLY_RISE = (1.04, 1.25)  # Adult mortality rises by about a tenth for each year of age.
_LONG_SPAN = 20  # Over this many years of age, a shape is no accident.
_MOSTLY = 0.8


def measure_said(text: str) -> Measure | None:
    """What a title or a header says that the numbers are."""
    words = _HOW_IMPROVED.sub(" ", text.lower().replace("_", " "))
    for measure, pattern in _WORDS.items():
        if re.search(pattern, words):
            return measure
    if not _COUNTED.search(words):
        return None
    if unit_in(text) or "rate" in words:
        return Measure.DEATH_RATES
    return Measure.COUNTS


class Shape:
    """How a file's values run with age. Each test is of all its curves that are long enough to tell."""

    def __init__(self, points: Iterable[tuple[object, int, float]]) -> None:
        """Each point is the curve that it is on, an age and a value."""
        by_curve: dict[object, dict[int, float]] = defaultdict(dict)
        for curve, age, value in points:
            by_curve[curve][age] = value
        self._curves = [sorted(by_age.items()) for by_age in by_curve.values()]
        self._adult = [[point for point in curve if point[0] >= _ADULT_AGE] for curve in self._curves]
        self.values = [value for curve in self._curves for _, value in curve]

    @property
    def is_one_number(self) -> bool:
        return len(self.values) > 1 and len(set(self.values)) == 1

    @property
    def is_of_children(self) -> bool:
        """Their mortality is as low as improvement is, and has no shape to tell it by."""
        return all(curve[-1][0] < _GROWN_UP_AGE for curve in self._curves) and any(_spanning(self._curves, 1))

    def rises_like_mortality(self, *, plainly: bool = False) -> bool:
        curves = _spanning(self._adult, _LONG_SPAN if plainly else 1)
        return bool(curves) and all(map(_rises_like_mortality, curves))

    def is_unlike_mortality(self) -> bool:
        """Whether it is negative anywhere, low at the old ages, or no higher for older adults than for younger."""
        old = [value for curve in self._curves for age, value in curve if age >= _OLD_AGE]
        if min(self.values) < 0 or (old and max(old) < _LEAST_OLD_RATE):
            return True
        curves = _spanning(self._adult, 1)
        return bool(curves) and all(curve[-1][1] <= curve[0][1] for curve in curves)

    def is_as_high_as_survival(self) -> bool:
        """Whether it is between a half and 1 throughout, even before the old ages."""
        has_young_lives = any(curve[0][0] < _OLD_AGE for curve in self._curves)
        return has_young_lives and all(0.5 < value <= 1 for value in self.values) and not self.rises_like_mortality()

    def falls_like_survival(self) -> bool:
        """Whether it starts above a half, and adults' values only fall."""
        curves = _spanning(self._adult, 1) or _spanning(self._curves, 1)
        return bool(curves) and all(curve[0][1] > 0.5 and _only_falls(curve) for curve in curves)

    def peaks_like_deaths(self) -> bool:
        """Whether it rises above 1 and then dwindles, as deaths do when few are left to die."""
        curves = _spanning(self._adult, _LONG_SPAN)
        return bool(curves) and all(map(_peaks, curves))


def _spanning(curves: Iterable[Curve], years: int) -> list[Curve]:
    return [curve for curve in curves if curve and curve[-1][0] - curve[0][0] >= years]


def _rises_like_mortality(curve: Curve) -> bool:
    first_age, first = curve[0]
    last_age, last = max(curve, key=lambda point: point[1])
    if first <= 0 or last_age - first_age < _MOSTLY * min(curve[-1][0] - first_age, 2 * _LONG_SPAN):
        return False
    rises = [later >= earlier for (_, earlier), (_, later) in pairwise(curve)]
    slowest, fastest = _YEARLY_RISE
    yearly_rise: float = (last / first) ** (1 / (last_age - first_age))
    return slowest <= yearly_rise <= fastest and sum(rises) >= _MOSTLY * len(rises)


def _only_falls(curve: Curve) -> bool:
    return curve[-1][1] < curve[0][1] and all(later <= earlier for (_, earlier), (_, later) in pairwise(curve))


def _peaks(curve: Curve) -> bool:
    values = [value for _, value in curve]
    return max(values) > 1 and max(values[0], values[-1]) < max(values) / 2
