"""(study, query, one or two fields) -> A/E with its interval for each segment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.effects.netting import net_results
from analytics.errors import InputError, quoted
from analytics.filters import Filter
from analytics.query import Query
from analytics.reading import field_named
from analytics.review import frame, judged_by
from analytics.stats.moments import Floats, Integers, Sums
from analytics.stats.positions import PART_OF_CLAIMS
from analytics.stats.results import Test, assess, assess_one
from analytics.store.study import Study
from analytics.summing.segments import Segments, segment_sums, sums_by_each
from analytics.summing.waterfall import empty_selection
from analytics.terms import formats
from analytics.terms.fields import Field

__all__ = ["Axis", "Exploration", "explore", "read_axes"]
_WIDEST_BAND = 100


@dataclass(frozen=True)
class Axis:
    """A field to divide by. A whole-number field can be banded; a band's value is its lower end."""

    field: Field
    width: int = 1
    extent: tuple[int, int] = (0, 10_000)  # Of the data, so that a band's label claims no more than it holds.

    @property
    def name(self) -> str:
        return self.field.name

    @property
    def text(self) -> str:
        return self.name if self.width == 1 else f"{self.name}:{self.width}"

    def band(self, value: Any) -> Any:
        first = 1 if self.name == "duration" else 0
        return value if self.width == 1 else value - (value - first) % self.width

    def ends(self, value: int) -> tuple[int, int]:
        return max(value, self.extent[0]), min(value + self.width - 1, self.extent[1])

    def label(self, value: Any) -> str:
        return formats.span(*self.ends(value)) if self.field.numeric else self.field.value_label(value)

    def canonical(self, value: Any) -> int | str:
        """The value as CSV and JSON give it, and as --where takes it."""
        if self.width > 1:
            return "{}-{}".format(*self.ends(value))
        return int(value) if self.field.numeric or (self.name == "face_band" and value.isdecimal()) else value

    def filter(self, value: Any) -> Filter:
        if self.field.numeric:
            return Filter(self.field, ranges=(self.ends(value),))
        return Filter(self.field, values=(value,))

    def in_order(self, values: Sequence[Any]) -> list[Any]:
        return sorted(set(values)) if self.field.numeric else self.field.in_order(set(values))


@dataclass(frozen=True)
class Exploration:
    query: Query
    axes: tuple[Axis, ...]
    segments: pd.DataFrame  # One line a segment: its value on each axis, then its result.
    total: dict[str, Any]
    margins: tuple[pd.DataFrame, ...]  # With two axes, the segments of each alone.


def read_axes(study: Study, text: str) -> tuple[Axis, ...]:
    """Read 'plan' or 'issue_age:10,duration:5'."""
    axes = tuple(_axis(study, term.strip().lower()) for term in text.split(",") if term.strip())
    if not 1 <= len(axes) <= 2 or len({axis.name for axis in axes}) < len(axes):
        raise InputError(f"Cannot divide by {quoted(text)}. Give one field or two different ones, as in sex,smoker.")
    return axes


def _axis(study: Study, term: str) -> Axis:
    name, banded, width = (part.strip() for part in term.partition(":"))
    field = field_named(study, name.replace("-", "_").replace(" ", "_"))
    if banded and not field.numeric:
        raise InputError(f"{field.label} is not a number, so it cannot be banded. Write {field.name} alone.")
    if banded and not (len(width) <= 3 and width.isdecimal() and 1 <= int(width) <= _WIDEST_BAND):
        raise InputError(f"The band width {quoted(width)} must be from 1 to {_WIDEST_BAND}, as in {field.name}:5.")
    return Axis(field, int(width) if banded else 1)


def explore(study: Study, query: Query, axes: str | Sequence[Axis]) -> Exploration:
    """`axes` may be written out, as 'plan' or 'issue_age:10,duration:5'."""
    axes = read_axes(study, axes) if isinstance(axes, str) else axes
    exposure = segment_sums(study, query, [axis.name for axis in axes if not axis.field.claims_only])
    return _explored(study, query, axes, exposure, judged_by(study, query))


def explore_each(study: Study, query: Query, axes: Sequence[Axis]) -> list[Exploration]:
    """By each axis alone, in as few passes over the rows as may be."""
    sums, test = sums_by_each(study, query, [axis.name for axis in axes]), judged_by(study, query)
    return [
        explore(study, query, [axis])
        if axis.field.claims_only
        else _explored(study, query, [axis], sums[axis.name], test)
        for axis in axes
    ]


