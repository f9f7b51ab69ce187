"""A new select and ultimate table fitted to a study."""

import math
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from analytics import __version__
from analytics.comparison import in_years
from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import yearly
from analytics.errors import InputError, Remedy, Unavailable, unknown
from analytics.explaining.mix_share import share_of_mix
from analytics.files.progress import Progress, silent
from analytics.graduating.assembly import assembled
from analytics.graduating.decision import Decision, decision_for
from analytics.graduating.graduation import Graduation
from analytics.graduating.observations import groups_to_fit, observations
from analytics.graduating.rates import SMOOTHINGS, Graduator
from analytics.graduating.refusals import TooFewDeaths
from analytics.graduating.retesting import retested
from analytics.query import Query
from analytics.restating.on_table import on_table, why_no_other_table
from analytics.review import Review, review, with_fitted
from analytics.sentences import new_table
from analytics.store import capabilities
from analytics.store.caveats import DISCORD
from analytics.store.study import Study
from analytics.store.table_catalogue import own_table, rates_of, require_one_table
from analytics.summing.segments import applied_exclusions, segment_sums
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.rates import Origin, TableSet
from analytics.tables.shape import COLUMNS, UNISMOKE, Groups, laid_out
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS

__all__ = ["Decision", "Graduation", "decide", "graduate"]
NAME = "New table"
_FITTING = "Fitting the new table"
_UNKNOWN_SMOKER = EXCLUSIONS["unknown_smoker"]
_USUAL_STEPS = 25  # The number of steps is not known beforehand. Progress is shown as half done after so many.
_LARGEST_AGREEING_GAP = 0.005  # Two totals of expected claims agree if they differ by less than this share.


def graduate(
    study: Study, query: Query, smoothing: str = "data", usual_years: bool = False, progress: Progress = silent
) -> Graduation:
    """Fit a new table to the selected experience. Any scenario in the query is set aside.

    `smoothing` is "data" for the smoothness that the data choose, or "smoother", or "closer". With `usual_years`,
    unusual years are left out. If the query is net of some fields, so are the table and both reviews, and the result
    has their `factors`. It has the new `rates` and `tables`, and the reviews `before` and `after`:

    >>> from analytics.reading import make_query
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> new = graduate(study, make_query(study))
    >>> list(new.rates.columns)
    ['sex', 'smoker', 'issue_age', 'duration', 'old', 'rate', 'lower', 'upper', 'thin']
    >>> new.after.trigger.passed > new.before.trigger.passed
    True
    """
    _require_servable(study, query, smoothing)
    study = with_rates(study)
    asked = query.unadjusted()
    net = net_of_the_mix(study, asked)
    years = yearly(net.study, net.query)
    if usual_years and years.unusual:
        asked = in_years(asked, years.usual)
        net = net_of_the_mix(study, asked)
    study = net.study
    query = net.query

    old = own_table(study)
    graduator = _graduator_on(old, groups_to_fit(study, query, old), years.dispersion.assumed, smoothing)
    before = review(study, query)
    seen = observations(study, query, graduator.old)
    try:
        rates = graduator.rates(seen, on_step=lambda step: progress(_FITTING, step / (step + _USUAL_STEPS)))
    except TooFewDeaths as too_few:
        raise _with_unknown_smokers_offered(too_few, study, query, old) from None
    tables = TableSet(NAME, assembled(old, rates), year=old.year)

    factors = graduator.factors(seen, rates.nearest, rates.last)
    after, discord = _checked_against_exposure(
        study, old, tables, retested(study, query, seen, factors, before.boundaries)
    )
    after = with_fitted(replace(after, table=NAME.lower()), math.ceil(rates.free.parameters))
    mix = None if asked.net_of else share_of_mix(study, query)
    graduation = Graduation(
        query, tables, old, before, after, seen, graduator, rates, discord, asked.net_of, net.factors, mix
    )

    settings = {"old table": old.name, "smoothing": smoothing, "dispersion": f"{graduator.dispersion:.4g}"}
    if discord:
        settings[DISCORD] = formats.percent(abs(discord))
    origin = Origin(
        study=study.name,
        checksums=study.checksums,
        years=tuple(years.usual if usual_years else years.years),
        query=urlencode(asked.params(), safe=",:"),
        settings=settings,
        product_version=__version__,
        parameters=graduation.parameters,
    )
    key_notes = [_selection_note(study, graduation)]
    if seen.approximate:
        key_notes.append(new_table.APPROXIMATE)
    described = replace(tables, origin=origin, notes=_notes(study, graduation, origin), key_notes=tuple(key_notes))
    return replace(graduation, tables=described)


