"""(study, query) -> a new select and ultimate table, and whether to prefer it to the old."""

import math
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from analytics import __version__
from analytics.comparison import in_years
from analytics.effects.yearly import yearly
from analytics.errors import InputError, Unavailable, unknown
from analytics.files.progress import Progress, silent
from analytics.graduating.assembly import assembled
from analytics.graduating.decision import Decision, decision_for
from analytics.graduating.graduation import Graduation
from analytics.graduating.observations import observations
from analytics.graduating.rates import SMOOTHINGS, Graduator
from analytics.graduating.retesting import retested
from analytics.query import Query
from analytics.restating.on_table import on_table, why_no_other_table
from analytics.review import review, with_fitted
from analytics.sentences import new_table, verdict
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.store.table_catalogue import own_table, rates_of
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import Origin, TableSet
from analytics.tables.shape import COLUMNS, laid_out
from analytics.terms import formats

__all__ = ["Decision", "Graduation", "decide", "graduate"]
NAME = "New table"
_USUAL_STEPS = 25
_AGREEING = 0.005


def graduate(
    study: Study, query: Query, smoothing: str = "data", usual_years: bool = False, progress: Progress = silent
) -> Graduation:
    """Fitted to the unadjusted table. `smoothing` is data, smoother or closer; `usual_years` leaves out the unusual."""
    _require_servable(study, query, smoothing)
    study, query = with_rates(study), replace(query.unadjusted(), net_of=())
    years, old = yearly(study, query), own_table(study)
    query = in_years(query, years.usual) if usual_years and years.unusual else query
    graduator = Graduator(laid_out(old, "ANB"), laid_out(old, "ALB"), years.dispersion.assumed, smoothing)
    if max(table.select_period for table in old.tables.values()) >= COLUMNS or np.isnan(graduator.old).all():
        raise Unavailable(
            f"A new table is built on one by age nearest birthday, with up to {COLUMNS - 1} select years."
        )
    before, seen = review(study, query), observations(study, query, graduator.old)
    rates = graduator.rates(seen, on_step=lambda step: progress("Fitting the new table", step / (step + _USUAL_STEPS)))
    tables = TableSet(NAME, assembled(old, rates), year=old.year)
    after = retested(study, query, seen, graduator.factors(seen, rates.nearest, rates.last), before.boundaries)
    by_exposure = after if why_no_other_table(study) else review(on_table(study, tables), query, before.boundaries)
    discord = float(by_exposure.total["expected"] / after.total["expected"] - 1)
    after, discord = (by_exposure, 0.0) if abs(discord) < _AGREEING else (after, discord)
    after = with_fitted(replace(after, table=NAME.lower()), math.ceil(rates.free.parameters))
    made = Graduation(query, tables, old, before, after, seen, graduator, rates, discord)
    origin = Origin(
        study=study.name,
        checksums=study.checksums,
        years=tuple(years.usual if usual_years else years.years),
        query=urlencode(query.params(), safe=",:"),
        settings={"old table": old.name, "smoothing": smoothing, "dispersion": f"{graduator.dispersion:.4g}"},
        product_version=__version__,
        parameters=made.parameters,
    )
    return replace(made, tables=replace(tables, origin=origin, notes=_notes(study, made, origin)))


def decide(study: Study, graduation: Graduation, progress: Progress = silent) -> Decision:
    """Keep, adjust or replace, each judged on later years, or else on cells left out."""
    return decision_for(with_rates(study), graduation, progress)


def with_rates(study: Study) -> Study:
    """A study whose own table we do not have is put on the 2015 VBT."""
    return study if rates_of(study) else on_table(study, load_family(VBT_2015))


def _require_servable(study: Study, query: Query, smoothing: str) -> None:
    if smoothing not in SMOOTHINGS:
        raise unknown("smoothing", smoothing, SMOOTHINGS)
    if "issue_age" not in study.fields and capabilities.why_no_ages(study):
        raise Unavailable(
            f"The study '{study.name}' has neither exact ages nor the report’s age bands, which a table needs."
        )
    if query.part_of_claims:
        raise InputError("A table is fitted to all the claims. Remove the filter that divides them.")


def _notes(study: Study, made: Graduation, origin: Origin) -> tuple[str, ...]:
    settings = ", ".join(f"{name}: {value}" for name, value in origin.settings.items())
    return (
        f"Graduated by VBT Monitor {__version__}, with {formats.whole(made.parameters)} effective parameters "
        f"({settings}).",
        f"{verdict.caption(study, made.query, of_cells=False)}.",
        f"SHA-256 of the data: {', '.join(origin.checksums)}.",
        *new_table.about_the_fit(made),
    )
