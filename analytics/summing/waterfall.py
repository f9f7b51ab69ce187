"""From all of a study's rows, through each exclusion and filter, to what is tested."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.errors import EmptySelection
from analytics.query import Query
from analytics.store.study import Study
from analytics.summing.segments import applied_exclusions, grouped, segment_sums
from analytics.terms import formats
from analytics.terms.exclusions import Exclusion

TIED = ("rows", "deaths", "actual", "expected")


def waterfall(study: Study, query: Query) -> pd.DataFrame:
    """One line a step, with what it removes as negative figures. A row counts at the first step that removes it."""
    exclusions = applied_exclusions(study, query)
    filters = sorted(query.filters, key=lambda chosen: chosen.field.claims_only)
    steps = [(exclusions[:count], 0) for count in range(len(exclusions) + 1)]
    steps += [(exclusions, count + 1) for count in range(len(filters))]
    left = np.array([_totals(study, replace(query, filters=tuple(filters[:count])), rules) for rules, count in steps])
    removed = np.diff(left, axis=0)
    # So small a difference comes from the order of adding.
    removed[np.abs(removed) < 1e-12 * np.abs(left[0])] = 0
    figures = np.vstack([left[0], removed, left[-1]])
    lines = [
        ("all", "", "All published cells" if study.whole_cells else "All rows"),
        *(("exclusion", rule.name, f"Excluding {rule.label}") for rule in exclusions),
        *(("filter", chosen.field.name, f"Keeping {chosen.phrase}") for chosen in filters),
        ("selected", "", "Selected"),
    ]
    return pd.concat(
        [pd.DataFrame(lines, columns=["kind", "name", "step"]), pd.DataFrame(figures, columns=list(TIED))], axis=1
    )


def _totals(study: Study, query: Query, exclusions: Sequence[Exclusion]) -> list[float]:
    found = grouped(study, query, (), exclusions)
    sums = {name: float(values[0]) for name, values in found.sums.items()} if found else {}
    return [sums.get(name, np.nan if name == "deaths" and name not in study.rows.measures else 0) for name in TIED]


def empty_selection(study: Study, query: Query) -> EmptySelection:
    steps = waterfall(study, query)
    removing = steps[steps["rows"] < 0]
    unit = "cell" if study.whole_cells else "row"
    told = [
        f"{step.step[0].lower()}{step.step[1:]} removes {formats.whole(-step.rows)}" for step in removing.itertuples()
    ]
    fix = _fix(study, query, removing.iloc[-1])
    return EmptySelection(
        f"No {unit}s are left. Of {formats.counted(steps['rows'].iloc[0], unit)}, {'; '.join(told)}. {fix}."
    )


def _fix(study: Study, query: Query, last: pd.Series) -> str:
    if last["name"] == "unknown_smoker" and not {"NS", "S", "U"} & {*study.values["smoker"]}:
        return "No smoker status is one that we know. Import again with its codes, as in --recode smoker:1=S"
    for rule in study.exclusions:
        if segment_sums(study, replace(query, include=(*query.include, rule.name))).keys:
            return f"Lift the exclusion of {rule.label} (--include {rule.name})"
    if last["name"] in (rule.name for rule in study.forced_exclusions):
        return "Choose another table"
    if last["kind"] == "exclusion":
        return f"Lift those exclusions (--include {','.join(rule.name for rule in study.exclusions)})"
    return f"Widen the filter on {last['name']}"
