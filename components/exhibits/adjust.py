"""A scenario's effect on the review, on the table, and on what is valued with it."""

import math
from dataclasses import asdict

import numpy as np

from analytics.comparison import Comparison
from analytics.review import Review
from analytics.sentences import verdict
from analytics.sentences.rule import threshold
from analytics.stats.moments import Floats, divide
from analytics.store.study import Study
from analytics.suggest import HoldOut, Suggestion
from analytics.tables import diagnostics, shape
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import Key, RateTable, key_phrase
from analytics.tables.scenario import Scenario
from analytics.terms import formats
from components.exhibits.comparison import on_each, side_by_side, verdicts_table
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.exhibits.resting import NO_DEATHS
from components.figures.lines import line_chart

_PLOTTED_ISSUE_AGES = (30, 50, 70)
_PLOTTED_AGES = list(range(18, 106))  # Attained.
_AGE_LABEL = "Attained age"
_HEADROOM = 1.1  # The axis of cells passing runs a little past the number tested.


def scenario_exhibit(caption: str, scenario: Scenario) -> Exhibit:
    """The scenario's adjustments in words."""
    rows = [
        {"row": number, "phrase": formats.sentence_case(adjustment.phrase)}
        for number, adjustment in enumerate(scenario.adjustments, start=1)
    ]
    return Exhibit(
        "scenario",
        formats.sentence_case(scenario.phrase),
        caption,
        Table([count("row", "Row"), Column("phrase", "Adjustment")], rows),
        notes=["Ages are attained. Overlapping rows multiply."],
        rests_on=NO_DEATHS,
    )


def effect_exhibit(study: Study, comparison: Comparison) -> Exhibit:
    """The review without the scenario and with it."""
    caption = verdict.caption(study, comparison.reviews[1].query)
    return side_by_side("before-and-after", "Before and after, on the same cells", caption, comparison)


def curve_exhibit(study: Study, suggestion: Suggestion) -> Exhibit:
    """How many cells pass at each step of Suggest's search."""
    steps = suggestion.steps
    numbers = [step.query.scenario.parameters for step in steps]
    start = steps[0].trigger
    target = None
    if start.rule.weight == "cells":
        # The product may be a hair over a whole number, which must not round up.
        needed = math.ceil(start.rule.threshold * start.tested - 1e-9)
        target = (needed, f"The {threshold(start.rule)} needs {needed} of {start.tested}")
    chart = line_chart(
        numbers,
        {"Cells passing": [step.trigger.passed for step in steps]},
        formats.whole,
        titles=("Numbers fitted (a factor is one, a slope two)", "Cells passing"),
        y_axis={"range": [0, _HEADROOM * start.tested]},
        target=target,
    )
    labelled_steps = [(str(number), step) for number, step in zip(numbers, steps, strict=True)]
    return Exhibit(
        "suggestion",
        "Cells passing against numbers fitted",
        verdict.caption(study, suggestion.best.query),
        verdicts_table("Numbers fitted", labelled_steps),
        chart,
        notes=["Every count is on the data that was fitted, and so flatters."],
        rests_on=on_each(steps),
    )


def hold_out_exhibit(study: Study, suggestion: Suggestion, held: HoldOut) -> Exhibit:
    """The verdicts before and after, on the years that were fitted and on those that were held out."""
    periods = {
        f"{held.fitted_years}, fitted": held.in_sample,
        f"{held.tested_years}, held out": held.out_of_sample,
    }
    reviews = []
    for period, comparison in periods.items():
        for label, review in zip(comparison.labels, comparison.reviews, strict=True):
            reviews.append((f"{period}: {label.lower()}", review))
    numbers = formats.counted(held.scenario.parameters, "number")
    return Exhibit(
        "hold-out",
        "Fitted on the earlier years, tested on the later",
        verdict.caption(study, suggestion.steps[0].query),
        verdicts_table("Years", reviews),
        notes=[
            f"The search was run again on {held.fitted_years} alone, and used {numbers}. So its scenario may differ "
            "from the one offered. An in-sample pass flatters: trust the held-out one."
        ],
        rests_on=on_each(review for _, review in reviews),
    )


def table_caption(study: Study, adjusted: AdjustedTables, scenario: Scenario, smoothing: float) -> str:
    smoothed = f"factors smoothed with weight {smoothing:g}" if smoothing else "factors not smoothed"
    return f"{adjusted.before.name} · adjusted by {scenario.phrase} · {smoothed} · study in view: {study.label}"


def retest_exhibit(study: Study, after: Review, as_table: Review) -> Exhibit:
    """The verdict on the scenario, beside the verdict on its factors as the adjusted table holds them."""
    table = verdicts_table("Factors", [("As in the scenario", after), ("As in the adjusted table", as_table)])
    notes = [
        "The table holds one ultimate factor an age, and any smoothing.",
        "The second line applies those to the study’s expected.",
    ]
    return Exhibit(
        "retest",
        "The adjusted table, tested again",
        verdict.caption(study, after.query),
        table,
        notes=notes,
        rests_on=on_each([after, as_table]),
    )


