"""The tables that three reports print, as starting points.

None of them selects observation years: a preset is the same table on whatever years a study has.
"""

from collections.abc import Iterator

from analytics.query import Query
from analytics.store.study import Study
from analytics.tabulating.layout import Layout
from analytics.tabulating.preset import Preset

__all__ = ["PRESETS", "Preset", "preset_of"]

# The 2022 report. Its selection and its basis are the defaults.

_SECTION_8 = Preset(
    "section-8",
    "Section 8: by smoker status and sex",
    "The 2022 report on updating the VBT",
    {"rows": "smoker,sex;sex", "measures": "deaths,amount_exposed,claims,expected_amount,ae_amount"},
    {},
    note_on_published="These are sums of the report’s Appendix C, which has one death fewer than its section 8, and "
    "0.02% more expected claims. So section 8 prints 90.8% for males, where the cells give 90.7%.",
)

# The ILEC's appendices. None uses improvement, and each makes only the exclusions that its heading states.

_ILEC_BASIS = {"improvement": "no", "include": "plt,long_durations,unknown_smoker,juvenile"}
_SELECT = {"duration": "1..25"}
_LEVEL_PERIODS = "1..20"  # The durations of Appendix H.
_SELECT_ADULTS = _SELECT | {"issue_age": "18.."}
_PREFERRED = _SELECT_ADULTS | {
    "issue_year": "1990..",
    "face_band": "100000..",
    "smoker": "NS,S",
    "preferred_classes": "2,3,4",
}
_WITHOUT_POST_LEVEL_TERM = {"include": "long_durations,unknown_smoker,juvenile"}

_MALES_FIRST = "M;F"
_ADULT_ISSUE_AGES = "18..24;25..29;30..34;35..39;40..49;50..59;60..69;70..79;80.."
_JUVENILE_ISSUE_AGES = "0;1..4;5..9;10..17"
_PREFERRED_SIZES = "100000;250000;500000;1000000;2500000.."
_CLASSES = "preferred_classes,preferred_class"

_COUNT_AMOUNT_AND_EXPOSURE = (
    "deaths,expected_count,ae_count,claims,expected_amount,ae_amount,"
    "policies,share_policies,amount_exposed,share_amount_exposed,share_expected_amount"
)
_CHANGES_BY_COUNT = "ae_count,deaths:total,change_count,total_change_count,yearly_rate_count"
_CHANGES_BY_AMOUNT = "change_amount,total_change_amount,yearly_rate_amount"

_YEARS_NOTE = (
    "The yearly rate compounds over the steps from the first year to the last. The printed Annual Change counts one "
    "step more (8 for 2012–2019, not 7), and so is smaller. Deaths and claims are of all years, not of the last alone."
)
_SMOKER_CLASSES_NOTE = "The printed table leaves out smokers with three or four classes."
_SHARES_NOTE = "Shares are of the whole table. The printed ones are of each class structure, in the lines by class."


def _appendix(letter: str, title: str, layout: dict[str, str], selection: dict[str, str], note: str = "") -> Preset:
    name = "ilec-" + letter.lower().replace(".", "")
    source = "The ILEC’s 2012–2019 report"
    return Preset(
        name, f"Appendix {letter}: {title}", source, layout, _with_usual_exclusions(_ILEC_BASIS | selection), note
    )


def _with_usual_exclusions(query: dict[str, str]) -> dict[str, str]:
    """The same rows, but an exclusion stays in place of a filter that says the same. That is quicker to sum, too."""
    simpler = dict(query)
    lifted = query["include"].split(",")
    for exclusion, name, text in (("juvenile", "issue_age", "18.."), ("unknown_smoker", "smoker", "NS,S")):
        if query.get(name) == text:
            del simpler[name]
            lifted.remove(exclusion)
    if query.get("duration") in (_SELECT["duration"], _LEVEL_PERIODS):
        lifted.remove("long_durations")
    return simpler | {"include": ",".join(lifted)}


