"""Importing a census: its faults found, its exposure split by year, and expected claims put on a table."""

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analytics import formats, sql
from analytics.errors import InputError, quoted, unknown
from analytics.fields import FIELDS, NOT_GIVEN, RATING, RATING_HEADER
from analytics.ingest import dates, exposure
from analytics.ingest.census import DEATH, IN_FORCE, TARGETS, WITHDRAWAL, Census, read_statuses
from analytics.ingest.checks import EXAMPLES
from analytics.ingest.draft import Draft, drafting
from analytics.ingest.experience import ImportOptions
from analytics.ingest.headers import Layout
from analytics.ingest.sources import Unpacker, fingerprint
from analytics.measures import MEASURES
from analytics.progress import Progress, execute, portion, silent
from analytics.store.library import Library
from analytics.store.manifest import Check, Part
from analytics.store.study import Study
from analytics.tables.plain_tables import read_improvement
from analytics.tables.rates import AGES, TableSet

_MOST_YEARS = 100
_FAULTS = {
    "no_issue": ("No issue date, or no age", "issue_date IS NULL OR issue_age IS NULL"),
    "before_issue": ("Termination before issue", "termination_date < issue_date"),
    "undated": ("Terminated, with no termination date", f"status <> '{IN_FORCE}' AND termination_date IS NULL"),
    "dated": (
        "In force, yet with a termination date by the end of the study",
        f"status = '{IN_FORCE}' AND termination_date <= {{end}}",
    ),
    "amounts": ("A negative face or claim amount", "face_amount < 0 OR claim_amount < 0"),
    "rating": ("A rating that is not a multiple from 0.1 to 20 (write 1.5 or 150%)", "multiple NOT BETWEEN 0.1 AND 20"),
    "duplicate": ("Duplicate policy ids, after the first line of each", "repeated"),
}
_PLACEHOLDERS = ("", "blank", "na", "none", "null", "notapplicable")
_UNRATED = "outside_table"


@dataclass(frozen=True)
class PolicyOptions:
    years: str
    tables: TableSet
    improvement: Path | None = None
    date_format: str = ""
    age_basis: str = "ANB"
    statuses: tuple[str, ...] = ()
    set_aside: bool = False

    @property
    def flags(self) -> list[str]:
        given = {"years": self.years, "table": self.tables.name, "date-format": self.date_format}
        given |= {"improvement": self.improvement.name if self.improvement else "", "age-basis": self.age_basis}
        more = [*(f"--status={pair}" for pair in self.statuses), *(["--set-aside"] if self.set_aside else [])]
        return ["--policies", *(f"--{flag}={value}" for flag, value in given.items() if value), *more]


def import_policies(
    library: Library, paths: Sequence[Path], options: ImportOptions, policy: PolicyOptions, progress: Progress = silent
) -> Study:
    name, years = options.name_for(paths), _read_years(policy.years)
    library.check_free(name, replace=options.replace)
    order = dates.read_order(policy.date_format) if policy.date_format else None
    layout, rates = Layout(TARGETS, options.mapping), _rates(policy)
    with drafting(library) as draft, ThreadPoolExecutor(1) as beside:
        census = Census(draft, order, read_statuses(policy.statuses), options.decimal)
        unpacker = Unpacker(draft.scratch, layout.recognise, portion(progress, 0, 0.05), draft.notes)
        for sheet in [sheet for path in paths for sheet in unpacker.sheets(path)]:
            census.add(sheet, layout, portion(progress, 0.05, 0.2))
        layout.require_all_used()
        census.finish()
        sources = beside.map(fingerprint, [*paths, *filter(None, [policy.improvement])])
        draft.connection.register("rates", rates)
        _Exposer(draft, census, policy, years).add_part(portion(progress, 0.2, 0.85))
        draft.kind, draft.table, draft.sources = "policies", policy.tables.name, list(sources)
        draft.options = [*options.flags, *policy.flags]
        return draft.publish(name, replace=options.replace, progress=portion(progress, 0.85, 1))


def _read_years(text: str) -> range:
    found = re.fullmatch(r"\s*([12]\d{3})\s*(?:(?:\.\.|[-–])\s*([12]\d{3})\s*)?", text, re.ASCII)
    years = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not 1 <= len(years) <= _MOST_YEARS:
        given = f"Cannot read {quoted(text)} as the years to study" if text else "A census needs the years to study"
        raise InputError(f"{given}. Give the first and the last, as in --years 2016..2017.")
    return years


def _rates(policy: PolicyOptions) -> pd.DataFrame:
    rates = policy.tables.lookup()
    if not policy.improvement:
        return rates
    scale = read_improvement(policy.improvement)
    ages = np.minimum(rates["issue_age"] + rates["duration"] - 1, AGES - 1)
    return rates.assign(improvement=np.where(rates["sex"] == "F", scale["F"][ages], scale["M"][ages])).dropna()


