"""What to tell the owner of a census with faulty policies."""

from collections.abc import Sequence

from analytics.errors import InputError, Question
from analytics.ingest.census.screening import DUPLICATE, Screening
from analytics.store.manifest import MATERIAL, Check
from analytics.terms import formats


def refusal(screening: Screening, faults: Sequence[Check], advice: str) -> InputError:
    """Leaving them out is advised only where that loses no death."""
    found = [fault for fault in faults if fault.count]
    listed = " ".join(map(_told, found))
    if any(fault.name == DUPLICATE for fault in found) and not screening.census.yearly:
        advice += " If there is a row for each policy and year, name the year with --map observation_year=COLUMN."
    told = " ".join(filter(None, [listed, advice.strip()]))
    if screening.share_set_aside() == 1:
        return InputError(f"No policy can be studied. {told} Correct them, and import again.")
    lost, deaths = screening.deaths_set_aside()
    held = f"They hold {formats.whole(lost)} of the {formats.counted(deaths, 'death')}" if lost else ""
    if not lost:
        fix = "Correct them, or add --set-aside to leave them out."
    elif lost <= deaths / 2:
        fix = f"{held}, which --set-aside would drop, so correct them if you can."
    else:
        fix = f"{held}, so correct them, and import again."
    plainly = "; ".join(f"{fault.title.partition(' (')[0]}: {formats.whole(fault.count)}" for fault in found)
    return Question(
        f"Some policies cannot be studied. {told} {fix}",
        asked=f"Some policies cannot be studied. {plainly}. {held + '. ' if held else ''}Leave them out?",
        flag="set-aside",
        answers={"Leave them out": "yes"},
        guess="yes" if not lost and screening.share_set_aside() < MATERIAL else "",
    )


def _told(fault: Check) -> str:
    lines = [*fault.examples, *(["…"] if fault.count > len(fault.examples) else [])]
    return f"{fault.title}: {formats.whole(fault.count)} ({', '.join(lines)})."
