"""What each column of a census can be, and which it cannot do without."""

import re
from collections.abc import Collection, Iterable, Sequence

from analytics.errors import Note, Remedy, quoted
from analytics.files.columns import Column, Target
from analytics.files.sheets import Sheet
from analytics.ingest.census import vm51
from analytics.ingest.census.header_words import header_words
from analytics.ingest.headers import Layout, extra_name, field_target, unused_column_note
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS


def _text(name: str, *headers: str) -> Target:
    return Target(name, "text", headers, optional=True)


def _number(name: str, *headers: str) -> Target:
    return Target(name, "number", headers, optional=True)


_FACE_HEADERS = ("Face", "Sum assured", "Sum insured", "Amount", "Death benefit", "Face amount of insurance")
# The columns that a census has and a study does not. Dates are read as text, and made dates in days.py.
OWN = (
    Target("policy_id", "text", ("Policy number", "Policy no", "Policy", "pol_num", "ID")),
    Target("issue_date", "text", ("Date of issue", "Policy date", "Effective date", "Issued")),
    _text("termination_date", "Term date", "Date of termination", "Exit date", "End date", "Actual termination date"),
    _text("birth_date", "Date of birth", "DOB"),
    Target("status", "text", ("Policy status",)),
    Target("issue_age", "whole", FIELDS["issue_age"].headers, (-999, 999), optional=True),
    Target("face_amount", "number", _FACE_HEADERS),
    _number("claim_amount", "Claim", "Amount paid", "Death claim amount"),
    Target(
        "rating", "number", ("Substandard rating", "Substandard", "Mortality multiple"), optional=True, percent=True
    ),
    _number(
        "policy_count",
        *("Number of policies", "No of policies", "Policies", "Count", "Number of contracts", "Contract count"),
        *("Lives", "Number of lives", "Life count", "Policy weight", "Policies in force", "In-force count"),
    ),
    Target("total_face", "number", tuple(f"Total {name.lower()}" for name in ("Face amount", *_FACE_HEADERS))),
    _text("observation_year", *FIELDS["year"].headers, "Exposure year", "Experience year"),
    _text("segment_number", "Segment ID", "Coverage number"),
    _text("issue_year", "Year of issue", "Entry year"),
    _text("birth_year", "Year of birth", "YOB"),
    _text("termination_year", "Year of termination", "Exit year"),
    _text("death_date", "Date of death", "DOD"),
    _text("death_year", "Year of death"),
    _text("lapse_date", "Date of lapse", "Surrender date", "Withdrawal date"),
    _text("lapse_year", "Year of lapse", "Surrender year", "Withdrawal year"),
    _text("death_flag", "Death indicator", "Died", "Death", "Dead", "Deceased"),
    _text("lapse_flag", "Lapse indicator", "Lapsed", "Lapse", "Surrender indicator"),
    _text("exit_cause", "Cause of termination", "Termination reason", "Reason for termination", "Exit reason"),
    _text("in_force_flag", "In-force indicator", "In force"),
    _number("issue_face", "Face amount of insurance at issue", "Face amount at issue"),
    _number("opening_face", "Face amount of insurance at the beginning of the observation year"),
    _number("closing_face", "Face amount of insurance at the end of the observation year"),
    _text("nonsmoker_classes", "Number of classes in nonsmoker preferred class structure"),
    _text("nonsmoker_class", "Nonsmoker preferred class"),
    _text("smoker_classes", "Number of classes in smoker preferred class structure"),
    _text("smoker_class", "Smoker preferred class"),
)
OWN_NAMES = frozenset(target.name for target in OWN)
COMPANY = "submitting_company_id"
WRITER = "direct_writer"  # One company may submit for several, whose policy numbers may clash.
# The fields of a study that are worked out from the dates and amounts, and so are not read as categories.
_DERIVED = ("year", "duration", "attained_age", "age_band", "issue_year", "face_band", "issue_age")
_WRITER = _text(WRITER, "NAIC company code of the direct writer of business")
TARGETS = (
    *OWN,
    _text(COMPANY, "Submitting company"),
    _WRITER,
    *(field_target(declared) for name, declared in FIELDS.items() if name not in _DERIVED),
)
FACES = ("face_amount", "total_face", "opening_face", "issue_face", "closing_face")  # The first that is given serves.
# The columns that can say when a policy ended.
ENDINGS = ("termination_date", "termination_year", "death_date", "death_year", "lapse_date", "lapse_year")
_STATUS_PARTS = ("exit_cause", "death_flag", "lapse_flag", "in_force_flag")  # They serve where there is no status.
# What is needed, in words, and the columns of which any one gives it.
_REQUIRED = {
    "policy_id": ("policy_id", "policy_count"),
    "issue_date": ("issue_date", "issue_year"),
    "sex": ("sex",),
    "status": ("status", "exit_cause", "death_flag", "death_date", "death_year"),
    "issue_age (or birth_date)": ("issue_age", "birth_date", "birth_year"),
}
# A census can do without these, but its figures would be wrong if it had one and we missed it.
_WRONG_IF_MISSED = ("policy_count", "observation_year", "smoker", "lapse_flag", "lapse_date", "lapse_year")

# In a census as the R package actxps lays it out, "age" is the age at issue. Elsewhere it may be the age today.
_ACTXPS_HEADERS = {"pol_num", "status", "issue_date", "term_date"}

