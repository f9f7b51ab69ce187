"""Importing a census: its faults found, its exposure split by year, and expected claims put on a table."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.errors import Note, Remedy
from analytics.files import dates, sql
from analytics.files.choosing import Chooser
from analytics.files.fingerprint import fingerprint
from analytics.files.progress import Progress, execute, portion, silent
from analytics.files.sources import Unpacker
from analytics.ingest.census import claims, exposure, vm51_plans
from analytics.ingest.census.codes import CensusSpeller, read_statuses
from analytics.ingest.census.faults import UNSEXED
from analytics.ingest.census.layout import CensusLayout
from analytics.ingest.census.period import read_years, years_check, years_question
from analytics.ingest.census.reading import Census, is_complete
from analytics.ingest.census.refusal import refusal
from analytics.ingest.census.screening import Screening
from analytics.ingest.census.vm51_records import with_item_names
from analytics.ingest.census.yearly_rows import by_year
from analytics.ingest.draft import Draft, drafting
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.manifest import Check, Part
from analytics.store.study import Study
from analytics.store.table_catalogue import KEPT_RATES, write_rates
from analytics.tables.rates import AGES, TableSet
from analytics.tables.readers.choices import SCALE_AS_IT_STANDS, TableReading
from analytics.tables.readers.scale_files import read_scale
from analytics.tables.scales import Scale
from analytics.terms import formats
from analytics.terms.fields import FIELDS, RATING, RATING_HEADER
from analytics.terms.measures import MEASURES

_FEW_TABLES = 4  # A set with fewer tables than this leaves out some lives, so an error says whom it is for.


@dataclass(frozen=True)
class PolicyOptions:
    """What a user can say about a census, besides the `ImportOptions` of any import."""

    years: str  # The calendar years to study, such as "2016..2017". If it is empty, the import asks for them.
    tables: TableSet  # Expected claims are put on these.
    improvement: Path | Scale | None = None  # A scale, or its file, for a second expected with improvement.
    date_format: str = ""  # The order of day, month and year. If it is empty, the dates must show it.
    age_basis: str = "ANB"  # For the policies whose basis the census does not give.
    statuses: tuple[str, ...] = ()  # Each is WORD=MEANING, and explains one of the census's statuses.
    set_aside: bool = False  # Whether faulty policies are left out, instead of stopping the import.
    scale_reading: TableReading = SCALE_AS_IT_STANDS  # What the scale's file leaves open.

    @cached_property
    def scale(self) -> Scale | None:
        if isinstance(self.improvement, Path):
            return read_scale(self.improvement, self.scale_reading)
        return self.improvement

    @property
    def flags(self) -> list[str]:
        """These options as `Manifest.options` stores them."""
        settings = {
            "years": self.years,
            "table": self.tables.name,
            "date-format": self.date_format,
            "improvement": self.improvement.name if self.improvement else "",
            "age-basis": self.age_basis,
        }
        flags = ["--policies"]
        flags += [f"--{setting}={value}" for setting, value in settings.items() if value]
        flags += [f"--status={pair}" for pair in self.statuses]
        if self.set_aside:
            flags.append("--set-aside")
        return flags


def import_policies(
    library: Library, paths: Sequence[Path], options: ImportOptions, policy: PolicyOptions, progress: Progress = silent
) -> Study:
    """Import a census as a study of grouped rows, and keep it in the library. No single policy is kept."""
    name = options.name_for(paths)
    years = read_years(policy.years) if policy.years.strip() else None
    library.check_free(name, replace=options.replace)
    date_order = dates.read_order(policy.date_format) if policy.date_format else None
    layout = CensusLayout(options.mapping)
    rates = _usable_rates(policy)
    with drafting(library) as draft, ThreadPoolExecutor(1) as background:
        statuses = read_statuses(policy.statuses)
        speller = CensusSpeller(options.recodes)
        census = Census(draft, date_order, statuses, options.decimal, speller, policy.set_aside)
        rows = _read_census(census, paths, layout, options, progress)
        draft.connection.register("rates", rates)
        if not years:
            raise years_question(census, rows, "A census needs the years to study.")

        files = list(paths)
        if isinstance(policy.improvement, Path):
            files.append(policy.improvement)
        sources = background.map(fingerprint, files)  # The checksums are worked out while the exposure is.
        _add_part(Screening(census, rows, years), policy, portion(progress, 0.2, 0.85))

        draft.kind = "policies"
        draft.sources = list(sources)
        draft.options = [*options.flags, *policy.flags]
        _record_table(draft, policy.tables)
        draft.notes += policy.tables.reading_notes
        if policy.scale:
            draft.notes += policy.scale.notes
        return draft.publish(name, replace=options.replace, progress=portion(progress, 0.85, 1))


def _read_census(
    census: Census, paths: Sequence[Path], layout: CensusLayout, options: ImportOptions, progress: Progress
) -> str:
    """Read every sheet of policies into `census`, and return SQL for its rows."""
    draft = census.draft
    unpacker = Unpacker(draft.scratch, layout.recognise, portion(progress, 0, 0.05), draft.notes)
    chooser = Chooser(layout.recognise, partial(is_complete, layout), options.sheets, draft.notes)
    for sheet in chooser.data_in([with_item_names(unpacker.sheets(path)) for path in paths]):
        census.add(sheet, layout, portion(progress, 0.05, 0.2))
    layout.require_all_used()
    census.finish()
    rows = by_year(census)
    census.require_endings(layout)  # Only now, since `by_year` may find a column of years under an unknown header.
    return rows


def _record_table(draft: Draft, tables: TableSet) -> None:
    """Name the study's table. The rates of one from a file are kept with the study, since the file may change."""
    draft.table = tables.name
    if tables.source:
        draft.sources.append(tables.source)
        write_rates(tables, draft.folder / KEPT_RATES)


