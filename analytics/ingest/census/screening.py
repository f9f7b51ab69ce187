"""Which policies of a census can be studied, and what is wrong with the others."""

from collections.abc import Iterable
from dataclasses import dataclass

from analytics.errors import InputError, unknown
from analytics.files import sql
from analytics.files.progress import Progress, execute
from analytics.ingest.categories import is_filled
from analytics.ingest.census import exposure
from analytics.ingest.census.reading import DEATH, IN_FORCE, WITHDRAWAL, Census
from analytics.ingest.checks import EXAMPLES
from analytics.store.manifest import Check
from analytics.terms import formats
from analytics.terms.fields import FIELDS, NOT_GIVEN

UNRATED = "outside_table"
# Each fault's title, and SQL that is true of a policy with it.
_FAULTS = {
    "no_issue": ("No issue date, or no age", "issue_date IS NULL OR issue_age IS NULL"),
    "before_issue": ("Termination before issue", "termination_date < issue_date"),
    "undated": ("Terminated, with no termination date", f"status <> '{IN_FORCE}' AND termination_date IS NULL"),
    "dated": (
        "In force, yet with a termination date by the end of the study",
        f"status = '{IN_FORCE}' AND year(termination_date) <= {{last_year}}",
    ),
    **{
        name: (
            f"{FIELDS[name].label} other than {formats.listed(FIELDS[name].known_values, 'or')} "
            f"(--recode {name}:CODE=VALUE says what a code stands for)",
            f"{name} NOT IN {tuple(FIELDS[name].known_values)}",
        )
        for name in ("sex", "smoker", "age_basis")
    },
    "amounts": ("A negative face or claim amount", "face_amount < 0 OR claim_amount < 0"),
    "rating": ("A rating that is not a multiple from 0.1 to 20 (write 1.5 or 150%)", "multiple NOT BETWEEN 0.1 AND 20"),
    "duplicate": ("Duplicate policy ids, after the first line of each", "repeated"),
}


@dataclass(frozen=True)
class Screening:
    """Keeps the view `policies`, and the table `faults` with the first fault of each policy that has one."""

    census: Census
    years: range

    def screen(self, age_basis: str, progress: Progress) -> None:
        connection, file = self.census.draft.connection, self.census.draft.scratch / "policies.parquet"
        execute(connection, sql.to_parquet(self._with_ages(age_basis), file), "Checking policies", progress)
        connection.execute(f"CREATE VIEW policies AS FROM {sql.parquet(file)}")
        cases = " ".join(f"WHEN {test} THEN '{name}'" for name, (_, test) in _FAULTS.items())
        connection.execute(f"""
            CREATE TABLE faults AS
            WITH firsts AS (
                SELECT policy_id, min(part * 1e12 + line) AS first FROM policies
                WHERE policy_id <> '' GROUP BY policy_id HAVING count(*) > 1
            ),
            marked AS (
                SELECT *, part * 1e12 + line > first AS repeated FROM policies LEFT JOIN firsts USING (policy_id)
            )
            SELECT part, line, CASE {cases.format(last_year=self.years[-1])} END AS fault
            FROM marked WHERE fault IS NOT NULL
        """)

    @property
    def sound(self) -> str:
        """The policies with no fault, as SQL."""
        return "(FROM policies ANTI JOIN faults USING (part, line))" if self._count("faults") else "policies"

    def flag_unrated(self, years: Iterable[int]) -> None:
        for year in years:
            unrated = f"{exposure.records(self.sound, year)} AS source ANTI JOIN rates ON {exposure.RATE_JOIN}"
            self._rows(f"INSERT INTO faults SELECT DISTINCT part, line, '{UNRATED}' FROM {unrated}")

    def is_an_outcome(self, name: str) -> bool:
        """A column that is known only once a policy has ended, such as a cause, must not sort the exposure."""
        filled: dict[str, bool] = {}
        for status, value in self._rows(f"SELECT DISTINCT status, {sql.identifier(name)} FROM {self.sound}"):
            filled[status] = filled.get(status) or is_filled(value)
        return any(filled.values()) and filled.get(IN_FORCE, filled.get(WITHDRAWAL)) is False

    def faults(self, rated_by: str) -> list[Check]:
        titles = {name: title for name, (title, _) in _FAULTS.items()} | {UNRATED: f"Ages or lives outside {rated_by}"}
        return [self._check(name, title) for name, title in titles.items()]

    def deaths_tie(self, stored: float) -> Check:
        given = self._count(f"{self.sound} WHERE {self.dies_in_period}")
        return Check(
            name="census_deaths",
            title="Deaths in the census that the study does not hold",
            outcome="passed" if given == stored else "found",
            count=round(abs(given - stored)),
            detail=f"{formats.whole(given)} in the census, {formats.whole(stored)} stored.",
        )

    def tally(self) -> str:
        first, last = self.years[0], self.years[-1]
        in_period = f"year(issue_date) <= {last} AND coalesce(year(termination_date) >= {first}, true)"
        read, sound, exposed = map(self._count, ("policies", self.sound, f"{self.sound} WHERE {in_period}"))
        return (
            f"Of {formats.counted(read, 'policy', 'policies')} read, {formats.whole(exposed)} in force during "
            f"{formats.span(first, last)}, {formats.whole(sound - exposed)} outside those years, and "
            f"{formats.whole(read - sound)} set aside."
        )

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
        age = f"coalesce(issue_age, CASE WHEN birth_date <= issue_date THEN ({months}) // 12 END)::SMALLINT"
        derived = {"age_basis": basis, "issue_age": age, "multiple": "coalesce(rating, 1)"}
        return f"SELECT * EXCLUDE ({replaced}), {sql.aliased(derived)} FROM census"

    @property
    def dies_in_period(self) -> str:
        return f"status = '{DEATH}' AND year(termination_date) BETWEEN {self.years[0]} AND {self.years[-1]}"

    def _check(self, name: str, title: str) -> Check:
        found = f"policies JOIN faults USING (part, line) WHERE fault = '{name}'"
        lines = self._rows(f"SELECT part, line FROM {found} ORDER BY ALL LIMIT {2 * EXAMPLES}")
        if not lines:
            return Check(name=name, title=title, outcome="passed")
        claims = f"coalesce(sum(coalesce(claim_amount, face_amount)) FILTER ({self.dies_in_period}), 0)"
        own, whole = (self._rows(f"SELECT {claims} FROM {policies}")[0][0] for policies in (found, "policies"))
        return Check(
            name=name,
            title=title,
            outcome="found",
            count=self._count(found),
            claims_share=own / whole if whole else None,
            examples=[self.census.place(*place) for place in lines],
            detail="Set aside.",
        )

    def _rows(self, statement: str) -> list[tuple]:
        return self.census.draft.connection.execute(statement).fetchall()

    def _count(self, rows: str) -> int:
        return self._rows(f"SELECT count(*) FROM {rows}")[0][0]


def refusal(faults: Iterable[Check], advice: str) -> InputError:
    def told(fault: Check) -> str:
        lines = [*fault.examples, *(["…"] if fault.count > len(fault.examples) else [])]
        return f"{fault.title}: {formats.whole(fault.count)} ({', '.join(lines)})."

    listed = " ".join(filter(None, [*(told(fault) for fault in faults if fault.count), advice]))
    return InputError(f"Some policies cannot be studied. {listed} Correct them, or add --set-aside to leave them out.")
