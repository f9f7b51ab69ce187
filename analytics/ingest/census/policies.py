"""Importing a census: its faults found, its exposure split by year, and expected claims put on a table."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.files import dates, sql
from analytics.files.choosing import Chooser
from analytics.files.fingerprint import fingerprint
from analytics.files.progress import Progress, execute, portion, silent
from analytics.files.sources import Unpacker
from analytics.ingest.census import claims, exposure
from analytics.ingest.census.codes import CensusSpeller, read_statuses
from analytics.ingest.census.layout import CensusLayout
from analytics.ingest.census.period import read_years, years_question
from analytics.ingest.census.reading import Census, is_complete
from analytics.ingest.census.refusal import refusal
from analytics.ingest.census.screening import UNSEXED, Screening
from analytics.ingest.census.yearly_rows import by_year
from analytics.ingest.draft import drafting
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.manifest import Part
from analytics.store.study import Study
from analytics.store.table_catalogue import KEPT_RATES, write_rates
from analytics.tables.rates import AGES, TableSet
from analytics.tables.readers.scale_files import read_scale
from analytics.tables.scales import Scale
from analytics.terms import formats
from analytics.terms.fields import FIELDS, RATING, RATING_HEADER
from analytics.terms.measures import MEASURES

_FEW_TABLES = 4  # With fewer, it helps to be told whom they are for.


@dataclass(frozen=True)
class PolicyOptions:
    years: str
    tables: TableSet
    improvement: Path | Scale | None = None
    date_format: str = ""
    age_basis: str = "ANB"
    statuses: tuple[str, ...] = ()
    set_aside: bool = False

    @cached_property
    def scale(self) -> Scale | None:
        return read_scale(self.improvement) if isinstance(self.improvement, Path) else self.improvement

    @property
    def flags(self) -> list[str]:
        given = {"years": self.years, "table": self.tables.name, "date-format": self.date_format}
        given |= {"improvement": self.improvement.name if self.improvement else "", "age-basis": self.age_basis}
        more = [*(f"--status={pair}" for pair in self.statuses), *(["--set-aside"] if self.set_aside else [])]
        return ["--policies", *(f"--{flag}={value}" for flag, value in given.items() if value), *more]


def import_policies(
    library: Library, paths: Sequence[Path], options: ImportOptions, policy: PolicyOptions, progress: Progress = silent
) -> Study:
    name, years = options.name_for(paths), read_years(policy.years) if policy.years.strip() else None
    library.check_free(name, replace=options.replace)
    order = dates.read_order(policy.date_format) if policy.date_format else None
    layout, rates = CensusLayout(options.mapping), _rates(policy)
    with drafting(library) as draft, ThreadPoolExecutor(1) as beside:
        statuses, speller = read_statuses(policy.statuses), CensusSpeller(options.recodes)
        census = Census(draft, order, statuses, options.decimal, speller, policy.set_aside)
        unpacker = Unpacker(draft.scratch, layout.recognise, portion(progress, 0, 0.05), draft.notes)
        chooser = Chooser(layout.recognise, partial(is_complete, layout), options.sheets, draft.notes)
        for sheet in chooser.data_in([unpacker.sheets(path) for path in paths]):
            census.add(sheet, layout, portion(progress, 0.05, 0.2))
        layout.require_all_used()
        census.finish()
        rows = by_year(census)
        census.require_endings(layout)
        if not years:
            raise years_question(census, rows, "A census needs the years to study.")
        sources = beside.map(
            fingerprint, [*paths, *([policy.improvement] if isinstance(policy.improvement, Path) else [])]
        )
        draft.connection.register("rates", rates)
        _add_part(Screening(census, rows, years), policy, portion(progress, 0.2, 0.85))
        draft.kind, draft.table = "policies", policy.tables.name
        draft.sources = [*sources, *filter(None, [policy.tables.source])]
        if policy.tables.source:
            write_rates(policy.tables, draft.folder / KEPT_RATES)
        draft.options = [*options.flags, *policy.flags]
        return draft.publish(name, replace=options.replace, progress=portion(progress, 0.85, 1))


def _rates(policy: PolicyOptions) -> pd.DataFrame:
    rates = policy.tables.lookup()
    if not policy.scale:
        return rates
    held = {
        (sex, age) for sex, by_age in policy.scale.rates.items() for age in np.flatnonzero(np.isfinite(by_age[:, 0]))
    }
    ages = np.minimum(rates["issue_age"] + rates["duration"] - 1, AGES - 1)
    return rates[pd.MultiIndex.from_arrays([rates["sex"], ages]).isin(held)]


def _factors(scale: Scale, since: int, years: Iterable[int]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"of_sex": sex, "in_year": year, "at_age": range(AGES), "factor": scale.factors(sex, since, year)})
        for sex in scale.rates
        for year in years
    )


def _add_part(screening: Screening, policy: PolicyOptions, progress: Progress) -> None:
    draft = screening.census.draft
    screening.screen(policy.age_basis, portion(progress, 0, 0.2))
    categories = list(dict.fromkeys([*screening.census.categories, "age_basis"]))
    draft.claims_only = {name for name in categories if name not in FIELDS and screening.is_an_outcome(name)}
    groups = _exposed(screening, categories, portion(progress, 0.2, 0.95))
    lacking = f"SELECT DISTINCT year FROM {groups} AS source ANTI JOIN rates ON {exposure.RATE_JOIN}"
    unrated_years = [year for (year,) in draft.connection.execute(lacking).fetchall()]
    screening.flag_unrated(unrated_years)
    faults = screening.faults(policy.tables.name + (" or the scale" if policy.improvement else ""))
    stopping = any(fault.count for fault in faults if fault.name != UNSEXED) and not policy.set_aside
    if stopping or screening.share_set_aside() == 1:
        raise refusal(screening, faults, _about_the_table(screening, policy.tables) if unrated_years else "")
    if unrated_years:
        groups = _exposed(screening, categories, portion(progress, 0.2, 0.95))
    if policy.scale:
        draft.connection.register("scale", _factors(policy.scale, policy.tables.year, screening.years))
    file = _write(screening, groups, categories, improved=bool(policy.improvement))
    [deaths] = sql.one_row(draft.connection, f"SELECT sum(deaths) FROM {sql.parquet(file)}")
    draft.checks += [claims.short_claims(screening), screening.deaths_tie(deaths), *faults, *screening.doubts()]
    draft.largest_claims = claims.largest_claims(screening)
    draft.notes += screening.tally()


def _about_the_table(screening: Screening, tables: TableSet) -> str:
    if len(tables.tables) < _FEW_TABLES:
        return f"The table is for {tables.coverage}."
    unknown_smokers = screening.count("policies WHERE smoker = 'U'")
    if unknown_smokers and not screening.count("rates WHERE smoker = 'U'"):
        return f"The {tables.name} has no rates for unknown smoker status, so another --table may serve."
    return ""


def _exposed(screening: Screening, categories: Sequence[str], progress: Progress) -> str:
    """The sound policies' records, grouped, as SQL. They are made a year at a time, which bounds the memory."""
    draft, years = screening.census.draft, screening.years
    files = [draft.scratch / f"year-{year}.parquet" for year in years]
    for place, (year, file) in enumerate(zip(years, files, strict=True)):
        groups = exposure.grouped(screening.records(year), categories, draft.claims_only or ())
        step = portion(progress, place / len(files), (place + 1) / len(files))
        execute(draft.connection, sql.to_parquet(groups, file), f"Exposing {year}", step)
    return f"({' UNION ALL '.join(f'FROM {sql.parquet(file)}' for file in files)})"