def _usable_rates(policy: PolicyOptions) -> pd.DataFrame:
    """The table's rates, by life, issue age and duration. With a scale, only those at the ages that it covers."""
    rates = policy.tables.lookup()
    if not policy.scale:
        return rates
    covered: set[tuple[str, int]] = set()
    for sex, by_age_and_year in policy.scale.rates.items():
        ages = np.flatnonzero(np.isfinite(by_age_and_year[:, 0]))
        covered.update((sex, int(age)) for age in ages)
    attained_ages = np.minimum(rates["issue_age"] + rates["duration"] - 1, AGES - 1)
    return rates[pd.MultiIndex.from_arrays([rates["sex"], attained_ages]).isin(covered)]


def _improvement_factors(scale: Scale, table_year: int, years: Iterable[int]) -> pd.DataFrame:
    """The factor that takes a rate from the table's year to each year studied, by sex and attained age."""
    frames = []
    for sex in scale.rates:
        for year in years:
            factors = scale.factors(sex, table_year, year)
            frames.append(pd.DataFrame({"of_sex": sex, "in_year": year, "at_age": range(AGES), "factor": factors}))
    return pd.concat(frames)


def _add_part(screening: Screening, policy: PolicyOptions, progress: Progress) -> None:
    """Turn the sound policies into the study's one part, and add the census's own checks and notes to the draft."""
    draft = screening.census.draft
    screening.screen(policy.age_basis, portion(progress, 0, 0.2))
    categories = screening.census.categories
    if "age_basis" not in categories:
        categories.append("age_basis")
    draft.claims_only = {name for name in categories if name not in FIELDS and screening.is_an_outcome(name)}

    # Most censuses have a rate for every policy. So the groups are made first, and single policies are searched only
    # in the years in which some group has no rate. The groups must then be made again, without those policies.
    exposing = portion(progress, 0.2, 0.95)
    groups = _exposed_groups(screening, categories, exposing)
    unrated_years = _unrated_years(draft, groups)
    screening.flag_unrated(unrated_years)
    faults = _accepted_faults(screening, policy, some_are_unrated=bool(unrated_years))
    if unrated_years:
        groups = _exposed_groups(screening, categories, exposing)

    if policy.scale:
        draft.connection.register("scale", _improvement_factors(policy.scale, policy.tables.year, screening.years))
    file = _write_part(screening, groups, categories, improved=bool(policy.improvement))
    [deaths] = sql.one_row(draft.connection, f"SELECT sum(deaths) FROM {sql.parquet(file)}")
    draft.checks += [claims.short_claims(screening), screening.deaths_tie(deaths), *faults, *screening.caveats()]
    draft.checks.append(years_check(screening.census, screening.sound, screening.years))
    if screening.census.has_amounts:
        draft.largest_claims = claims.largest_claims(screening)
    draft.notes += screening.tally()


