"""(study, query, one or two fields) -> A/E with its interval for each segment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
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
_Key = tuple[Any, ...]  # A segment's value on each axis.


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
        """As `read_axes` takes it."""
        return self.name if self.width == 1 else f"{self.name}:{self.width}"

    def band(self, value: Any) -> Any:
        """The lower end of the value's band. Bands of duration start at 1, and others at 0."""
        if self.width == 1:
            return value
        first = 1 if self.name == "duration" else 0
        return value - (value - first) % self.width

    def ends(self, value: int) -> tuple[int, int]:
        lowest, highest = self.extent
        return max(value, lowest), min(value + self.width - 1, highest)

    def label(self, value: Any) -> str:
        if self.field.numeric:
            return formats.span(*self.ends(value))
        return self.field.value_label(value)

    def canonical(self, value: Any) -> int | str:
        """The value as CSV and JSON give it, and as a filter takes it."""
        if self.width > 1:
            return "{}-{}".format(*self.ends(value))
        if self.field.numeric or (self.name == "face_band" and value.isdecimal()):
            return int(value)
        return value

    def filter(self, value: Any) -> Filter:
        if self.field.numeric:
            return Filter(self.field, ranges=(self.ends(value),))
        return Filter(self.field, values=(value,))

    def in_order(self, values: Sequence[Any]) -> list[Any]:
        """The distinct values, in the field's own order."""
        if self.field.numeric:
            return sorted(set(values))
        return self.field.in_order(set(values))


@dataclass(frozen=True)
class Exploration:
    query: Query
    axes: tuple[Axis, ...]
    segments: pd.DataFrame  # One line a segment: its value on each axis, then its result.
    total: dict[str, Any]
    margins: tuple[pd.DataFrame, ...]  # With two axes, the segments of each alone.


def read_axes(study: Study, text: str) -> tuple[Axis, ...]:
    """Read one field or two, each with a band's width if it is a number: 'plan', or 'issue_age:10,duration:5'.

    >>> from analytics.studies import open_study
    >>> [(axis.name, axis.width) for axis in read_axes(open_study("demo"), "issue_age:10,sex")]
    [('issue_age', 10), ('sex', 1)]
    """
    axes = tuple(_axis(study, term.strip().lower()) for term in text.split(",") if term.strip())
    if not 1 <= len(axes) <= 2 or len({axis.name for axis in axes}) < len(axes):
        raise InputError(f"Cannot divide by {quoted(text)}. Give one field or two different ones, as in sex,smoker.")
    return axes


def _axis(study: Study, term: str) -> Axis:
    name, colon, width = term.partition(":")
    field = field_named(study, name.strip().replace("-", "_").replace(" ", "_"))
    if not colon:
        return Axis(field)
    if not field.numeric:
        raise InputError(f"{field.label} is not a number, so it cannot be banded. Write {field.name} alone.")
    width = width.strip()
    if not (len(width) <= 3 and width.isdecimal() and 1 <= int(width) <= _WIDEST_BAND):
        raise InputError(f"The band width {quoted(width)} must be from 1 to {_WIDEST_BAND}, as in {field.name}:5.")
    return Axis(field, int(width))


def explore(study: Study, query: Query, axes: str | Sequence[Axis]) -> Exploration:
    """A/E and its interval by one field or two. `axes` may be written out, as `read_axes` takes them.

    >>> from analytics.studies import open_study
    >>> explore(open_study("published"), Query(), "sex").segments["sex"].tolist()
    ['F', 'M']
    """
    if isinstance(axes, str):
        axes = read_axes(study, axes)
    exposure = segment_sums(study, query, [axis.name for axis in axes if not axis.field.claims_only])
    return _explored(study, query, axes, exposure, judged_by(study, query))


def explore_each(study: Study, query: Query, axes: Sequence[Axis]) -> list[Exploration]:
    """By each axis alone, in as few passes over the rows as may be."""
    sums = sums_by_each(study, query, [axis.name for axis in axes])
    test = judged_by(study, query)
    explorations = []
    for axis in axes:
        if axis.field.claims_only:
            explorations.append(explore(study, query, [axis]))
        else:
            explorations.append(_explored(study, query, [axis], sums[axis.name], test))
    return explorations


def explore_within(
    study: Study, query: Query, parts: Sequence[Sequence[Filter]], axes: Sequence[Axis]
) -> list[Exploration]:
    """As `explore_each`, for a selection that no one set of filters gives. Its parts must not overlap.

    There is no net A/E, and no axis may be a field that only deaths have.
    """
    plain = replace(query, net_of=())
    by_part = [sums_by_each(study, plain.narrowed(*part), [axis.name for axis in axes]) for part in parts]
    test = judged_by(study, plain)
    explorations = []
    for axis in axes:
        found = [sums[axis.name] for sums in by_part]
        keys = [key for segments in found for key in segments.keys]
        joined = Segments(keys, reduce(Sums.joined, [segments.sums for segments in found]))
        explorations.append(_explored(study, plain, [axis], joined, test))
    return explorations