def _appendices_a_to_d() -> Iterator[Preset]:
    yield _appendix(
        "A",
        "select experience",
        {
            "rows": "issue_age;sex;duration:ilec;face_band;smoker;year",
            "group.sex": _MALES_FIRST,
            "group.issue_age": f"{_JUVENILE_ISSUE_AGES};{_ADULT_ISSUE_AGES}",
            "measures": _COUNT_AMOUNT_AND_EXPOSURE,
        },
        _SELECT,
    )
    yield _appendix(
        "B",
        "ultimate experience",
        {
            "rows": "attained_age:ilec;face_band;year;sex,attained_age:ilec;sex,face_band;sex,year",
            "group.sex": _MALES_FIRST,
            "group.face_band": "0;10000;25000;50000;100000..",
            "measures": _COUNT_AMOUNT_AND_EXPOSURE,
        },
        {"duration": "26.."},
        "Shares are of the whole table. The printed ones are of each sex, in the lines by sex.",
    )
    yield _appendix(
        "C",
        "by sex and smoker status",
        {
            "rows": "issue_age;duration:ilec;face_band;year",
            "columns": "sex,smoker",
            "group.sex": _MALES_FIRST,
            "group.issue_age": _ADULT_ISSUE_AGES,
            "measures": "deaths,ae_count,ae_amount",
            "order": "groups",
        },
        _SELECT_ADULTS | {"smoker": "NS,S"},
    )
    yield _appendix(
        "D",
        "by observation year",
        {
            "rows": "sex,smoker;smoker",
            "columns": "year",
            "group.sex": _MALES_FIRST,
            "measures": f"{_CHANGES_BY_COUNT},ae_amount,{_CHANGES_BY_AMOUNT}",
        },
        _SELECT_ADULTS,
        _YEARS_NOTE,
    )


def _appendix_e(letter: str, lives: str, sex: str, smoker: str) -> Preset:
    return _appendix(
        letter,
        f"{lives} by issue age and year",
        {
            "rows": "face_band,issue_age",
            "columns": "year",
            "group.face_band": "0..50000;100000..1000000",
            "group.issue_age": "18..29;30..39;40..49;50..59;60..69;70..",
            "measures": f"{_CHANGES_BY_COUNT},ae_amount,claims:total,{_CHANGES_BY_AMOUNT}",
        },
        _SELECT_ADULTS | {"sex": sex, "smoker": smoker, "face_band": "0..1000000"},
        _YEARS_NOTE,
    )


def _appendix_f(letter: str, lives: str, sex: str, least_face: int) -> Preset:
    return _appendix(
        letter,
        f"{lives}, ${least_face // 1000}K and over, by issue age and duration",
        {
            "rows": "smoker,issue_age:ilec",
            "columns": "duration:ilec",
            "measures": "ae_amount,claims:total,ae_count,deaths:total",
        },
        _SELECT_ADULTS | {"sex": sex, "smoker": "NS,S", "face_band": f"{least_face}.."},
    )


