"""Each dimension of the experience, declared once: name, label, headers, values and their order."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from analytics.terms import formats, spelling

NOT_GIVEN = "(blank)"
# A census’s substandard ratings. Only under this header are they known for multiples of q, rather than codes.
RATING = "rating"
RATING_HEADER = "Mortality_Multiple"
# The lower edges of the ILEC's bands of face amount.
FACE_EDGES = (0, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000, 2_500_000, 5_000_000, 10_000_000)
OLDEST_AGE = 150
AGE_BANDS = {  # Each with its youngest and oldest age.
    "0-17": (0, 17),
    "18-29": (18, 29),
    **{f"{age}-{age + 9}": (age, age + 9) for age in range(30, 90, 10)},
    "90+": (90, OLDEST_AGE),
}


@dataclass(frozen=True)
class Category:
    """One value of a field: as it is stored, as it is shown, and as files spell it."""

    value: str
    label: str
    spellings: tuple[str, ...] = ()

    @property
    def ilec_spelling(self) -> str:
        return self.spellings[0] if self.spellings else self.value


@dataclass(frozen=True)
class Field:
    """Something by which experience can be divided: a category such as sex, or a whole number such as duration."""

    name: str
    label: str
    headers: tuple[str, ...] = ()  # By which its column is known in a file.
    categories: tuple[Category, ...] = ()  # The values that we know, in order. A study may hold others.
    bounds: tuple[int, int] | None = None  # Set for whole numbers, and only for them.
    banded: bool = False  # Categories that begin with a lower edge, and so have a numeric order.
    reader: Callable[[str], str | None] | None = field(default=None, repr=False)  # For spellings too many to list.
    labeller: Callable[[str], str] = field(default=str, repr=False)  # For a value that is not among the categories.
    common: bool = False  # One of the few that are offered first.
    claims_only: bool = False  # Known only for deaths, as a cause is: it divides claims and never exposure.

    @property
    def numeric(self) -> bool:
        return self.bounds is not None

    @property
    def noun(self) -> str:
        """The label as it reads inside a sentence."""
        if self.name not in FIELDS:
            return self.label  # A user's own header may be a name, or an abbreviation.
        return self.label[:1].lower() + self.label[1:]

    @cached_property
    def known_values(self) -> dict[str, Category]:
        return {category.value: category for category in self.categories}

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {
            spelling.key(text): category.value
            for category in self.categories
            for text in (category.value, category.label, *category.spellings)
        }

    def canonical(self, text: str) -> str:
        """The value that a spelling stands for. One that we do not know is kept, tidied."""
        if self.reader and (value := self.reader(text)):
            return value
        if value := self._by_spelling.get(spelling.key(text)):
            return value
        return spelling.tidied(text) or NOT_GIVEN

    def value_label(self, value: object) -> str:
        known = self.known_values.get(str(value))
        return known.label if known else self.labeller(str(value))

    def in_order(self, values: Iterable[str]) -> list[str]:
        """Bands go by their lower edges. Other values go as they are declared, and then by number and by name."""
        rank = {value: place for place, value in enumerate(self.known_values)}

        def sort_key(value: str) -> tuple[float, float, str]:
            edge = lower_edge(value)
            by_number = math.inf if edge is None else edge
            by_rank = rank.get(value, len(rank))
            if self.banded:
                return by_number, by_rank, value
            return by_rank, by_number, value.casefold()

        return sorted(values, key=sort_key)


def lower_edge(value: str) -> int | None:
    """The number with which a band begins: 40 for '40-49'."""
    digits = re.match(r"\d{1,15}", value)
    return int(digits[0]) if digits else None


def _face_label(band: str) -> str:
    """'250000-500000' is shown as $250K–$500K, and '1000000+' as $1M+."""
    found = re.fullmatch(r"(\d{1,18})(?:-(\d{1,18})|\+)", band)
    if not found:
        return band
    low = int(found[1])
    if found[2] is None:
        return f"{_short_dollars(low)}+"
    high = int(found[2])
    if low == 0:
        return f"Under {_short_dollars(high)}"
    return f"{_short_dollars(low)}–{_short_dollars(high)}"


def _short_dollars(amount: int) -> str:
    if amount >= 1e6:
        return f"${amount / 1e6:g}M"
    return f"${amount / 1000:g}K"


def _face_bands() -> Iterator[Category]:
    """The ILEC's bands. Each is stored as its lower edge, and is spelled in one way by each generation of release."""
    next_edges = (*FACE_EDGES[1:], None)
    for number, (low, next_edge) in enumerate(zip(FACE_EDGES, next_edges, strict=True), start=1):
        if next_edge is None:
            label = _face_label(f"{low}+")
            newer_spelling = f"{number:02}: {low:,}+"
            older_spelling = f"{low}+"
        else:
            label = _face_label(f"{low}-{next_edge}")
            newer_spelling = f"{number:02}: {low:,} - {next_edge - 1:,}"
            older_spelling = f"{max(low, 1)}-{next_edge - 1}"
        yield Category(str(low), label, (newer_spelling, older_spelling))


