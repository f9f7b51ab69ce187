"""Does it matter? Two tables in premiums, reserves and life expectancy; and a margin by age."""

import numpy as np

from analytics.stats.moments import divide
from analytics.tables import life, office
from analytics.tables.rates import Key, TableSet, key_phrase
from analytics.tables.values import COHORT, MEASURES, Values
from analytics.terms import formats
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.figures.lines import line_chart

_MARGIN_AGES = range(18, 100)
_IN_FULL = ("life_expectancy", COHORT, "whole_life_premium")


def caption(found: Values) -> str:
    made = " ".join(
        note for note in found.tables.notes if note.startswith(("Projected", "Loaded", "Study:", "The new table is"))
    )
    return (
        f"{found.tables.name}, against {found.against.name} · {formats.level(found.interest)} interest. {made}".strip()
    )


def values_exhibit(found: Values) -> Exhibit:
    rows: dict[object, dict[str, object]] = {}
    for row in found.rows:
        figures = {f"{row['measure']} {name}": row[name] for name in ("against", "value", "change")}
        rows.setdefault(row["issue_age"], {"issue_age": row["issue_age"]}).update(figures)
    labels = {name: label for name, (label, _) in MEASURES.items()}
    labels = {"life_expectancy": "", COHORT: "By cohort"} | labels
    columns = [count("issue_age", "Issue age")]
    for name in (name for name in labels if found.changes(name)):
        if name in _IN_FULL:
            columns += [
                decimal(f"{name} against", f"{labels[name]}, old"),
                decimal(f"{name} value", f"{labels[name]}, new"),
            ]
        if "expectancy" not in name:
            columns.append(Column(f"{name} change", f"{labels[name]}, change", formats.change, "+0.0%;-0.0%;0.0%"))
    return Exhibit(
        "values",
        f"Life expectancy, net premiums and reserves: {key_phrase(found.key)}",
        caption(found),
        Table(columns, list(rows.values())),
        notes=[
            "Expectancy is curtate, in years. Premiums are annual, per 1,000, with benefits at the end of the year of "
            f"death. Only the expectancy by cohort allows for improvement after a table’s year. {life.CLOSING_RULE}"
        ],
    )


def office_exhibit(found: Values) -> Exhibit:
    years, ratios = list(range(1, office.YEARS + 1)), found.office_ratios.tolist()
    return Exhibit(
        "model-office",
        "The model office’s reserves, as a share of those on the old table",
        caption(found),
        Table(
            [count("year", "Year"), percent("ratio", "New ÷ old", 2)],
            [{"year": year, "ratio": ratio} for year, ratio in zip(years, ratios, strict=True)],
        ),
        line_chart(
            years,
            {"New ÷ old": ratios},
            formats.percent,
            titles=("Year of the office", "New ÷ old"),
            y_axis={"tickformat": ".1%"},
            target=(1, ""),
        ),
        [
            "The 1980 CSO report’s office: permanent plans, issues growing 10% a year, net level reserves. "
            "Its mix of ages is partly estimated."
        ],
    )


def margin_exhibit(found: Values, basic: TableSet, key: Key) -> Exhibit:
    before, after = (tables.grid(*key)[_MARGIN_AGES[0], : len(_MARGIN_AGES)] for tables in (basic, found.tables))
    margins = divide(after, before) - 1
    rows = [
        {"age": age, "basic": before[n], "loaded": after[n], "margin": margins[n]}
        for n, age in enumerate(_MARGIN_AGES)
        if np.isfinite(margins[n])
    ]
    return Exhibit(
        "margin",
        f"The margin by age: {key_phrase(key)}, issued at {_MARGIN_AGES[0]}",
        caption(found),
        Table(
            [
                count("age", "Attained age"),
                decimal("basic", "Basic rate", 5),
                decimal("loaded", "Loaded rate", 5),
                percent("margin", "Margin"),
            ],
            rows,
        ),
        line_chart(
            list(_MARGIN_AGES),
            {"Margin": margins.tolist()},
            formats.percent,
            titles=("Attained age", "Margin ÷ basic rate"),
            y_axis={"tickformat": ".0%", "rangemode": "tozero"},
        ),
    )
