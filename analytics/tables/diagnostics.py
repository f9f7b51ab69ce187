"""Is an adjusted table still a good table? Each fault is counted before and after."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.stats.moments import Floats
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import Key, TableSet, key_phrase
from analytics.terms import formats

JUMP = 0.05
_EXAMPLES = 3
_ROUNDING = 1 - 1e-9
Rates = Mapping[Key, Floats]  # Laid out as `RateTable.by_age`.
Flags = dict[Key, NDArray[np.bool_]]


@dataclass(frozen=True)
class Finding:
    check: str
    before: int
    after: int
    new: int
    examples: str


def diagnose(adjusted: AdjustedTables) -> list[Finding]:
    before = {key: table.by_age() for key, table in adjusted.before.tables.items()}
    uncapped = {key: rates * adjusted.factors[key] for key, rates in before.items()}
    after = {key: np.minimum(rates, 1) for key, rates in uncapped.items()}
    comparisons: dict[str, Callable[[Rates], Flags]] = {
        "Rate falls with age": lambda tables: {key: _next_age(r) < r * _ROUNDING for key, r in tables.items()},
        "Rate falls with duration": lambda tables: {key: _falls_in_select_period(r) for key, r in tables.items()},
        "Male below female": lambda tables: _below(tables, 0, "M", "F"),
        "Smoker below nonsmoker": lambda tables: _below(tables, 1, "S", "NS"),
    }
    outside = [{key: (r < 0) | (r > 1) for key, r in tables.items()} for tables in (before, uncapped)]
    return [
        _finding("Rate outside 0 to 1 (then capped)", *outside),
        *(_finding(check, flag(before), flag(after)) for check, flag in comparisons.items()),
        _jumps({key: after[key] / np.where(rates > 0, rates, np.nan) for key, rates in before.items()}),
    ]


def third_differences(rates: Floats) -> float:
    """The sum of absolute third differences along age: the 1980 CSO report's measure of roughness."""
    return float(np.nansum(np.abs(np.diff(rates, 3, axis=0))))


def roughness(tables: TableSet, key: Key) -> dict[str, float]:
    rates = tables.tables[key].by_age()
    return {"select": third_differences(rates[:, :-1]), "ultimate": third_differences(rates[:, -1])}


def _next_age(values: Floats) -> Floats:
    return np.vstack([values[1:], np.full(values.shape[1], np.nan)])


def _next_duration(values: Floats) -> Floats:
    """What the same policy meets a year later."""
    older = _next_age(values)
    return np.column_stack([older[:, 1:], older[:, -1]])


def _falls_in_select_period(rates: Floats) -> NDArray[np.bool_]:
    falls = _next_duration(rates) < rates * _ROUNDING
    falls[:, -1] = False  # In the ultimate column that is a fall with age, and is counted there.
    return falls


def _below(tables: Rates, axis: int, higher: str, lower: str) -> Flags:
    def pairs() -> Iterator[tuple[Key, Floats, Floats]]:
        for key, rates in tables.items():
            other = tables.get((*key[:axis], lower, *key[axis + 1 :]))  # type: ignore[arg-type]
            if key[axis] == higher and other is not None and other.shape == rates.shape:
                yield key, rates, other

    return {key: rates < other * _ROUNDING for key, rates, other in pairs()}


def _finding(check: str, before: Flags, after: Flags) -> Finding:
    new = {key: flags & ~before[key] for key, flags in after.items()}
    examples = [_place(key, flags, *np.argwhere(flags)[0]) for key, flags in new.items() if flags.any()]
    was, now, added = (sum(int(flags.sum()) for flags in found.values()) for found in (before, after, new))
    return Finding(check, was, now, added, "; ".join(examples[:_EXAMPLES]))


def _jumps(factors: Rates) -> Finding:
    """Steps in the factor from a rate to its neighbour in age or duration, as at a region's edge."""
    steps = {
        key: np.nan_to_num(np.fmax(np.abs(_next_age(f) / f - 1), np.abs(_next_duration(f) / f - 1)))
        for key, f in factors.items()
    }
    count = sum(int((sizes > JUMP + 1e-9).sum()) for sizes in steps.values())
    key = max(steps, key=lambda key: steps[key].max())
    place = _place(key, steps[key], *np.unravel_index(steps[key].argmax(), steps[key].shape))
    largest = f"Largest: {formats.percent(steps[key].max())}, after {place}" if steps[key].max() > 1e-9 else ""
    return Finding(f"Factor jumps by over {formats.level(JUMP)}", 0, count, count, largest)


def _place(key: Key, values: NDArray[np.generic], age: np.integer, column: np.integer) -> str:
    duration = "ultimate" if column == values.shape[1] - 1 else f"duration {column + 1}"
    return f"{key_phrase(key)}, age {age}, {duration}"
