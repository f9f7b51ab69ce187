"""From an older study's A/E to a newer one's, in steps that add up.

Each step changes the data in one way, and is the difference that this makes to A/E:

1. The years that both studies hold are replaced by the newer study's figures for them.
2. The years that only the older study holds are dropped.
3. The years that only the newer study holds are added. With w their share of its expected, that moves A/E by
   w × (their A/E − that of the shared years). `explaining.shift` splits the difference into mix and mortality.

With no shared year, the new years take the place of the old in step 3 alone, and w is 1.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from analytics.comparing.sides import Side
from analytics.explaining.shift import Shift, between_studies, mix_fields
from analytics.query import Query
from analytics.review import review
from analytics.stats.estimate import Estimate
from analytics.stats.moments import Floats
from analytics.store import published
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped

RESTATED = "restated"
DROPPED = "dropped"
MIX = "mix"
MORTALITY = "mortality"
ADDED = "added"  # The new years as one step, where the data cannot split them.
# These settings judge an A/E, or spell a table's name, and do not move it.
_NO_PART_IN_THE_RATIO = (
    *("method", "confidence", "dispersion", "unusual_years", "net_of", "table", "scale"),
    *("cells", "credibility_r", "credibility_probability", "threshold", "weight", "tested"),
)

_SAME_BUSINESS = 1.1  # The shared years' expected is within this multiple, either way, if it was merely restated.


@dataclass(frozen=True)
class Step:
    kind: str
    years: tuple[int, ...]
    start: float  # A/E before the step.
    end: float
    # Of the change. Only mix and mortality are estimates: the other steps are arithmetic, and have none.
    limits: tuple[float, float] = (math.nan, math.nan)

    @property
    def change(self) -> float:
        return self.end - self.start

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.change, *self.limits)

    @property
    def may_be_noise(self) -> bool:
        return self.kind in (MIX, MORTALITY) and not self.estimate.is_clear


@dataclass(frozen=True)
class Bridge:
    labels: tuple[str, str]  # Of the older study, and of the newer.
    older_is_first: bool  # Which side it was.
    steps: tuple[Step, ...]  # At least one. Each starts where the last ended.
    mix_fields: tuple[str, ...]
    shift: Shift | None  # From the years before to the new years, if that is split. It is not weighted by their share.
    new_share: float  # The new years' share of the newer study's expected.
    restated_size: float  # The shared years' expected, newer over older. NaN if either has none.

    @property
    def start(self) -> float:
        return self.steps[0].start

    @property
    def end(self) -> float:
        return self.steps[-1].end

    @property
    def holds_other_business(self) -> bool:
        """Whether the shared years differ too much in size to be the same policies, corrected."""
        return self.restated_size > _SAME_BUSINESS or self.restated_size < 1 / _SAME_BUSINESS

    def step(self, kind: str) -> Step | None:
        return next((step for step in self.steps if step.kind == kind), None)


@dataclass(frozen=True)
class _ByYear:
    """A side's claims and expected."""

    sums: dict[int, Floats]

    @classmethod
    def of(cls, side: Side) -> "_ByYear":
        found = grouped(side.study, side.query, ["year"])
        if not found:
            return cls({})
        pairs = np.column_stack([found.sums["actual"], found.sums["expected"]])
        return cls(dict(zip(values_of(side.study, found, "year").tolist(), pairs, strict=True)))

    def within(self, years: Collection[int]) -> "_ByYear":
        return _ByYear({year: pair for year, pair in self.sums.items() if year in years})

    def outside(self, years: Collection[int]) -> "_ByYear":
        return self.within(self.sums.keys() - set(years))

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(sorted(self.sums))

    @property
    def expected(self) -> float:
        return math.fsum(expected for _, expected in self.sums.values())

    @property
    def ae(self) -> float:
        return math.fsum(actual for actual, _ in self.sums.values()) / self.expected


