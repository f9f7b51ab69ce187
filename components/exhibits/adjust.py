"""A scenario's effect on the review, on the table, and on what is valued with it."""

from dataclasses import asdict

import numpy as np

from analytics.comparison import Comparison
from analytics.review import Review
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.suggest import HoldOut, Suggestion
from analytics.tables import diagnostics, shape
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import Key, key_phrase
from analytics.tables.scenario import Scenario
from analytics.terms import formats
from components.exhibits.comparison import side_by_side, verdicts_table
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.figures.lines import line_chart

_PLOTTED_ISSUE_AGES = (30, 50, 70)
_YOUNGEST_PLOTTED, _OLDEST_PLOTTED = 18, 105


def scenario_exhibit(caption: str, scenario: Scenario) -> Exhibit:
    rows = [
        {"row": row, "phrase": formats.sentence_case(one.phrase)}
        for row, one in enumerate(scenario.adjustments, start=1)
    ]
    table = Table([count("row", "Row"), Column("phrase", "Adjustment")], rows)
    return Exhibit(
        "scenario",
        formats.sentence_case(scenario.phrase),
        caption,
        table,
        notes=["Ages are attained. Overlapping rows multiply."],
    )


def effect_exhibit(study: Study, comparison: Comparison) -> Exhibit:
    caption = verdict.caption(study, comparison.reviews[1].query)
    return side_by_side("before-and-after", "Before and after, on the same cells", caption, comparison)


def curve_exhibit(study: Study, suggestion: Suggestion) -> Exhibit:
    numbers = [step.query.scenario.parameters for step in suggestion.steps]
    start = suggestion.steps[0].trigger
    needed = int(np.ceil(start.rule.threshold * start.tested - 1e-9))
    return Exhibit(
        "suggestion",
        "Cells passing against numbers fitted",
        verdict.caption(study, suggestion.best.query),
        verdicts_table("Numbers fitted", list(zip(map(str, numbers), suggestion.steps, strict=True))),
        line_chart(
            numbers,
            {"Cells passing": [step.trigger.passed for step in suggestion.steps]},
            formats.whole,
            titles=("Numbers fitted (a factor is one, a slope two)", "Cells passing"),
            y_axis={"range": [0, 1.1 * start.tested]},
            target=(needed, f"The threshold needs {needed} of {start.tested}")
            if start.rule.weight == "cells"
            else None,
        ),
        ["Every count is on the data that was fitted, and so flatters."],
    )


def hold_out_exhibit(study: Study, suggestion: Suggestion, held: HoldOut) -> Exhibit:
    periods = ((f"{held.fitted_years}, fitted", held.in_sample), (f"{held.tested_years}, held out", held.out_of_sample))
    reviews = [
        (f"{years}: {label.lower()}", review)
        for years, sides in periods
        for label, review in zip(sides.labels, sides.reviews, strict=True)
    ]
    refitted = formats.counted(held.in_sample.reviews[1].query.scenario.parameters, "number")
    return Exhibit(
        "hold-out",
        "Fitted on the earlier years, tested on the later",
        verdict.caption(study, suggestion.steps[0].query),
        verdicts_table("Years", reviews),
        notes=[
            f"The search was run again on {held.fitted_years} alone, and used {refitted}. So its scenario may differ "
            "from the one offered. An in-sample pass flatters: trust the held-out one."
        ],
    )


def table_caption(study: Study, adjusted: AdjustedTables, scenario: Scenario, smoothing: float) -> str:
    smoothed = f"factors smoothed with weight {smoothing:g}" if smoothing else "factors not smoothed"
    return f"{adjusted.before.name} · adjusted by {scenario.phrase} · {smoothed} · study in view: {study.label}"


def retest_exhibit(study: Study, after: Review, as_table: Review) -> Exhibit:
    table = verdicts_table("Factors", [("As in the scenario", after), ("As in the adjusted table", as_table)])
    notes = [
        "The table holds one ultimate factor an age, and any smoothing.",
        "The second line applies those to the study’s expected.",
    ]
    return Exhibit(
        "retest", "The adjusted table, tested again", verdict.caption(study, after.query), table, notes=notes
    )