def _face_band(text: str) -> str | None:
    """The stored value of a band of face amounts.

    One of the ILEC's bands is stored as its lower edge: '100,000 - 249,999' is '100000'. Any other keeps both ends, so
    that no label misstates it: '100,000 - 499,999' is '100000-500000'.
    """
    ends = spelling.amount_range(text)
    if ends is None:
        return None
    low, high = ends
    if high is None:
        return str(low)
    next_edge = next((edge for edge in FACE_EDGES if edge > low), math.inf)
    ends_at_next_edge = 0.9 * next_edge <= high <= next_edge  # People write 249,999, 249K and 2.4M.
    if low in FACE_EDGES and ends_at_next_edge:
        return str(low)
    if high == math.inf:
        return f"{low}+"
    if high % 1000 == 999:
        high += 1
    return f"{low}-{high}"


def _term_field(kind: str, *headers: str) -> Field:
    """The length of the level term period. `kind` is "anticipated" or "guaranteed"."""
    periods = (Category(str(years), f"{years} years", (f"{years:2} yr {kind}",)) for years in range(5, 31, 5))
    others = (
        Category("NLT", "Not level term", ("Not Level Term",)),
        Category("N/A", "Not term", ("N/A (Not Term)", "")),
        Category("U", "Unknown", ("Unknown",)),
    )
    label = f"{kind.capitalize()} level term"
    return Field(f"{kind}_term", label, headers, (*periods, *others), reader=spelling.term_years)


_UNKNOWN = Category("U", "Unknown", ("U", "Unk"))
_NO_CLASSES = Category("NA", "No preferred structure", ("NA", "", "0", "none"))