def bridge(first: Side, second: Side) -> Bridge | None:
    """None unless the sides are an older and a newer study, in either order, and `why_no_bridge` finds no fault."""
    in_order = _older_and_newer(first, second)
    if not in_order or why_no_bridge(first, second):
        return None
    older, newer = in_order
    old, new = _ByYear.of(older), _ByYear.of(newer)
    restated = new.within(older.study.years)
    added = new.outside(older.study.years)

    steps = []
    restated_size = math.nan
    if restated.expected > 0:
        dropped = old.outside(newer.study.years)
        as_it_was = old.within(newer.study.years)
        shared_years = tuple(sorted({*as_it_was.years, *restated.years}))
        steps.append(Step(RESTATED, shared_years, old.ae, _ByYear(dropped.sums | restated.sums).ae))
        if dropped.years:
            steps.append(Step(DROPPED, dropped.years, steps[-1].end, restated.ae))
        if as_it_was.expected > 0:
            restated_size = restated.expected / as_it_was.expected
        study_before, before = newer.study, restated
    else:
        study_before, before = older.study, old

    shift = None
    new_share = added.expected / new.expected
    if added.years:
        shift = between_studies(study_before, newer.study, newer.query, (before.years, added.years))
        if shift and not shift.can_be_split:
            shift = None
        steps += _split(Step(ADDED, added.years, before.ae, new.ae), shift, new_share)
    fields = tuple(mix_fields(newer.query, study_before, newer.study))
    labels = (older.study.label, newer.study.label)
    return Bridge(labels, older is first, tuple(steps), fields, shift, new_share, restated_size)


def _split(added: Step, shift: Shift | None, share: float) -> list[Step]:
    if not shift:
        return [added]

    def weighted(limits: tuple[float, float]) -> tuple[float, float]:
        return share * limits[0], share * limits[1]

    after_the_mix = added.end - share * shift.mortality
    return [
        replace(added, kind=MIX, end=after_the_mix, limits=weighted(shift.mix_limits)),
        replace(added, kind=MORTALITY, start=after_the_mix, limits=weighted(shift.mortality_limits)),
    ]


def why_no_bridge(first: Side, second: Side) -> str:
    """Why an older and a newer study have no bridge. Empty if they have one, or if the sides are not such studies."""
    in_order = _older_and_newer(first, second)
    if not in_order:
        return ""
    cannot = "There is no bridge from the older study to the newer"
    for side in in_order:
        if "year" not in side.study.fields:
            return f"{cannot}: {side.study.label} has no detail by year."
    if _what_sets_the_ratio(first) != _what_sets_the_ratio(second):
        return f"{cannot}: that needs the same filters, exclusions, basis, table, scale and scenario on both sides."
    if _class_tables_differ(first.study, second.study):
        return f"{cannot}: they put a preferred class on different tables. Choose the same table for it in both."
    for side in in_order:
        if not _ByYear.of(side).expected > 0:
            return f"{cannot}: {side.study.label} has no expected claims in this selection."
        # Such rows are left out of the side's own A/E, so the bridge would not start or end there.
        if side.query.cells != "rebuild" and review(side.study, side.query).outside["rows"]:
            return f"{cannot}: some of {side.study.label} lies outside the cells that are held."
    return ""


def _older_and_newer(first: Side, second: Side) -> tuple[Side, Side] | None:
    """The newer study is the one that ends later. Synthetic data is no edition of real data."""
    first_end, second_end = _last_year(first.study), _last_year(second.study)
    if not (first_end and second_end) or first_end == second_end or first.study.synthetic != second.study.synthetic:
        return None
    return (first, second) if first_end < second_end else (second, first)


def _last_year(study: Study) -> int | None:
    if study.whole_cells:
        return published.YEARS[-1]
    return max(study.years, default=None)


def _class_tables_differ(first: Study, second: Study) -> bool:
    """Each study suggests its own map of classes, and a change of table must not pass for restated claims."""
    if not (first.class_map and second.class_map):
        return False
    ours, theirs = first.class_map.tables, second.class_map.tables
    return any(ours[risk_class] != theirs[risk_class] for risk_class in ours.keys() & theirs.keys())


def _what_sets_the_ratio(side: Side) -> tuple[object, ...]:
    defaults = {name: getattr(Query(), name) for name in _NO_PART_IN_THE_RATIO}
    return side.study.table, side.study.scale, set(replace(side.query, **defaults).explicit_params())
