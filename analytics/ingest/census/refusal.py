"""What to tell the owner of a census with faulty policies."""

from collections.abc import Sequence

from analytics.errors import InputError, Note, Question, Remedy
from analytics.ingest.census.faults import DUPLICATE
from analytics.ingest.census.screening import Screening
from analytics.store.manifest import MATERIAL, Check
from analytics.terms import formats

_NAME_THE_YEAR = Remedy(
    "If there is a row for each policy and year, say which column holds the year", "map", ("observation_year=COLUMN",)
)
_CORRECT_THEM = Remedy("Correct them, and import again")


def refusal(screening: Screening, faults: Sequence[Check], about_the_table: Note | None) -> InputError:
    """The error that lists the faults. Unless no policy is sound, it asks whether to leave the faulty ones out."""
    found = [fault for fault in faults if fault.count]
    findings = " ".join(map(with_lines, found))
    remedies = [remedy for fault in found for remedy in fault.remedies]
    if about_the_table:
        findings += f" {about_the_table.text}"
        remedies += about_the_table.remedies
    if not screening.census.yearly and any(fault.name == DUPLICATE for fault in found):
        remedies.append(_NAME_THE_YEAR)

    share_set_aside = screening.share_set_aside()
    if share_set_aside == 1:
        return InputError(f"No policy can be studied. {findings}", _CORRECT_THEM, *remedies)

    lost, deaths = screening.deaths_set_aside()
    loss = ""
    if lost:
        loss = f" They hold {formats.whole(lost)} of the {formats.counted(deaths, 'death')}."
    is_harmless = not lost and share_set_aside < MATERIAL
    return Question(
        f"Some policies cannot be studied. {findings}{loss}",
        _what_to_do(lost, deaths),
        *remedies,
        asked=f"Some policies cannot be studied. {findings}{loss} Leave them out?",
        flag="set-aside",
        answers={"Leave them out": "yes"},
        guess="yes" if is_harmless else "",
    )


def _what_to_do(lost: float, deaths: float) -> Remedy:
    """Leaving them out is advised only if it loses no death, and is not mentioned if it loses most of the deaths."""
    if not lost:
        return Remedy("Correct them, or leave them out", "set-aside")
    if lost <= deaths / 2:
        return Remedy("Correct them if you can, since those deaths are dropped if you leave them out", "set-aside")
    return _CORRECT_THEM


def with_lines(fault: Check) -> str:
    """For example, "Termination before issue: 2 (line 11, line 40)."."""
    lines = list(fault.examples)
    if fault.count > len(lines):
        lines.append("…")
    return f"{fault.title}: {formats.whole(fault.count)} ({', '.join(lines)})."
