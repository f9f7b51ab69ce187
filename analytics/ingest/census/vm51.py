"""The codes of VM-51 (NAIC Valuation Manual, Appendix 4), in which companies submit their mortality records."""

import re
from collections.abc import Collection

from analytics.ingest.census.codes import DEATH, NEITHER_SEX, NEXT_BIRTHDAY, UNSAID, WITHDRAWAL
from analytics.terms import spelling

NOTE = (
    "The records are read as VM-51, with its codes. Causes 04 and 05 are deaths. The face amount is that at the "
    "beginning of the year, or else at issue. A plan is known by its code: --recode plan:CODE=Term names one. "
    "Substandard lives are kept, at standard rates."
)
CLASS_COLUMNS = ("nonsmoker_classes", "nonsmoker_class", "smoker_classes", "smoker_class")
FURTHER_FIELDS = re.compile("state|underwriting|substandard|naic")
CAUSES = {
    "0": UNSAID,
    **dict.fromkeys(("4", "5"), DEATH),
    **dict.fromkeys(map(str, (1, 2, 3, 7, *range(9, 16))), WITHDRAWAL),
}
CODES = {
    "sex": {"0": NEITHER_SEX, "1": "M", "2": "F", "3": NEITHER_SEX, "4": "M", "5": "F", "": NEITHER_SEX},
    "smoker": {"0": "U", "1": "NS", "2": "NS", "3": "S", "4": "S"},
    "age_basis": {"0": "ANB", "1": "ALB", "2": NEXT_BIRTHDAY},
}


def is_layout(names: Collection[str]) -> bool:
    marks = sum(name in names for name in ("observation_year", "in_force_flag", "segment_number"))
    return "exit_cause" in names and "status" not in names and marks >= 2


def code(text: str, digits: int = 1) -> str:
    """A code spelled one way, whether or not a spreadsheet has dropped its leading zeros."""
    folded = spelling.folded(text)
    return folded.lstrip("0").zfill(digits) if folded.isdecimal() else text.strip()
