"""From all of a study's rows, through each exclusion and filter, to what is tested."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.errors import EmptySelection
from analytics.files import sql
from analytics.query import Query
from analytics.store.study import Study
from analytics.store.sums import applied_exclusions, grouped, segment_sums
from analytics.terms import formats

TIED = ("rows", "deaths", "actual", "expected")


def waterfall(study: Study, query: Query) -> pd.DataFrame:
    """One line a step, with what it removes as negative figures. A row counts at the first step that removes it."""
    bind = sql.Bindings()
    exclusions = applied_exclusions(study, query)
    row_filters = [chosen for chosen in query.filters if not chosen.field.claims_only]
    claim_filters = [chosen for chosen in query.filters if chosen.field.claims_only]
    filters = [*row_filters, *claim_filters]
    removes = [*(rule.flag for rule in exclusions), *(f"NOT {chosen.sql(bind)}" for chosen in filters)]
    cases = " ".join(f"WHEN {test} THEN {number}" for number, test in enumerate(removes))
    step = f"CASE {cases} ELSE {len(removes)} END" if removes else "0::INTEGER"
    source = study.source_for([*(chosen.field.name for chosen in filters), *query.scenario.fields])
    unfiltered = replace(query, filters=())
    fetched = pd.DataFrame(grouped(study, unfiltered, {"step": step}, source, bind)).set_index("step")
    by_step = fetched.reindex(range(len(removes) + 1), fill_value=0.0).reindex(columns=list(TIED))
    # A filter on the claims alone takes no rows and no expected away.
    first_claim_step = len(removes) - len(claim_filters)
    kept = by_step.loc[first_claim_step:, ["rows", "expected"]].sum()
    by_step.loc[first_claim_step:, ["rows", "expected"]] = 0.0
    by_step.loc[len(removes), ["rows", "expected"]] = kept
    figures = np.vstack([by_step.sum(skipna=False), 0.0 - by_step.to_numpy()[:-1], by_step.to_numpy()[-1]])
    lines = [
        ("all", "", "All published cells" if study.whole_cells else "All rows"),
        *(("exclusion", rule.name, f"Excluding {rule.label}") for rule in exclusions),
        *(("filter", chosen.field.name, f"Keeping {chosen.phrase}") for chosen in filters),
        ("selected", "", "Selected"),
    ]
    return pd.concat(
        [pd.DataFrame(lines, columns=["kind", "name", "step"]), pd.DataFrame(figures, columns=list(TIED))], axis=1
    )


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
