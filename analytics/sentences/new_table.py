"""A new table in sentences."""

import numpy as np

from analytics.graduating.assembly import ASSUMPTIONS
from analytics.graduating.graduation import Graduation
from analytics.sentences import years
from analytics.tables.shape import GROUPS
from analytics.terms import formats
from analytics.terms.fields import group_phrase

APPROXIMATE = "The new table is approximate: the study has no exact ages, so each cell’s spread over them is assumed."


def headline(graduation: Graduation) -> str:
    before = graduation.before.trigger
    after = graduation.after.trigger
    table = "An approximate new table" if graduation.seen.approximate else "A new table"
    if not after.tested:
        return f"{table} has been fitted, but no cell is credible enough to test it"
    cells = formats.counted(after.tested, "cell")
    return f"{table} passes {after.passed} of {cells}, against the old one’s {before.passed}"


def discord(graduation: Graduation) -> str:
    """A warning, if the file's expected claims were not made on the old table's rates."""
    if not graduation.discord:
        return ""
    return (
        f"The file’s expected claims differ by {formats.percent(abs(graduation.discord))} from its exposure times the "
        f"rates of the {graduation.old.name}. The fit takes the file at its word, so a review on the kept table, which "
        "uses exposure, will not balance. Check which table the file was made on."
    )


def about_the_fit(graduation: Graduation) -> list[str]:
    """What was assumed, borrowed or allowed for."""
    sentences = []
    if graduation.seen.approximate:
        sentences.append(APPROXIMATE)
    if graduation.discord:
        sentences.append(discord(graduation))
    sentences += _groups_that_borrow(graduation)
    sentences += _about_the_data(graduation)
    thin_share = graduation.thin[_has_rates(graduation)].mean()
    sentences.append(
        f"Where the data is thin, as for {formats.share(thin_share)} of the rates, the table has the old one’s shape "
        "at the study’s level."
    )
    sentences.append(ASSUMPTIONS)
    return sentences


def _has_rates(graduation: Graduation) -> np.ndarray:
    """For each group, whether the new table has any rate."""
    return np.array([np.isfinite(rates).any() for rates in graduation.fitted.nearest])


def _groups_that_borrow(graduation: Graduation) -> list[str]:
    seen = graduation.seen
    has_data = seen.by_group(seen.sums.expected) > 0
    without_data = _has_rates(graduation) & ~has_data
    with_few_deaths = has_data & ~np.array(graduation.fitted.balanced)
    sentences = []
    if without_data.any():
        lives = _groups_phrase(without_data)
        sentences.append(f"There is no data on {lives}: their rates borrow the other lives’ change.")
    if with_few_deaths.any():
        lives = _groups_phrase(with_few_deaths)
        sentences.append(
            f"There are too few deaths among {lives} to hold their A/E at 100%, so they borrow from the rest."
        )
    return sentences


def _groups_phrase(chosen: np.ndarray) -> str:
    return formats.listed(group_phrase(*GROUPS[group]) for group in np.flatnonzero(chosen))


def _about_the_data(graduation: Graduation) -> list[str]:
    sentences = []
    if graduation.before.unusual_years:
        unusual = years.unusual_phrase(graduation.before.unusual_years)
        sentences.append(f"The fit includes {unusual}, which can be left out.")
    if graduation.graduator.dispersion > 1:
        sentences.append(f"The fit allows for a dispersion of {formats.decimal(graduation.graduator.dispersion)}.")
    expected = graduation.seen.sums.expected
    unused_share = expected[~graduation.seen.usable].sum() / expected.sum()
    if unused_share > 0:
        sentences.append(
            f"Juveniles and lives of unknown status, with {formats.share(unused_share)} of expected, "
            "are not in the fit."
        )
    if not graduation.query.improvement:
        sentences.append("Expected is without improvement, so the rates are those of the study’s own years.")
    return sentences
