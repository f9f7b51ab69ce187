"""A table's sums, one level at a time.

A level is a set of fields by which the rows are added up. A table of sex › plan down and year across has six: by all
three, by sex and plan, by sex and year, by sex, by year, and by none, which is its total.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.stats.moments import Floats, Integers, Sums
from analytics.store.study import Study
from analytics.summing.segments import grouped_each, size_fields, sums_by
from analytics.summing.waterfall import empty_selection
from analytics.tabulating.divisions import Division
from analytics.tabulating.layout import Block, Layout
from analytics.terms.fields import TOGETHER

Key = tuple[int, ...]  # For each division of a level, the number of one of its parts.
_OF_CLAIMS = ("deaths", "claims")


@dataclass(frozen=True)
class Level:
    keys: list[Key]
    sums: Sums  # On the query's basis.
    columns: dict[str, Floats]  # The other stored sums that the measures need.
    divides_claims: bool = False  # Whether one of its fields is known only for deaths.


def sums_by_block(study: Study, query: Query, layout: Layout, columns: Collection[str]) -> dict[Block, Grouped]:
    """For each block, sums by its fields and those across, value by value. Some are by further fields too."""
    blocks = layout.blocks or ((),)
    shared = [*(division.name for division in layout.across), *size_fields(query)]
    field_sets = [(*_summed_with(block, blocks), *shared) for block in blocks]
    distinct_sets = list(dict.fromkeys(field_sets))
    results = dict(zip(distinct_sets, grouped_each(study, query, distinct_sets, also=columns), strict=True))
    by_block = {}
    for block, fields in zip(blocks, field_sets, strict=True):
        found = results[fields]
        if not found:
            raise empty_selection(study, query)
        by_block[block] = found
    return by_block


def _summed_with(block: Block, blocks: Sequence[Block]) -> list[str]:
    """Related fields make few groups between them, so the blocks that hold nothing else are summed as one."""
    names = [division.name for division in block]
    for related in TOGETHER:
        if names and set(names) <= set(related):
            alike = [other for other in blocks if all(division.name in related for division in other)]
            return list(dict.fromkeys(division.name for other in alike for division in other))
    return names


def part_numbers(study: Study, division: Division) -> Integers:
    """For each of the field's codes, the number of the part that holds its value."""
    number_of = {value: number for number, part in enumerate(division.parts(study)) for value in part.values}
    return np.array([number_of[value] for value in study.domains[division.name]], np.intp)


def part_column(division: Division) -> str:
    """The name under which a `Grouped` holds a division's parts. No field has a space in its name."""
    return f"part of {division.name}"


def with_parts(study: Study, found: Grouped, divisions: Sequence[Division]) -> Grouped:
    """The same sums, which can now be added up by each division's `part_column`."""
    parts = {part_column(each): part_numbers(study, each)[found.codes[each.name]] for each in divisions}
    return Grouped(found.codes | parts, found.sums)


def keys_of(merged: Grouped, divisions: Sequence[Division]) -> list[Key]:
    if not divisions:
        return [()] * len(merged)
    return list(zip(*(merged.codes[part_column(division)].tolist() for division in divisions), strict=True))


def held_values(study: Study, found: Grouped, division: Division) -> list[Any]:
    return [study.domains[division.name][code] for code in np.unique(found.codes[division.name]).tolist()]


def level(study: Study, query: Query, found: Grouped, divisions: Sequence[Division], columns: Collection[str]) -> Level:
    """`found` comes from `with_parts`."""
    by = [part_column(division) for division in divisions]
    merged = found.by(by)
    own = Level(
        keys_of(merged, divisions), sums_by(study, query, found, by), {name: merged.sums[name] for name in columns}
    )
    of_lives = [place for place, division in enumerate(divisions) if not division.field.claims_only]
    if len(of_lives) == len(divisions):
        return own
    lives = level(study, query, found, [divisions[place] for place in of_lives], columns)
    return _claims_against_all_lives(own, lives, of_lives)


def _claims_against_all_lives(claims: Level, lives: Level, of_lives: Sequence[int]) -> Level:
    """Each part of the claims, such as one cause of death, stands against all that its lives were expected to claim.

    `of_lives` are the places, in a key of `claims`, of the divisions that make a key of `lives`.
    """
    own = claims.sums.pooled()
    with_claims = np.flatnonzero((own.deaths > 0) | (own.actual != 0))
    keys = [claims.keys[index] for index in with_claims]
    index_of = {key: index for index, key in enumerate(lives.keys)}
    of_keys = np.array([index_of[tuple(key[place] for place in of_lives)] for key in keys], np.intp)

    sums = lives.sums.take(of_keys).with_claims(own.deaths[with_claims], own.actual[with_claims])
    columns = {name: values[of_keys] for name, values in lives.columns.items()}
    columns |= {name: values[with_claims] for name, values in claims.columns.items() if name in _OF_CLAIMS}
    return Level(keys, sums, columns, divides_claims=True)
