"""Which policies of a census can be studied, and what is wrong with the others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from analytics.errors import Note, Remedy, unknown
from analytics.files import sql
from analytics.files.progress import Progress, execute
from analytics.ingest.categories import is_filled
from analytics.ingest.census import exposure
from analytics.ingest.census.codes import DEATH, IN_FORCE, NEXT_BIRTHDAY, WITHDRAWAL
from analytics.ingest.census.faults import UNRATED, PolicyFault, policy_faults, unrated_fault
from analytics.ingest.census.reading import Census
from analytics.ingest.examples import MOST_EXAMPLES
from analytics.store.manifest import ASSUMED_DATES, MANY_SET_ASIDE, MATERIAL, Check
from analytics.terms import formats
from analytics.terms.fields import FIELDS, NOT_GIVEN

_MOST_FAULTY_LINES = 2 * MOST_EXAMPLES  # More than other checks give, since the user must find and correct them.
_ASSUMED_DATES_DETAIL = (
    "Dates are approximate: where the census gives only a year, 1 July is assumed, or the middle of what is possible "
    "for a policy that ends in its year of issue. A death may so fall in the wrong duration, which tells most in the "
    "first."
)
# Of the lines that share a policy id, the one of lowest rank is kept: a death before a withdrawal before a policy in
# force, and then the earliest. The three are packed into one number, so that `min` can find it.
_RANK = f"(CASE status WHEN '{DEATH}' THEN 0 WHEN '{WITHDRAWAL}' THEN 1 ELSE 2 END) * 1e15 + part * 1e10 + line"


@dataclass(frozen=True)
class Screening:
    """Sorts a census's policies into the sound and the faulty.

    Call `screen` first. It creates the SQL view `policies`, with every line of the census, and the table `faults`, with
    the `part`, `line` and first `fault` of each line that has one. The other methods read those two.
    """

    census: Census
    rows: str  # The census, as SQL.
    years: range

    @property
    def connection(self) -> sql.Connection:
        return self.census.draft.connection

    def screen(self, age_basis: str, progress: Progress) -> None:
        """`age_basis` is for the policies whose basis the census does not give."""
        file = self.census.draft.scratch / "policies.parquet"
        execute(self.connection, sql.to_parquet(self._with_ages(age_basis), file), "Checking policies", progress)
        self.connection.execute(f"CREATE VIEW policies AS FROM {sql.parquet(file)}")
        cases = " ".join(f"WHEN {fault.condition} THEN '{fault.name}'" for fault in self._possible_faults)
        self.connection.execute(f"""
            CREATE TABLE faults AS
            WITH keyed AS NOT MATERIALIZED (SELECT *, coalesce(observation_year, 0) AS in_year FROM policies),
            firsts AS (
                SELECT policy_id, in_year, min({_RANK}) AS first FROM keyed
                WHERE policy_id IS NOT NULL GROUP BY ALL HAVING count(*) > 1
            ),
            marked AS (SELECT *, {_RANK} > first AS repeated FROM keyed LEFT JOIN firsts USING (policy_id, in_year))
            SELECT part, line, CASE {cases} END AS fault FROM marked
            WHERE fault IS NOT NULL AND {self._is_row_of_period}
        """)

    @property
    def sound(self) -> str:
        """The policies with no fault, as SQL."""
        if self.count("faults"):
            return "(FROM policies ANTI JOIN faults USING (part, line))"
        return "policies"

    def records(self, year: int) -> str:
        """The sound policies' records of exposure in one calendar year, as SQL."""
        exposed = f"(FROM {self.sound} WHERE coalesce(observation_year, {year}) = {year} AND policy_count > 0)"
        return exposure.records(exposed, year)

    def flag_unrated(self, years: Iterable[int]) -> None:
        """Add to `faults` each policy that, in one of these years, has no rate in the SQL table `rates`."""
        for year in years:
            unrated = f"{self.records(year)} AS source ANTI JOIN rates ON {exposure.RATE_JOIN}"
            self.connection.execute(f"INSERT INTO faults SELECT DISTINCT part, line, '{UNRATED}' FROM {unrated}")

    def is_an_outcome(self, name: str) -> bool:
        """Whether a column is filled only once a policy has ended, as a cause is. It must not divide the exposure."""
        values = self._fetch(f"SELECT DISTINCT status, {sql.identifier(name)} FROM {self.sound}")
        statuses = {status for status, _ in values}
        filled_for = {status for status, value in values if is_filled(value)}
        # In a census of terminations alone, the withdrawals stand for those who lived.
        survivors = IN_FORCE if IN_FORCE in statuses else WITHDRAWAL
        return bool(filled_for) and survivors in statuses and survivors not in filled_for

    def faults(self, rated_by: str) -> list[Check]:
        """A check for each kind of fault. `rated_by` names the table."""
        checks = []
        for fault in [*self._possible_faults, unrated_fault(rated_by)]:
            check = self._check(fault)
            if check.count or fault.listed_if_passed:
                checks.append(check)
        return checks

    def caveats(self) -> list[Check]:
        """The findings that every result must mention."""
        found = []
        if assumed := self.count(f"{self.sound} WHERE is_assumed AND {self._in_force_in_period}"):
            title = "Years given in place of dates"
            found.append(
                Check(name=ASSUMED_DATES, title=title, outcome="found", count=assumed, detail=_ASSUMED_DATES_DETAIL)
            )
        share = self.share_set_aside()
        if share >= MATERIAL:
            title = f"{formats.share(share)} of the policies in the census were set aside"
            found.append(Check(name=MANY_SET_ASIDE, title=title, outcome="found", count=self.count("faults")))
        return found

    def share_set_aside(self) -> float:
        """The faulty policies' share of those that are, or may be, in force in the years studied."""
        may_be_in_force = f"coalesce({self._in_force_in_period}, true)"
        kept = self._count_policies(f"{self.sound} WHERE {may_be_in_force}")
        total = self._count_policies(f"policies WHERE {may_be_in_force}")
        if not total:
            return 0
        return 1 - kept / total

    def deaths_set_aside(self) -> tuple[float, float]:
        """The deaths that only faulty lines tell of, and all the deaths. A duplicate of a sound line loses none."""
        same_death = " AND ".join(
            f"kept.{name} = faulty.{name}" for name in ("policy_id", "status", "termination_date", "face_amount")
        )
        faulty = "(FROM policies SEMI JOIN faults USING (part, line))"
        only_faulty = f"{faulty} AS faulty ANTI JOIN {self.sound} AS kept ON {same_death}"
        lost = self._count_policies(f"{only_faulty} WHERE {self._may_die_in_period}")
        return lost, lost + self._sound_deaths()

    def deaths_tie(self, stored: float) -> Check:
        """Check that the study holds as many deaths as the sound policies have in the years studied."""
        given = self._sound_deaths()
        return Check(
            name="census_deaths",
            title="Deaths in the census that the study does not hold",
            outcome="passed" if math.isclose(given, stored) else "found",
            count=round(abs(given - stored)),
            detail=f"{formats.whole(given)} in the census, {formats.whole(stored)} stored.",
        )

    def tally(self) -> list[str]:
        """Notes that account for every line that was read."""
        read = self.count("policies")
        sound = self.count(self.sound)
        exposed = self.count(f"{self.sound} WHERE {self._in_force_in_period}")
        if self.census.yearly or "policy_count" in self.census.headers:
            lines = formats.counted(read, "row", "rows")
        else:
            lines = formats.counted(read, "policy", "policies")
        notes = [
            f"Of {lines} read, {formats.whole(exposed)} in force during {formats.span(self.years[0], self.years[-1])}, "
            f"{formats.whole(sound - exposed)} outside those years, and {formats.whole(read - sound)} set aside."
        ]
        if self.census.yearly:
            observed = {year for (year,) in self._fetch("SELECT DISTINCT observation_year FROM policies")}
            absent = [str(year) for year in self.years if year not in observed]
            if absent:
                notes.append(f"The census has no rows for {formats.listed(absent)}.")
        return notes

    def count(self, rows: str) -> int:
        """The number of rows in some SQL, such as "policies WHERE sex = 'F'"."""
        return sql.one_row(self.connection, f"SELECT count(*) FROM {rows}")[0]

    @property
    def dies_in_period(self) -> str:
        """SQL that is true of a death in the years studied. Of yearly rows, only that for the year of death counts."""
        return (
            f"status = '{DEATH}' AND year(termination_date) BETWEEN {self.years[0]} AND {self.years[-1]} "
            "AND coalesce(observation_year = year(termination_date), true)"
        )

    @property
    def _may_die_in_period(self) -> str:
        """A death with no date, or an impossible one, may belong to the years studied."""
        doubtful = f"status = '{DEATH}' AND (termination_date IS NULL OR termination_date < issue_date)"
        return f"(({self.dies_in_period}) OR ({doubtful} AND {self._is_row_of_period}))"

    @property
    def _is_row_of_period(self) -> str:
        """SQL that is false only of a yearly row whose year is not studied."""
        return f"coalesce(observation_year BETWEEN {self.years[0]} AND {self.years[-1]}, true)"

    @property
    def _in_force_in_period(self) -> str:
        """SQL that is true of a policy in force at some time in the years studied or, for a yearly row, in its year."""
        first = f"coalesce(observation_year, {self.years[0]})"
        last = f"coalesce(observation_year, {self.years[-1]})"
        return (
            f"{first} >= {self.years[0]} AND {last} <= {self.years[-1]} AND year(issue_date) <= {last} "
            f"AND coalesce(year(termination_date) >= {first}, true)"
        )

    @property
    def _possible_faults(self) -> list[PolicyFault]:
        return policy_faults(self.years[-1], yearly=self.census.yearly)

    def _with_ages(self, age_basis: str) -> str:
        """The census as SQL, with each policy's age basis, its issue age, and its rating as a `multiple`."""
        default = FIELDS["age_basis"].canonical(age_basis)
        if default not in FIELDS["age_basis"].known_values:
            raise unknown("age basis", age_basis, FIELDS["age_basis"].known_values)
        replaced = ["issue_age", "rating"]
        if "age_basis" in self.census.headers:
            basis = f"coalesce(nullif(age_basis, '{NOT_GIVEN}'), {sql.literal(default)})"
            replaced.append("age_basis")
        else:
            basis = sql.literal(default)
            remedy = Remedy("If that is wrong, import again and give the age basis", "age-basis")
            self.census.draft.notes.append(Note(f"The census gives no age basis, so {default} is used.", (remedy,)))

        # The age next birthday is always one more than the age last birthday, and is stored as that.
        stated_age = f"issue_age - ({basis} = '{NEXT_BIRTHDAY}')::INTEGER"
        # The age nearest birthday is the age last birthday six months later.
        months = f"date_sub('month', birth_date, issue_date) + CASE WHEN {basis} = 'ANB' THEN 6 ELSE 0 END"
        age_from_birth = f"CASE WHEN birth_date <= issue_date THEN ({months}) // 12 END"
        derived = {
            "age_basis": f"replace({basis}, '{NEXT_BIRTHDAY}', 'ALB')",
            "issue_age": f"coalesce({stated_age}, {age_from_birth})::SMALLINT",
            "multiple": "coalesce(rating, 1)",
        }
        return f"SELECT * EXCLUDE ({', '.join(replaced)}), {sql.aliased(derived)} FROM {self.rows}"

    def _check(self, fault: PolicyFault) -> Check:
        faulty = f"policies JOIN faults USING (part, line) WHERE fault = '{fault.name}'"
        lines = self._fetch(f"SELECT part, line FROM {faulty} ORDER BY ALL LIMIT {_MOST_FAULTY_LINES}")
        if not lines:
            return Check(name=fault.name, title=fault.title, outcome="passed")
        all_claims = self._possible_claims("policies")
        return Check(
            name=fault.name,
            title=fault.title,
            outcome="found",
            count=self.count(faulty),
            claims_share=self._possible_claims(faulty) / all_claims if all_claims else None,
            examples=[self.census.place(part, line) for part, line in lines],
            detail="Set aside.",
            remedies=fault.remedies,
            set_aside=True,
        )

    def _possible_claims(self, rows: str) -> float:
        """The claims in `rows` that belong, or may belong, to the years studied."""
        paid = "abs(coalesce(policy_count, 1) * coalesce(claim_amount, face_amount))"
        statement = f"SELECT coalesce(sum({paid}) FILTER ({self._may_die_in_period}), 0) FROM {rows}"
        return sql.one_row(self.connection, statement)[0]

    def _sound_deaths(self) -> float:
        return self._count_policies(f"{self.sound} WHERE {self.dies_in_period}")

    def _count_policies(self, rows: str) -> float:
        """The policies that `rows` stand for. A blank count is taken as 1, and a negative one without its sign."""
        return sql.one_row(self.connection, f"SELECT coalesce(sum(abs(coalesce(policy_count, 1))), 0) FROM {rows}")[0]

    def _fetch(self, statement: str) -> list[tuple]:
        return self.connection.execute(statement).fetchall()