def rates_exhibits(adjusted: AdjustedTables, key: Key, caption: str) -> list[Exhibit]:
    """One table's old and new rates by attained age, and then the new as a share of the old."""
    old_lines = _plotted_rates(adjusted.before.tables[key])
    new_lines = _plotted_rates(adjusted.after.tables[key])
    per_thousand = {}
    ratios = {}
    for name, old in old_lines.items():
        new = new_lines[name]
        per_thousand[f"{name}, old"] = (1000 * old).tolist()
        per_thousand[f"{name}, new"] = (1000 * new).tolist()
        ratios[name] = divide(new, old).tolist()
    return [_old_and_new_exhibit(per_thousand, key, caption), _ratios_exhibit(ratios, key, caption)]


def _plotted_rates(table: RateTable) -> dict[str, Floats]:
    """The rates at the plotted attained ages: the ultimate, and the select rates of a few issue ages."""
    lines = {"Ultimate": table.ultimate[_PLOTTED_AGES]}
    if table.select_period:
        for issue_age in _PLOTTED_ISSUE_AGES:
            by_attained_age = dict(enumerate(table.select[issue_age], start=issue_age))
            lines[f"Issue age {issue_age}"] = np.array([by_attained_age.get(age, np.nan) for age in _PLOTTED_AGES])
    return lines


def _old_and_new_exhibit(lines: dict[str, list[float]], key: Key, caption: str) -> Exhibit:
    columns = [decimal(name, f"{name}, per 1,000", 3) for name in lines]
    chart = line_chart(
        _PLOTTED_AGES,
        lines,
        formats.decimal,
        titles=(_AGE_LABEL, "Rate per 1,000"),
        y_axis={"type": "log", "dtick": 1},
        paired=True,
    )
    return Exhibit(
        "rates",
        f"Old and new rates: {key_phrase(key)}",
        caption,
        _table_by_age(lines, columns),
        chart,
        rests_on=NO_DEATHS,
    )


def _ratios_exhibit(lines: dict[str, list[float]], key: Key, caption: str) -> Exhibit:
    columns = [percent(name, name) for name in lines]
    chart = line_chart(
        _PLOTTED_AGES,
        lines,
        formats.percent,
        titles=(_AGE_LABEL, "New ÷ old"),
        y_axis={"tickformat": ".0%"},
        target=(1, ""),
    )
    title = f"New rate as a share of old: {key_phrase(key)}"
    return Exhibit("rate-ratios", title, caption, _table_by_age(lines, columns), chart, rests_on=NO_DEATHS)


def _table_by_age(lines: dict[str, list[float]], columns: list[Column]) -> Table:
    rows = []
    for index, age in enumerate(_PLOTTED_AGES):
        rows.append({"age": age} | {name: line[index] for name, line in lines.items()})
    return Table([count("age", _AGE_LABEL), *columns], rows)


def diagnostics_exhibit(adjusted: AdjustedTables, caption: str) -> Exhibit:
    """In how many places each check fails, before the scenario and after."""
    columns = [
        Column("check", "Places where"),
        count("before", "Before"),
        count("after", "After"),
        count("new", "New"),
        Column("examples", "Where it is new"),
    ]
    rows = [asdict(finding) for finding in diagnostics.diagnose(adjusted)]
    notes = [
        "The shape rules are counted as for a new table: for male and female nonsmokers and smokers, "
        f"{shape.counted_age_basis(adjusted.before)}, at issue ages {shape.YOUNGEST} to {shape.OLDEST}, select and "
        f"ultimate. Rates need rise only from attained age {shape.RISING_FROM}.",
        "Rates outside 0 to 1, and jumps in the factor, are counted over every table and age.",
    ]
    return Exhibit(
        "table-checks", "Is it still a good table?", caption, Table(columns, rows), notes=notes, rests_on=NO_DEATHS
    )


def smoothness_exhibit(adjusted: AdjustedTables, age_basis: str, caption: str) -> Exhibit:
    """The roughness of each table on one age basis, before the scenario and after."""
    rows = []
    for key in adjusted.before.tables:
        _, _, own_age_basis = key
        if own_age_basis != age_basis:
            continue
        row: dict[str, object] = {"table": formats.sentence_case(key_phrase(key))}
        for side, tables in (("before", adjusted.before), ("after", adjusted.after)):
            for part, roughness in diagnostics.roughness(tables, key).items():
                row[f"{part} {side}"] = 100_000 * roughness
        rows.append(row)
    columns = [
        Column("table", "Table"),
        count("select before", "Select, before"),
        count("select after", "Select, after"),
        count("ultimate before", "Ultimate, before"),
        count("ultimate after", "Ultimate, after"),
    ]
    notes = ["The sum of absolute third differences along age, per 100,000. Lower is smoother."]
    return Exhibit("smoothness", "Smoothness", caption, Table(columns, rows), notes=notes, rests_on=NO_DEATHS)