def _write(screening: Screening, groups: str, categories: Sequence[str], *, improved: bool) -> Path:
    census = screening.census
    names = [*categories, "year", "issue_age", "duration", "issue_year", "face_band"]
    columns = {name: f"source.{sql.identifier(name)}" for name in names}
    columns |= {RATING: "multiple::VARCHAR"} if RATING in census.headers else {}
    columns |= exposure.measures(improved=improved)
    select = f"SELECT {sql.aliased(columns)}, 0 AS line FROM {groups} AS source JOIN rates ON {exposure.RATE_JOIN}"
    age = f"least(source.issue_age + source.duration - 1, {AGES - 1})"
    select += f" JOIN scale ON of_sex = source.sex AND in_year = source.year AND at_age = {age}" * improved
    file = census.draft.next_file()
    [rows] = sql.one_row(census.draft.connection, sql.to_parquet(select, file))
    if not rows:
        raise years_question(census, screening.sound, "No policy that can be studied is exposed in those years.")
    declared = {name: known.headers[0] for name, known in (FIELDS | MEASURES).items()}
    named = census.headers | declared | {RATING: RATING_HEADER}
    source = formats.listed(sheet.name for sheet in census.sheets)
    headers = {name: named[name] for name in columns}
    census.draft.parts.append(Part(file=file.name, source=source, rows=rows, columns=headers, first_line=None))
    return file
