"""Two sides -> the ratio of their A/Es, plain, at the same mix and cell by cell, and each side's own verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analytics.comparing import notes
from analytics.comparing.common_cells import common_cells
from analytics.comparing.overlap import Paired, paired
from analytics.comparing.same_mix import SameMix, at_the_same_mix, wanted_fields
from analytics.comparing.sides import UNNAMED, Side, side_labels
from analytics.errors import EmptySelection, Note
from analytics.query import Query
from analytics.review import Review, review
from analytics.stats import moments
from analytics.stats.cells import Cell, locate
from analytics.stats.ratios import Ratio, SideSums, plain_ratios
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import GRID

__all__ = ["Compared", "Ratio", "Side", "compare"]
_PART_OF_CLAIMS = "A part of the claims, such as one cause of death, has no limits and no A/E net of the mix."


@dataclass(frozen=True)
class Compared:
    """Every ratio is the first side's A/E over the second's."""

    labels: tuple[str, str]
    reviews: tuple[Review, Review]  # Each side's own, on its own cells. They have the verdicts.
    aes: tuple[float, float]  # Of each whole side. A review's total leaves out what falls outside cells that are held.
    overall: Ratio
    same_mix: Ratio
    mix_fields: tuple[str, ...]  # The names of the fields that `same_mix`, or else `rest_of_mix`, allows for.
    mix_phrase: str  # Those fields in words.
    # Males and females cannot have the same mix of sex. This is then their ratio at the same mix of the other fields.
    rest_of_mix: Ratio | None
    on_common_cells: tuple[Review, Review] | None  # For drawing. Their triggers are no verdicts.
    cells: list[dict[str, Any]]  # The fields of `Cell`, the results `first` and `second`, and `ratio lower upper`.
    notes: tuple[Note, ...]
    is_same_rows: bool
    # Whether two studies may share lives, or a dispersion is left out. The limits then miss more or less than they say.
    has_doubtful_limits: bool

    @property
    def is_identical(self) -> bool:
        return self.labels == UNNAMED and self.is_same_rows and self.aes[0] == self.aes[1]

    @property
    def changed(self) -> list[dict[str, Any]]:
        """The common cells that both sides test, and in which their positions differ."""
        return [cell for cell in self.tested_on_both if cell["first"]["position"] != cell["second"]["position"]]

    @property
    def tested_on_both(self) -> list[dict[str, Any]]:
        def is_tested(result: dict[str, Any]) -> bool:
            return bool(result["status"] == result["position"])

        return [cell for cell in self.cells if is_tested(cell["first"]) and is_tested(cell["second"])]


def compare(first: Side, second: Side, reviewing: Callable[[Study, Query], Review] = review) -> Compared:
    """`reviewing` may give reviews that it has kept. A side with no rows raises EmptySelection, which names it.

    >>> from analytics.studies import open_study
    >>> from analytics.reading import make_query
    >>> study = open_study("published")
    >>> compared = compare(Side(study, make_query(study, adjust="factor:0.5")), Side(study, Query()))
    >>> round(compared.overall.ratio, 6), compared.overall.is_exact
    (2.0, True)
    """
    labels = side_labels(first, second)
    reviews = _own_review(first, "first", labels[0], reviewing), _own_review(second, "second", labels[1], reviewing)
    dispersions = [reviewed.dispersion.used for reviewed in reviews]
    by_place = paired(first, second, GRID, dispersions)
    overall = _overall(first, second, labels, by_place)
    mix = _same_mix(first, second, by_place, overall)
    boundaries = _common_boundaries(first, second, reviews)
    on_common_cells = None
    if boundaries:
        on_common_cells = _on_cells(first, reviews[0], boundaries), _on_cells(second, reviews[1], boundaries)
    about_dispersion = list(notes.about_dispersion(labels, reviews, overall))
    told = [
        *notes.about_the_sides(first, second, by_place),
        *about_dispersion,
        *notes.about_the_mix(first, second, labels, mix),
        *notes.about_the_cells(labels, on_common_cells),
    ]
    same_mix, rest_of_mix = mix.ratio, None
    if mix.separating:
        noun = notes.field_nouns(first, second, mix.separating)[0]
        same_mix = Ratio(unavailable=f"The sides have no {noun} in common, so they cannot have the same mix of it.")
        rest_of_mix = None if np.isnan(mix.ratio.ratio) else mix.ratio
    return Compared(
        labels=labels,
        reviews=reviews,
        aes=(_ae(by_place.first), _ae(by_place.second)),
        overall=overall,
        same_mix=same_mix,
        mix_fields=mix.fields,
        mix_phrase=formats.listed(notes.field_nouns(first, second, mix.fields)),
        rest_of_mix=rest_of_mix,
        on_common_cells=on_common_cells,
        cells=_cells(first, second, by_place, on_common_cells) if on_common_cells else [],
        notes=tuple(map(Note, told)),
        is_same_rows=by_place.is_same_rows,
        has_doubtful_limits=bool(about_dispersion or notes.about_shared_lives(first, second)),
    )


def _own_review(side: Side, ordinal: str, label: str, reviewing: Callable[[Study, Query], Review]) -> Review:
    try:
        return reviewing(side.study, side.query)
    except EmptySelection as error:
        # The remedies change the query, which is the first side's alone.
        remedies = error.remedies if ordinal == "first" else [replace(each, setting="") for each in error.remedies]
        raise EmptySelection(f"The {ordinal} side ({label}) is empty. {error.message}", *remedies) from error


def _ae(sums: SideSums) -> float:
    return float(moments.ratio(sums.whole.total())[0])


def _overall(first: Side, second: Side, labels: Sequence[str], sums: Paired) -> Ratio:
    totals = sums.first.total(), sums.second.total()
    for label, total in zip(labels, totals, strict=True):
        if not total.whole.expected[0] > 0:
            return Ratio(unavailable=f"Nothing is expected on one side ({label}), so there is no ratio.")
        if not total.whole.actual[0] > 0:
            return Ratio(unavailable=f"One side ({label}) has no claims, so there is no ratio.")
    return _ratios(first, second, *totals)[0]


def _ratios(first: Side, second: Side, of_first: SideSums, of_second: SideSums) -> list[Ratio]:
    ratios = plain_ratios(of_first, of_second, first.query.confidence)
    if first.query.part_of_claims or second.query.part_of_claims:
        return [Ratio(each.ratio, unavailable=_PART_OF_CLAIMS) for each in ratios]
    return ratios


def _same_mix(first: Side, second: Side, by_place: Paired, overall: Ratio) -> SameMix:
    if overall.unavailable:
        return SameMix(Ratio(unavailable=overall.unavailable))
    if first.query.basis != second.query.basis:
        return SameMix(Ratio(unavailable="A mix by count and a mix by amount cannot be made the same."))
    fields, _ = wanted_fields(first, second)
    if by_place.is_same_rows:
        return SameMix(overall, tuple(fields))
    sums = by_place
    if len(fields) > len(GRID):
        sums = paired(first, second, fields, [by_place.first.dispersion, by_place.second.dispersion])
    return at_the_same_mix(sums, first.study.whole_cells or second.study.whole_cells, first.query.confidence)


def _common_boundaries(first: Side, second: Side, reviews: Sequence[Review]) -> list[Cell]:
    """Sides that have the same cells already, as when they are held, keep them."""
    if reviews[0].boundaries == reviews[1].boundaries:
        return reviews[0].boundaries
    return common_cells(first, second)


def _on_cells(side: Side, own: Review, cells: list[Cell]) -> Review:
    if cells == own.boundaries:
        return own
    return review(side.study, replace(side.query, net_of=()), cells)


def _cells(first: Side, second: Side, by_place: Paired, reviews: Sequence[Review]) -> list[dict[str, Any]]:
    of_second = {record["cell"]: record for record in reviews[1].records}
    results = [(record, of_second[record["cell"]]) for record in reviews[0].records if record["cell"] in of_second]
    cells = [Cell.of(record) for record, _ in results]
    places = [(sex, smoker, band, int(duration)) for sex, smoker, band, duration in by_place.keys(GRID)]
    owners = locate(places, cells)
    by_cell = (side.regrouped(owners, len(cells) + 1) for side in (by_place.first, by_place.second))
    ratios = _ratios(first, second, *by_cell)[:-1]  # The last is of what falls outside the cells.
    return [
        cell._asdict() | {"first": one, "second": other, "ratio": each.ratio, "lower": each.lower, "upper": each.upper}
        for cell, (one, other), each in zip(cells, results, ratios, strict=True)
    ]
