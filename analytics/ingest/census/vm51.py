"""The codes of VM-51 (NAIC Valuation Manual, Appendix 4), in which companies submit their mortality records."""

import re
from collections.abc import Collection

from analytics.ingest.census.codes import DEATH, NEITHER_SEX, NEXT_BIRTHDAY, UNSAID, WITHDRAWAL
from analytics.ingest.census.vm51_plans import PLANS
from analytics.terms import spelling

NOTE = (
    "The records are read as VM-51, with its codes. Causes 04 and 05 are deaths. The face amount is that at the "
    "beginning of the year, or else at issue. Substandard lives are kept, at standard rates."
)
CONVERSIONS_NOTE = (
    "Conversions are kept. VM-51 dates them from the conversion, so they are expected to die at the select rates of "
    "newly underwritten lives, which tends to raise A/E. Where the records give the type of underwriting, it is a "
    "field, in which conversions are 6 and 7."
)
PLAN_DIGITS = 3
# The number of preferred classes, and the life's own class, are given apart for nonsmokers and for smokers.
CLASS_COLUMNS = ("nonsmoker_classes", "nonsmoker_class", "smoker_classes", "smoker_class")
# An item with one of these words in its header is kept as an extra field.
FURTHER_FIELDS = re.compile("state|underwriting|substandard|naic")
_DEATH_CAUSES = ("4", "5")
_OTHER_CAUSES = ("1", "2", "3", "7", "9", "10", "11", "12", "13", "14", "15")
# The status that each cause of termination gives. Here and below, only a plan's code has leading zeros.
CAUSES = {"0": UNSAID} | dict.fromkeys(_DEATH_CAUSES, DEATH) | dict.fromkeys(_OTHER_CAUSES, WITHDRAWAL)
CODES = {
    "sex": {"0": NEITHER_SEX, "1": "M", "2": "F", "3": NEITHER_SEX, "4": "M", "5": "F", "": NEITHER_SEX},
    "smoker": {"0": "U", "1": "NS", "2": "NS", "3": "S", "4": "S"},
    "age_basis": {"0": "ANB", "1": "ALB", "2": NEXT_BIRTHDAY},
    "plan": PLANS,
}
_TELLING_COLUMNS = {"observation_year", "in_force_flag", "segment_number"}


def is_layout(names: Collection[str]) -> bool:
    """VM-51's records have a cause of termination in place of a status, and at least two of the telling columns."""
    return "exit_cause" in names and "status" not in names and len(_TELLING_COLUMNS.intersection(names)) >= 2


def code(text: str, digits: int = 1) -> str:
    """A code spelled one way, whether or not a spreadsheet has dropped its leading zeros."""
    folded = spelling.folded(text)
    if folded.isdecimal():
        return folded.lstrip("0").zfill(digits)
    return text.strip()
