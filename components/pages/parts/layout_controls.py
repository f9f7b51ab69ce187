"""The card that lays out Any table: what each of its lists offers. assets/layout_controls.js draws them."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from analytics.filters import Filter
from analytics.query import filter_param
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.tabulating.divisions import USUAL
from analytics.tabulating.layout import MOST_ACROSS, MOST_NESTED, Layout, every_field
from analytics.tabulating.measures import MEASURES, OVER_THE_YEARS, Kind
from analytics.tabulating.presets import PRESETS, preset_of
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from analytics.terms.measures import Basis
from analytics.terms.parameters import FILTERING, GROUPING, NARROWING
from components.viewing.view import View
from components.widgets.group_editor import grouping, is_age_or_duration
from components.widgets.notices import demo_offer
from components.widgets.static import element

Offer = dict[str, Any]  # Something that a list offers, as the script takes it.

_LAYOUT_PARAMS = ("rows", "columns", "measures", "order", "by", "preset")
_EVERY_FIELD = "Every field"
# Each with its field down and its field across. Unlike a preset, they leave the selection as it is.
_SIMPLE_TABLES = {
    "Duration": ("duration:ilec", ""),
    "Face amount": ("face_band", ""),
    "Age × smoker status": ("age_band", "smoker"),
    "Sex × smoker status": ("sex", "smoker"),
    "Issue age × duration": ("issue_age:10", "duration:5"),
}
_WHY_GREYED = "Greyed tables need detail that this study lacks. Click one for its reason."
_SETTINGS_OF_A_PRESET = ("include", "basis", "improvement", "method")
_SELECT_DURATIONS = "1..25"


def layout_controls(view: View, layout: Layout) -> Component:
    asked = {name: text for name, text in view.params.items() if name in _LAYOUT_PARAMS or name.startswith(GROUPING)}
    divisions = {division.name: division for division in layout.divisions}
    starts = _starts(view)
    lacks_some = any(offer.get("whyNot") for section in starts for offer in section["items"])
    lists = element(
        "LayoutControls",
        demo_offer(view, _WHY_GREYED if lacks_some else ""),
        answered={"asked": asked, "shown": layout.params()},
        start=_start_in_force(view, layout),
        starts=starts,
        fields=_fields(view),
        mostNested=MOST_NESTED,
        mostAcross=MOST_ACROSS,
        groupings=[grouping(view.study, division) for division in divisions.values()],
        measures=_measures(view, layout),
        shownMeasures=[chosen.text for chosen in layout.shown_measures(view.study, view.query)],
        selectBasis=_select_basis(view),
    )
    return html.Section(lists, className="card layout-controls")


def _sections(by_heading: Mapping[str, list[Offer]]) -> list[dict[str, Any]]:
    return [{"heading": heading, "items": items} for heading, items in by_heading.items()]


def _starts(view: View) -> list[dict[str, Any]]:
    """The simple tables, and then the presets under the reports that printed them."""
    simple = [_simple_table(view, label) for label in _SIMPLE_TABLES]
    simple.append({"label": _EVERY_FIELD, "changes": {"preset": "every"}})
    by_source = {"Simple tables, of your selection": simple}
    cleared = _without_selection(view)
    reasons = view.site.results.of(_why_not_each_preset, view.study)
    for name, preset in PRESETS.items():
        offer: Offer = {"label": preset.title, "whyNot": reasons[name]}
        if not offer["whyNot"]:
            offer["changes"] = cleared | preset.params_on(view.study)
        by_source.setdefault(preset.source, []).append(offer)
    return _sections(by_source)


def _why_not_each_preset(study: Study) -> dict[str, str]:
    """Reading them all is too slow to repeat at every click, so the answer is cached."""
    return {name: preset.why_not(study) for name, preset in PRESETS.items()}


def _simple_table(view: View, label: str) -> Offer:
    down, across = _SIMPLE_TABLES[label]
    reasons = [capabilities.why_no_field(view.study, term.partition(":")[0]) for term in (down, across) if term]
    return {"label": label, "whyNot": next(filter(None, reasons), ""), "changes": {"rows": down, "columns": across}}


def _without_selection(view: View) -> dict[str, str]:
    """The changes that remove what a preset brings its own of: every filter, the exclusions, basis and interval."""
    filters = [filter_param(name) for name in FIELDS | view.study.fields]
    filters += [name for name in view.params if name.startswith((FILTERING, NARROWING))]
    return dict.fromkeys([*filters, *_SETTINGS_OF_A_PRESET], "")


def _start_in_force(view: View, layout: Layout) -> str:
    """The label of the starting point that the table still equals, or "" if there is none."""
    if preset := preset_of(view.study, view.query, layout):
        return preset.title
    if layout == every_field(view.study):
        return _EVERY_FIELD
    params = layout.params()
    for label, (down, across) in _SIMPLE_TABLES.items():
        if params == {"rows": down, "columns": across, "measures": "", "order": ""}:
            return label
    return ""


def _fields(view: View) -> list[Offer]:
    """An age or a duration comes in the ILEC's bands when it is ticked."""
    return [
        {"name": name, "label": field.label, "usualBands": USUAL if is_age_or_duration(field) else ""}
        for name, field in view.study.fields.items()
    ]


def _measures(view: View, layout: Layout) -> list[dict[str, Any]]:
    by_heading: dict[str, list[Offer]] = {}
    for name, measure in MEASURES.items():
        kind = Kind.CHANGE if measure.kind in OVER_THE_YEARS else measure.kind
        offer = {"name": name, "label": measure.label, "whyNot": measure.why_not(view.study, view.query, layout)}
        by_heading.setdefault(kind.value, []).append(offer)
    return _sections(by_heading)


def _select_basis(view: View) -> Offer:
    """One tick for the basis of the ILEC's select tables. Unticking it restores the default of all three parts."""
    study = view.study
    query = view.query
    excludes_post_level = EXCLUSIONS["plt"] in study.exclusions
    is_in_force = (
        not query.improvement
        and ("plt" in query.include or not excludes_post_level)
        and Filter.parse(FIELDS["duration"], _SELECT_DURATIONS) in query.filters
    )
    lifted = [name for name in query.include if name != "plt"]
    changes = {"improvement": "", "duration": ""}
    if not is_in_force:
        changes = {"improvement": "no", "duration": _SELECT_DURATIONS}
        if excludes_post_level:
            lifted.append("plt")
    why_not = (
        capabilities.why_no_basis(study, Basis(query.basis, False))
        or capabilities.why_no_lifting(study)
        or capabilities.why_no_field(study, "duration")
    )
    return {
        "label": "The ILEC’s select basis",
        "meaning": "Durations 1–25, with post-level term included, and expected without improvement.",
        "isInForce": is_in_force,
        "whyNot": why_not,
        "changes": changes | {"include": ",".join(lifted)},
    }
