"""Plain HTML, sent as one component. Dash tracks each component that it is sent, so a table of them is slow to draw.

The HTML goes as a tree of lists, which assets/static.js draws and whose text React escapes. Each list is a tag, its
attributes, and then its children:

    ["p", {"className": "hint"}, "See ", ["a", {"href": "/data"}, "Data"]]
"""

from typing import Any

from dash.development.base_component import Component

Tree = list[Any]
_OUR_NAMESPACE = "vbt"  # Dash draws a component by the function window[namespace][type].


class Static(Component):
    """A tree of plain HTML."""

    def __init__(self, tree: Tree) -> None:
        super().__init__()
        self.tree = tree

    def to_plotly_json(self) -> dict[str, Any]:
        return {"namespace": _OUR_NAMESPACE, "type": "Static", "props": {"tree": self.tree}}


class OnceUnfolded(Component):
    """Holds what is slow to draw, until its folded card is opened. assets/folds.js draws it."""

    def __init__(self, child: Component) -> None:
        super().__init__()
        self.children = child

    def to_plotly_json(self) -> dict[str, Any]:
        return {"namespace": _OUR_NAMESPACE, "type": "OnceUnfolded", "props": {"children": self.children}}


class KeptInAddress(Component):
    """Holds a sortable table, whose sort and column filters assets/sorting.js keeps in the URL."""

    def __init__(self, grid: Component, name: str, keys: list[str], row_count: int) -> None:
        super().__init__()
        self.children = grid
        self._about = {"name": name, "keys": keys, "rowCount": row_count}

    def to_plotly_json(self) -> dict[str, Any]:
        props = {"children": self.children, **self._about}
        return {"namespace": _OUR_NAMESPACE, "type": "KeptInAddress", "props": props}


def element(tag: str, *children: Any, **attributes: Any) -> Static:
    """For what dash.html lacks, or is too numerous to build from it. A capitalised tag names a function in assets/."""
    return Static([tag, attributes, *map(_as_tree, children)])


def text_of(node: Tree | str | None) -> str:
    """A tree's words, without its tags."""
    if isinstance(node, list):
        return "".join(map(text_of, node[2:]))
    return node or ""


def collapsed(node: Any) -> Any:
    """The same layout, with each run of plain HTML made one Static. It is given as dictionaries, which encode fast."""
    if isinstance(node, list):
        return [collapsed(child) for child in node]
    if not isinstance(node, Component):
        return node
    if _is_plain_html(node):
        return Static(_as_tree(node)).to_plotly_json()
    encoded = node.to_plotly_json()
    if "children" in encoded["props"]:
        encoded["props"]["children"] = collapsed(encoded["props"]["children"])
    return encoded


def _children(node: Component) -> list[Any]:
    children = getattr(node, "children", None)
    if children is None:
        return []
    if isinstance(children, list):
        return children
    return [children]


def _is_plain_html(node: Any) -> bool:
    """Whether Dash needs to track nothing in it."""
    if not isinstance(node, Component) or isinstance(node, Static):
        return True
    if isinstance(getattr(node, "id", None), dict):
        return False  # A callback finds it by that id.
    is_html = type(node).__module__.startswith("dash.html.")
    return is_html and all(_is_plain_html(child) for child in _children(node))


def _as_tree(node: Any) -> Any:
    if not isinstance(node, Component):
        return node
    if isinstance(node, Static):
        return node.tree
    encoded = node.to_plotly_json()
    attributes = encoded["props"]
    attributes.pop("children", None)
    return [encoded["type"].lower(), attributes, *map(_as_tree, _children(node))]
