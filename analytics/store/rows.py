"""The rows of a study as SQL. What a source lacks is derived here, per row and before any grouping."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.files import sql
from analytics.files.sql import ratio
from analytics.store.manifest import Part
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS, NOT_GIVEN, age_band_sql
from analytics.terms.measures import BASES, MEASURES, MOMENTS, RATE_POWER, Basis


@dataclass(frozen=True)
class RowView:
    sql: str
    fields: tuple[str, ...]
    measures: tuple[str, ...]
    approximations: dict[Basis, str]  # Why the variance on a basis is not exact.
    more_flags: tuple[str, ...] = ()

    @property
    def flags(self) -> list[str]:
        return [*(rule.flag for rule in EXCLUSIONS.values() if rule.field in self.fields), *self.more_flags]


def row_view(folder: Path, parts: Sequence[Part]) -> RowView:
    """All parts as one relation. It has the numbers that every part can give, and the categories of any."""
    fields = [_fields(part.columns) for part in parts]
    measures, approximations = zip(*map(_measures, parts), strict=True)
    field_names = [
        name
        for name in dict.fromkeys([*FIELDS, *(name for given in fields for name in given)])
        if (all if name in FIELDS and FIELDS[name].numeric else any)(name in given for given in fields)
    ]
    measure_names = [name for name in measures[0] if all(name in given for given in measures)]
    selects = []
    for number, part in enumerate(parts):
        columns = {
            **{name: fields[number].get(name, sql.literal(NOT_GIVEN)) for name in field_names},
            **{name: measures[number][name] for name in measure_names},
            "part": str(number),
            "line": "line" if part.first_line is None else f"file_row_number + {part.first_line}",
        }
        selects.append(f"SELECT {sql.aliased(columns)} FROM {sql.parquet(folder / part.file, numbered=True)}")
    flags = {rule.flag: rule.condition for rule in EXCLUSIONS.values() if rule.field in field_names}
    return RowView(
        f"(SELECT *, {sql.aliased(flags)} FROM ({' UNION ALL '.join(selects)}))",
        tuple(field_names),
        tuple(measure_names),
        {basis: why for given in approximations for basis, why in given.items()},
    )


def bases_in(columns: Collection[str]) -> tuple[Basis, ...]:
    return tuple(basis for basis in BASES if basis.actual in columns and basis.column("expected") in columns)


def _fields(columns: Collection[str]) -> dict[str, str]:
    given = {name: sql.identifier(name) for name in columns if name not in MEASURES}
    if "issue_age" in given:
        given.setdefault("attained_age", "(issue_age + duration - 1)")
    if "attained_age" in given:
        given.setdefault("issue_age", "(attained_age - duration + 1)")
        given["age_band"] = age_band_sql(given["attained_age"])
    return given


def _measures(part: Part) -> tuple[dict[str, str], dict[Basis, str]]:
    measures = {"rows": "1::DOUBLE", **{name: name for name in part.columns if name in MEASURES}}
    approximations = {}
    for basis in bases_in(part.columns):
        rebuilt, why = (_amount_moments if basis.by == "amount" else _count_moments)(part, basis)
        measures |= {basis.column(moment): expression for moment, expression in rebuilt.items()}
        if why:
            approximations[basis] = why
    return measures, approximations


def _supplied(part: Part, basis: Basis, moment: str) -> str | None:
    """The file's own column, or the one on the other improvement basis scaled by the ratio of the rates."""
    other = Basis(basis.by, not basis.improved)
    if basis.column(moment) in part.columns:
        return basis.column(moment)
    if other.column(moment) in part.columns and other.column("expected") in part.columns:
        k = ratio(basis.column("expected"), other.column("expected"))
        return " * ".join([other.column(moment), *[k] * RATE_POWER[moment]])
    return None


def _rate(part: Part, basis: Basis) -> str | None:
    for by in (basis, Basis("count" if basis.by == "amount" else "amount", basis.improved)):
        if by.exposure in part.columns and by.column("expected") in part.columns:
            return ratio(by.column("expected"), by.exposure)
    return None


_NO_EXPOSURE = "the source has no exposure, so the variance is the Poisson one, which is too high at old ages"


def _count_moments(part: Part, basis: Basis) -> tuple[dict[str, str], str]:
    expected, rate, supplied = basis.column("expected"), _rate(part, basis), _supplied(part, basis, "p2")
    q = rate or (ratio(f"({supplied})", expected) if supplied else "0")
    rebuilt = {"p2": supplied or f"{expected} * {q}", "t3": _supplied(part, basis, "t3") or f"{expected} * {q} * {q}"}
    return rebuilt, "" if rate or supplied else _NO_EXPOSURE


def _amount_moments(part: Part, basis: Basis) -> tuple[dict[str, str], str]:
    given = {moment: _supplied(part, basis, moment) for moment in MOMENTS}
    expected, rate = basis.column("expected"), _rate(part, basis)
    size, why = (ratio(f"({given['p1']})", expected), "") if given["p1"] else _policy_size(part, basis)
    q = ratio(f"({given['p2']})", f"({given['p1']})") if given["p1"] and given["p2"] else rate
    if not why and not q:
        why = _NO_EXPOSURE
    elif not why and not given["t1"]:
        why = "the source has no third moments, so the skewness is understated"
    p1 = given["p1"] or f"{expected} * {size}"
    t1 = given["t1"] or f"{p1} * {size}"
    q = q or "0"
    rebuilt = {"p1": p1, "p2": f"{p1} * {q}", "t1": t1, "t2": f"{t1} * {q}", "t3": f"{t1} * {q} * {q}"}
    return {moment: given[moment] or rebuilt[moment] for moment in MOMENTS}, why


def mean_face_sql(columns: Collection[str], basis: Basis) -> str | None:
    expected_deaths = Basis("count", basis.improved).column("expected")
    if "amount_exposed" in columns and "policies" in columns:
        return ratio("amount_exposed", "policies")
    return ratio(basis.column("expected"), expected_deaths) if expected_deaths in columns else None


def _policy_size(part: Part, basis: Basis) -> tuple[str, str]:
    lacking = "the source has no amount moments, so"
    if mean_face := mean_face_sql(part.columns, basis):
        return (mean_face, f"{lacking} each row's mean face stands in for its policies, which understates the variance")
    typical = f"{part.typical_claim or 0}::DOUBLE"
    if "deaths" in part.columns:
        size = f"(CASE WHEN deaths > 0 AND claims > 0 THEN claims / deaths ELSE {typical} END)"
        return (size, f"{lacking} each row's mean claim stands in for its policies, which understates the variance")
    return typical, f"{lacking} the variance is estimated from the scatter of the claims, and is rough"
