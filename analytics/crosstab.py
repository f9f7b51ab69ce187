"""(study, query, layout) -> a table of one's own, with every subtotal and total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from analytics.effects.netting import NET
from analytics.effects.yearly import dispersion_used
from analytics.engine.scan import Grouped
from analytics.filters import Filter
from analytics.query import Query
from analytics.review import judged_by
from analytics.stats.positions import PART_OF_CLAIMS
from analytics.stats.results import Test, assess
from analytics.stopping import stop_if_unwanted
from analytics.store.study import Study
from analytics.tabulating import levels
from analytics.tabulating.divisions import Division, Group, admitted_by
from analytics.tabulating.layout import Block, Chosen, Layout
from analytics.tabulating.levels import Level
from analytics.tabulating.netting import net_figures, sums_for_netting
from analytics.tabulating.relations import SUMS, THIN_FIGURES, TOTAL, Figures, Heading, Place, add_measure
from analytics.terms import formats

_MOST_NAMED = 6  # Of the values that were left out of the groups.


class Row(NamedTuple):
    block: Block
    heading: Heading  # A subtotal has fewer groups than its block has fields.


@dataclass(frozen=True)
class Crosstab:
    query: Query
    layout: Layout
    within: tuple[Filter, ...]  # They narrow the table, but not the mix that net A/E allows for.
    measures: list[Chosen]  # Those that it gives.
    lacking: dict[str, str]  # For each chosen measure that it cannot give, the reason.
    groups: dict[Division, list[Group]]  # Those that hold data, in order.
    rows: list[Row]  # Each subtotal follows its parts. The total is not among them.
    columns: list[Heading]  # Likewise, but the total is the last.
    cells: dict[Place, Figures]  # Only the places that hold data.
    notes: list[str]

    @property
    def total(self) -> Figures:
        return self.cells[TOTAL]

    @property
    def narrowed_query(self) -> Query:
        """It selects the rows that the table adds up."""
        return self.query.narrowed(*self.within)

    def in_order(self) -> Iterator[tuple[Place, Figures]]:
        """Each place that holds data, once, as the table is read."""
        headings = dict.fromkeys([*(row.heading for row in self.rows), ()])
        for place in product(headings, self.columns):
            if place in self.cells:
                yield place, self.cells[place]


def crosstab(study: Study, query: Query, layout: Layout, within: Sequence[Filter] = ()) -> Crosstab:
    """Add up the selection as the layout says, and work out its measures.

    >>> from analytics.studies import open_study
    >>> from analytics.tabulating.layout import read_layout
    >>> published = open_study("published")
    >>> found = crosstab(published, Query(), read_layout(published, {"rows": "smoker", "measures": "ae_amount"}))
    >>> [round(figures["ae_amount"], 3) for place, figures in found.in_order()]
    [0.896, 1.019, 0.907]
    """
    narrowed = query.narrowed(*within)
    layout.require_modest_size(study, narrowed)
    measures = layout.shown_measures(study, query)
    columns = sorted({column for chosen in measures for column in chosen.measure.columns(query)})
    sums = levels.sums_by_block(study, narrowed, layout, columns)
    test = judged_by(study, narrowed, dispersion_used(study, query))
    has_net = bool(query.net_of) and not narrowed.part_of_claims

    groups: dict[Division, dict[int, Group]] = {}
    cells: dict[Place, Figures] = {}
    for block, found in sums.items():
        divisions = (*block, *layout.across)
        groups |= {division: _groups(study, narrowed, found, division) for division in divisions}
        with_parts = levels.with_parts(study, found, divisions)
        for_netting = sums_for_netting(study, query, layout, divisions, within) if has_net else None
        for down, across in product(_leading(block), _leading(layout.across)):
            stop_if_unwanted()
            by = (*down, *across)
            level = levels.level(study, narrowed, with_parts, by, columns)
            results = _results(level, test)
            if for_netting and not level.divides_claims:
                results |= net_figures(query, for_netting, by, level.keys, test.dispersion)
            elif query.net_of:
                results |= dict.fromkeys(NET, np.full(len(level.keys), np.nan))
            for key, figures in zip(level.keys, _by_key(level, results), strict=True):
                heading = tuple(groups[division][number] for division, number in zip(by, key, strict=True))
                cells[heading[: len(down)], heading[len(down) :]] = figures

    held_rows = {row for row, _ in cells}
    held_columns = {column for _, column in cells}
    # A field that only deaths have also has a value for the living, which heads nothing.
    shown = {group for heading in held_rows | held_columns for group in heading}
    in_order = {division: [group for group in held.values() if group in shown] for division, held in groups.items()}
    years = next((held for division, held in in_order.items() if division.name == "year"), [])
    for chosen in measures:
        add_measure(cells, chosen.measure, query, years)

    return Crosstab(
        query=query,
        layout=layout,
        within=tuple(within),
        measures=measures,
        lacking=layout.lacking(study, query),
        groups=in_order,
        rows=[Row(block, row) for block in layout.blocks for row in _headings(block, in_order, held_rows)],
        columns=[*_headings(layout.across, in_order, held_columns), ()],
        cells=cells,
        notes=[note for division, held in in_order.items() for note in _left_out_notes(division, held)],
    )


def _leading(block: Block) -> list[Block]:
    """The fields of each subtotal, from none to all."""
    return [block[:depth] for depth in range(len(block) + 1)]


def _groups(study: Study, query: Query, found: Grouped, division: Division) -> dict[int, Group]:
    """The heading of each part that the selection holds, by the part's number."""
    filters = division.filters_in(query)
    # A filter on a cause of death keeps the rows of the other causes, for the sake of their exposure.
    held = [value for value in levels.held_values(study, found, division) if admitted_by(filters, value)]
    return {
        number: division.group(part, held, filters)
        for number, part in enumerate(division.parts(study))
        if not set(part.values).isdisjoint(held)
    }


