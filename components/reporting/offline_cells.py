"""The drill-downs behind the HTML file's grids."""

from dataclasses import dataclass, replace
from urllib.parse import parse_qsl

import numpy as np
from markupsafe import Markup

from analytics.stats.cells import Cell
from analytics.stopping import stop_if_unwanted
from analytics.summaries.drilldown import DrillDown, breakdowns, drill_down, drill_downs_at_a_glance
from analytics.terms import formats
from components.exhibits import drilldown as exhibits
from components.exhibits.model import Exhibit
from components.exports.blanking import blanked
from components.exports.images import file_stem
from components.exports.report.webpage import Pack, cell_html
from components.figures.few_deaths import BLANKED, is_too_few
from components.pages.parts.drilldown import cell_banner
from components.reporting.offline_markup import CellAddress, banner_html, no_cell, table_html
from components.viewing.addresses import as_written
from components.viewing.view import HOME, View, read_view
from components.widgets.banner import banner

_CURVE_DECIMALS = 5  # Far finer than a pixel. In full, a curve's digits would be half of the file.
_AT_A_GLANCE = (
    "To keep the file small and quick to make, this grid’s drill-downs leave out how credibility accumulated, and "
    "A/E by duration, age, year and the like. The dashboard has them."
)


@dataclass(frozen=True)
class Grid:
    name: str  # Of its pack.
    view: View  # The verdict that has these cells.
    places: dict[str, int]  # Of each cell, by its anchor.


class Grids:
    """Each grid that some click in the file leads into, in the order in which they were first met."""

    def __init__(self) -> None:
        self._by_params: dict[frozenset[tuple[str, str]], Grid] = {}

    @property
    def all(self) -> list[Grid]:
        return list(self._by_params.values())

    def addresses_from(self, view: View) -> CellAddress:
        """For the links of this view's exhibits."""
        own = view.served_params_as_given

        def cell_address(link: str) -> str:
            if "cell=" not in link:
                return ""
            changes = dict(parse_qsl(link, keep_blank_values=True))
            anchor = changes.pop("cell", "")
            if changes.pop("page", "") != HOME or not anchor:
                return ""
            grid = self._grid(view, own | changes)
            if anchor not in grid.places:
                return ""
            return f"{grid.name}/{grid.places[anchor]}"

        return cell_address

    def _grid(self, linked_from: View, params: dict[str, str]) -> Grid:
        key = frozenset((name, text) for name, text in params.items() if text)
        if key not in self._by_params:
            view = read_view(linked_from.site, HOME, as_written(params.items(), linked_from.contested_names))
            cells = [] if view.problems else view.review.boundaries
            places = {cell.anchor: place for place, cell in enumerate(cells)}
            self._by_params[key] = Grid(f"cells-{len(self._by_params)}", view, places)
        return self._by_params[key]


def with_cell_addresses(exhibit: Exhibit, cell_address: CellAddress) -> Exhibit:
    """On a page, a mark's customdata is what a click changes in the URL. In the file it is the address of a cell."""
    if not exhibit.figure:
        return exhibit
    traces = []
    for page_trace in exhibit.figure["data"]:
        trace = dict(page_trace)
        links = trace.pop("customdata", [])
        addresses = [cell_address(link) if isinstance(link, str) else "" for link in links]
        if any(addresses):
            trace["customdata"] = addresses
        traces.append(trace)
    return replace(exhibit, figure=exhibit.figure | {"data": traces})


def packed_cells(grid: Grid, least_deaths: int, *, in_full: bool) -> str:
    """A drill-down `in_full` has all that its page has. Another has the banner and the distribution, and says so."""
    view = grid.view
    pack = Pack(grid.name)
    cells = []
    for found in drill_downs_at_a_glance(view.study, view.review):
        stop_if_unwanted()
        if is_too_few(found.result["deaths"], least_deaths):
            cells.append(_blanked_cell_html(found.cell, least_deaths))
        else:
            cells.append(_drill_down_html(pack, view, found, least_deaths, in_full=in_full))
    return pack.packed(cells=cells)


def _blanked_cell_html(cell: Cell, least_deaths: int) -> str:
    why = f"This report shows a figure only if it is known to rest on {formats.counted(least_deaths, 'death')} or more."
    return cell_html(banner_html(banner("", f"Cell {cell.cell}: {cell.phrase} · {BLANKED}", why, {})), [], "")


def _drill_down_html(pack: Pack, view: View, found: DrillDown, least_deaths: int, *, in_full: bool) -> str:
    study = view.study
    further = []
    remark = ""
    if study.whole_cells:
        remark = "A published cell cannot be broken down any further."
    elif in_full:
        # Not through the server's cache, which these would fill.
        found = drill_down(study, view.query, found.cell)
        by_field = breakdowns(study, view.query, found.cell)
        further = [exhibits.accumulation_exhibit(study, found)]
        further += [exhibits.breakdown_exhibit(study, found, breakdown) for breakdown in by_field]
    else:
        remark = _AT_A_GLANCE

    shown = []
    for whole in [_with_curves_rounded(exhibits.distribution_exhibit(study, found)), *further]:
        exhibit = blanked(whole, least_deaths)
        table = Markup() if exhibit.figure else table_html(exhibit)
        stem = file_stem(study, view.query, exhibit.name)
        shown.append(pack.add(with_cell_addresses(exhibit, no_cell), table, stem))
    return cell_html(banner_html(cell_banner(view, found)), shown, remark)


def _with_curves_rounded(distribution: Exhibit) -> Exhibit:
    """The curves answer to no pointer, so no figure is ever read from them."""
    if not distribution.figure:
        return distribution
    traces = [dict(trace) for trace in distribution.figure["data"]]
    for trace in traces:
        if trace.get("mode") == "lines":
            trace |= {axis: np.round(trace[axis], _CURVE_DECIMALS) for axis in ("x", "y")}
    return replace(distribution, figure=distribution.figure | {"data": traces})
