"""Each preferred class, the relative risk table that it is on, and what that does to its A/E."""

from dataclasses import asdict

from analytics.query import Query
from analytics.restating.class_results import ClassResults
from analytics.sentences import verdict
from analytics.stats.results import THIN_DEATHS
from analytics.store.study import Study
from analytics.tables.class_map import PRIMARY, Suggested, table_label
from analytics.terms import formats
from components.exhibits.model import Column, Exhibit, Row, Table, count, percent
from components.exhibits.resting import RestsOn, own_deaths

_WHICH_FIGURES = (
    "Deaths and A/E are those of this selection. The suggestions rest on the unfiltered study, so no filter, basis, "
    "scale or scenario moves a class."
)
_COLUMNS = (
    Column("class", "Class"),
    count("deaths", "Deaths"),
    percent("ae_on_primary", "A/E on the 2015 VBT"),
    Column("table", "Its table"),
    percent("ae", "A/E on its table"),
    Column("suggested", "Suggested by the data"),
)


def classes_exhibit(study: Study, query: Query, results: ClassResults) -> Exhibit:
    """Its first rows are the classes, in the order of the map's."""
    assert study.class_map
    tables = study.class_map.tables
    rows: list[Row] = [
        {
            "class": formats.sentence_case(suggested.risk_class.phrase),
            "table": table_label(tables[suggested.risk_class]),
            "suggested": _suggestion(suggested),
            **asdict(results.by_class[suggested.risk_class]),
        }
        for suggested in study.class_map.suggestions
    ]
    if results.other_lives:
        rows.append({"class": "All other lives", "table": table_label(PRIMARY), **asdict(results.other_lives)})
    return Exhibit(
        "classes",
        "Each preferred class on its own table",
        verdict.caption(study, query, of_cells=False),
        Table(_COLUMNS, rows, {"class": "All", **asdict(results.total)}),
        notes=[_WHICH_FIGURES],
        rests_on=RestsOn(results.total.deaths, own_deaths, ("class", "table")),
    )


def _suggestion(suggested: Suggested) -> str:
    if suggested.table == PRIMARY:
        return f"No table: under {THIN_DEATHS} deaths"
    if suggested.is_beyond_the_tables:
        return f"{table_label(suggested.table)}: none is {'lighter' if suggested.ae < 1 else 'heavier'}"
    return table_label(suggested.table)
