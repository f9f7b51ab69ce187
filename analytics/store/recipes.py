"""How each measure is had from the columns that a source supplied. What it lacks is rebuilt row by row."""

from collections.abc import Collection

from analytics.engine.recipes import MeanClaim, Ratio, Recipe
from analytics.store.manifest import Part
from analytics.terms.measures import BASES, MEASURES, MOMENTS, RATE_POWER, Basis

_NO_EXPOSURE = "the source has no exposure, so the variance is the Poisson one, which is too high at old ages"


def bases_in(columns: Collection[str]) -> tuple[Basis, ...]:
    return tuple(basis for basis in BASES if basis.actual in columns and basis.column("expected") in columns)


def as_stored(names: Collection[str]) -> dict[str, Recipe]:
    return {name: (name,) for name in names if name in MEASURES or name == "rows"}


def recipes_of(part: Part) -> tuple[dict[str, Recipe], dict[Basis, str]]:
    """With why the variance on a basis is not exact, where it is not."""
    recipes: dict[str, Recipe] = {"rows": (1.0,), **as_stored(part.columns)}
    approximations = {}
    for basis in bases_in(part.columns):
        rebuilt, why = (_amount_moments if basis.by == "amount" else _count_moments)(part, basis)
        recipes |= {basis.column(moment): recipe for moment, recipe in rebuilt.items()}
        if why:
            approximations[basis] = why
    return recipes, approximations


def mean_face(columns: Collection[str], basis: Basis) -> tuple[str, str] | None:
    """Two columns whose ratio it is."""
    expected_deaths = Basis("count", basis.improved).column("expected")
    if "amount_exposed" in columns and "policies" in columns:
        return "amount_exposed", "policies"
    return (basis.column("expected"), expected_deaths) if expected_deaths in columns else None


def _over(top: str, bottom: str) -> Recipe:
    return (Ratio((top,), (bottom,)),)


def _supplied(part: Part, basis: Basis, moment: str) -> Recipe:
    """The file's own column, or the one on the other improvement basis scaled by the ratio of the rates."""
    other = Basis(basis.by, not basis.improved)
    if basis.column(moment) in part.columns:
        return (basis.column(moment),)
    if other.column(moment) in part.columns and other.column("expected") in part.columns:
        return (other.column(moment), *_over(basis.column("expected"), other.column("expected")) * RATE_POWER[moment])
    return ()


def _rate(part: Part, basis: Basis) -> Recipe:
    for by in (basis, Basis("count" if basis.by == "amount" else "amount", basis.improved)):
        if by.exposure in part.columns and by.column("expected") in part.columns:
            return _over(by.column("expected"), by.exposure)
    return ()


def _count_moments(part: Part, basis: Basis) -> tuple[dict[str, Recipe], str]:
    expected, rate, p2 = (basis.column("expected"),), _rate(part, basis), _supplied(part, basis, "p2")
    q = rate or ((Ratio(p2, expected),) if p2 else (0.0,))
    rebuilt = {"p2": p2 or expected + q, "t3": _supplied(part, basis, "t3") or expected + q + q}
    return rebuilt, "" if rate or p2 else _NO_EXPOSURE


def _amount_moments(part: Part, basis: Basis) -> tuple[dict[str, Recipe], str]:
    given = {moment: _supplied(part, basis, moment) for moment in MOMENTS}
    expected = (basis.column("expected"),)
    size, why = ((Ratio(given["p1"], expected),), "") if given["p1"] else _policy_size(part, basis)
    q = (Ratio(given["p2"], given["p1"]),) if given["p1"] and given["p2"] else _rate(part, basis)
    if not why and not q:
        why = _NO_EXPOSURE
    elif not why and not given["t1"]:
        why = "the source has no third moments, so the skewness is understated"
    p1 = given["p1"] or expected + size
    t1 = given["t1"] or p1 + size
    q = q or (0.0,)
    rebuilt = {"p1": p1, "p2": p1 + q, "t1": t1, "t2": t1 + q, "t3": t1 + q + q}
    return {moment: given[moment] or rebuilt[moment] for moment in MOMENTS}, why


def _policy_size(part: Part, basis: Basis) -> tuple[Recipe, str]:
    lacking, typical = "the source has no amount moments, so", float(part.typical_claim or 0)
    if face := mean_face(part.columns, basis):
        return _over(
            *face
        ), f"{lacking} each row's mean face stands in for its policies, which understates the variance"
    if "deaths" in part.columns:
        why = f"{lacking} each row's mean claim stands in for its policies, which understates the variance"
        return (MeanClaim(typical),), why
    return (typical,), f"{lacking} the variance is estimated from the scatter of the claims, and is rough"
