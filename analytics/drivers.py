"""(study, query) -> which fields go with the departure from the table, and what they leave of the grid's pattern."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.effects.netting import mix_of
from analytics.engine.scan import Grouped, together
from analytics.errors import Unavailable
from analytics.explore import Axis
from analytics.files.progress import Progress, silent
from analytics.query import Query
from analytics.review import Review, review
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Gain, Mix
from analytics.stats.moments import Sums, divide
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summing.segments import grouped, sums_by_each
from analytics.terms import formats
from analytics.terms.fields import GRID

__all__ = ["Driver", "Drivers", "Shift", "drivers"]
# These say again what the grid's fields, or the class and the plan, already do.
_RESTATING = ("issue_year", "select_ultimate", "issue_age", "attained_age", "preferred")
_DURATION_BAND, _MOST_GROUPS, _FEW_ROWS = 5, 1_500_000, 500_000
_SURE, _MOST_LEADERS = 0.001, 3
_LEAST_EFFECT = 0.01  # On A/E, as a root mean square.


@dataclass(frozen=True)
class Driver:
    """`alone` and `net` are shares of the variation in A/E that all the fields together account for, beyond noise."""

    field: str
    alone: float
    net: float  # NaN for a field that was not fitted with the rest.
    is_clear: bool
    factors: pd.DataFrame  # value, label, factor, lower and upper, net of the rest; plain, which is not.
    overlaps: tuple[str, ...] = ()  # Fields that share values with it, so that its factors cannot be net of them.


@dataclass(frozen=True)
class Shift:
    """From the earlier years' A/E to the later's."""

    periods: tuple[str, str]
    plain: tuple[float, float]
    mortality: float  # The change at a fixed mix, of which the rest is the mix's.

    @property
    def mix(self) -> float:
        return self.plain[1] - self.plain[0] - self.mortality


@dataclass(frozen=True)
class Drivers:
    fields: list[Driver]  # Strongest first.
    review: Review  # Net of the leading fields beyond the grid, if there are any.
    pattern: float  # The cells' standard deviation in A/E, beyond noise.
    pattern_left: float  # The share of its variance that is left in net A/E.
    shift: Shift | None
    left_out: list[str]  # In sentences.


def beyond_the_grid(study: Study) -> list[str]:
    return [
        name
        for name in study.fields
        if name not in (*GRID, *_RESTATING) and not capabilities.why_not_a_cause(study, name)
    ]


def drivers(study: Study, query: Query, progress: Progress = silent) -> Drivers:
    """The query's own net-of fields, if it has any, stand in for the leading ones."""
    if why := capabilities.why_no_mix(study, query):
        raise Unavailable(why)
    progress("Each field alone", 0)
    plain = review(study, replace(query, method="normal", net_of=()))
    if not plain.total["actual"] > 0:
        raise Unavailable("The selection has no claims to explain. Widen it.")
    dispersion, by_each = plain.dispersion.assumed, sums_by_each(study, plain.query, [*GRID, *beyond_the_grid(study)])
    varying = {name: found for name, found in by_each.items() if len(found.keys) > 1}
    alone = {name: _alone(found.sums, dispersion) for name, found in varying.items()}
    fitted = _together(
        study,
        sorted(varying, key=lambda name: (name not in (*GRID, "year"), -alone[name].beyond_noise)),
        {name: len(found.keys) for name, found in varying.items()},
    )
    progress("All the fields together", 0.3)
    widths = {"duration": _DURATION_BAND} if "duration" in fitted else {}
    found = grouped(study, plain.query, sorted(fitted, key=[*GRID, *fitted].index), widths=widths)
    assert found
    whole = mix_of(found, None, 1, fitted, dispersion)
    alone |= {name: mix_of(found.by([name]), None, 1, [name], dispersion).gain for name in widths}
    most = max([whole.gain.beyond_noise, *(gain.beyond_noise for gain in alone.values())])
    scale, ranked = most if most and whole.gain.p_value < _SURE else np.inf, []
    for number, name in enumerate(varying):
        progress("Each field net of the rest", 0.5 + 0.4 * number / len(varying))
        if name not in fitted:
            ranked.append(Driver(name, alone[name].beyond_noise / scale, np.nan, False, pd.DataFrame()))
            continue
        others, place = [other for other in fitted if other != name], fitted.index(name)
        net = whole.gain_over(mix_of(found.by(others), None, 1, others, dispersion), place)
        is_clear = bool(net.p_value < _SURE and net.beyond_noise / plain.total["actual"] >= _LEAST_EFFECT**2)
        overlaps = tuple(other for other in others if whole.overlap(place, fitted.index(other)))
        apart = [other for other in fitted if other not in overlaps]
        fit = mix_of(found.by(apart), None, 1, apart, dispersion) if overlaps else whole
        factors = _factors(study, query, found, fit, apart.index(name), name)
        ranked.append(
            Driver(name, alone[name].beyond_noise / scale, net.beyond_noise / scale, is_clear, factors, overlaps)
        )
    ranked.sort(key=lambda one: (-np.nan_to_num(one.net, nan=-1), -one.alone))
    leaders = (
        query.net_of
        or tuple(one.field for one in ranked if one.is_clear and one.field not in (*GRID, "year"))[:_MOST_LEADERS]
    )
    leaders = leaders or _inseparable(ranked, alone)
    netted = review(study, replace(plain.query, net_of=leaders), plain.boundaries) if leaders else plain
    left_out = [
        why for name in study.fields if (why := capabilities.why_not_a_cause(study, name)) and name not in _RESTATING
    ]
    return Drivers(ranked, netted, *_pattern(netted), _shift(study, found, fitted), left_out)