def _explored(study: Study, query: Query, axes: Sequence[Axis], unbanded: Segments, test: Test) -> Exploration:
    """`unbanded` are the sums by those axes that divide the exposure. The others, if any, divide only the claims."""
    if not unbanded.keys:
        raise empty_selection(study, query)
    of_exposure = [axis for axis in axes if not axis.field.claims_only]
    divides_claims = len(of_exposure) < len(axes)
    exposed = _banded(unbanded, of_exposure)
    values = dict(zip(of_exposure, zip(*unbanded.keys, strict=True), strict=True))
    axes = [replace(axis, extent=(min(values[axis]), max(values[axis]))) if axis.width > 1 else axis for axis in axes]

    if divides_claims:
        results = _results(_claims_divided(study, query, axes, exposed), axes, test)
    else:
        results = _results(exposed, axes, test)
        if query.net_of:
            results = results.assign(**_net(study, query, axes, exposed, test))

    if len(axes) == 1:
        margins = []
    elif divides_claims:
        margins = [explore(study, query, [axis]).segments for axis in axes]
    else:
        margins = [_results(_margin(exposed, place, axis), [axis], test) for place, axis in enumerate(axes)]
    return Exploration(query, tuple(axes), results, assess_one(exposed.sums.total(), test), tuple(margins))


def _net(study: Study, query: Query, axes: Sequence[Axis], segments: Segments, test: Test) -> dict[str, Floats]:
    def segment_of(keys: list[_Key]) -> Integers:
        return _places([_band_of(key, axes) for key in keys], among=segments.keys)

    return net_results(study, query, [axis.name for axis in axes], segment_of, len(segments.keys), test.dispersion)


def _band_of(key: _Key, axes: Sequence[Axis]) -> _Key:
    return tuple(axis.band(value) for axis, value in zip(axes, key, strict=True))


def _places(keys: Sequence[_Key], among: Sequence[_Key]) -> Integers:
    place_of = {key: place for place, key in enumerate(among)}
    return np.array([place_of[key] for key in keys], np.intp)


def _banded(segments: Segments, axes: Sequence[Axis]) -> Segments:
    """The segments merged into their bands, in the order of their fields."""
    bands = [_band_of(key, axes) for key in segments.keys]
    ranks = []  # For each axis, each value's place in its order.
    for place, axis in enumerate(axes):
        values = axis.in_order([band[place] for band in bands])
        ranks.append({value: rank for rank, value in enumerate(values)})
    ordered = sorted(set(bands), key=lambda band: [rank[value] for rank, value in zip(ranks, band, strict=True)])
    return Segments(ordered, segments.sums.regrouped(_places(bands, among=ordered), len(ordered)))


def _margin(segments: Segments, place: int, axis: Axis) -> Segments:
    """The segments of one axis alone."""
    return _banded(Segments([(key[place],) for key in segments.keys], segments.sums), [axis])


def _claims_divided(study: Study, query: Query, axes: Sequence[Axis], exposed: Segments) -> Segments:
    """Each part of the claims, such as one cause of death, stands against all that its lives were expected to claim."""
    parts = _banded(segment_sums(study, replace(query, method="normal"), [axis.name for axis in axes]), axes)
    with_claims = np.flatnonzero((parts.sums.deaths > 0) | (parts.sums.actual != 0))
    keys = [parts.keys[index] for index in with_claims]
    of_exposure = [place for place, axis in enumerate(axes) if not axis.field.claims_only]
    lives = [tuple(key[place] for place in of_exposure) for key in keys]
    sums = exposed.sums.take(_places(lives, among=exposed.keys))
    claims = parts.sums.take(with_claims)
    return Segments(keys, sums.with_claims(claims.deaths, claims.actual))


def _results(segments: Segments, axes: Sequence[Axis], test: Test) -> pd.DataFrame:
    results = assess(segments.sums, test)
    if any(axis.field.claims_only for axis in axes):
        count = len(segments.keys)
        results |= {"position": np.full(count, None), "status": np.full(count, PART_OF_CLAIMS, object)}
        results |= {name: np.full(count, np.nan) for name in ("excess", "std_devs_from_100", "detectable")}
    values = {axis.name: [key[place] for key in segments.keys] for place, axis in enumerate(axes)}
    return frame(values | results)
