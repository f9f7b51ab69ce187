"""How each measure is had from the columns that a source supplied. What it lacks is rebuilt row by row.

With E for expected, b for a policy's size and q for its rate, the moments of a row of equal policies are

    P1 = E·b    P2 = E·b·q    T1 = E·b²    T2 = E·b²·q    T3 = E·b²·q²

and b is 1 by count. A recipe is a tuple of factors, so adding two recipes multiplies them, and an empty one is none.
"""

from collections.abc import Collection

from analytics.engine.recipes import MeanClaim, Ratio, Recipe
from analytics.store.manifest import Part
from analytics.terms.measures import BASES, MEASURES, MOMENTS, RATE_POWER, Basis

_ZERO: Recipe = (0.0,)
_NO_EXPOSURE = "the source has no exposure, so the variance is the Poisson one, which is too high at old ages"
_NO_THIRD_MOMENTS = "the source has no third moments, so the skewness is understated"
_NO_MOMENTS = "the source has no amount moments, so"


def bases_in(columns: Collection[str]) -> tuple[Basis, ...]:
    return tuple(basis for basis in BASES if basis.actual in columns and basis.column("expected") in columns)


def as_stored(names: Collection[str]) -> dict[str, Recipe]:
    """Recipes that just read each of these columns that is a measure."""
    return {name: (name,) for name in names if name in MEASURES or name == "rows"}


def recipes_of(part: Part) -> tuple[dict[str, Recipe], dict[Basis, str]]:
    """Each measure's recipe; and for each basis whose variance is not exact, why it is not."""
    recipes: dict[str, Recipe] = {"rows": (1.0,), **as_stored(part.columns)}
    approximations = {}
    for basis in bases_in(part.columns):
        if basis.by == "amount":
            moments, why_approximate = _amount_moments(part, basis)
        else:
            moments, why_approximate = _count_moments(part, basis)
        recipes |= {basis.column(moment): recipe for moment, recipe in moments.items()}
        if why_approximate:
            approximations[basis] = why_approximate
    return recipes, approximations


def mean_face(columns: Collection[str], basis: Basis) -> tuple[str, str] | None:
    """Two columns whose ratio is a row's mean face amount."""
    if "amount_exposed" in columns and "policies" in columns:
        return "amount_exposed", "policies"
    expected_deaths = Basis("count", basis.improved).column("expected")
    if expected_deaths in columns:
        return basis.column("expected"), expected_deaths
    return None


def _over(top: str, bottom: str) -> Recipe:
    return (Ratio((top,), (bottom,)),)


def _supplied(part: Part, basis: Basis, moment: str) -> Recipe:
    """The file's own column, or the one on the other improvement basis scaled by the ratio of the rates."""
    if basis.column(moment) in part.columns:
        return (basis.column(moment),)
    other = Basis(basis.by, not basis.improved)
    if other.column(moment) in part.columns and other.column("expected") in part.columns:
        ratio_of_rates = _over(basis.column("expected"), other.column("expected"))
        return (other.column(moment), *(ratio_of_rates * RATE_POWER[moment]))
    return ()


def _rate(part: Part, basis: Basis) -> Recipe:
    """q is expected over exposure, whether both are by amount or both by count."""
    other = Basis("count" if basis.by == "amount" else "amount", basis.improved)
    for candidate in (basis, other):
        if candidate.exposure in part.columns and candidate.column("expected") in part.columns:
            return _over(candidate.column("expected"), candidate.exposure)
    return ()


def _count_moments(part: Part, basis: Basis) -> tuple[dict[str, Recipe], str]:
    """By count P1 and T1 are E, and T2 is P2, so only two moments have columns of their own."""
    expected = (basis.column("expected"),)
    p2 = _supplied(part, basis, "p2")
    t3 = _supplied(part, basis, "t3")
    why_approximate = ""
    q = _rate(part, basis)
    if not q and p2:
        q = (Ratio(p2, expected),)
    if not q:
        q = _ZERO
        why_approximate = _NO_EXPOSURE
    return {"p2": p2 or expected + q, "t3": t3 or expected + q + q}, why_approximate


def _amount_moments(part: Part, basis: Basis) -> tuple[dict[str, Recipe], str]:
    given = {moment: _supplied(part, basis, moment) for moment in MOMENTS}
    expected = (basis.column("expected"),)
    q: Recipe
    if given["p1"] and given["p2"]:
        q = (Ratio(given["p2"], given["p1"]),)
    else:
        q = _rate(part, basis)

    size: Recipe
    if given["p1"]:
        size = (Ratio(given["p1"], expected),)
        why_approximate = _why_supplied_moments_fall_short(has_rate=bool(q), has_third=bool(given["t1"]))
    else:
        size, why_approximate = _assumed_policy_size(part, basis)

    q = q or _ZERO
    p1 = given["p1"] or expected + size
    t1 = given["t1"] or p1 + size
    rebuilt = {"p1": p1, "p2": p1 + q, "t1": t1, "t2": t1 + q, "t3": t1 + q + q}
    return {moment: given[moment] or rebuilt[moment] for moment in MOMENTS}, why_approximate


def _why_supplied_moments_fall_short(*, has_rate: bool, has_third: bool) -> str:
    if not has_rate:
        return _NO_EXPOSURE
    if not has_third:
        return _NO_THIRD_MOMENTS
    return ""


def _assumed_policy_size(part: Part, basis: Basis) -> tuple[Recipe, str]:
    """The best stand-in for b that the source has, and what must be said about it."""
    understates = "stands in for its policies, which understates the variance"
    if face := mean_face(part.columns, basis):
        return _over(*face), f"{_NO_MOMENTS} each row's mean face {understates}"
    typical_claim = float(part.typical_claim or 0)
    if "deaths" in part.columns:
        return (MeanClaim(typical_claim),), f"{_NO_MOMENTS} each row's mean claim {understates}"
    return (typical_claim,), f"{_NO_MOMENTS} the variance is estimated from the scatter of the claims, and is rough"