def _alone(sums: Sums, dispersion: float) -> Gain:
    count = len(sums.expected)
    return Mix(sums, np.zeros(count, np.intp), 1, [np.arange(count)], dispersion).gain


def _inseparable(ranked: Sequence[Driver], alone: dict[str, Gain]) -> tuple[str, ...]:
    """Two fields that say the same each explain nothing net of the other. Then one stands for both."""
    hidden = (one for one in ranked if one.field not in (*GRID, "year") and one.overlaps)
    return tuple(one.field for one in hidden if one.alone > 0.5 and alone[one.field].p_value < _SURE)[:1]


def _together(study: Study, by_strength: Sequence[str], sizes: dict[str, int]) -> list[str]:
    """As many fields as make a number of groups that can be fitted in seconds."""
    if study.manifest and study.manifest.rows <= _FEW_ROWS:
        return list(by_strength)
    fitted: list[str] = []
    groups = 1
    for name in by_strength:
        size = -(-sizes[name] // _DURATION_BAND) if name == "duration" else sizes[name]
        if groups * size <= _MOST_GROUPS:
            fitted, groups = [*fitted, name], groups * size
    return fitted


def _factors(study: Study, query: Query, found: Grouped, whole: Mix, place: int, name: str) -> pd.DataFrame:
    own, (factors, errors) = found.by([name]), whole.factors(place)
    codes, domain, width = own.codes[name].astype(int), study.domains[name], _DURATION_BAND if name == "duration" else 1
    values: list[Any] = [domain[code * width] for code in codes]
    axis = Axis(study.fields[name], width, (domain[0], domain[-1]) if width > 1 else (0, 10_000))
    reach, plain = (
        np.exp(normal_quantile(query.confidence) * errors[codes]),
        divide(own.sums["actual"], own.sums["expected"]),
    )
    columns = {
        "value": list(map(axis.canonical, values)),
        "label": list(map(axis.label, values)),
        "factor": factors[codes],
    }
    columns |= {"lower": factors[codes] / reach, "upper": factors[codes] * reach}
    overall = own.sums["actual"].sum() / own.sums["expected"].sum()
    return pd.DataFrame(
        columns | {"plain": plain / overall, "share": own.sums["expected"] / own.sums["expected"].sum()}
    )


def _pattern(reviewed: Review) -> tuple[float, float]:
    """Over the credible cells, weighted by expected, and less what noise gives."""
    netted = "net_ae" in reviewed.cells
    cells = reviewed.cells[reviewed.cells["credible"]].dropna(subset=["net_upper"] if netted else ["upper"])
    if len(cells) < 2:
        return np.nan, np.nan
    weights = cells["expected"] / cells["expected"].sum()
    widening = reviewed.dispersion.assumed / reviewed.dispersion.used / normal_quantile(reviewed.query.confidence) ** 2

    def variance(ratio: str, upper: str) -> tuple[float, float]:
        noise = weights * (1 - weights) * widening * (cells[upper] - cells[ratio]) ** 2
        return weights @ (cells[ratio] - weights @ cells[ratio]) ** 2 - noise.sum(), np.sqrt(2 * (noise**2).sum())

    plain, error = variance("ae", "upper")
    if plain <= 4 * error:
        return 0, np.nan
    return float(np.sqrt(plain)), float(max(variance("net_ae", "net_upper")[0], 0) / plain) if netted else 1


def _shift(study: Study, found: Grouped, fitted: Sequence[str]) -> Shift | None:
    if "year" not in fitted:
        return None
    halves = np.array_split(np.unique(found.codes["year"]), 2)
    first, second = (formats.span(*(study.years[code] for code in half[[0, -1]])) for half in halves)
    later = np.isin(found.codes["year"], halves[1]).astype(np.uint8)
    return _split(
        (first, second), Grouped(found.codes | {"year": later}, found.sums), [name for name in fitted if name != "year"]
    )


def between_periods(study: Study, query: Query, earlier: Query, later: Query) -> Shift | None:
    """At a fixed mix of the grid's fields, and of the query's net-of fields or else face amount, class and plan."""
    named = query.net_of or ("face_band", "preferred_class", "plan")
    fields = list(dict.fromkeys([*GRID, *(name for name in named if name in study.fields and name != "year")]))
    first, second = (grouped(study, side, fields, widths={"duration": _DURATION_BAND}) for side in (earlier, later))
    if not (first and second):
        return None
    both = together([first, second])
    both.codes["year"] = np.repeat([0, 1], [len(first), len(second)])
    return _split((earlier.filters[-1].words, later.filters[-1].words), both, fields)


def _split(periods: tuple[str, str], found: Grouped, fields: Sequence[str]) -> Shift | None:
    """The codes of the year are 0 and 1, for the periods."""
    net, totals = mix_of(found.by(["year", *fields]), "year", 2, fields, 1).net()[0], found.by(["year"]).sums
    before, after = divide(totals["actual"], totals["expected"]).tolist()
    return Shift(periods, (before, after), float(net[1] - net[0])) if np.isfinite(net).all() else None
