"""What another actuary needs in order to get the same figures."""

from analytics import __version__
from analytics.filters import selection_phrase
from analytics.query import CELL_RULES, Query
from analytics.sentences import years
from analytics.stats.intervals import METHODS
from analytics.stats.trigger import WEIGHTS
from analytics.store.study import Study
from analytics.summing.segments import applied_exclusions
from analytics.summing.waterfall import waterfall
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.spelling import command_line
from components.exhibits import data
from components.exhibits.model import Column, Exhibit, Table
from components.exhibits.resting import NO_DEATHS


def command(study_argument: str, query: Query) -> str:
    """The command that makes the same report. The scenario is written out in it, so that it needs no other file."""
    flags = []
    for name, text in query.changed_settings().items():
        if name == "improvement":  # It is among the changed settings only when it is off.
            flags.append("--no-improvement")
        else:
            flags += [f"--{name.replace('_', '-')}", text]
    for chosen in query.filters:
        flags += ["--where", f"{chosen.field.name}={chosen.text}"]
    for name, text in query.scenario_params().items():
        flags += [f"--{name}", text]
    flags += ["--out", "reproduced-report"]
    if study_argument.startswith("-"):  # It would be read as a flag, unless it came after "--".
        return command_line(["vbt", "report", *flags, "--", study_argument])
    return command_line(["vbt", "report", study_argument, *flags])


def settings_exhibit(study: Study, query: Query) -> Exhibit:
    """Every setting, whether or not it was changed from its default."""
    excluded = EXCLUSIONS.values() if study.whole_cells else applied_exclusions(study, query)
    settings = {
        "Product": f"VBT Monitor {__version__}",
        "Study": study.label,
        "Expected table": study.table,
        "Improvement scale": formats.sentence_case(study.scale) or "The study’s own",
        "Basis": formats.sentence_case(query.measure.phrase),
        "Interval": formats.sentence_case(METHODS[query.method].phrase),
        "Confidence": formats.level(query.confidence),
        "Dispersion": formats.sentence_case(years.widening(query)) or "None: policies are taken as independent",
        "Unusual years": formats.sentence_case(years.declaration(query)) or "Found from the data",
        "Credible": f"A/E within {formats.level(query.credibility_r)}, with probability "
        f"{formats.level(query.credibility_probability)}",
        "Cells": formats.sentence_case(CELL_RULES["report" if study.whole_cells else query.cells]),
        "Cells tested": "All" if query.rule.all_cells else "Credible only",
        "Threshold": f"{formats.level(query.threshold)} In CI, by {WEIGHTS[query.weight]}",
        "Excluded": formats.sentence_case(formats.listed(rule.label for rule in excluded)) or "Nothing",
        "Filters": formats.sentence_case(selection_phrase(query.filters)) or "None",
        "Adjustments": formats.sentence_case("; ".join(one.phrase for one in query.scenario.adjustments)) or "None",
    }
    rows = [{"setting": setting, "value": value} for setting, value in settings.items()]
    return Exhibit(
        "settings",
        "Every setting",
        f"Study: {study.label}",
        Table([Column("setting", "Setting"), Column("value", "Value")], rows),
        rests_on=NO_DEATHS,
    )


def data_exhibits(study: Study, query: Query) -> list[Exhibit]:
    """The source files, the import's checks, and what each exclusion removed."""
    steps = data.waterfall_exhibit(study, query, waterfall(study, query))
    return [data.sources_exhibit(study), *data.manifest_exhibits(study), steps]
