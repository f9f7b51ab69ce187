"""Where a band of face amount or age begins and ends, and how a choice of bands reads: "$100K and over"."""

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from analytics.terms import formats
from analytics.terms.fields import FACE_EDGES, NOT_GIVEN, Field, lower_edge

_FACE = "face_band"
_BOTH_ENDS = re.compile(r"(?P<low>\d{1,15})(?:\s*[-–]\s*(?P<high>\d{1,15})|\s*\+)")  # 40-49, 90+


class Extent(NamedTuple):
    """The amounts or ages from `start` up to, but not including, `stop`, which is infinite for an open band."""

    start: int
    stop: float

    def overlaps(self, other: "Extent") -> bool:
        return self.start < other.stop and other.start < self.stop


def extent(field: Field, band: str) -> Extent | None:
    """None if the band's name does not give both of its ends."""
    is_face = field.name == _FACE
    if is_face and band in field.known_values:
        return Extent(int(band), min((edge for edge in FACE_EDGES if edge > int(band)), default=math.inf))
    ends = _BOTH_ENDS.fullmatch(band)
    if not ends:
        return None
    if ends["high"] is None:
        return Extent(int(ends["low"]), math.inf)
    # A band of face amount is stored with the next band's edge, and a band of ages with its own last age.
    return Extent(int(ends["low"]), int(ends["high"]) + (0 if is_face else 1))


def phrases(field: Field, chosen: Sequence[str], present: Collection[str]) -> list[str]:
    """A phrase for each run of the chosen bands, which are in order. `present` are the bands that the study holds.

    A run is named by its ends only if no band that is left out reaches into it.

    >>> from analytics.terms.fields import FIELDS
    >>> phrases(FIELDS["age_band"], ["0-17", "18-29", "50-59", "80-89", "90+"], ())
    ['under 30', '50–59', '80 and over']
    """
    has_bands_of_its_own = any(band not in field.known_values and band != NOT_GIVEN for band in present)
    if has_bands_of_its_own:
        # A range also takes in the usual bands, whose ends say nothing of what this study's bands select.
        chosen = [band for band in chosen if band in present] or chosen
    left_out = [reach for band in present if band not in chosen and (reach := _least_extent(field, band))]
    found = []
    for bands, whole in _runs(field, chosen):
        if whole and len(bands) > 1 and not any(map(whole.overlaps, left_out)):
            found.append(_extent_phrase(field, whole))
        else:
            found.extend(map(field.value_label, bands))
    return found


def dividing_edges(field: Field, present: Collection[str]) -> list[int]:
    """The lower edges, in order, that have bands on both sides and none across them."""
    extents = [reach for band in present if (reach := _least_extent(field, band))]
    edges = sorted({reach.start for reach in extents})[1:]
    return [edge for edge in edges if not any(reach.start < edge < reach.stop for reach in extents)]


def _least_extent(field: Field, band: str) -> Extent | None:
    """A band whose end is not known holds at least its lower edge."""
    edge = lower_edge(band)
    if edge is None:
        return None
    return extent(field, band) or Extent(edge, edge + 1)


def _runs(field: Field, bands: Sequence[str]) -> list[tuple[list[str], Extent | None]]:
    """The bands, joined where there is no gap between them, with the extent of each run."""
    runs: list[tuple[list[str], Extent | None]] = []
    for band in bands:
        own = extent(field, band)
        earlier, so_far = runs[-1] if runs else ([], None)
        if own and so_far and own.start <= so_far.stop:
            runs[-1] = ([*earlier, band], Extent(so_far.start, max(so_far.stop, own.stop)))
        else:
            runs.append(([band], own))
    return runs


def _extent_phrase(field: Field, whole: Extent) -> str:
    if whole.stop == math.inf:
        return f"{edge_label(field, whole.start)} and over"
    stop = int(whole.stop)
    if whole.start == 0:
        return f"under {edge_label(field, stop)}"
    last = stop if field.name == _FACE else stop - 1
    return formats.span(edge_label(field, whole.start), edge_label(field, last))


def edge_label(field: Field, edge: int) -> str:
    """$100K for a face amount, and 40 for an age."""
    if field.name != _FACE:
        return str(edge)
    return field.value_label(f"{edge}+").removesuffix("+") if edge else "$0"
