"""vbt advise."""

import sys
from dataclasses import asdict

from analytics.advise import Advice
from analytics.sentences import recommendation
from analytics.store.study import Study
from components.answers import slow
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import Selection, selecting
from components.exhibits import recommendation as exhibits
from components.exports import records

_CSV_COLUMNS = ("option", "recommended", "finding", "numbers", "deviance")


@printing()
@selecting
def advise(selection: Selection, output: FormatOption = Format.table) -> None:
    """Recommend keeping, adjusting or replacing the table, or say that the data cannot tell."""
    selection.note_unused("advise", "adjust", "scenario")
    with selection.opened() as (study, query), terminal.progress_bar() as progress:
        advice = slow.kept(slow.advice, study, query.unadjusted(), progress=progress)
    if output is Format.json:
        sys.stdout.write(records.as_json(_record(study, advice)))
    elif output is Format.csv:
        rows = [{name: option[name] for name in _CSV_COLUMNS} for option in _options(advice)]
        sys.stdout.write(records.as_csv(study, advice.findings.query, rows))
    else:
        terminal.show(*exhibits.fair_test(study, advice))
        terminal.say(exhibits.caption(study, advice))
        terminal.say()
        for paragraph in (f"{advice.headline}.", *advice.reasons):
            terminal.say(paragraph)


def _record(study: Study, advice: Advice) -> records.Record:
    findings = advice.findings
    return {
        **records.about(study, findings.query),
        "recommendation": advice.recommendation,
        "conclusion": advice.conclusion,
        "options": _options(advice),
        "level": asdict(findings.level),
        "adjustments": [asdict(adjustment) for adjustment in findings.suggestion.scenario.adjustments],
        **records.years_record(findings.suggestion.steps[0]),
    }


def _options(advice: Advice) -> list[records.Record]:
    """All three, always. The figures of the fair test are null where it was not run."""
    tested = {option.name: option for option in advice.decision.options} if advice.decision else {}
    options = []
    for name, finding in recommendation.option_sentences(advice).items():
        figures = dict.fromkeys(records.OPTION_FIGURES)
        if name in tested:
            figures = records.option_figures(tested[name])
        options.append({"option": name, "recommended": name == advice.recommendation, "finding": finding, **figures})
    return options
