"""The numbers that a row carries, the headers they arrive under, and the four bases made of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from analytics.terms import formats

MOMENTS = ("p1", "p2", "t1", "t2", "t3")
# How each sum scales when every rate is multiplied by k: as k to this power.
RATE_POWER = {"expected": 1, "p1": 1, "p2": 2, "t1": 1, "t2": 2, "t3": 3}
OLDER_TABLES = ("7580E", "2001VBT", "2008VBT", "2008VBTLU")


@dataclass(frozen=True)
class Basis:
    by: str = "amount"
    improved: bool = True

    def column(self, quantity: str) -> str:
        """The stored column for `expected` or a moment. By count, sizes are 1, so several coincide."""
        if self.by == "count":
            quantity = {"p1": "expected", "t1": "expected", "t2": "p2"}.get(quantity, quantity)
        return f"{quantity}_{self.by}{'_mi' if self.improved else ''}"

    @property
    def actual(self) -> str:
        return "claims" if self.by == "amount" else "deaths"

    @property
    def exposure(self) -> str:
        return "amount_exposed" if self.by == "amount" else "policies"

    @property
    def powers(self) -> dict[str, int]:
        """Each distinct column that depends on the rate, with the power to which it does."""
        return {self.column(quantity): power for quantity, power in RATE_POWER.items()}

    @property
    def phrase(self) -> str:
        return f"by {self.by}, {'with' if self.improved else 'without'} improvement"

    def format(self, value: float) -> str:
        return formats.money(value) if self.by == "amount" else formats.headcount(value)


BASES = tuple(Basis(by, improved) for by in ("amount", "count") for improved in (True, False))


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    headers: tuple[str, ...]  # The first is that of the 2012-19 release, or in its style.


def older_table_column(table: str, by: str) -> str:
    return f"expected_{by}_{table.lower()}"


def _expected(basis: Basis) -> Measure:
    short, old, word = ("Amt", "Amt", "Amount") if basis.by == "amount" else ("Cnt", "Pol", "Policy")
    mi = "wMI" if basis.improved else ""
    plain = ("amount", "claims", "claim amount", "face") if basis.by == "amount" else ("count", "deaths", "policies")
    tails = ("MI", "wMI", "with MI", "improved", "with improvement") if basis.improved else ("",)
    headers = (
        f"ExpDth_VBT2015{mi}_{short}",
        f"ExpDth_{short}_VBT2015{mi}",
        f"ExpDeathQx2015VBT{mi}_by{old}",
        f"Expected_Death_QX2015VBT{mi}_by_{word}",
        *(f"Expected {noun} {tail}" for noun in plain for tail in tails),
        *(f"Expected {tail}" for tail in tails if basis.by == "amount"),
    )
    return Measure(basis.column("expected"), f"expected {basis.phrase}", headers)


def _moments(basis: Basis) -> Iterator[Measure]:
    mi = "wMI" if basis.improved else ""
    endings = ("Amt", "byAmt") if basis.by == "amount" else ("Cnt", "byPol")
    for moment in MOMENTS if basis.by == "amount" else ("p2", "t3"):
        order, part = "2" if moment[0] == "p" else "3", moment[1]
        starts = (f"Cen{order}Mom", f"{order}CenMom")
        headers = tuple(f"{start}P{part}{mi}_{ending}" for start, ending in product(starts, endings))
        yield Measure(basis.column(moment), f"moment {moment.upper()} {basis.phrase}", headers)


_DECLARED = (
    Measure(
        "amount_exposed", "amount exposed", ("Amount_Exposed", "Exposure amount", "Exposed face", "Exposed amount")
    ),
    Measure("policies", "policies exposed", ("Policies_Exposed", "Exposure count", "Count exposed", "Policy exposure")),
    Measure(
        "claims",
        "actual claims",
        ("Death_Claim_Amount", "Claim amount", "Actual amount", "Actual claims", "Actual face", "Actual"),
    ),
    Measure("deaths", "deaths", ("Death_Count", "Number_Of_Deaths", "Actual deaths", "Actual count", "Claim count")),
    *(_expected(basis) for basis in BASES),
    *(moment for basis in BASES for moment in _moments(basis)),
    *(
        Measure(older_table_column(table, by), f"expected by {by} on {table}", (f"Expected_Death_QX{table}_by_{word}",))
        for table in OLDER_TABLES
        for by, word in (("amount", "Amount"), ("count", "Policy"))
    ),
)
MEASURES = {measure.name: measure for measure in _DECLARED}
CONTROL_TOTALS = ("deaths", "claims", "policies", "amount_exposed", *(basis.column("expected") for basis in BASES))
