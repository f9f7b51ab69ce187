"""Does it matter? Two tables in premiums, reserves and life expectancy; and a margin by age."""

from urllib.parse import parse_qs

import numpy as np

from analytics.stats.moments import divide
from analytics.tables import life, office
from analytics.tables.rates import Key, TableSet, key_phrase
from analytics.tables.values import BUSINESSES, COHORT, MEASURES, RESERVE_AT, TERM, Values
from analytics.terms import formats
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.exhibits.resting import NO_DEATHS
from components.figures.lines import line_chart

_MARGIN_AGES = range(18, 100)
_EXPECTANCIES = ("life_expectancy", COHORT)
_OLD_AND_NEW_SHOWN = (*_EXPECTANCIES, "whole_life_premium")  # Other measures show only their change.


def caption(found: Values) -> str:
    compared = f"{found.tables.name}, against {found.against.name} · {formats.level(found.interest)} interest."
    parts = [compared, *found.tables.notes_for_a_caption]
    if found.against.notes_for_a_caption and not found.is_of_one_table:
        parts += [f"Of {found.against.name}:", *found.against.notes_for_a_caption]
    return " ".join([*parts, *average_mix_notes(found)])


def average_mix_notes(found: Values) -> list[str]:
    """A sentence for each of the two tables that was fitted net of the mix."""
    notes = []
    for tables in (found.tables, found.against):
        if tables.origin and "net_of" in parse_qs(tables.origin.query):
            notes.append(
                f"{tables.name} was fitted net of the mix, so its values are for the average mix of the business "
                "that it was fitted to. Its factors are not applied."
            )
    return list(dict.fromkeys(notes))


def _change_column(key: str, label: str) -> Column:
    return Column(key, label, formats.change, "+0.0%;-0.0%;0.0%")


def business_exhibit(found: Values) -> Exhibit:
    """The change in premiums and reserves by issue age, for term and permanent business together."""
    labels = {}
    for business in BUSINESSES:
        labels[business.premium] = formats.sentence_case(f"{business.noun} premium")
        labels[business.reserve] = formats.sentence_case(f"{business.noun} reserve")
    rows = [{"issue_age": age} | {measure: found.change(measure, age) for measure in labels} for age in found.ages]
    columns = [count("issue_age", "Issue age"), *(_change_column(measure, label) for measure, label in labels.items())]
    chart = line_chart(
        found.ages,
        {label: [row[measure] for row in rows] for measure, label in labels.items()},
        formats.change,
        titles=("Issue age", "Change"),
        y_axis={"tickformat": ".1~%", "rangemode": "tozero"},
        target=(0, ""),
        paired=True,
    )
    return Exhibit(
        "term-and-permanent",
        f"Term and permanent business, the change in premiums and reserves: {key_phrase(found.key)}",
        caption(found),
        Table(columns, rows),
        chart,
        [
            f"Term is for {TERM} years. Premiums are net, and reserves are net level, at the end of year {RESERVE_AT}. "
            "A reserve follows the slope of the rates as well as their level, so it can rise as premiums fall."
        ],
        rests_on=NO_DEATHS,
    )


def _values_table(found: Values) -> Table:
    """A row for each issue age. `found.rows` has one for each issue age and measure."""
    by_age: dict[object, dict[str, object]] = {}
    for figures in found.rows:
        age = figures["issue_age"]
        row = by_age.setdefault(age, {"issue_age": age})
        for part in ("against", "value", "change"):
            row[f"{figures['measure']} {part}"] = figures[part]

    # The two expectancies come first.
    labels = {"life_expectancy": "", COHORT: "By cohort"}
    labels |= {name: label for name, (label, _) in MEASURES.items()}
    columns = [count("issue_age", "Issue age")]
    for name, label in labels.items():
        if not found.changes(name):
            continue
        if name in _OLD_AND_NEW_SHOWN:
            columns += [decimal(f"{name} against", f"{label}, old"), decimal(f"{name} value", f"{label}, new")]
        if name not in _EXPECTANCIES:
            columns.append(_change_column(f"{name} change", f"{label}, change"))
    return Table(columns, list(by_age.values()))


def values_exhibit(found: Values) -> Exhibit:
    return Exhibit(
        "values",
        f"Life expectancy, net premiums and reserves: {key_phrase(found.key)}",
        caption(found),
        _values_table(found),
        notes=[
            "Expectancy is curtate, in years. Premiums are annual, per 1,000, with benefits at the end of the year of "
            f"death. Only the expectancy by cohort allows for improvement after a table’s year. {life.CLOSING_RULE}"
        ],
        rests_on=NO_DEATHS,
    )


def office_exhibit(found: Values) -> Exhibit:
    years = list(range(1, office.YEARS + 1))
    ratios = found.office_ratios.tolist()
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
        rests_on=NO_DEATHS,
    )


def margin_exhibit(found: Values, basic: TableSet, key: Key) -> Exhibit:
    """The loaded rates against the basic ones, over the life of a policy issued at the youngest adult age."""
    issue_age = _MARGIN_AGES[0]
    # Each grid is (issue ages, durations).
    basic_rates = basic.grid(*key)[issue_age, : len(_MARGIN_AGES)]
    loaded_rates = found.tables.grid(*key)[issue_age, : len(_MARGIN_AGES)]
    margins = divide(loaded_rates, basic_rates) - 1
    rows = [
        {"age": age, "basic": basic_rates[year], "loaded": loaded_rates[year], "margin": margins[year]}
        for year, age in enumerate(_MARGIN_AGES)
        if np.isfinite(margins[year])
    ]
    return Exhibit(
        "margin",
        f"The margin by age: {key_phrase(key)}, issued at {issue_age}",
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
        rests_on=NO_DEATHS,
    )
