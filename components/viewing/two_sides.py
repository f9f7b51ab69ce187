"""The two sides that a URL asks Compare for, and the links that lead from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from analytics import comparison
from analytics.comparing.sides import Side
from analytics.errors import InputError, Unavailable
from analytics.stats.cells import Cell
from analytics.store.library import DEMO
from analytics.summaries.drilldown import cell_as_selection
from analytics.terms.spelling import split_terms
from components.viewing.addresses import as_written, plain_setting_name
from components.viewing.comparing import NO_SECOND_SIDE, PATH, PINNED, WITH, pin_of
from components.viewing.view import HOME, View, read_view, reason_of

_MOST_TABLES = 6


@dataclass(frozen=True)
class TwoSides:
    page: View  # What the URL and the sidebar hold. It is the first side, except between two periods.
    first: View
    second: View
    is_pinned: bool = False  # Whether the sidebar leaves the second side alone.

    @property
    def sides(self) -> tuple[Side, Side]:
        return Side(self.first.study, self.first.query), Side(self.second.study, self.second.query)

    @property
    def are_the_same(self) -> bool:
        return dict(self.first.served_params) == dict(self.second.served_params)

    def showing(self, params: Mapping[str, str]) -> dict[str, str]:
        """The changes to the URL that put this study and query in place of the page's."""
        wanted = dict.fromkeys(dict(self.page.served_params), "") | dict(params)
        return {name: text for name, text in wanted.items() if text != dict(self.page.served_params).get(name, "")}

    def rearranged(self, first: Mapping[str, str], second: Mapping[str, str], *, pinned: bool) -> dict[str, str]:
        """The changes to the URL that compare these two, each given by all its parameters."""
        changes = {"page": PATH, **NO_SECOND_SIDE, **self.showing(first)}
        differences = {
            name: second.get(name, "") for name in {**first, **second} if first.get(name) != second.get(name)
        }
        if pinned or not differences:
            return changes | {PINNED: as_written(second.items(), self.page.contested_names)}
        return changes | {WITH: urlencode(differences, safe=",:;")}

    def link_to_cell(self, side: View, own_cells: Mapping[tuple[object, ...], Cell], cell: Cell) -> str:
        """Opens a common cell on one side: its drill-down if the side has that very cell, and else as a selection."""
        params = dict(side.served_params)
        if cell[1:] in own_cells:
            return urlencode({"page": HOME, **self.showing(params), "cell": cell.anchor})
        return urlencode({"page": HOME, **self.showing(params | cell_as_selection(side.query, cell))})

    def link_to_both(self, cell: Cell) -> str:
        """Compares the two sides within one cell."""
        first, second = [
            dict(side.served_params) | cell_as_selection(side.query, cell) for side in (self.first, self.second)
        ]
        return urlencode(self.rearranged(first, second, pinned=self.is_pinned))


def read_sides(view: View) -> TwoSides:
    """Besides `pinned` and `with`, it reads the addresses of the three views that Compare took in."""
    params = view.params
    older_view = params.get("view", "").strip().lower()
    tables = other_tables(view)
    if params.get(PINNED) and not (tables and params[PINNED] == pin_of(view)):
        return TwoSides(view, view, _read(view, params[PINNED]), is_pinned=True)
    if params.get(WITH):
        return TwoSides(view, view, _changed(view, dict(parse_qsl(params[WITH], keep_blank_values=True))))
    if older_view in ("periods", "time") or params.get("periods"):
        return _two_periods(view)
    if older_view == "studies" or params.get("compare"):
        return TwoSides(view, view, _changed(view, {"study": _other_study(view)}))
    if tables:
        return TwoSides(view, view, _changed(view, {"table": tables[0]}))
    return TwoSides(view, view, _read(view, urlencode({"study": view.study.name})), is_pinned=True)


def other_tables(view: View) -> list[str]:
    """The names in `tables` that the study can be put on, each table once. The view's own table is not among them."""
    names = {view.study.content_id: ""}
    given = split_terms(view.params.get("tables", ""))
    if len(given) > _MOST_TABLES:
        view.refuse("tables", InputError(f"Only the first {_MOST_TABLES} tables are compared."))
    for name in given[:_MOST_TABLES]:
        try:
            names.setdefault(view.site.on_table(view.stored, name, view.query.scale).content_id, name)
        except InputError as problem:
            view.refuse("tables", problem)
    return [name for name in names.values() if name]


def _two_periods(view: View) -> TwoSides:
    try:
        periods = view.computed(comparison.two_periods, view.params.get("periods", ""))
    except InputError:
        view.refused.append("periods")
        raise
    first, second = [_changed(view, {"year": reviewed.query.filters[-1].text}) for reviewed in periods.reviews]
    return TwoSides(view, first, second)


def _other_study(view: View) -> str:
    if name := view.params.get("compare"):
        return name
    real_ones = [name for name in view.site.choices() if name not in (view.study.name, DEMO)]
    if not real_ones:
        raise Unavailable("There is no other real study yet. Add one on the Data page.")
    view.assumed["compare"] = real_ones[0]
    return real_ones[0]


def _changed(view: View, changes: Mapping[str, str]) -> View:
    named = {plain_setting_name(name): text for name, text in changes.items()}
    return _read(view, as_written((dict(view.served_params) | named).items(), view.contested_names))


def _read(view: View, search: str) -> View:
    """A side is never shown as less than was asked for, since its ratio would then be of something else."""
    side = read_view(view.site, PATH, search)
    if side.problems:
        reason = reason_of(side.problems[0])
        kind = Unavailable if isinstance(reason, Unavailable) else InputError
        raise kind(f"The second side cannot be shown. {reason.message}")
    return side
