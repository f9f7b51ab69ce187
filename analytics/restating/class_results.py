"""A/E of each preferred class in a selection, on the primary table and on the class's own."""

from dataclasses import dataclass

import numpy as np

from analytics.query import Query
from analytics.restating.by_class import without_class_tables
from analytics.stats.moments import divide
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.tables.class_map import CLASS_FIELDS, RiskClass


@dataclass(frozen=True)
class ClassFigures:
    deaths: float
    ae_on_primary: float
    ae: float


@dataclass(frozen=True)
class ClassResults:
    by_class: dict[RiskClass, ClassFigures]  # Every class of the map. One that the selection lacks has no A/E.
    other_lives: ClassFigures | None
    total: ClassFigures


def class_results(study: Study, query: Query) -> ClassResults:
    """`study` has each class on its own table. Any scenario or scale applies to both A/Es."""
    assert study.class_map
    found = grouped(study, query, CLASS_FIELDS)
    on_primary = grouped(without_class_tables(study), query, CLASS_FIELDS)
    assert found  # The caller has found rows in this selection.
    assert on_primary
    values = zip(*(values_of(study, found, name) for name in CLASS_FIELDS), strict=True)
    classes = [RiskClass(*map(str, each)) for each in values]

    def figures(is_counted: list[bool]) -> ClassFigures:
        deaths = found.sums["deaths"][is_counted].sum() if "deaths" in found.sums else np.nan
        expected = np.array([sums["expected"][is_counted].sum() for sums in (on_primary.sums, found.sums)])
        return ClassFigures(float(deaths), *divide(found.sums["actual"][is_counted].sum(), expected).tolist())

    mapped = study.class_map.tables
    is_other = [each not in mapped for each in classes]
    return ClassResults(
        by_class={risk_class: figures([each == risk_class for each in classes]) for risk_class in mapped},
        other_lives=figures(is_other) if any(is_other) else None,
        total=figures([True] * len(classes)),
    )
