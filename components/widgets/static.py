"""Plain HTML sent as one component. Dash tracks each component, which makes a table of them slow to draw."""

from typing import Any

from dash.development.base_component import Component

Tree = list[Any]  # A tag, its attributes, then its children. assets/static.js draws it, and React escapes its text.


class _OfOurScripts(Component):
    """Drawn by the function of its class's name in assets/."""

    _namespace = "vbt"
    _children_props: list[str] = []  # noqa: RUF012
    _base_nodes = ["children"]  # noqa: RUF012

    def __init__(self, name: str, value: Any) -> None:
        # Not super().__init__, which would try to import the namespace as a module, for every element.
        self._prop_names, self._valid_wildcard_attributes = [name], list[str]()
        self.available_properties, self.available_wildcard_properties = [name], list[str]()
        setattr(self, name, value)


class Static(_OfOurScripts):
    _type = "Static"
    tree: Tree

    def __init__(self, tree: Tree) -> None:
        super().__init__("tree", tree)


class OnceUnfolded(_OfOurScripts):
    """What is slow to draw, and waits for its folded card to be opened."""

    _type = "OnceUnfolded"

    def __init__(self, child: Component) -> None:
        super().__init__("children", child)


def element(tag: str, *children: Any, **attributes: Any) -> Static:
    """For what dash.html lacks, or is too numerous to build from it. A capitalised tag names a function in assets/."""
    return Static([tag, attributes, *map(_tree, children)])


def collapsed(node: Any) -> Any:
    """The same layout, with each run of plain HTML made one component, as the dictionaries that encode quickest."""
    if isinstance(node, list):
        return [collapsed(child) for child in node]
    if not isinstance(node, Component):
        return node
    encoded = (Static(_tree(node)) if _is_plain(node) else node).to_plotly_json()
    if "children" in encoded["props"]:
        encoded["props"]["children"] = collapsed(encoded["props"]["children"])
    return encoded


def _children(node: Any) -> list[Any]:
    children = getattr(node, "children", None)
    return children if isinstance(children, list) else [] if children is None else [children]


def _is_plain(node: Any) -> bool:
    if not isinstance(node, Component) or isinstance(node, Static):
        return True
    if isinstance(getattr(node, "id", None), dict):
        return False  # A callback finds it by that.
    return node._namespace == "dash_html_components" and all(map(_is_plain, _children(node)))


def _tree(node: Any) -> Any:
    if not isinstance(node, Component):
        return node
    if isinstance(node, Static):
        return node.tree
    props = node.to_plotly_json()["props"]
    props.pop("children", None)
    return [node._type.lower(), props, *map(_tree, _children(node))]
