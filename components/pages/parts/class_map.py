"""Under the grid, when each class is on its own table: the map, with a list by which to change each class's table."""

from collections.abc import Iterator

from dash.development.base_component import Component

from analytics.restating.class_results import class_results
from analytics.store.table_catalogue import by_class_name
from analytics.tables.class_map import PRIMARY, Choices, ClassMap, Suggested, name_with, risk_tables, table_label
from components.exhibits.classes import classes_exhibit
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import Block, Card, Later


def content(view: View) -> Iterator[Block]:
    """Nothing, on any other table."""
    if class_map := view.study.class_map:
        yield Later("class-map", "Adding up each class", lambda: [_card(view, class_map)])


def _card(view: View, class_map: ClassMap) -> Card:
    exhibit = classes_exhibit(view.study, view.query, view.computed(class_results))
    pickers = [_picker(view, class_map, suggested) for suggested in class_map.suggestions]
    ways_back = [controls.link(view, "Put every class back on the study’s own table", {"table": ""}, "button")]
    if class_map.changes:
        ways_back.insert(0, controls.link(view, "Use the suggested tables", {"table": _named(view, {})}, "button"))
    return Card(exhibit, ways_back, cell_controls={"table": pickers})


def _picker(view: View, class_map: ClassMap, suggested: Suggested) -> Component:
    """Each option's value names the whole map, with this class on that table."""
    risk_class = suggested.risk_class
    others = {each: table for each, table in class_map.choices.items() if each != risk_class}

    def name_with_it_on(table: str) -> str:
        return _named(view, others if table == suggested.table else others | {risk_class: table})

    options = {name_with_it_on(table): table_label(table) for table in (*risk_tables(risk_class.smoker), PRIMARY)}
    chosen = name_with_it_on(class_map.tables[risk_class])
    return controls.dropdown(f"Table for {risk_class.phrase}", "table", options, chosen)


def _named(view: View, choices: Choices) -> str:
    return name_with(choices) if choices else by_class_name(view.site.library)
