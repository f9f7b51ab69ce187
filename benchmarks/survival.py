"""How often "Does the verdict survive?" misleads, on studies whose truth is known. Exits with 1 if a target is missed.

python -m benchmarks.survival [--runs 40]
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.challenges import Challenges, challenges
from analytics.challenging.objections import PERMANENT_ALONE
from analytics.challenging.readings import Reading
from analytics.reading import make_query
from analytics.store.library import Library
from benchmarks.conclusions import FURTHER_POLICIES, SHOCK
from benchmarks.harness import Finding, count_over_runs
from benchmarks.worlds import World

# From about 100 credible cells down to one or none.
_BLOCKS: dict[str, dict[str, str]] = {
    "all": {},
    "women": {"sex": "F"},
    "smokers": {"smoker": "S"},
    "under 50": {"attained_age": "..49"},
}


def _is_term(rows: pd.DataFrame) -> np.ndarray:
    return (rows["age_basis"] == "ANB").to_numpy()


class _WorldWithPlans(World):
    """A drawn study has no plans or sizes, so two fields that cut across every cell stand in for them."""

    def draw(self, seed: int) -> pd.DataFrame:
        rows = super().draw(seed)
        plans = np.where(_is_term(rows), "Term", "Perm")
        faces = np.where(rows["attained_age"] % 4 == 0, "50000", "100000")
        return rows.assign(plan=plans, face_band=faces)


@dataclass(frozen=True)
class _Saying:
    name: str
    is_said: Callable[[Challenges], bool]
    most: float | None = None  # The largest share of runs allowed, if it is false.


def _flips(found: Challenges) -> bool:
    return {True, False} <= {found.review.trigger.breached, *(line.review.trigger.breached for line in found.lines)}


def _permanent_is(reading: Reading) -> Callable[[Challenges], bool]:
    return lambda found: any(line.objection.label == PERMANENT_ALONE for line in found.read_as(reading))


def _is_a_real_breach(found: Challenges) -> bool:
    return found.reading is Reading.BEYOND_CHANCE


def _finds_a_new_fault(found: Challenges) -> bool:
    return not _is_a_real_breach(found) and bool(found.read_as(Reading.BEYOND_CHANCE))


_OF_A_CORRECT_TABLE = (
    _Saying("Met and Breached both appear", _flips),
    _Saying("the breach is taken as real", _is_a_real_breach, 0.08),
    _Saying("an objection finds a breach beyond chance", _finds_a_new_fault, 0.08),
)
_CASES = {
    "Correct table": (_WorldWithPlans(), _OF_A_CORRECT_TABLE),
    "Correct, with duplicates and a shock year": (
        _WorldWithPlans(lambda rows: np.where(rows["year"] == 2017, SHOCK, 1), FURTHER_POLICIES),
        _OF_A_CORRECT_TABLE,
    ),
    "4% too high throughout": (
        _WorldWithPlans(lambda _: 0.96),
        (
            _Saying("Met and Breached both appear", _flips),
            _Saying("an objection lifts the breach", lambda found: bool(found.read_as(Reading.LIFTED)), 0.05),
        ),
    ),
    "15% too high for term alone": (
        _WorldWithPlans(lambda rows: np.where(_is_term(rows), 0.85, 1)),
        (
            _Saying("the breach survives permanent alone", _permanent_is(Reading.BEYOND_CHANCE), 0.08),
            _Saying("permanent alone lifts the breach", _permanent_is(Reading.LIFTED)),
        ),
    ),
}


def measure(library: Library, runs: int) -> Iterator[Finding]:
    for case, (world, sayings) in _CASES.items():
        times_said: Counter[tuple[str, str]] = Counter()
        for seed in range(runs):
            study = world.study(seed, library)
            for block, filters in _BLOCKS.items():
                found = challenges(study, make_query(study, **filters), study)
                times_said.update((saying.name, block) for saying in sayings if saying.is_said(found))
        for saying in sayings:
            counts = {block: times_said[saying.name, block] for block in _BLOCKS}
            share = sum(counts.values()) / (runs * len(_BLOCKS))
            measured = f"{share:.1%} ({', '.join(f'{block} {count}' for block, count in counts.items())})"
            if saying.most is None:
                yield Finding(f"{case}: {saying.name}", measured)
            else:
                yield Finding(f"{case}: {saying.name}", measured, f"≤ {saying.most:.0%}", share <= saying.most)


if __name__ == "__main__":
    count_over_runs(measure, 40, __doc__)
