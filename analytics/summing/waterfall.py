"""From all of a study's rows, through each exclusion and filter, to what is tested."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.errors import EmptySelection, Remedy
from analytics.filters import selection_phrase
from analytics.query import Query
from analytics.store.study import Study
from analytics.summing.segments import applied_exclusions, grouped, segment_sums
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS, Exclusion

TIED = ("rows", "deaths", "actual", "expected")
_ROUNDING = 1e-12  # A smaller share of a total can come from the order of adding.


def waterfall(study: Study, query: Query) -> pd.DataFrame:
    """One line a step, with what it removes as negative figures. A row counts at the first step that removes it."""
    exclusions = applied_exclusions(study, query)
    filters = sorted(query.filters, key=lambda chosen: chosen.field.claims_only)
    unfiltered = replace(query, filters=())
    lines = [("all", "", "All published cells" if study.whole_cells else "All rows")]
    totals_left = [_totals(study, unfiltered, [])]
    for count, rule in enumerate(exclusions, start=1):
        lines.append(("exclusion", rule.name, f"Excluding {rule.label}"))
        totals_left.append(_totals(study, unfiltered, exclusions[:count]))
    for count, chosen in enumerate(filters, start=1):
        lines.append(("filter", chosen.field.name, f"Excluding all but {selection_phrase([chosen])}"))
        totals_left.append(_totals(study, unfiltered.narrowed(*filters[:count]), exclusions))
    lines.append(("selected", "", "Selected"))

    left = np.array(totals_left)
    removed = np.diff(left, axis=0)
    removed[np.abs(removed) < _ROUNDING * np.abs(left[0])] = 0
    steps = pd.DataFrame(lines, columns=["kind", "name", "step"])
    figures = pd.DataFrame(np.vstack([left[0], removed, left[-1]]), columns=list(TIED))
    return pd.concat([steps, figures], axis=1)


def _totals(study: Study, query: Query, exclusions: Sequence[Exclusion]) -> list[float]:
    totals = dict.fromkeys(TIED, 0.0)
    if "deaths" not in study.rows.measures:
        totals["deaths"] = np.nan
    if found := grouped(study, query, (), exclusions):
        totals |= {name: float(values[0]) for name, values in found.sums.items()}
    return [totals[name] for name in TIED]


def empty_selection(study: Study, query: Query) -> EmptySelection:
    """The fault to raise when no row is left. It tells where the rows went, and what would bring some back."""
    steps = waterfall(study, query)
    removing = steps[steps["rows"] < 0]
    unit = "cell" if study.whole_cells else "row"
    at_first = formats.counted(steps["rows"].iloc[0], unit)
    losses = [
        f"{line.step[0].lower()}{line.step[1:]} removes {formats.whole(-line.rows)}" for line in removing.itertuples()
    ]
    message = f"No {unit}s are left. Of {at_first}, {'; '.join(losses)}."
    return EmptySelection(message, _remedy(study, query, removing.iloc[-1]))


def _remedy(study: Study, query: Query, last_step: pd.Series) -> Remedy:
    """`last_step` is the one that removed the last of the rows."""
    if last_step["name"] == "unknown_smoker" and {"NS", "S", "U"}.isdisjoint(study.values["smoker"]):
        advice = "No smoker status is one that we know. Import the file again, and say what its codes stand for"
        return Remedy(advice, "recode", ("smoker:1=S",))
    for rule in study.exclusions:
        if segment_sums(study, replace(query, include=(*query.include, rule.name))).keys:
            return _lifting(f"Lift the exclusion of {rule.label}", query, [rule])
    if any(rule.name == last_step["name"] for rule in study.forced_exclusions):
        return Remedy("Choose another table", "table")
    if last_step["kind"] == "exclusion":
        return _lifting("Lift those exclusions", query, study.exclusions)
    nouns = {chosen.field.name: chosen.field.noun for chosen in query.filters}
    return Remedy(f"Widen the filter on {nouns[last_step['name']]}", "where")


def _lifting(advice: str, query: Query, rules: Sequence[Exclusion]) -> Remedy:
    lifted = {*query.include, *(rule.name for rule in rules)}
    return Remedy(advice, "include", (",".join(name for name in EXCLUSIONS if name in lifted),))