def _unrated_years(draft: Draft, groups: str) -> list[int]:
    statement = f"SELECT DISTINCT year FROM {groups} AS source ANTI JOIN rates ON {exposure.RATE_JOIN}"
    return [year for (year,) in draft.connection.execute(statement).fetchall()]


def _accepted_faults(screening: Screening, policy: PolicyOptions, *, some_are_unrated: bool) -> list[Check]:
    """The check for each kind of fault. Faulty policies stop the import, unless the user lets them be set aside."""
    rated_by = policy.tables.name
    if policy.improvement:
        rated_by += " or the scale"
    faults = screening.faults(rated_by)
    # A life that is said to be of neither sex cannot be corrected, so it is set aside without asking.
    needs_correcting = any(fault.count for fault in faults if fault.name != UNSEXED)
    if (needs_correcting and not policy.set_aside) or screening.share_set_aside() == 1:
        about_the_table = _why_unrated(screening, policy.tables) if some_are_unrated else None
        raise refusal(screening, faults, about_the_table)
    return faults


def _why_unrated(screening: Screening, tables: TableSet) -> Note | None:
    """A likely reason, in the table itself, why some policies have no rate."""
    if len(tables.tables) < _FEW_TABLES:
        return Note(f"The table is for {tables.coverage}.")
    if screening.count("policies WHERE smoker = 'U'") and not screening.count("rates WHERE smoker = 'U'"):
        remedy = Remedy("Another table may serve", "table")
        return Note(f"The {tables.name} has no rates for unknown smoker status.", (remedy,))
    return None


def _exposed_groups(screening: Screening, categories: Sequence[str], progress: Progress) -> str:
    """The sound policies' records, grouped, as SQL. They are made a year at a time, which bounds the memory."""
    draft = screening.census.draft
    years = screening.years
    selects = []
    for number, year in enumerate(years):
        file = draft.scratch / f"year-{year}.parquet"
        groups = exposure.grouped(screening.records(year), categories, draft.claims_only or ())
        step = portion(progress, number / len(years), (number + 1) / len(years))
        execute(draft.connection, sql.to_parquet(groups, file), f"Exposing {year}", step)
        selects.append(f"FROM {sql.parquet(file)}")
    return f"({' UNION ALL '.join(selects)})"


def _write_part(screening: Screening, groups: str, categories: Sequence[str], *, improved: bool) -> Path:
    """Join the groups to their rates, write them as a part of the draft, and return its file."""
    census = screening.census
    fields = [*categories, "year", "issue_age", "duration", "issue_year"]
    if census.has_amounts:
        fields.append("face_band")
    columns = {name: f"source.{sql.identifier(name)}" for name in fields}
    if RATING in census.headers:
        columns[RATING] = "multiple::VARCHAR"
    if census.has_level_periods:
        columns["post_level"] = vm51_plans.POST_LEVEL_BY_DURATION
    columns |= exposure.measures(improved=improved, by_amount=census.has_amounts)

    # A group comes from no one line of the census, so its line is 0.
    select = f"SELECT {sql.aliased(columns)}, 0 AS line FROM {groups} AS source JOIN rates ON {exposure.RATE_JOIN}"
    if improved:
        attained_age = f"least(source.issue_age + source.duration - 1, {AGES - 1})"
        select += f" JOIN scale ON of_sex = source.sex AND in_year = source.year AND at_age = {attained_age}"
    file = census.draft.next_file()
    [rows] = sql.one_row(census.draft.connection, sql.to_parquet(select, file))
    if not rows:
        raise years_question(census, screening.sound, "No policy that can be studied is exposed in those years.")

    # An extra field keeps the census's header. Every other column takes the ILEC's.
    ilec_headers = {name: declared.headers[0] for name, declared in (FIELDS | MEASURES).items()}
    all_headers = census.headers | ilec_headers | {RATING: RATING_HEADER}
    headers = {name: all_headers[name] for name in columns}
    source = formats.listed(sheet.name for sheet in census.sheets)
    census.draft.parts.append(Part(file=file.name, source=source, rows=rows, columns=headers, first_line=None))
    return file