def _explored(study: Study, query: Query, axes: Sequence[Axis], unbanded: Segments, test: Test) -> Exploration:
    of_exposure = [axis for axis in axes if not axis.field.claims_only]
    if not unbanded.keys:
        raise empty_selection(study, query)
    exposed = _banded(unbanded, of_exposure)
    values = dict(zip(of_exposure, zip(*unbanded.keys, strict=True), strict=True))
    axes = [replace(axis, extent=(min(values[axis]), max(values[axis]))) if axis.width > 1 else axis for axis in axes]
    segments = exposed if len(of_exposure) == len(axes) else _claims_divided(study, query, axes, exposed)
    total = assess_one(exposed.sums.total(), test)
    if len(axes) == 1:
        margins = []
    elif segments is exposed:
        margins = [_results(_margin(segments, place, axis), [axis], test) for place, axis in enumerate(axes)]
    else:
        margins = [explore(study, query, [axis]).segments for axis in axes]
    results = _results(segments, axes, test)
    if query.net_of and segments is exposed:
        results = results.assign(**_net(study, query, axes, segments, test))
    return Exploration(query, tuple(axes), results, total, tuple(margins))


def _net(study: Study, query: Query, axes: Sequence[Axis], segments: Segments, test: Test) -> dict[str, Floats]:
    places = {key: place for place, key in enumerate(segments.keys)}

    def segment_of(keys: list[tuple[Any, ...]]) -> Integers:
        return np.array(
            [places[tuple(axis.band(value) for axis, value in zip(axes, key, strict=True))] for key in keys]
        )

    return net_results(study, query, [axis.name for axis in axes], segment_of, len(places), test.dispersion)


def _banded(segments: Segments, axes: Sequence[Axis]) -> Segments:
    """The segments merged into their bands, in the order of their fields."""
    keys = [tuple(axis.band(value) for axis, value in zip(axes, key, strict=True)) for key in segments.keys]
    ranks = [
        {value: rank for rank, value in enumerate(axis.in_order([key[place] for key in keys]))}
        for place, axis in enumerate(axes)
    ]
    ordered = sorted(set(keys), key=lambda key: [rank[value] for rank, value in zip(ranks, key, strict=True)])
    places = {key: place for place, key in enumerate(ordered)}
    return Segments(ordered, segments.sums.regrouped(np.array([places[key] for key in keys], np.intp), len(ordered)))


def _margin(segments: Segments, place: int, axis: Axis) -> Segments:
    return _banded(Segments([(key[place],) for key in segments.keys], segments.sums), [axis])


def _claims_divided(study: Study, query: Query, axes: Sequence[Axis], exposed: Segments) -> Segments:
    """Each part of the claims, such as one cause of death, stands against all that its lives were expected to claim."""
    parts = _banded(segment_sums(study, replace(query, method="normal"), [axis.name for axis in axes]), axes)
    claimed = np.flatnonzero((parts.sums.deaths > 0) | (parts.sums.actual != 0))
    keys = [parts.keys[index] for index in claimed]
    places = {key: place for place, key in enumerate(exposed.keys)}
    lives = [tuple(v for axis, v in zip(axes, key, strict=True) if not axis.field.claims_only) for key in keys]
    sums: Sums = exposed.sums.take(np.array([places[key] for key in lives], np.intp))
    claims = {name: np.zeros_like(sums.actual) for name in ("deaths", "actual")}
    for name, by_size in claims.items():
        (by_size if by_size.ndim == 1 else by_size[:, 0])[:] = getattr(parts.sums, name)[claimed]
    return Segments(keys, replace(sums, **claims))


def _results(segments: Segments, axes: Sequence[Axis], test: Test) -> pd.DataFrame:
    results = assess(segments.sums, test)
    if any(axis.field.claims_only for axis in axes):
        count = len(segments.keys)
        results |= {"position": np.full(count, None), "status": np.full(count, PART_OF_CLAIMS, object)}
        results |= {name: np.full(count, np.nan) for name in ("excess", "std_devs_from_100")}
    return frame({axis.name: [key[place] for key in segments.keys] for place, axis in enumerate(axes)} | results)