def _appendices_g_to_ja() -> Iterator[Preset]:
    yield _appendix(
        "G",
        "by plan",
        {
            "rows": "face_band;duration:ilec",
            "columns": "plan:ilec",
            "measures": "ae_amount,ae_count,deaths,claims",
        },
        _SELECT_ADULTS,
    )
    yield _appendix(
        "H",
        "term plans by level period and issue year",
        {
            "rows": "anticipated_term,issue_year",
            "columns": "duration:ilec",
            "group.issue_year": "1990..1999;2000..2009;2010..2017",
            "measures": "ae_amount,ae_count,deaths",
        },
        _WITHOUT_POST_LEVEL_TERM
        | {
            "plan": "Term",
            "anticipated_term": "10,15,20",
            "issue_year": "1990..2017",
            "issue_age": "18..",
            "duration": _LEVEL_PERIODS,
            "face_band": "100000..",
        },
        "The printed table does not say which level period it uses. This has the anticipated one.",
    )
    yield _appendix(
        "I",
        "preferred plans",
        {
            "rows": f"sex;issue_age;duration:ilec;face_band;year;smoker,{_CLASSES}",
            "group.sex": _MALES_FIRST,
            "group.issue_age": _ADULT_ISSUE_AGES,
            "group.face_band": _PREFERRED_SIZES,
            "measures": "deaths,ae_count,claims,share_claims,ae_amount,"
            "policies,share_policies,amount_exposed,share_amount_exposed",
        },
        _PREFERRED,
        f"{_SMOKER_CLASSES_NOTE} Shares are of the whole table. The printed shares of amount exposed are of each "
        "class structure, in the lines by class.",
    )
    yield _appendix(
        "J",
        "preferred classes by observation year",
        {"rows": f"smoker,{_CLASSES}", "columns": "year", "measures": f"ae_amount,deaths:total,{_CHANGES_BY_AMOUNT}"},
        _PREFERRED,
        f"{_SMOKER_CLASSES_NOTE} {_YEARS_NOTE}",
    )
    yield _appendix(
        "JA",
        "juvenile issue ages",
        {
            "rows": "issue_age;sex;duration:ilec;face_band;year",
            "group.sex": _MALES_FIRST,
            "group.issue_age": _JUVENILE_ISSUE_AGES,
            "group.face_band": "0;10000;25000;50000;100000;250000;500000;1000000..",
            "measures": _COUNT_AMOUNT_AND_EXPOSURE,
        },
        {"issue_age": "0..17"},
    )


def _appendix_k(letter: str, lives: str, selection: dict[str, str]) -> Preset:
    return _appendix(
        letter,
        f"{lives}’ preferred classes by face amount",
        {
            "rows": f"face_band,{_CLASSES}",
            "columns": "duration:ilec",
            "group.face_band": _PREFERRED_SIZES,
            "measures": "ae_amount,deaths",
        },
        _PREFERRED | selection,
    )


def _appendix_l(letter: str, title: str, ratio: str) -> Preset:
    return _appendix(
        letter,
        title,
        {
            "rows": f"smoker,issue_age,{_CLASSES}",
            "columns": "duration",
            "group.issue_age": "18..39;40..59;60..",
            "group.duration": "1..5;6..10;11..15;16..20;21..25",
            "measures": f"{ratio},deaths",
        },
        _PREFERRED,
        _SMOKER_CLASSES_NOTE,
    )


def _appendix_oa(letter: str, title: str, selection: dict[str, str]) -> Preset:
    return _appendix(
        letter,
        title,
        {
            "rows": f"attained_age;sex;duration:ilec;face_band;year;smoker,{_CLASSES}",
            "group.sex": _MALES_FIRST,
            "group.attained_age": "65..69;70..79;80..89;90..",
            "measures": _COUNT_AMOUNT_AND_EXPOSURE,
        },
        _WITHOUT_POST_LEVEL_TERM | selection,
        f"The lines by class also have the policies with no preferred structure. {_SHARES_NOTE}",
    )


_ILEC_APPENDICES = (
    *_appendices_a_to_d(),
    _appendix_e("E.1", "male nonsmokers", "M", "NS"),
    _appendix_e("E.2", "female nonsmokers", "F", "NS"),
    _appendix_e("E.3", "male smokers", "M", "S"),
    _appendix_e("E.4", "female smokers", "F", "S"),
    _appendix_f("F.1", "males", "M", 100_000),
    _appendix_f("F.2", "females", "F", 100_000),
    _appendix_f("F.3", "males", "M", 50_000),
    _appendix_f("F.4", "females", "F", 50_000),
    *_appendices_g_to_ja(),
    _appendix_k("K1", "nonsmokers", {"smoker": "NS"}),
    _appendix_k("K2", "smokers", {"smoker": "S", "preferred_classes": "2"}),
    _appendix_l("L1", "preferred classes by issue age", "ae_amount"),
    _appendix_l("L2", "preferred classes, relative to their structure", "relative"),
    _appendix_oa("OA1", "issue ages 65 and over", {"issue_age": "65.."}),
    _appendix_oa("OA2", "attained ages 65 and over", {"attained_age": "65..", "issue_age": "18.."}),
)