class _Exposer:
    def __init__(self, draft: Draft, census: Census, policy: PolicyOptions, years: range) -> None:
        self.draft, self.census, self.policy, self.years = draft, census, policy, years
        self.run = draft.connection.execute
        self.categories = list(dict.fromkeys([*census.categories, "age_basis"]))
        self.end = f"DATE '{years[-1]}-12-31'"
        self.dies_in_period = f"status = '{DEATH}' AND year(termination_date) BETWEEN {years[0]} AND {years[-1]}"

    def add_part(self, progress: Progress) -> None:
        self._judge(portion(progress, 0, 0.2))
        self.draft.claims_only = {name for name in self.categories if name not in FIELDS and self._only_on_deaths(name)}
        groups = self._expose(portion(progress, 0.2, 0.95))
        unrated = self._flag_unrated(groups)
        faults = [self._fault(name, title) for name, (title, _) in _FAULTS.items()]
        faults.append(
            self._fault(
                _UNRATED,
                f"Ages or lives outside {self.policy.tables.name}"
                + (" or the scale" if self.policy.improvement else ""),
            )
        )
        self._stop_at(faults)
        if unrated:
            groups = self._expose(portion(progress, 0.2, 0.95))
        self._write(groups)
        self.draft.checks += [self._deaths_tie(), *faults]

    def _judge(self, progress: Progress) -> None:
        """Write the policies with their ages, and list in `faults` the first fault of each that has one."""
        default = FIELDS["age_basis"].canonical(self.policy.age_basis)
        if default not in FIELDS["age_basis"].known_values:
            raise unknown("age basis", self.policy.age_basis, FIELDS["age_basis"].known_values)
        basis, others = sql.literal(default), "issue_age"
        if "age_basis" in self.census.headers:
            basis, others = f"coalesce(nullif(age_basis, '{NOT_GIVEN}'), {basis})", "issue_age, age_basis"
        else:
            self.draft.notes.append(f"The census gives no age basis, so {default} is used. --age-basis sets it.")
        months = f"date_sub('month', birth_date, issue_date) + CASE WHEN {basis} = 'ANB' THEN 6 ELSE 0 END"
        age = f"coalesce(issue_age, CASE WHEN birth_date <= issue_date THEN ({months}) // 12 END)::SMALLINT"
        file = self.draft.scratch / "policies.parquet"
        columns = (
            f"* EXCLUDE ({others}, rating), {basis} AS age_basis, {age} AS issue_age, coalesce(rating, 1) AS multiple"
        )
        execute(
            self.draft.connection,
            f"COPY (SELECT {columns} FROM census) TO {sql.literal(file)}",
            "Checking policies",
            progress,
        )
        self.run(f"CREATE VIEW policies AS FROM {sql.parquet(file)}")
        cases = " ".join(f"WHEN {test.format(end=self.end)} THEN '{name}'" for name, (_, test) in _FAULTS.items())
        self.run(f"""
            CREATE TABLE faults AS
            WITH firsts AS (
                SELECT policy_id, min(part * 1e12 + line) AS first FROM policies
                WHERE policy_id <> '' GROUP BY policy_id HAVING count(*) > 1
            ),
            marked AS (
                SELECT *, part * 1e12 + line > first AS repeated FROM policies LEFT JOIN firsts USING (policy_id)
            )
            SELECT part, line, CASE {cases} END AS fault FROM marked WHERE fault IS NOT NULL
        """)

    @property
    def _sound(self) -> str:
        any_faults = sql.one_row(self.draft.connection, "SELECT count(*) FROM faults")[0]
        return "(FROM policies ANTI JOIN faults USING (part, line))" if any_faults else "policies"

    def _only_on_deaths(self, name: str) -> bool:
        """A column that is known only once a policy has ended, such as a cause, must not sort the exposure."""
        given = f"regexp_replace(lower({sql.identifier(name)}), '[ ()/.–-]', '', 'g') NOT IN {_PLACEHOLDERS}"
        counts = f"SELECT status, count(*) FILTER ({given}) FROM {self._sound} GROUP BY status"
        filled = dict(self.run(counts).fetchall())
        return any(filled.values()) and filled.get(IN_FORCE, filled.get(WITHDRAWAL)) == 0

    def _expose(self, progress: Progress) -> str:
        files = [self.draft.scratch / f"year-{year}.parquet" for year in self.years]
        for place, (year, file) in enumerate(zip(self.years, files, strict=True)):
            groups = exposure.grouped(
                exposure.records(self._sound, year), self.categories, self.draft.claims_only or ()
            )
            step = portion(progress, place / len(files), (place + 1) / len(files))
            execute(self.draft.connection, f"COPY ({groups}) TO {sql.literal(file)}", f"Exposing {year}", step)
        return f"({' UNION ALL '.join(f'FROM {sql.parquet(file)}' for file in files)})"

    def _flag_unrated(self, groups: str) -> bool:
        lacking = f"SELECT DISTINCT year FROM {groups} AS source ANTI JOIN rates ON {exposure.rate_join('source')}"
        years = self.run(lacking).fetchall()
        for (year,) in years:
            unrated = (
                f"{exposure.records(self._sound, year)} AS source ANTI JOIN rates ON {exposure.rate_join('source')}"
            )
            self.run(f"INSERT INTO faults SELECT DISTINCT part, line, '{_UNRATED}' FROM {unrated}")
        return bool(years)

    def _fault(self, name: str, title: str) -> Check:
        found = f"policies JOIN faults USING (part, line) WHERE fault = '{name}'"
        lines = self.run(f"SELECT part, line FROM {found} ORDER BY ALL LIMIT {2 * EXAMPLES}").fetchall()
        if not lines:
            return Check(name=name, title=title, outcome="passed")
        claims = f"coalesce(sum(coalesce(claim_amount, face_amount)) FILTER ({self.dies_in_period}), 0)"
        count, own = sql.one_row(self.draft.connection, f"SELECT count(*), {claims} FROM {found}")
        [whole] = sql.one_row(self.draft.connection, f"SELECT {claims} FROM policies")
        examples = [self.census.place(*place) for place in lines]
        share = own / whole if whole else None
        return Check(
            name=name,
            title=title,
            outcome="found",
            count=count,
            claims_share=share,
            examples=examples,
            detail="Set aside.",
        )

    def _stop_at(self, faults: Sequence[Check]) -> None:
        found = [fault for fault in faults if fault.count]
        if found and not self.policy.set_aside:
            listed = " ".join(
                f"{fault.title}: {formats.whole(fault.count)} "
                f"({', '.join(fault.examples)}{', …' if fault.count > len(fault.examples) else ''})."
                for fault in found
            )
            few_lives = found[-1].name == _UNRATED and len(self.policy.tables.tables) < 4
            covers = f" The table is for {self.policy.tables.coverage}." if few_lives else ""
            raise InputError(
                f"Some policies cannot be studied. {listed}{covers} Correct them, or add --set-aside to leave them out."
            )

    def _write(self, groups: str) -> None:
        names = [*self.categories, "year", "issue_age", "duration", "issue_year", "face_band"]
        columns = {name: f"source.{sql.identifier(name)}" for name in names}
        if RATING in self.census.headers:
            columns[RATING] = "multiple::VARCHAR"
        columns |= exposure.measures(improved=bool(self.policy.improvement))
        file, joined = self.draft.next_file(), f"{groups} AS source JOIN rates ON {exposure.rate_join('source')}"
        [(rows,)] = self.run(
            f"COPY (SELECT {sql.aliased(columns)}, 0 AS line FROM {joined}) TO {sql.literal(file)}"
        ).fetchall()
        period = formats.span(self.years[0], self.years[-1])
        if not rows:
            raise InputError(f"No policy that can be studied is exposed in {period}. Check --years and the dates.")
        declared: Mapping[str, str] = {name: known.headers[0] for name, known in (FIELDS | MEASURES).items()}
        named = {**self.census.headers, **declared, RATING: RATING_HEADER}
        headers = {name: named[name] for name in columns}
        source = formats.listed(sheet.name for sheet in self.census.sheets)
        self.draft.parts.append(Part(file=file.name, source=source, rows=rows, columns=headers, first_line=None))
        self.draft.notes.append(self._policy_counts(period))

    def _policy_counts(self, period: str) -> str:
        in_period = f"issue_date <= {self.end} AND coalesce(year(termination_date) >= {self.years[0]}, true)"
        sound, exposed = sql.one_row(
            self.draft.connection, f"SELECT count(*), count(*) FILTER ({in_period}) FROM {self._sound}"
        )
        [read] = sql.one_row(self.draft.connection, "SELECT count(*) FROM policies")
        return (
            f"Of {formats.counted(read, 'policy', 'policies')} read, {formats.whole(exposed)} in force during "
            f"{period}, "
            f"{formats.whole(sound - exposed)} outside those years, and {formats.whole(read - sound)} set aside."
        )

    def _deaths_tie(self) -> Check:
        [given] = sql.one_row(self.draft.connection, f"SELECT count(*) FROM {self._sound} WHERE {self.dies_in_period}")
        [stored] = sql.one_row(
            self.draft.connection,
            f"SELECT sum(deaths) FROM {sql.parquet(self.draft.folder / self.draft.parts[0].file)}",
        )
        return Check(
            name="census_deaths",
            title="Deaths in the census that the study does not hold",
            outcome="passed" if given == stored else "found",
            count=round(abs(given - stored)),
            detail=f"{formats.whole(given)} in the census, {formats.whole(stored)} stored.",
        )
