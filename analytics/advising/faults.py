"""Where the table is too high or too low, in groups coarse enough to say aloud.

The data are cut four ways: by duration, by age, by sex and by smoker status. A way is reported if its groups' A/E
differ by more than noise, by a chi-square test, and by enough to matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import special

from analytics.query import Query
from analytics.review import grid_sums
from analytics.stats.cells import Place
from analytics.stats.counts import claims_variance
from analytics.stats.moments import Sums
from analytics.store.study import Study
from analytics.terms.fields import AGE_BANDS

_SIGNIFICANCE = 0.001
_LEAST_GAP = 0.05  # In A/E, between a way's lowest group and its highest.
_LEAST_DEPARTURE = 0.025  # A group nearer to 100% than this is about right, however much data it has.
_STANDARD_ERRORS = 2.5  # A group nearer to 100% than this many has not been shown to be wrong.
_FEWEST_DEATHS = 30  # Effective deaths, expected in a group.
_MOST_WAYS = 2


class Side(Enum):
    """Of the table, against the experience."""

    TOO_HIGH = "too high"
    TOO_LOW = "too low"
    NOT_CLEARLY_WRONG = "not clearly wrong"


@dataclass(frozen=True)
class Group:
    where: str  # As in "in the early durations".
    extent: str  # As in "1–10". Empty if `where` says it all.
    ae: float
    side: Side
    deaths: float


@dataclass(frozen=True)
class Contrast:
    """The groups with the lowest and the highest A/E, of one way to cut the data."""

    lowest: Group
    highest: Group
    by_duration: bool
    chi_square: float


_Label = tuple[str, str]  # A group's `where` and `extent`.


def _by_duration(place: Place) -> _Label | None:
    *_, duration = place
    if duration <= 10:
        return "in the early durations", "1–10"
    if duration <= 20:
        return "in the middle durations", "11–20"
    return "in the late durations", "21 and over"


def _by_age(place: Place) -> _Label | None:
    _, _, band, _ = place
    if band not in AGE_BANDS:
        return None
    youngest, _ = AGE_BANDS[band]
    if youngest < 50:
        return "at ages under 50", ""
    if youngest < 80:
        return "at ages 50–79", ""
    if youngest < 90:
        return "at ages 80–89", ""
    return "at ages 90 and over", ""


def _by_sex(place: Place) -> _Label | None:
    return {"F": ("for females", ""), "M": ("for males", "")}.get(place[0])


def _by_smoker_status(place: Place) -> _Label | None:
    return {"NS": ("for nonsmokers", ""), "S": ("for smokers", "")}.get(place[1])


def contrasts(study: Study, query: Query, dispersion: float) -> list[Contrast]:
    """The clearest ways in which A/E differs within the selection, clearest first. There may be none."""
    grid = grid_sums(study, query)
    return contrasts_among(grid.keys, grid.sums.pooled(), dispersion)


def contrasts_among(places: list[Place], sums: Sums, dispersion: float) -> list[Contrast]:
    """The same, from sums that have been made: one for each of `places`."""
    found = [_contrast(places, sums, way, dispersion) for way in (_by_duration, _by_age, _by_sex, _by_smoker_status)]
    clear = [contrast for contrast in found if contrast]
    return sorted(clear, key=lambda contrast: -contrast.chi_square)[:_MOST_WAYS]


def _contrast(
    places: list[Place], sums: Sums, way: Callable[[Place], _Label | None], dispersion: float
) -> Contrast | None:
    label_of_place = [way(place) for place in places]
    labels = list(dict.fromkeys(label_of_place))
    by_group = sums.regrouped(np.array([labels.index(label) for label in label_of_place]), len(labels))
    variance = dispersion * claims_variance(by_group)
    is_named = np.array([label is not None for label in labels])
    usable = np.flatnonzero(is_named & (variance > 0) & (by_group.expected**2 >= _FEWEST_DEATHS * variance))
    if len(usable) < 2:
        return None

    expected = by_group.expected[usable]
    ratios = by_group.actual[usable] / expected
    errors_if_right = np.sqrt(variance[usable]) / expected
    weights = errors_if_right**-2
    common_ratio = np.average(ratios, weights=weights)
    if common_ratio <= 0 or np.ptp(ratios) < _LEAST_GAP:
        return None
    # The variance of A/E grows in proportion to its true value.
    chi_square = float(weights @ (ratios - common_ratio) ** 2 / common_ratio)
    if special.chdtrc(len(usable) - 1, chi_square) > _SIGNIFICANCE:
        return None

    def group(index: np.intp) -> Group:
        label = labels[usable[index]]
        assert label
        where, extent = label
        side = _side(ratios[index], errors_if_right[index])
        return Group(where, extent, float(ratios[index]), side, float(by_group.deaths[usable[index]]))

    return Contrast(group(ratios.argmin()), group(ratios.argmax()), way is _by_duration, chi_square)


def _side(ratio: float, error: float) -> Side:
    if abs(ratio - 1) < max(_LEAST_DEPARTURE, _STANDARD_ERRORS * error):
        return Side.NOT_CLEARLY_WRONG
    return Side.TOO_HIGH if ratio < 1 else Side.TOO_LOW
