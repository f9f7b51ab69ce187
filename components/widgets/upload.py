"""The form that adds a study or a table. assets/upload.js sends it, and shows its progress."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from analytics.store.shelf import table_choices
from components.viewing.settings import LARGEST_UPLOAD
from components.viewing.view import View
from components.widgets.card import panel
from components.widgets.controls import labelled
from components.widgets.static import element

_KINDS = {"experience": "Grouped experience (ILEC)", "policies": "A census of policies", "table": "A mortality table"}


def upload_panel(view: View) -> Component:
    if not view.site.settings.uploads:
        return panel(
            "Add a study", html.P("Adding and removing studies is off on this shared server. Ask its operator.")
        )
    limit = f"Text, zip, gzip, Excel or Parquet, up to {LARGEST_UPLOAD // 10**9} GB. For a larger file, use vbt import."
    drop = [
        html.Strong("Drop a file here, or choose one"),
        html.Span(limit),
        element("input", type="file", name="files", multiple=True),
    ]
    form = element(
        "form",
        html.Div(
            [
                _select("What it holds", "kind", _KINDS),
                _input("Name (--name)", "name", placeholder="The file’s name"),
                _tick("Replace one of that name (--replace)", "replace"),
            ],
            className="toolbar",
        ),
        html.Div(_census_fields(view), className="toolbar for-policies"),
        html.Label(drop, className="drop"),
        html.Details([html.Summary("If a message asks for them"), html.Div(_reading_fields(), className="toolbar")]),
        element("input", type="hidden", name="study", value=view.study.name),
        html.Div(
            [
                element("button", "Add", type="submit", className="button primary"),
                element("progress", max=1, hidden=True, title="Progress"),
                element("p", role="status"),
            ],
            className="sending",
        ),
        className="upload",
        **{"data-limit": LARGEST_UPLOAD},
    )
    return panel("Add a study", form)


def _census_fields(view: View) -> list[Component]:
    return [
        _input("Years to study (--years)", "years", placeholder="2016..2017"),
        _select("Expected table", "table", table_choices(view.site.library)),
        _select(
            "Age basis, if not in the file", "age_basis", {"ANB": "Age nearest birthday", "ALB": "Age last birthday"}
        ),
        _select(
            "Dates (--date-format)",
            "date_format",
            {"": "As the file shows", "mdy": "Month first (mdy)", "dmy": "Day first (dmy)", "ymd": "Year first (ymd)"},
        ),
        _input("Or your own table", "table_file", type="file"),
        _input("Improvement scale, if any", "improvement", type="file"),
        _tick("Set faulty policies aside (--set-aside)", "set_aside"),
    ]


def _reading_fields() -> list[Component]:
    lists = {
        "map": ("Column names", "sex=Gender code"),
        "sheet": ("Sheets", "Data"),
        "recode": ("Codes", "smoker:1=S"),
        "status": ("Status words", "Terminated=withdrawal"),
    }
    return [
        *(
            labelled(f"{label}, one a line (--{name})", element("textarea", name=name, rows=2, placeholder=example))
            for name, (label, example) in lists.items()
        ),
        _select("Decimal mark (--decimal)", "decimal", {"": "As the file shows", "point": "Point", "comma": "Comma"}),
    ]


def _input(label: str, name: str, **attributes: Any) -> Component:
    return labelled(label, element("input", name=name, **{"type": "text", **attributes}))


def _select(label: str, name: str, options: Mapping[str, str]) -> Component:
    return labelled(
        label, element("select", *(element("option", text, value=value) for value, text in options.items()), name=name)
    )


def _tick(label: str, name: str) -> Component:
    return html.Label([element("input", type="checkbox", name=name), label], className="tick")
