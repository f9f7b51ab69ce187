"""What each column of a census can be, and which it cannot do without."""

import re
from collections.abc import Collection, Iterable, Sequence

from analytics.errors import Note, quoted
from analytics.files.columns import Column, Target
from analytics.files.sheets import Sheet
from analytics.ingest.census import vm51
from analytics.ingest.headers import Layout, extra_name, field_target
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS


def _text(name: str, *headers: str) -> Target:
    return Target(name, "text", headers, optional=True)


def _number(name: str, *headers: str) -> Target:
    return Target(name, "number", headers, optional=True)


_FACE = ("Face", "Sum assured", "Sum insured", "Amount", "Death benefit", "Face amount of insurance")
OWN = (
    Target("policy_id", "text", ("Policy number", "Policy no", "Policy", "pol_num", "ID")),
    Target("issue_date", "text", ("Date of issue", "Policy date", "Effective date", "Issued")),
    _text("termination_date", "Term date", "Date of termination", "Exit date", "End date", "Actual termination date"),
    _text("birth_date", "Date of birth", "DOB"),
    Target("status", "text", ("Policy status",)),
    Target("issue_age", "whole", FIELDS["issue_age"].headers, (-999, 999), optional=True),
    Target("face_amount", "number", _FACE),
    _number("claim_amount", "Claim", "Amount paid", "Death claim amount"),
    Target(
        "rating", "number", ("Substandard rating", "Substandard", "Mortality multiple"), optional=True, percent=True
    ),
    _number(
        "policy_count",
        *("Number of policies", "No of policies", "Policies", "Count", "Number of contracts", "Contract count"),
        *("Lives", "Number of lives", "Life count", "Policy weight", "Policies in force", "In-force count"),
    ),
    Target("total_face", "number", tuple(f"Total {name.lower()}" for name in ("Face amount", *_FACE))),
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
_DERIVED = ("year", "duration", "attained_age", "age_band", "issue_year", "face_band", "issue_age")
TARGETS = (
    *OWN,
    _text(COMPANY, "Submitting company"),
    *(field_target(declared) for name, declared in FIELDS.items() if name not in _DERIVED),
)
FACES = ("face_amount", "total_face", "opening_face", "issue_face", "closing_face")  # The first that is given serves.
ENDINGS = ("termination_date", "termination_year", "death_date", "death_year", "lapse_date", "lapse_year")
_STATUS_PARTS = ("exit_cause", "death_flag", "lapse_flag", "in_force_flag")
# What is needed, in words, and the columns of which any one gives it.
_REQUIRED = {
    "policy_id": ("policy_id", "policy_count"),
    "issue_date": ("issue_date", "issue_year"),
    "sex": ("sex",),
    "face_amount": FACES,
    "status": ("status", "exit_cause", "death_flag", "death_date", "death_year"),
    "issue_age (or birth_date)": ("issue_age", "birth_date", "birth_year"),
}
_WRONG_WITHOUT = ("policy_count", "observation_year", "smoker", "lapse_flag", "lapse_date", "lapse_year")
_SHORT_FOR = {
    "": "of the at in for item insurance ins code cd structure struct",
    "number": "no num nbr nb n",
    "indicator": "ind flag",
    "amount": "amt",
    "year": "yr",
    "date": "dt",
    "observation": "obs",
    "policy": "pol",
    "policies": "pols",
    "count": "cnt",
    "segment": "seg",
    "issue": "iss",
    "termination": "term",
    "actual": "act",
    "preferred": "pref pfd",
    "nonsmoker": "ns",
    "smoker": "sm smk",
    "beginning": "beg begin start boy opening",
    "end": "eoy ending closing",
}
_IN_FULL = {short: word for word, shorts in _SHORT_FOR.items() for short in shorts.split()}


def _gist(header: str) -> frozenset[str]:
    """A header's words in full, whatever their order, and without an item's number or a remark in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header).casefold()
    bare = re.sub(r"^(item)?[\W_]*\d+|\((at issue|y+m+d+)\)", "", spaced)
    joined = re.sub(r"(?<![a-z])(non|in)[\W_]+(?=smoker|force)", r"\1", bare)
    words = {_IN_FULL.get(word, word) for word in re.findall(r"[^\W_]+", joined)} - {""}
    return frozenset(words - {"amount", "observation", "year"} if "face" in words else words)


_MORE_HEADERS = {
    "preferred": ("Preferred class structure indicator",),
    "nonsmoker_classes": ("Number of nonsmoker classes", "Number of nonsmoker preferred classes"),
    "smoker_classes": ("Number of smoker classes", "Number of smoker preferred classes"),
}
_SPELLINGS = [
    (header, target)
    for target in TARGETS
    for header in (target.name, *target.headers, *_MORE_HEADERS.get(target.name, ()))
    if target.name in (*OWN_NAMES, COMPANY, "sex", "smoker", "age_basis", "plan", "preferred")
]
_BY_GIST = {_gist(header): target for header, target in _SPELLINGS}
_BY_KEY = {spelling.key(header): target for header, target in _SPELLINGS}


def _likely(header: str) -> Target | None:
    return _BY_KEY.get(re.sub(r"^(item)?\d+", "", spelling.key(header))) or _BY_GIST.get(_gist(header))


class CensusLayout(Layout):
    """Also knows a header that is shortened, reordered or numbered."""

    def __init__(self, mapping: Sequence[str] = ()) -> None:
        super().__init__(TARGETS, mapping)

    def recognise(self, header: str) -> bool:
        return super().recognise(header) or _likely(header) is not None

    def columns(self, sheet: Sheet, notes: list[Note | str]) -> list[Column]:
        said: list[Note | str] = []
        found = {column.index: column for column in super().columns(sheet, said)}
        names = {column.target.name for column in found.values()}
        likely: dict[str, Column] = {}
        for index, header in enumerate(sheet.header):
            if not super().recognise(header) and (target := _likely(header)) and target.name not in names:
                likely.setdefault(target.name, Column(index, header, target))
        coded = vm51.is_layout({*names, *likely})
        # Elsewhere a "Plan code" or a "Rating code" is a field of its own.
        wanted = {
            *_WRONG_WITHOUT,
            *(name for any_of in _REQUIRED.values() if names.isdisjoint(any_of) for name in any_of),
        }
        wanted |= set() if dates_its_endings(names) else {"termination_date"}
        for name, column in likely.items():
            if coded or name in wanted:
                found[column.index] = column
                names.add(name)
                said = [note for note in said if quoted(column.header) not in str(note)]
        columns = [found[index] for index in sorted(found)]
        if coded:
            return self._items(sheet, columns, notes)
        notes += said
        spare = (*vm51.CLASS_COLUMNS, *(_STATUS_PARTS if "status" in names else ()))
        return [_as_category(column) if column.target.name in spare else column for column in columns]

    def _items(self, sheet: Sheet, columns: Sequence[Column], notes: list[Note | str]) -> list[Column]:
        """Of VM-51's other items, only a few sort the lives. The rest are premiums and the like."""
        kept = [
            column
            for column in columns
            if self.recognise(column.header) or vm51.FURTHER_FIELDS.search(spelling.key(column.header))
        ]
        used = {column.index for column in kept}
        if unused := [quoted(header) for index, header in enumerate(sheet.header) if header and index not in used]:
            notes.append(f"Not used from {sheet.name}: {formats.listed(unused)}. --map NAME=COLUMN makes one a field.")
        return kept


def _as_category(column: Column) -> Column:
    name = extra_name(column.header)
    return Column(column.index, column.header, Target(f"field_{name}" if name in OWN_NAMES else name, "text"))


def lacking_columns(columns: Iterable[Column | str]) -> dict[str, str]:
    """What a sheet with these columns still needs, by the name that --map takes for it."""
    names = {column if isinstance(column, str) else column.target.name for column in columns}
    return {any_of[0]: words for words, any_of in _REQUIRED.items() if names.isdisjoint(any_of)}


def dates_its_endings(names: Collection[str]) -> bool:
    return any(name in names for name in (*ENDINGS, "observation_year"))
