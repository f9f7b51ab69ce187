"""The numbers that a row carries, the headers they arrive under, and the four bases made of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from analytics.terms import formats

# The sums from which the variance and the skewness of claims follow. With b a policy's size and q its rate:
#     p1 is the sum of b²q, and p2 of b²q². The variance is p1 - p2.
#     t1 is the sum of b³q, t2 of b³q², and t3 of b³q³. The third central moment is t1 - 3 t2 + 2 t3.
MOMENTS = ("p1", "p2", "t1", "t2", "t3")
# How each sum scales when every rate is multiplied by k: as k to this power.
RATE_POWER = {"expected": 1, "p1": 1, "p2": 2, "t1": 1, "t2": 2, "t3": 3}
_SAME_BY_COUNT = {"p1": "expected", "t1": "expected", "t2": "p2"}  # By count b is 1, so these sums coincide.
OLDER_TABLES = ("7580E", "2001VBT", "2008VBT", "2008VBTLU")  # Earlier releases give expected deaths on these too.


@dataclass(frozen=True)
class Basis:
    """How actual is compared with expected: by "amount" or by "count", and with or without mortality improvement."""

    by: str = "amount"
    improved: bool = True

    def column(self, quantity: str) -> str:
        """The stored column for `expected` or a moment, such as expected_amount_mi."""
        if self.by == "count":
            quantity = _SAME_BY_COUNT.get(quantity, quantity)
        ending = "_mi" if self.improved else ""
        return f"{quantity}_{self.by}{ending}"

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
    """A column of figures that add up, such as deaths or expected claims."""

    name: str
    label: str
    headers: tuple[str, ...]  # The first is that of the 2012-19 release, or in its style.


def older_table_column(table: str, by: str) -> str:
    return f"expected_{by}_{table.lower()}"


def _expected(basis: Basis) -> Measure:
    """Expected deaths or claims, under the headers of each ILEC release and those that people write themselves."""
    if basis.by == "amount":
        ilec_headers = (
            "ExpDth_VBT2015{mi}_Amt",
            "ExpDth_Amt_VBT2015{mi}",
            "ExpDeathQx2015VBT{mi}_byAmt",
            "Expected_Death_QX2015VBT{mi}_by_Amount",
        )
        plain_headers = ["Expected amount", "Expected claims", "Expected claim amount", "Expected face", "Expected"]
    else:
        ilec_headers = (
            "ExpDth_VBT2015{mi}_Cnt",
            "ExpDth_Cnt_VBT2015{mi}",
            "ExpDeathQx2015VBT{mi}_byPol",
            "Expected_Death_QX2015VBT{mi}_by_Policy",
        )
        plain_headers = ["Expected count", "Expected deaths", "Expected policies"]
    endings = ("MI", "wMI", "with MI", "improved", "with improvement") if basis.improved else ("",)
    headers = (
        *(header.format(mi=_improvement_mark(basis)) for header in ilec_headers),
        *(f"{header} {ending}" for header, ending in product(plain_headers, endings)),
    )
    return Measure(basis.column("expected"), f"expected {basis.phrase}", headers)


def _moments(basis: Basis) -> Iterator[Measure]:
    """The moments that have columns of their own, under headers such as Cen2MomP1wMI_Amt."""
    if basis.by == "amount":
        moments = list(MOMENTS)
        endings = ("Amt", "byAmt")
    else:
        moments = [moment for moment in MOMENTS if moment not in _SAME_BY_COUNT]
        endings = ("Cnt", "byPol")
    mark = _improvement_mark(basis)
    for moment in moments:
        order = 2 if moment.startswith("p") else 3
        part = moment[1]
        starts = (f"Cen{order}Mom", f"{order}CenMom")
        headers = tuple(f"{start}P{part}{mark}_{ending}" for start, ending in product(starts, endings))
        yield Measure(basis.column(moment), f"moment {moment.upper()} {basis.phrase}", headers)


def _improvement_mark(basis: Basis) -> str:
    """What the ILEC's headers say for "with mortality improvement"."""
    return "wMI" if basis.improved else ""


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
# The sums that an import checks between the source and the stored study.
CONTROL_TOTALS = ("deaths", "claims", "policies", "amount_exposed", *(basis.column("expected") for basis in BASES))
