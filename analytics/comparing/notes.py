"""What the reader of a comparison must know, and what it cannot say."""

from collections.abc import Iterator, Sequence

from analytics.comparing.overlap import Paired
from analytics.comparing.same_mix import SameMix, wanted_fields
from analytics.comparing.sides import Side
from analytics.comparison import years_phrase
from analytics.review import Review
from analytics.stats.ratios import Ratio
from analytics.store import published
from analytics.terms import formats
from analytics.terms.fields import FIELDS

_WORTH_TELLING = 0.005  # Of a side's expected, outside the common cells.
_MOSTLY_MATCHED = 0.9


def field_nouns(first: Side, second: Side, names: Sequence[str]) -> list[str]:
    fields = FIELDS | second.study.fields | first.study.fields
    return ["age" if name == "age_band" else fields[name].noun for name in names]


def about_the_sides(first: Side, second: Side, sums: Paired) -> Iterator[str]:
    one, other = first.query, second.query
    if one.basis != other.basis:
        yield (
            "One side counts deaths and the other weighs them by amount. So the ratio reflects how large policies "
            "differ from small ones, and does not say that one side’s lives die sooner."
        )
    if one.confidence != other.confidence:
        yield f"The ratios have {formats.level(one.confidence)} limits, as the first side has."
    if not first.is_of_same_study(second):
        yield from about_shared_lives(first, second)
    elif sums.first.shared.rows.any() and not sums.is_same_rows and not (one.part_of_claims or other.part_of_claims):
        yield "Some of the data is on both sides. The limits allow for that."
    for side in (first, second):
        if side.study.synthetic and not first.is_of_same_study(second):
            yield f"{side.study.title} is synthetic, so its side says nothing of real mortality."


def about_shared_lives(first: Side, second: Side) -> list[str]:
    """Empty unless the sides are two studies that may hold the same lives."""
    if first.is_of_same_study(second) or first.study.synthetic != second.study.synthetic:
        return []
    one, other = (list(published.YEARS) if side.study.whole_cells else side.years for side in (first, second))
    assumption = "The limits assume that they share no lives. If they do, the true limits are narrower."
    if not (one and other):
        return [f"The two studies may cover the same years. {assumption}"]
    if shared := sorted(set(one) & set(other)):
        return [f"Both studies hold {years_phrase(shared)}. {assumption}"]
    return []


def about_dispersion(labels: Sequence[str], reviews: Sequence[Review], overall: Ratio) -> Iterator[str]:
    if overall.is_exact or overall.unavailable:
        return
    found = [
        f"{formats.decimal(reviewed.dispersion.estimate)} ({label})"
        for label, reviewed in zip(labels, reviews, strict=True)
        if reviewed.dispersion.assumed > reviewed.dispersion.used
    ]
    if found:
        yield (
            f"The years show a dispersion of {formats.listed(found)}, which is more than the limits allow for. "
            "They are too narrow unless the dispersion is set to its estimate."
        )


def about_the_mix(first: Side, second: Side, labels: Sequence[str], mix: SameMix) -> Iterator[str]:
    _, in_one_study = wanted_fields(first, second)
    if in_one_study:
        nouns = formats.listed(field_nouns(first, second, in_one_study))
        yield f"Only one of the studies has {nouns}, so the same mix does not allow for that."
    for label, share in zip(labels, mix.matched, strict=True):
        if share < _MOSTLY_MATCHED:
            yield (
                f"The ratio at the same mix rests on {formats.share(share)} of the expected of one side ({label}). "
                "The other side has nothing like the rest."
            )


def about_the_cells(labels: Sequence[str], on_common_cells: Sequence[Review] | None) -> Iterator[str]:
    if not on_common_cells:
        yield "The sides have no cell in common, so they are compared in total, and not cell by cell."
        return
    for label, reviewed in zip(labels, on_common_cells, strict=True):
        outside = reviewed.outside["expected"]
        if outside > _WORTH_TELLING * (whole := outside + reviewed.total["expected"]):
            yield (
                f"The common cells leave out {formats.share(outside / whole)} of the expected of one side ({label}). "
                "Its total and its verdict include that."
            )
