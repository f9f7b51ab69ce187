"""The figures that a table can show, and what each needs of a study."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from analytics.query import Query
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms.measures import Basis


class Kind(Enum):
    """How a measure is worked out. The value is the heading under which it is offered."""

    SUM = "Deaths, claims and exposure"
    EXPECTED = "Expected"
    RATIO = "A/E"
    TEST = "On the chosen basis and interval"
    SHARE = "Shares of the total"
    RELATIVE = "Against the subtotal"
    NET = "Net of the mix"
    CHANGE = "From year to year"
    TOTAL_CHANGE = "From the first year to the last"
    YEARLY_RATE = "As a yearly rate"


OVER_THE_YEARS = (Kind.CHANGE, Kind.TOTAL_CHANGE, Kind.YEARLY_RATE)
_FROM_A_RATIO = (Kind.RATIO, Kind.RELATIVE, *OVER_THE_YEARS)


class _Arrangement(Protocol):
    """What a measure needs to know of a layout."""

    @property
    def runs_over_years(self) -> bool: ...

    @property
    def divides_years_twice(self) -> bool: ...


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    kind: Kind
    column: str = ""  # The stored sum that it shows, if that is the same on every basis.
    by: str = ""  # "amount" or "count". Empty for the query's.
    improved: bool | None = None  # None for the query's.

    def basis(self, query: Query) -> Basis:
        return Basis(self.by or query.basis, query.improvement if self.improved is None else self.improved)

    def columns(self, query: Query) -> tuple[str, ...]:
        """The stored sums that it is made from, beyond those of the query's own test. A ratio's top comes first."""
        basis = self.basis(query)
        if self.column:
            return (self.column,)
        if self.kind in (Kind.EXPECTED, Kind.SHARE):
            return (basis.column("expected"),)
        if self.kind in _FROM_A_RATIO:
            return basis.actual, basis.column("expected")
        return ()

    def why_not(self, study: Study, query: Query, layout: _Arrangement) -> str:
        """Why it cannot be given, or "" if it can."""
        if self.column:
            return capabilities.why_no_sum(study, self.column)
        if why := capabilities.why_no_basis(study, self.basis(query)):
            return why
        if self.kind is Kind.NET and not query.net_of:
            return capabilities.why_no_mix(study, query) or "Net A/E needs a field to be net of."
        if self.kind in OVER_THE_YEARS and not layout.runs_over_years:
            why = capabilities.why_no_field(study, "year")
            return why or "A change over the years needs the observation year as the last field across, or down."
        if self.kind in OVER_THE_YEARS and layout.divides_years_twice:
            return "A change over the years needs the observation year to be grouped in one way only."
        return ""


def _sums() -> Iterator[Measure]:
    yield Measure("deaths", "Deaths", Kind.SUM, "deaths", "count")
    yield Measure("claims", "Claims", Kind.SUM, "claims", "amount")
    yield Measure("policies", "Policies exposed", Kind.SUM, "policies", "count")
    yield Measure("amount_exposed", "Amount exposed", Kind.SUM, "amount_exposed", "amount")


def _on_every_basis(kind: Kind, stem: str, by_count: str, by_amount: str) -> Iterator[Measure]:
    labels = {"count": by_count, "amount": by_amount}
    for by, label in labels.items():
        yield Measure(f"{stem}_{by}", label, kind, by=by)
    for by, label in labels.items():
        yield Measure(f"{stem}_{by}_improved", f"{label}, with improvement", kind, by=by, improved=True)
        yield Measure(f"{stem}_{by}_unimproved", f"{label}, without improvement", kind, by=by, improved=False)


def _of_the_test() -> Iterator[Measure]:
    """These are the names of a result, as every other command gives it."""
    labels = {
        "actual": "Actual",
        "expected": "Expected",
        "ae": "A/E",
        "lower": "Lower limit",
        "upper": "Upper limit",
        "std_dev": "Standard deviation",
        "credibility": "Z",
        "position": "Position",
    }
    return (Measure(name, label, Kind.TEST) for name, label in labels.items())


def _shares() -> Iterator[Measure]:
    for summed in _sums():
        yield Measure(f"share_{summed.name}", f"Share of {summed.label.lower()}", Kind.SHARE, summed.column, summed.by)
    yield Measure("share_expected_count", "Share of expected deaths", Kind.SHARE, by="count")
    yield Measure("share_expected_amount", "Share of expected claims", Kind.SHARE, by="amount")
    yield Measure("share_expected", "Share of expected", Kind.SHARE)


def _on_either_basis(kind: Kind, name: str, label: str) -> Iterator[Measure]:
    yield Measure(name, label, kind)
    for by in ("count", "amount"):
        yield Measure(f"{name}_{by}", f"{label}, by {by}", kind, by=by)


MEASURES = {
    measure.name: measure
    for measure in (
        *_sums(),
        *_on_every_basis(Kind.EXPECTED, "expected", "Expected deaths", "Expected claims"),
        *_on_every_basis(Kind.RATIO, "ae", "A/E by count", "A/E by amount"),
        *_of_the_test(),
        *_shares(),
        *_on_either_basis(Kind.RELATIVE, "relative", "Relative A/E"),
        Measure("net_ae", "Net A/E", Kind.NET),
        Measure("net_lower", "Net lower", Kind.NET),
        Measure("net_upper", "Net upper", Kind.NET),
        *_on_either_basis(Kind.CHANGE, "change", "Change in A/E"),
        *_on_either_basis(Kind.TOTAL_CHANGE, "total_change", "Total change"),
        *_on_either_basis(Kind.YEARLY_RATE, "yearly_rate", "Yearly rate"),
    )
}
