"""The HTML file: a book's report, with each selection, interval and drill-down worked out beforehand.

The report as written comes first, with its drill-downs. Then, while there is room, come the other intervals, the
selections, and the breakdowns in the drill-downs of the author's own selections. The file names what it leaves out.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from analytics.books.book import Book, Choice
from analytics.stats.intervals import METHODS
from analytics.stopping import stop_if_unwanted
from analytics.terms import formats
from components.exhibits.model import Exhibit
from components.exports.images import file_stem
from components.exports.report.model import Part
from components.exports.report.webpage import Extras, Pack, Shown, chapter_html, size_when_empty, webpage
from components.reporting.links import own_study
from components.reporting.making import MadePage, make_pages, report_of
from components.reporting.offline_cells import Grid, Grids, packed_cells, with_cell_addresses
from components.reporting.offline_choices import default_intervals, default_selections
from components.reporting.offline_following import Picked, followed
from components.reporting.offline_markup import table_html
from components.reporting.passages import SUMMARY
from components.viewing.site import Site

LARGEST_FILE = 9_500_000  # Bytes. It leaves room under 10 MB for the titles and the pickers.
# These two keep the wait for a file to about a minute.
MOST_CELLS_IN_FULL = 500
MOST_PAGES_MADE_AGAIN = 800
_MOST_ROWS_UNDER_A_CHART = 300
_EXHIBITS_OF_ROWS = ("largest-claims",)
_AS_WRITTEN = "As written"


def report_html(site: Site, book: Book, made: Sequence[MadePage] | None = None) -> bytes:
    """`made` are the book's `make_pages`, if the caller has them."""
    if made is None:
        made = make_pages(site, book)
    selections, methods = offered_choices(book, made)
    contents = _Contents(site, book, made)
    contents.add_as_written()

    intervals = [methods[0]]
    for method in methods[1:]:
        if contents.add({f"0-{len(intervals)}": Picked(None, method)}):
            intervals.append(method)
        else:
            contents.leave_out(f"the {_interval_label(method).lower()} interval")
    offered = [_AS_WRITTEN]
    for selection in selections:
        variants = {f"{len(offered)}-{place}": Picked(selection, method) for place, method in enumerate(intervals)}
        if contents.add(variants):
            offered.append(selection.label)
        else:
            contents.leave_out(f"the selection “{selection.label}”")
    if book.selections:
        for place in range(1, len(offered)):
            contents.add_breakdowns(f"{place}-0")

    is_synthetic = any(page.view and page.view.study.synthetic for page in made)
    extras = Extras(offered, list(map(_interval_label, intervals)), contents.packs, contents.left_out, is_synthetic)
    return webpage(report_of(book, made), contents.bodies, extras)


def offered_choices(book: Book, made: Sequence[MadePage]) -> tuple[Sequence[Choice], list[str | None]]:
    """The selections and the intervals. The first interval is the pages' own, which is None if they differ."""
    views = [page.view for page in made if page.view]
    if not views:
        return [], [None]
    main = next((view for view in views if view.study.name == own_study(book)), views[0])
    selections = book.selections
    if selections is None:
        # A field that every page is filtered on has been chosen already.
        settled = set.intersection(*({chosen.field.name for chosen in view.query.filters} for view in views))
        selections = tuple(each for each in default_selections(main.study) if each.query.split("=")[0] not in settled)
    wanted = default_intervals(main.study, main.query) if book.intervals is None else book.intervals
    written = {view.query.method for view in views}
    own = written.pop() if len(written) == 1 else None
    return selections, list(dict.fromkeys([own, *(method for method in wanted if method in METHODS)]))


def _interval_label(method: str | None) -> str:
    return METHODS[method].label if method else _AS_WRITTEN