def decide(study: Study, graduation: Graduation, progress: Progress = silent) -> Decision:
    """Weigh keeping the old table, adjusting it, and replacing it with the new one.

    Each is judged on data that it was not fitted to: the later years, or else cells that are left out in turn.

    >>> from analytics.reading import make_query
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> new = graduate(study, make_query(study, sex="M", smoker="S"))
    >>> decision = decide(study, new)
    >>> [option.name for option in decision.options]
    ['keep', 'adjust', 'replace']
    >>> choice = decision.favoured.name
    """
    return decision_for(fitted_study(study, graduation), graduation, progress)


def fitted_study(study: Study, graduation: Graduation) -> Study:
    """The study as the table was fitted to it: on known rates, with any factors for the mix in its expected.

    `study` is the one that was given to `graduate`. Query the result with `graduation.query`.
    """
    return net_of_the_mix(with_rates(study), graduation.net_query).study


def with_rates(study: Study) -> Study:
    """The study itself, or the study on the 2015 VBT if we do not have the rates of its own table."""
    if rates_of(study):
        return study
    return on_table(study, load_family(VBT_2015))


def _require_servable(study: Study, query: Query, smoothing: str) -> None:
    if smoothing not in SMOOTHINGS:
        raise unknown("smoothing", smoothing, SMOOTHINGS)
    if "issue_age" not in study.fields and capabilities.why_no_ages(study):
        raise Unavailable(
            f"The study '{study.name}' has neither exact ages nor the report’s age bands, which a table needs."
        )
    require_one_table(study, "A new table is built on one old table")
    if query.part_of_claims:
        raise InputError("A table is fitted to all the claims. Remove the filter that divides them.")


def _with_unknown_smokers_offered(too_few: TooFewDeaths, study: Study, query: Query, old: TableSet) -> TooFewDeaths:
    """The same refusal, with one more remedy if most of the data was excluded for having no smoker status."""
    lifted = tuple(name for name in EXCLUSIONS if name in (*query.include, _UNKNOWN_SMOKER.name))
    is_excluded = _UNKNOWN_SMOKER in applied_exclusions(study, query)
    if not is_excluded or groups_to_fit(study, replace(query, include=lifted), old) != UNISMOKE:
        return too_few
    advice = f"Lift the exclusion of {_UNKNOWN_SMOKER.label}, for a unismoke table"
    return TooFewDeaths(too_few.message, Remedy(advice, "include", (",".join(lifted),)))


def _graduator_on(old: TableSet, groups: Groups, dispersion: float, smoothing: str) -> Graduator:
    """A graduator that builds on the old table, which must fit the layout of the 2015 VBT."""
    by_nearest_birthday = laid_out(old, "ANB", groups)
    select_period = max(table.select_period for table in old.tables.values())
    if select_period >= COLUMNS or np.isnan(by_nearest_birthday).all():
        raise Unavailable(
            f"A new table is built on one by age nearest birthday, with up to {COLUMNS - 1} select years."
        )
    return Graduator(by_nearest_birthday, laid_out(old, "ALB", groups), dispersion, smoothing)


def _checked_against_exposure(
    study: Study, old: TableSet, tables: TableSet, by_factors: Review
) -> tuple[Review, float]:
    """The review on the new table, and the discord between the two ways of making it.

    `by_factors` has the file's expected claims times new rate over old. The other way is exposure times the new
    rates, as a review on the kept table does. That one is used if the two agree. They differ when the file's expected
    claims were not made on the old table's rates.
    """
    if why_no_other_table(study):
        return by_factors, 0.0
    query = replace(by_factors.query, method="normal")
    # Under another name, the old table is worked out from its rates rather than taken from the file.
    on_old_rates = on_table(study, replace(old, name=f"{old.name}, by its rates", file_columns=""))
    by_rates = segment_sums(on_old_rates, query).sums.expected.sum()
    discord = float(by_rates / segment_sums(study, query).sums.expected.sum() - 1)
    if abs(discord) >= _LARGEST_AGREEING_GAP:
        return by_factors, discord
    return review(on_table(study, tables), by_factors.query, by_factors.boundaries), 0.0


def _selection_note(study: Study, graduation: Graduation) -> str:
    return f"{new_table.selection(study, graduation)}."


def _notes(study: Study, graduation: Graduation, origin: Origin) -> tuple[str, ...]:
    """How the table was made, which every export of it says."""
    settings = ", ".join(f"{name}: {value}" for name, value in origin.settings.items())
    parameters = formats.counted(round(graduation.parameters), "effective parameter")
    about_the_mix = new_table.about_the_mix(study, graduation)
    return (
        f"Graduated by VBT Monitor {__version__}, with {parameters} ({settings}).",
        _selection_note(study, graduation),
        f"SHA-256 of the data: {', '.join(origin.checksums)}.",
        *([about_the_mix.text] if about_the_mix else []),
        *new_table.factors_in_words(study, graduation),
        *new_table.about_the_fit(graduation),
    )
