"""Which policies of a census can be studied, and what is wrong with the others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from analytics.errors import unknown
from analytics.files import sql
from analytics.files.progress import Progress, execute
from analytics.ingest.categories import is_filled
from analytics.ingest.census import exposure
from analytics.ingest.census.codes import DEATH, IN_FORCE, LIFE_FIELDS, NEITHER_SEX, NEXT_BIRTHDAY, WITHDRAWAL
from analytics.ingest.census.reading import Census
from analytics.ingest.checks import EXAMPLES
from analytics.store.manifest import ASSUMED_DATES, MANY_SET_ASIDE, MATERIAL, Check
from analytics.terms import formats
from analytics.terms.fields import FIELDS, NOT_GIVEN

UNRATED, UNSEXED, DUPLICATE = "outside_table", "unknown_sex", "duplicate"
# Each fault's title, and SQL that is true of a policy with it.
_FAULTS = {
    "no_issue": ("No issue date, or no age", "issue_date IS NULL OR issue_age IS NULL"),
    "before_issue": ("Termination before issue", "termination_date < issue_date"),
    "undated": ("Terminated, with no termination date", f"status <> '{IN_FORCE}' AND termination_date IS NULL"),
    "dated": (
        "In force, yet with a termination date by the end of the study",
        f"status = '{IN_FORCE}' AND year(termination_date) <= coalesce(observation_year, {{last_year}})",
    ),
    UNSEXED: ("Lives of unknown sex, for whom there is no table", f"sex = '{NEITHER_SEX}'"),
    **{
        name: (
            f"{FIELDS[name].label} other than {formats.listed(FIELDS[name].known_values, 'or')} "
            f"(--recode {name}:CODE=VALUE says what a code stands for)",
            f"{name} NOT IN {tuple(FIELDS[name].known_values)}",
        )
        for name in LIFE_FIELDS
    },
    "amounts": (
        "No face amount, or a negative face or claim amount",
        "coalesce(face_amount, -1) < 0 OR claim_amount < 0",
    ),
    "no_count": ("A blank or negative count of policies", "coalesce(policy_count, -1) < 0"),
    "no_year": ("No observation year", "{yearly} AND observation_year IS NULL"),
    "rating": ("A rating that is not a multiple from 0.1 to 20 (write 1.5 or 150%)", "multiple NOT BETWEEN 0.1 AND 20"),
    DUPLICATE: ("Duplicate policy ids, beyond one line of each", "repeated"),
}
_LISTED_IF_FOUND = (UNSEXED, "no_count", "no_year")
_ASSUMED = (
    "Dates are approximate: where the census gives only a year, 1 July is assumed, or the middle of what is possible "
    "for a policy that ends in its year of issue. A death may so fall in the wrong duration, which tells most in the "
    "first."
)


@dataclass(frozen=True)
class Screening:
    """Keeps the view `policies`, and the table `faults` with the first fault of each policy that has one."""

    census: Census
    rows: str  # The census, as SQL.
    years: range

    def screen(self, age_basis: str, progress: Progress) -> None:
        connection, file = self.census.draft.connection, self.census.draft.scratch / "policies.parquet"
        execute(connection, sql.to_parquet(self._with_ages(age_basis), file), "Checking policies", progress)
        connection.execute(f"CREATE VIEW policies AS FROM {sql.parquet(file)}")
        cases = " ".join(f"WHEN {test} THEN '{name}'" for name, (_, test) in _FAULTS.items())
        # Of a policy's lines, the one that tells of its end is kept.
        rank = f"(CASE status WHEN '{DEATH}' THEN 0 WHEN '{WITHDRAWAL}' THEN 1 ELSE 2 END) * 1e15 + part * 1e10 + line"
        cases = cases.format(last_year=self.years[-1], yearly=self.census.yearly)
        connection.execute(f"""
            CREATE TABLE faults AS
            WITH keyed AS NOT MATERIALIZED (SELECT *, coalesce(observation_year, 0) AS in_year FROM policies),
            firsts AS (
                SELECT policy_id, in_year, min({rank}) AS first FROM keyed
                WHERE policy_id IS NOT NULL GROUP BY ALL HAVING count(*) > 1
            ),
            marked AS (SELECT *, {rank} > first AS repeated FROM keyed LEFT JOIN firsts USING (policy_id, in_year))
            SELECT part, line, CASE {cases} END AS fault FROM marked
            WHERE fault IS NOT NULL AND coalesce(observation_year BETWEEN {self.years[0]} AND {self.years[-1]}, true)
        """)

    @property
    def sound(self) -> str:
        """The policies with no fault, as SQL."""
        return "(FROM policies ANTI JOIN faults USING (part, line))" if self.count("faults") else "policies"

    def records(self, year: int) -> str:
        exposed = f"(FROM {self.sound} WHERE coalesce(observation_year, {year}) = {year} AND policy_count > 0)"
        return exposure.records(exposed, year)

    def flag_unrated(self, years: Iterable[int]) -> None:
        for year in years:
            unrated = f"{self.records(year)} AS source ANTI JOIN rates ON {exposure.RATE_JOIN}"
            self._rows(f"INSERT INTO faults SELECT DISTINCT part, line, '{UNRATED}' FROM {unrated}")

    def is_an_outcome(self, name: str) -> bool:
        """A column that is known only once a policy has ended, such as a cause, must not sort the exposure."""
        filled: dict[str, bool] = {}
        for status, value in self._rows(f"SELECT DISTINCT status, {sql.identifier(name)} FROM {self.sound}"):
            filled[status] = filled.get(status) or is_filled(value)
        return any(filled.values()) and filled.get(IN_FORCE, filled.get(WITHDRAWAL)) is False

    def faults(self, rated_by: str) -> list[Check]:
        titles = {name: title for name, (title, _) in _FAULTS.items()} | {UNRATED: f"Ages or lives outside {rated_by}"}
        checks = [self._check(name, title) for name, title in titles.items()]
        return [check for check in checks if check.count or check.name not in _LISTED_IF_FOUND]

    def doubts(self) -> list[Check]:
        """Findings that every result must mention."""
        found = []
        if assumed := self.count(f"{self.sound} WHERE is_assumed AND {self._in_period}"):
            title = "Years given in place of dates"
            found.append(Check(name=ASSUMED_DATES, title=title, outcome="found", count=assumed, detail=_ASSUMED))
        if (share := self.share_set_aside()) >= MATERIAL:
            title = f"{formats.share(share)} of the policies in the census were set aside"
            found.append(Check(name=MANY_SET_ASIDE, title=title, outcome="found", count=self.count("faults")))
        return found

    def share_set_aside(self) -> float:
        """Of the policies that are, or may be, in force in the years studied."""
        weight, within = "coalesce(sum(abs(coalesce(policy_count, 1))), 0)", f"coalesce({self._in_period}, true)"
        kept, whole = (
            self._rows(f"SELECT {weight} FROM {rows} WHERE {within}")[0][0] for rows in (self.sound, "policies")
        )
        return 1 - kept / whole if whole else 0

    def deaths_set_aside(self) -> tuple[float, float]:
        """The deaths that only faulty lines tell of, and all the deaths."""
        same = " AND ".join(
            f"kept.{name} = own.{name}" for name in ("policy_id", "status", "termination_date", "face_amount")
        )
        lost = f"(FROM policies SEMI JOIN faults USING (part, line)) AS own ANTI JOIN {self.sound} AS kept ON {same}"
        dropped = self._deaths(f"{lost} WHERE {self._may_die_in_period}")
        return dropped, dropped + self._deaths(f"{self.sound} WHERE {self.dies_in_period}")

    def deaths_tie(self, stored: float) -> Check:
        given = self._deaths(f"{self.sound} WHERE {self.dies_in_period}")
        return Check(
            name="census_deaths",
            title="Deaths in the census that the study does not hold",
            outcome="passed" if math.isclose(given, stored) else "found",
            count=round(abs(given - stored)),
            detail=f"{formats.whole(given)} in the census, {formats.whole(stored)} stored.",
        )

    def tally(self) -> list[str]:
        read, sound, exposed = map(self.count, ("policies", self.sound, f"{self.sound} WHERE {self._in_period}"))
        unit = (
            ("row", "rows") if self.census.yearly or "policy_count" in self.census.headers else ("policy", "policies")
        )
        said = [
            f"Of {formats.counted(read, *unit)} read, {formats.whole(exposed)} in force during "
            f"{formats.span(self.years[0], self.years[-1])}, {formats.whole(sound - exposed)} outside those years, and "
            f"{formats.whole(read - sound)} set aside."
        ]
        if self.census.yearly:
            held = {year for (year,) in self._rows("SELECT DISTINCT observation_year FROM policies")}
            if absent := [str(year) for year in self.years if year not in held]:
                said.append(f"The census has no rows for {formats.listed(absent)}.")
        return said

    def _with_ages(self, age_basis: str) -> str:
        default = FIELDS["age_basis"].canonical(age_basis)
        if default not in FIELDS["age_basis"].known_values:
            raise unknown("age basis", age_basis, FIELDS["age_basis"].known_values)
        basis, replaced = sql.literal(default), "issue_age, rating"
        if "age_basis" in self.census.headers:
            basis, replaced = f"coalesce(nullif(age_basis, '{NOT_GIVEN}'), {basis})", f"{replaced}, age_basis"
        else:
            self.census.draft.notes.append(f"The census gives no age basis, so {default} is used. --age-basis sets it.")
        months = f"date_sub('month', birth_date, issue_date) + CASE WHEN {basis} = 'ANB' THEN 6 ELSE 0 END"
        # The age next birthday is always one more than the age last birthday.
        stated = f"issue_age - ({basis} = '{NEXT_BIRTHDAY}')::INTEGER"
        age = f"coalesce({stated}, CASE WHEN birth_date <= issue_date THEN ({months}) // 12 END)::SMALLINT"
        basis = f"replace({basis}, '{NEXT_BIRTHDAY}', 'ALB')"
        derived = {"age_basis": basis, "issue_age": age, "multiple": "coalesce(rating, 1)"}
        return f"SELECT * EXCLUDE ({replaced}), {sql.aliased(derived)} FROM {self.rows}"

    @property
    def dies_in_period(self) -> str:
        return (
            f"status = '{DEATH}' AND year(termination_date) BETWEEN {self.years[0]} AND {self.years[-1]} "
            "AND coalesce(observation_year = year(termination_date), true)"
        )

    @property
    def _may_die_in_period(self) -> str:
        """A death with no date, or an impossible one, may belong to the years studied."""
        doubtful = f"status = '{DEATH}' AND (termination_date IS NULL OR termination_date < issue_date)"
        own_year = f"coalesce(observation_year BETWEEN {self.years[0]} AND {self.years[-1]}, true)"
        return f"(({self.dies_in_period}) OR ({doubtful} AND {own_year}))"

    @property
    def _in_period(self) -> str:
        first, last = (f"coalesce(observation_year, {year})" for year in (self.years[0], self.years[-1]))
        return (
            f"{first} >= {self.years[0]} AND {last} <= {self.years[-1]} AND year(issue_date) <= {last} "
            f"AND coalesce(year(termination_date) >= {first}, true)"
        )

    def _deaths(self, rows: str) -> float:
        return self._rows(f"SELECT coalesce(sum(abs(coalesce(policy_count, 1))), 0) FROM {rows}")[0][0]

    def _check(self, name: str, title: str) -> Check:
        found = f"policies JOIN faults USING (part, line) WHERE fault = '{name}'"
        lines = self._rows(f"SELECT part, line FROM {found} ORDER BY ALL LIMIT {2 * EXAMPLES}")
        if not lines:
            return Check(name=name, title=title, outcome="passed")
        paid = "abs(coalesce(policy_count, 1) * coalesce(claim_amount, face_amount))"
        claims = f"coalesce(sum({paid}) FILTER ({self._may_die_in_period}), 0)"
        own, whole = (self._rows(f"SELECT {claims} FROM {policies}")[0][0] for policies in (found, "policies"))
        return Check(
            name=name,
            title=title,
            outcome="found",
            count=self.count(found),
            claims_share=own / whole if whole else None,
            examples=[self.census.place(*place) for place in lines],
            detail="Set aside.",
            set_aside=True,
        )

    def _rows(self, statement: str) -> list[tuple]:
        return self.census.draft.connection.execute(statement).fetchall()

    def count(self, rows: str) -> int:
        return self._rows(f"SELECT count(*) FROM {rows}")[0][0]
