"""What a cell could have seen, in words. No figure is given where its approximation fails."""

from collections.abc import Iterable, Mapping
from typing import Any

from analytics.query import Query
from analytics.stats.positions import IN_CI
from analytics.stats.power import LARGEST_TRUSTED, found_half_the_time, is_trusted
from analytics.terms import formats

Result = Mapping[str, Any]

_LARGEST = formats.level(LARGEST_TRUSTED)
KEY = (
    "The detectable error is the smallest error in the table, up or down, that a cell would find about four times in "
    f"five. Past {_LARGEST}, or in a thin cell, that approximation fails and no figure is shown. The simple "
    "interval has none, nor has a part of the claims."
)


def detectable_text(result: Result) -> str:
    """Such as "7.1%", "over 25%" or "too thin to say"."""
    if is_trusted(result):
        return formats.percent(result["detectable"])
    return f"over {_LARGEST}" if result["detectable"] > LARGEST_TRUSTED else "too thin to say"


def could_have_seen(result: Result, query: Query) -> str:
    """For one segment. If it is In CI, this begins with how wrong the table may still be."""
    if formats.is_missing(result["detectable"]):
        return ""
    if is_trusted(result):
        smaller = formats.percent(found_half_the_time(result["detectable"], query.confidence))
        power = (
            f"This much data finds an error of {detectable_text(result)} in the table about four times in five, and "
            f"one of {smaller} only about half the time."
        )
    elif result["detectable"] > LARGEST_TRUSTED:
        power = f"This little data could well miss an error of {_LARGEST} in the table."
    else:
        power = "The data are too thin to say how small an error they would find."
    if result["position"] != IN_CI:
        return power
    furthest, side = max((1 - result["lower"], "lower"), (result["upper"] - 1, "higher"))
    return (
        f"That does not show the table to be right: true mortality may be {formats.percent(furthest)} {side}. {power}"
    )


def what_passing_means(cells: Iterable[Result]) -> str:
    """For a grid: how large an error its In CI cells may hide."""
    passing = [cell for cell in cells if cell["status"] == IN_CI and not formats.is_missing(cell["detectable"])]
    if not passing:
        return ""
    meaning = "In CI means not shown to be wrong"
    if not all(map(is_trusted, passing)):
        return f"{meaning}: some of those cells have so little data that they could miss a large error."
    errors = [cell["detectable"] for cell in passing]
    ends = dict.fromkeys(formats.percent(error) for error in (min(errors), max(errors)))
    which = "that cell" if len(passing) == 1 else "those cells"
    return f"{meaning}: the table must be out by {' to '.join(ends)} for {which} to fail four times in five."