# The first header of a field, and the first spelling of a value, are those of the 2012-19 release.
_DECLARED = (
    Field(
        "sex",
        "Sex",
        ("Sex", "Gender"),
        (Category("F", "Female", ("F", "Female")), Category("M", "Male", ("M", "Male"))),
        common=True,
    ),
    Field(
        "smoker",
        "Smoker status",
        ("Smoker_Status", "Smoking status", "Tobacco", "Tobacco use"),
        (
            Category("NS", "Nonsmoker", ("NS", "NonSmoker", "N", "No", "NT", "Nontobacco", "False")),
            Category("S", "Smoker", ("S", "Smoker", "SM", "Y", "Yes", "Tobacco", "True")),
            Category("U", "Unknown", ("U", "Unknown", "Unk", "Unismoke", "Composite", "Aggregate", "")),
        ),
        common=True,
    ),
    Field(
        "age_band",
        "Attained age band",
        ("Age_Band", "Attained age group", "Age group"),
        tuple(
            Category(band, band.replace("-", "–"), ("90 Plus", "90 and over") if band == "90+" else ())
            for band in AGE_BANDS
        ),
        banded=True,
        common=True,
    ),
    Field(
        "year",
        "Observation year",
        ("Observation_Year", "Calendar year", "Study year"),
        bounds=(1800, 2200),
        common=True,
    ),
    Field(
        "plan",
        "Plan",
        ("Insurance_Plan", "Plan type"),
        tuple(Category(plan, plan) for plan in ("Term", "Perm", "UL", "ULSG", "VL", "VLSG", "Other")),
        common=True,
    ),
    Field(
        "face_band",
        "Face amount",
        ("Face_Amount_Band",),
        tuple(_face_bands()),
        banded=True,
        reader=_face_band,
        labeller=_face_label,
        common=True,
    ),
    Field("issue_age", "Issue age", ("Issue_Age", "Age at issue", "Iss age", "Entry age"), bounds=(0, OLDEST_AGE)),
    Field("attained_age", "Attained age", ("Attained_Age", "Att age"), bounds=(0, OLDEST_AGE)),
    Field("duration", "Duration", ("Duration", "Policy year", "Policy duration", "Dur"), bounds=(1, OLDEST_AGE)),
    Field("issue_year", "Issue year", ("Issue_Year",), bounds=(1800, 2200)),
    Field(
        "age_basis",
        "Age basis",
        ("Age_Ind",),
        (
            Category("ANB", "Age nearest birthday", ("ANB", "0", "Nearest", "Age nearest")),
            Category("ALB", "Age last birthday", ("ALB", "1", "Last", "Age last")),
        ),
    ),
    Field(
        "post_level",
        "Level term status",
        (
            "SOA_Post_Lvl_Ind",
            "SOA_Post_level_Term_Indicator",
            "Post level term indicator",
            "PLT indicator",
            "Post level term",
            "PLT",
        ),
        (
            Category("WLT", "Within level term", ("WLT", "Within Level Term")),
            Category("PLT", "Post-level term", ("PLT", "Post Level Term", "Y", "Yes", "True", "1")),
            Category("NLT", "Not level term", ("NLT", "Not Level Term")),
            Category("ULT", "Unknown level term", ("ULT", "Unknown Level Term Period")),
            Category("N/A", "Not term", ("N/A", "N/A (Not Term)", "")),
            Category("N", "Not post-level term", ("N", "No", "False", "0")),
        ),
    ),
    Field(
        "select_ultimate",
        "Select or ultimate",
        ("Slct_Ult_Ind", "Select_Ultimate_Indicator"),
        (Category("S", "Select", ("S", "Select")), Category("U", "Ultimate", ("U", "Ultimate"))),
    ),
    Field(
        "preferred",
        "Preferred structure",
        ("Preferred_Indicator",),
        (Category("0", "No", ("0", "N", "False")), Category("1", "Yes", ("1", "Y", "True")), _UNKNOWN),
    ),
    Field(
        "preferred_classes",
        "Number of preferred classes",
        ("Number_of_Pfd_Classes", "Number_Of_Preferred_Classes"),
        (*(Category(str(count), f"{count} classes") for count in (2, 3, 4)), _NO_CLASSES, _UNKNOWN),
    ),
    Field(
        "preferred_class",
        "Preferred class",
        ("Preferred_Class",),
        (*(Category(str(rank), f"Class {rank}") for rank in (1, 2, 3, 4)), _NO_CLASSES, _UNKNOWN),
    ),
    _term_field("anticipated", "SOA_Antp_Lvl_TP", "SOA_Anticipated_Level_Term_Period"),
    _term_field("guaranteed", "SOA_Guar_Lvl_TP", "SOA_Guaranteed_Level_Term_Period"),
)
FIELDS = {declared.name: declared for declared in _DECLARED}
COHORT = ("sex", "smoker", "age_band")
GRID = (*COHORT, "duration")  # The fields that make the cells of a review.
# Fields that make few groups between them, so that one pass over the rows serves them all.
TOGETHER = (
    (*GRID, "attained_age", "issue_age"),
    ("year", "issue_year", "age_basis", "select_ultimate"),
    ("plan", "post_level", "anticipated_term", "guaranteed_term", "preferred", "preferred_classes", "preferred_class"),
)


def age_band_sql(age: str) -> str:
    """SQL for the band in which an age falls. `age` is SQL too."""
    cases = " ".join(f"WHEN {age} <= {high} THEN '{band}'" for band, (_, high) in AGE_BANDS.items())
    return f"CASE {cases} ELSE '90+' END"


def group_phrase(sex: str | None, smoker: str | None) -> str:
    """'male nonsmokers', 'females', 'smokers' or 'all lives'."""
    if smoker in ("NS", "S"):
        smokers = FIELDS["smoker"].value_label(smoker).lower() + "s"
        return f"{_sex_phrase(sex)} {smokers}" if sex else smokers
    if not sex:
        lives = "all lives"
    elif sex in FIELDS["sex"].known_values:
        lives = f"{_sex_phrase(sex)}s"
    else:
        lives = _sex_phrase(sex)
    if smoker is None:
        return lives
    if smoker == "U":
        return f"{lives} of unknown smoker status"
    return f"{lives} of smoker status {smoker}"


def _sex_phrase(sex: str) -> str:
    """'male', 'female', or 'sex X' for a code that we do not know."""
    known = FIELDS["sex"].known_values.get(sex)
    return known.label.lower() if known else f"sex {sex}"


def ages_phrase(*bands: str) -> str:
    """The ages that one band, or a run of them, spans: '40–79' or '80+'."""
    if not all(band in AGE_BANDS for band in bands):
        return formats.listed(dict.fromkeys(bands))
    youngest = min(AGE_BANDS[band][0] for band in bands)
    oldest = max(AGE_BANDS[band][1] for band in bands)
    if oldest == OLDEST_AGE:
        return f"{youngest}+"
    return formats.span(youngest, oldest)


def durations_phrase(first: int, last: int) -> str:
    """'duration 3' or 'durations 3–5'."""
    noun = "duration" if first == last else "durations"
    return f"{noun} {formats.span(first, last)}"
