"""The dashboard's own tables and banners, written out as HTML for the file."""

from collections.abc import Callable
from html import escape
from typing import Any

from markupsafe import Markup

from components.exhibits.model import Exhibit
from components.widgets.banner import Banner
from components.widgets.cross_table import cross_table
from components.widgets.static import element
from components.widgets.tables import plain_table

CellAddress = Callable[[str], str]  # From what a click changes in the URL to its cell in the file, or "" if none.
_ATTRIBUTE_NAMES = {"className": "class"}


def no_cell(_: str) -> str:
    return ""


def table_html(exhibit: Exhibit, cell_address: CellAddress = no_cell) -> Markup:
    if not exhibit.table.rows:
        return Markup()
    draw = cross_table if exhibit.table.is_cross_table else plain_table
    return Markup(_written(element("div", draw(exhibit.table, exhibit.title)).tree, cell_address))


def banner_html(banner: Banner) -> Markup:
    return Markup(_written(banner.tree, no_cell))


def _written(node: Any, cell_address: CellAddress) -> str:
    """A tree of widgets/static.py, with its text escaped. A link that opens no cell is left as plain text."""
    if not isinstance(node, list):
        return escape(str(node), quote=False)
    tag, attributes, *children = node
    inside = "".join([_written(child, cell_address) for child in children])
    if tag == "CrossTable":
        classes = "table cross dense" if attributes["isDense"] else "table cross"
        tag = "div"
        attributes = {"className": classes, "tabIndex": 0, "role": "group", "aria-label": attributes["title"]}
    elif tag == "a":
        if address := cell_address(attributes.get("data-set", "")):
            attributes = {"href": "#cell", "data-cell": address}
        else:
            tag = "span"
            attributes = {}
    opening = tag
    for name, value in attributes.items():
        if value != "":
            opening += f' {_ATTRIBUTE_NAMES.get(name, name)}="{escape(str(value))}"'
    return f"<{opening}>{inside}</{tag}>"