def _results(level: Level, test: Test) -> dict[str, Any]:
    """A part of the claims has limits of its own, but no place against 100%."""
    results = assess(level.sums, test)
    if not level.divides_claims:
        return results
    count = len(level.keys)
    results |= {"position": np.full(count, None), "status": np.full(count, PART_OF_CLAIMS, object)}
    return results | {name: np.full(count, np.nan) for name in ("excess", "std_devs_from_100", "detectable")}


def _by_key(level: Level, results: dict[str, Any]) -> Iterator[Figures]:
    """From an array for each figure to plain values for each of the level's keys."""
    results_by_name = {name: values.tolist() for name, values in results.items()}
    sums_by_name = {name: values.tolist() for name, values in level.columns.items()}
    for index in range(len(level.keys)):
        figures = {name: values[index] for name, values in results_by_name.items()}
        figures[SUMS] = {name: values[index] for name, values in sums_by_name.items()}
        figures[THIN_FIGURES] = []
        yield figures


def _headings(
    block: Block, groups: dict[Division, list[Group]], held: set[Heading], above: Heading = ()
) -> Iterator[Heading]:
    """Those under `above` that hold data, each after its own parts."""
    if len(above) == len(block):
        return
    for group in groups[block[len(above)]]:
        heading = (*above, group)
        if heading in held:
            yield from _headings(block, groups, held, heading)
            yield heading


def _left_out_notes(division: Division, groups: Sequence[Group]) -> list[str]:
    if division.is_usual or not division.groups:
        return []
    asked_for = {written for written, _ in division.groups}
    labels = [group.label for group in groups if group.name not in asked_for]
    if not labels:
        return []
    if len(labels) > _MOST_NAMED:
        labels = [*labels[: _MOST_NAMED - 1], f"{len(labels) - _MOST_NAMED + 1} more"]
    return [
        f"The groups of {division.field.noun} leave out {formats.listed(labels)}. "
        "Each is shown by itself, and counts in the totals."
    ]