def rates_exhibits(adjusted: AdjustedTables, key: Key, caption: str) -> list[Exhibit]:
    ages = list(range(_YOUNGEST_PLOTTED, _OLDEST_PLOTTED + 1))
    sides = [tables.tables[key] for tables in (adjusted.before, adjusted.after)]
    paths = {"Ultimate": [table.ultimate[ages] for table in sides]}
    for issue_age in _PLOTTED_ISSUE_AGES if sides[0].select_period else ():
        select = [dict(enumerate(table.select[issue_age], start=issue_age)) for table in sides]
        paths[f"Issue age {issue_age}"] = [np.array([rates.get(age, np.nan) for age in ages]) for rates in select]
    series = {
        f"{name}, {side}": (1000 * rates).tolist()
        for name, pair in paths.items()
        for side, rates in zip(("old", "new"), pair, strict=True)
    }
    ratios = {name: (new / np.where(old > 0, old, np.nan)).tolist() for name, (old, new) in paths.items()}

    def table(values: dict[str, list[float]], columns: list[Column]) -> Table:
        return Table(
            [count("age", "Attained age"), *columns],
            [{"age": age} | {name: line[place] for name, line in values.items()} for place, age in enumerate(ages)],
        )

    by_age = "Attained age"
    return [
        Exhibit(
            "rates",
            f"Old and new rates: {key_phrase(key)}",
            caption,
            table(series, [decimal(name, f"{name}, per 1,000", 3) for name in series]),
            line_chart(
                ages,
                series,
                formats.decimal,
                titles=(by_age, "Rate per 1,000"),
                y_axis={"type": "log", "dtick": 1},
                paired=True,
            ),
        ),
        Exhibit(
            "rate-ratios",
            f"New rate as a share of old: {key_phrase(key)}",
            caption,
            table(ratios, [percent(name, name) for name in ratios]),
            line_chart(
                ages,
                ratios,
                formats.percent,
                titles=(by_age, "New ÷ old"),
                y_axis={"tickformat": ".0%"},
                target=(1, ""),
            ),
        ),
    ]


def diagnostics_exhibit(adjusted: AdjustedTables, caption: str) -> Exhibit:
    columns = [Column("check", "Places where"), count("before", "Before"), count("after", "After"), count("new", "New")]
    return Exhibit(
        "table-checks",
        "Is it still a good table?",
        caption,
        Table([*columns, Column("examples", "Where it is new")], list(map(asdict, diagnostics.diagnose(adjusted)))),
        notes=[
            f"The shape rules are counted as in Suggest and for a new table: for male and female nonsmokers and "
            f"smokers, {shape.counted_age_basis(adjusted.before)}, at issue ages {shape.YOUNGEST} to {shape.OLDEST}, "
            f"select and ultimate. Rates may fall below attained age {shape.RISING_FROM}.",
            "Rates outside 0 to 1, and jumps in the factor, are counted over every table and age.",
        ],
    )


def smoothness_exhibit(adjusted: AdjustedTables, age_basis: str, caption: str) -> Exhibit:
    sides = (("before", adjusted.before), ("after", adjusted.after))
    rows = [
        {"table": formats.sentence_case(key_phrase(key))}
        | {
            f"{part} {side}": 1e5 * value
            for side, tables in sides
            for part, value in diagnostics.roughness(tables, key).items()
        }
        for key in adjusted.before.tables
        if key[2] == age_basis
    ]
    columns = [
        count(f"{part} {side}", f"{part.title()}, {side}") for part in ("select", "ultimate") for side, _ in sides
    ]
    notes = ["The sum of absolute third differences along age, per 100,000. Lower is smoother."]
    return Exhibit("smoothness", "Smoothness", caption, Table([Column("table", "Table"), *columns], rows), notes=notes)
