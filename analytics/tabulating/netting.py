"""Net A/E for one level of a table, always at the mix of the whole selection."""

from collections.abc import Sequence

import numpy as np

from analytics.effects.netting import net_of_segments
from analytics.engine.scan import Grouped
from analytics.filters import Filter
from analytics.query import Query
from analytics.stats.moments import Floats
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.tabulating.divisions import Division
from analytics.tabulating.layout import Layout
from analytics.tabulating.levels import Key, keys_of, part_column, part_numbers, with_parts

_OUTSIDE = "outside"  # A column that is 0 in the part to which the table is narrowed.


def sums_for_netting(
    study: Study, query: Query, layout: Layout, divisions: Sequence[Division], within: Sequence[Filter]
) -> Grouped:
    """The whole selection's sums by these divisions, the net-of fields, and whether a row is in the narrowed table.

    What lies outside is kept apart by the narrowing fields, as it was in the table before the click. So the same
    model is fitted, and the figure that was clicked is the figure that shows.
    """
    narrowing_names = [chosen.field.name for chosen in within]
    found = grouped(study, query, [*(division.name for division in divisions), *narrowing_names, *query.net_of])
    assert found  # The caller has found rows in this selection.
    is_inside = np.ones(len(found), bool)
    places = np.zeros(len(found), np.intp)
    for chosen in within:
        name = chosen.field.name
        is_inside &= np.array([chosen.admits(value) for value in study.domains[name]])[found.codes[name]]
        parts = part_numbers(study, _division_clicked(study, layout, chosen))
        _, places = np.unique(places * len(parts) + parts[found.codes[name]], return_inverse=True)
    outside = np.where(is_inside, 0, 1 + places)
    return with_parts(study, Grouped(found.codes | {_OUTSIDE: outside}, found.sums), divisions)


def _division_clicked(study: Study, layout: Layout, chosen: Filter) -> Division:
    """The division, in any block, with the smallest part that holds all of the filter. Failing that, each value."""
    values = set(filter(chosen.admits, study.domains[chosen.field.name]))
    part_sizes = {
        division: len(part.values)
        for division in layout.divisions
        if division.name == chosen.field.name
        for part in division.parts(study)
        if values <= set(part.values)
    }
    return min(part_sizes, key=part_sizes.__getitem__, default=Division(chosen.field))


def net_figures(
    query: Query, found: Grouped, divisions: Sequence[Division], keys: Sequence[Key], dispersion: float
) -> dict[str, Floats]:
    """The `NET` columns for each of `keys`. `found` comes from `sums_for_netting`."""
    by = [_OUTSIDE, *map(part_column, divisions)]
    finest = found.by([*by, *query.net_of])
    segments = finest.by(by)
    net = net_of_segments(finest, finest.numbers(by), len(segments), query, dispersion)
    inside = np.flatnonzero(segments.codes[_OUTSIDE] == 0).tolist()
    all_keys = keys_of(segments, divisions)
    index_of = {all_keys[index]: index for index in inside}
    wanted = [index_of[key] for key in keys]
    return {name: values[wanted] for name, values in net.items()}