# The 1995 study. Its tables 7 to 11 are by cause of death, which is not one of the ILEC's fields.

_ADVANCED_AGES = {
    "issue_age": "70..",
    "improvement": "no",
    "method": "simple",
    "include": "plt,long_durations,unknown_smoker",
}
_ADVANCED_ISSUE_AGES = {"group.issue_age": "70..74;75..79;80..84;85..89;90.."}
_POLICY_YEARS = {"group.duration": "1;2;3;4;5;6..10;11..15;16.."}
_EVERY_CATEGORY = {
    "rows": "sex;issue_age;duration;face_band;smoker;plan",
    "group.sex": _MALES_FIRST,
    **_ADVANCED_ISSUE_AGES,
    **_POLICY_YEARS,
    "group.face_band": "0..50000;100000;250000;500000;1000000;2500000;5000000..",
}
_CATEGORIES_BY_YEAR = _EVERY_CATEGORY | {"columns": "year"}
_AGE_AND_POLICY_YEAR = {"rows": "issue_age,duration", **_ADVANCED_ISSUE_AGES, **_POLICY_YEARS}
_PLAN_AND_POLICY_YEAR = {"rows": "plan,duration", **_POLICY_YEARS}
_BY_COUNT = "policies,deaths,expected_count,ae_count"
_BY_AMOUNT = "amount_exposed,claims,expected_amount,ae_amount"


def _advanced_age(number: str, title: str, layout: dict[str, str], measures: str, basis: str) -> Preset:
    note = "The printed table is on the 1975–80 Basic Tables."
    if "group.face_band" in layout:
        note += " It cuts face amounts at $2M and $3M, and also has lines by underwriting and by kind of reinsurance."
    return Preset(
        "advanced-age-" + number.lower().replace("-", ""),
        f"Table {number}: issue ages 70 and over, {title}",
        "The 1995 advanced age study",
        layout | {"measures": measures},
        _ADVANCED_AGES | {"basis": basis},
        note,
    )


# Tables 5, 6 and C-2 are tables 3, 4 and C-1 over a longer period.
_ADVANCED_AGE_TABLES = (
    _advanced_age("1", "trends by count", _CATEGORIES_BY_YEAR, "ae_count", "count"),
    _advanced_age("2", "trends by amount", _CATEGORIES_BY_YEAR, "ae_amount", "amount"),
    _advanced_age("3", "by count", _EVERY_CATEGORY, _BY_COUNT, "count"),
    _advanced_age("4", "by amount", _EVERY_CATEGORY, _BY_AMOUNT, "amount"),
    _advanced_age("C-1", "standard deviations", _EVERY_CATEGORY, "deaths,ae_amount,std_dev", "amount"),
    _advanced_age("D-1", "age and policy year by count", _AGE_AND_POLICY_YEAR, _BY_COUNT, "count"),
    _advanced_age("D-2", "age and policy year by amount", _AGE_AND_POLICY_YEAR, _BY_AMOUNT, "amount"),
    _advanced_age("E-1", "plan and policy year by count", _PLAN_AND_POLICY_YEAR, _BY_COUNT, "count"),
    _advanced_age("E-2", "plan and policy year by amount", _PLAN_AND_POLICY_YEAR, _BY_AMOUNT, "amount"),
)

PRESETS = {preset.name: preset for preset in (_SECTION_8, *_ILEC_APPENDICES, *_ADVANCED_AGE_TABLES)}


def preset_of(study: Study, query: Query, layout: Layout) -> Preset | None:
    """The preset that this query and layout still equal, with the note that it has on this study."""
    for preset in PRESETS.values():
        if preset.is_same_as(study, query, layout):
            return preset.fitted_to(study)
    return None