# These may also be matched loosely: by a header that is shortened, reordered or numbered.
_LOOSELY_MATCHED = (*OWN_NAMES, COMPANY, "sex", "smoker", "age_basis", "plan", "preferred")
_MORE_HEADERS = {
    "preferred": ("Preferred class structure indicator",),
    "nonsmoker_classes": ("Number of nonsmoker classes", "Number of nonsmoker preferred classes"),
    "smoker_classes": ("Number of smoker classes", "Number of smoker preferred classes"),
}
_HEADERS_AND_TARGETS = [
    (header, target)
    for target in TARGETS
    if target.name in _LOOSELY_MATCHED
    for header in (target.name, *target.headers, *_MORE_HEADERS.get(target.name, ()))
]
_BY_WORDS = {header_words(header): target for header, target in _HEADERS_AND_TARGETS}
_BY_KEY = {spelling.key(header): target for header, target in _HEADERS_AND_TARGETS}


def _loose_target(header: str) -> Target | None:
    unnumbered_key = re.sub(r"^(item)?\d+", "", spelling.key(header))
    words = header_words(header)
    if words & {"writer", "naic"} and not words & {"submitting", "submitter", "name", "group"}:
        return _WRITER
    return _BY_KEY.get(unnumbered_key) or _BY_WORDS.get(words)


class CensusLayout(Layout):
    """A layout that also knows a header which is shortened, reordered or numbered.

    In VM-51's records every such loose match is taken. In another census one is taken only for a column that matters,
    since there a "Plan code" or a "Rating code" is a field of its own.
    """

    def __init__(self, mapping: Sequence[str] = ()) -> None:
        super().__init__(TARGETS, mapping)

    def recognise(self, header: str) -> bool:
        return super().recognise(header) or _loose_target(header) is not None

    def columns(self, sheet: Sheet, notes: list[Note | str]) -> list[Column]:
        exact, unused_headers = self._match(sheet)
        exact_names = {column.target.name for column in exact}
        loose = self._loose_matches(sheet, exact_names)
        is_vm51 = vm51.is_layout({*exact_names, *loose})
        wanted = _worth_a_loose_match(exact_names)
        taken = [column for name, column in loose.items() if is_vm51 or name in wanted]

        # A loose match replaces the extra field that its column would have been.
        by_index = {column.index: column for column in [*exact, *taken]}
        columns = [by_index[index] for index in sorted(by_index)]
        if is_vm51:
            return self._vm51_items(sheet, columns, notes)

        taken_headers = {column.header for column in taken}
        notes += [unused_column_note(sheet, header) for header in unused_headers if header not in taken_headers]
        return _with_spare_columns_as_categories(columns)

    def _loose_matches(self, sheet: Sheet, matched: Collection[str]) -> dict[str, Column]:
        """For each target that is not yet matched, the first column with an unknown header that matches it loosely."""
        matches: dict[str, Column] = {}
        for index, header in enumerate(sheet.header):
            if super().recognise(header):
                continue
            target = _loose_target(header)
            if target and target.name not in matched:
                matches.setdefault(target.name, Column(index, header, target))
        if "age" in sheet.header and _ACTXPS_HEADERS.issubset(sheet.header) and not super().recognise("age"):
            matches.setdefault("issue_age", Column(sheet.header.index("age"), "age", self.targets["issue_age"]))
        return matches

    def _vm51_items(self, sheet: Sheet, columns: Sequence[Column], notes: list[Note | str]) -> list[Column]:
        """Of the items that we do not know, keep the few that describe the life. The rest are mostly premiums."""
        kept = [
            column
            for column in columns
            if self.recognise(column.header) or vm51.FURTHER_FIELDS.search(spelling.key(column.header))
        ]
        used = {column.index for column in kept}
        unused = [quoted(header) for index, header in enumerate(sheet.header) if header and index not in used]
        if unused:
            remedy = Remedy("To make one a field, import again and give it a name", "map", ("NAME=COLUMN",))
            notes.append(Note(f"Not used from {sheet.name}: {formats.listed(unused)}.", (remedy,)))
        return kept


def _worth_a_loose_match(matched: Collection[str]) -> set[str]:
    """The targets that a sheet still needs, or that it would be wrong to miss."""
    wanted = set(_WRONG_IF_MISSED)
    for alternatives in (*_REQUIRED.values(), FACES):
        if not any(name in matched for name in alternatives):
            wanted.update(alternatives)
    if not dates_its_endings(matched):
        wanted.add("termination_date")
    return wanted


def _with_spare_columns_as_categories(columns: Sequence[Column]) -> list[Column]:
    """Outside VM-51 its columns of classes are ordinary categories. So are flags and causes, beside a status."""
    spare = set(vm51.CLASS_COLUMNS)
    if any(column.target.name == "status" for column in columns):
        spare.update(_STATUS_PARTS)
    return [_as_category(column) if column.target.name in spare else column for column in columns]


def _as_category(column: Column) -> Column:
    name = extra_name(column.header)
    if name in OWN_NAMES:
        name = f"field_{name}"
    return Column(column.index, column.header, Target(name, "text"))


def lacking_columns(columns: Iterable[Column | str]) -> dict[str, str]:
    """What a sheet with these columns, or names of columns, still needs: our name for each, and its description."""
    names = {column if isinstance(column, str) else column.target.name for column in columns}
    return {alternatives[0]: words for words, alternatives in _REQUIRED.items() if names.isdisjoint(alternatives)}


def dates_its_endings(names: Collection[str]) -> bool:
    """Whether a census with these columns can say when a policy ended, if only to the year."""
    return any(name in names for name in (*ENDINGS, "observation_year"))