class _Contents:
    """What has gone into the file so far, and the room that is left."""

    def __init__(self, site: Site, book: Book, made: Sequence[MadePage]) -> None:
        self._site = site
        self._book = book
        self._made = made
        self._pages = sorted(book.pages, key=lambda page: page.appendix)  # In the order of `made`.
        self._grids = Grids()
        self._bytes_left = LARGEST_FILE - size_when_empty()
        self._full_cells_left = MOST_CELLS_IN_FULL
        self._pages_left = MOST_PAGES_MADE_AGAIN
        self._is_full = False
        self._grids_of: dict[str, list[Grid]] = {}  # By the name of the pack that first led to them.
        self.bodies: list[Markup] = []
        self.packs: dict[str, str] = {}
        self.left_out: list[str] = []

    def leave_out(self, what: str) -> None:
        self.left_out.append(f"To keep this file small and quick to make, it leaves out {what}.")

    def add_as_written(self) -> None:
        pack = Pack("0-0")
        self.bodies = [self._chapter_html(pack, page, is_as_written=True) for page in self._made]
        self.packs[pack.name] = pack.packed()
        self._bytes_left -= len(self.packs[pack.name]) + sum(len(body.encode(errors="replace")) for body in self.bodies)
        if self._bytes_left < 0:
            self.left_out.append("The book’s own pages fill this file. With fewer, it would be easier to email.")

        self._grids_of[pack.name] = self._grids.all
        lacking = 0
        for grid in self._grids.all:
            if self._bytes_left <= 0 or not self._keep(self._cells_of(grid, in_full=False)):
                lacking += 1
        if lacking:
            self.leave_out(f"the drill-downs of {formats.counted(lacking, 'grid')}")
        else:
            self.add_breakdowns(pack.name)

    def add(self, variants: dict[str, Picked]) -> bool:
        """Add all these, by the names of their packs, or none. Returns whether there was room."""
        self._pages_left -= len(variants) * len(self._pages)
        if self._is_full or self._pages_left < 0:
            return False
        packs = {}
        for name, picked in variants.items():
            known = len(self._grids.all)
            packs[name] = self._packed_chapters(Pack(name), picked)
            self._grids_of[name] = self._grids.all[known:]
            for grid in self._grids_of[name]:
                packs |= self._cells_of(grid, in_full=False)
        self._is_full = not self._keep(packs)
        return not self._is_full

    def add_breakdowns(self, pack_name: str) -> None:
        """To the drill-downs of that pack's grids, as far as there is room. A drill-down without them says so."""
        for grid in self._grids_of[pack_name]:
            if not grid.view.study.whole_cells and len(grid.places) <= self._full_cells_left:
                self._full_cells_left -= len(grid.places)
                self._keep(self._cells_of(grid, in_full=True))

    def _cells_of(self, grid: Grid, *, in_full: bool) -> dict[str, str]:
        return {grid.name: packed_cells(grid, self._book.least_deaths, in_full=in_full)}

    def _keep(self, packs: dict[str, str]) -> bool:
        """Keep all or none. Each replaces any pack of its name. Returns whether there was room."""
        growth = sum(len(packed) - len(self.packs.get(name, "")) for name, packed in packs.items())
        if growth > self._bytes_left:
            return False
        self._bytes_left -= growth
        self.packs |= packs
        return True

    def _packed_chapters(self, pack: Pack, picked: Picked) -> str:
        chapters = []
        for page, written in zip(self._pages, self._made, strict=True):
            stop_if_unwanted()
            found = followed(self._site, self._book, page, written, picked)
            chapter: dict[str, Any] = {"status": found.status, "cannot_follow": found.cannot_follow}
            if found.made:
                chapter["title"] = found.made.chapter.title
                chapter["html"] = str(self._chapter_html(pack, found.made, is_as_written=False))
            chapters.append(chapter)
        return pack.packed(chapters=chapters)

    def _chapter_html(self, pack: Pack, page: MadePage, *, is_as_written: bool) -> Markup:
        parts: list[Part | Shown] = []
        for part in page.chapter.parts:
            if not isinstance(part, Exhibit):
                parts.append(part)
            elif part.name in _EXHIBITS_OF_ROWS:
                parts.append(f"“{part.title}” is left out, since this file holds none of the study’s rows.")
            else:
                parts.append(self._shown(pack, page, part))
        return chapter_html(page.chapter, parts, is_as_written=is_as_written)

    def _shown(self, pack: Pack, page: MadePage, exhibit: Exhibit) -> Shown:
        view = page.view
        assert view  # A page that could not be made has no exhibits.
        if page.exhibit == SUMMARY:  # Its grid is for the table without any scenario.
            view = replace(view, query=view.query.unadjusted(), chosen=view.chosen.unadjusted())
        cell_address = self._grids.addresses_from(view)
        table = Markup()
        if not exhibit.figure or len(exhibit.table.rows) <= _MOST_ROWS_UNDER_A_CHART:
            table = table_html(exhibit, cell_address)
        stem = file_stem(view.study, view.query, exhibit.name, [*view.own_params, *view.assumed.items()])
        return pack.add(with_cell_addresses(exhibit, cell_address), table, stem)
