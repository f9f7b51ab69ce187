"""The two tables that Does it matter? compares, and the scale that projects one, as the URL names them.

Choosing one reads no table that the study is not already on, so another can be picked in place of a damaged one.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from analytics.errors import unknown
from analytics.restating.on_scale import own_scale
from analytics.store.library import Library
from analytics.store.scale_catalogue import named_scale, scale_choices, scale_folder
from analytics.store.study import Study
from analytics.store.table_catalogue import named_table, rates_of, table_choices, table_folder
from analytics.tables.families import VBT_2015, find_family, is_numbered, load_family
from analytics.tables.rates import TableSet
from analytics.tables.readers.scale_files import bundled_name
from analytics.tables.scales import Scale
from components.pages import new_table
from components.pages.parts import adjusted_table
from components.viewing.view import View
from components.widgets.named_options import option_for, with_named

ADJUSTED = "adjusted"
NEW = "new"
OWN = "own"  # The table or the scale that the study was imported on.
MADE_HERE = (ADJUSTED, NEW)  # The values of `of` that name no stored table.
_NOT_STORED = (*MADE_HERE, OWN)  # And those of `against`.


class Choice(NamedTuple):
    """What a list offers, as labels by their values in the URL, and which of those values is chosen."""

    options: Mapping[str, str]
    chosen: str


def source(view: View) -> Choice:
    """The table to value. By default it is the one last worked on: a scenario's, a kept one in view, or a new one."""
    options = _made_here(view) | _stored_tables(view, MADE_HERE)
    default = NEW
    if view.query.scenario:
        default = ADJUSTED
    elif kept := kept_in_view(view):
        default = option_for(kept, MADE_HERE)
    return _choice(view, "of", options, default, MADE_HERE, _listed_table)


def against(view: View) -> Choice:
    """What it is compared against. By default that is the table in view, unless that is the one to be valued."""
    own = _rates_or_2015_vbt(view.stored).name
    stored = _stored_tables(view, _NOT_STORED)
    options = {OWN: f"{own} (the study’s own)" if own == view.stored.table else own} | _made_here(view) | stored

    default = OWN
    if kept_in_view(view) and not view.query.scenario and not view.params.get("of"):
        default = replaced(view)
    elif view.query.table and not view.study.class_map:
        default = option_for(_listed_table(view.site.library, view.query.table), _NOT_STORED)
        options.setdefault(default, view.study.table)
    offered, chosen = _choice(view, "against", options, default, _NOT_STORED, _listed_table)
    own_listed_once = {name: label for name, label in offered.items() if label != own or name in (OWN, chosen)}
    return Choice(own_listed_once, chosen)


def scale(view: View) -> Choice:
    options = with_named({OWN: "The study’s own"}, scale_choices(view.site.library))
    if not own_scale(view.study):
        del options[OWN]
    return _choice(view, "by_scale", options, next(iter(options)), [OWN], _listed_scale)


def table_named(view: View, chosen: str) -> TableSet:
    """The rates for a value of `of` or `against` other than OWN."""
    if chosen == NEW:
        return new_table.table(view)
    if chosen == ADJUSTED:
        return adjusted_table.table(view)
    return named_table(view.site.library, chosen)


def table_against(view: View) -> TableSet:
    chosen = against(view).chosen
    if chosen == OWN:
        return _rates_or_2015_vbt(view.stored)
    return table_named(view, chosen)


def chosen_scale(view: View) -> Scale | None:
    chosen = scale(view).chosen
    if chosen == OWN:
        return own_scale(view.study)
    return named_scale(view.site.library, chosen)


def kept_in_view(view: View) -> str:
    """The name of the added table that the study is reviewed on in place of its own, or "" if there is none."""
    if not view.query.table or view.study.class_map or find_family(view.query.table):
        return ""
    return table_folder(view.site.library).find(view.query.table) or ""


def replaced(view: View) -> str:
    """The value of `against` for what the kept table in view replaced: the table that it was fitted on, or OWN."""
    origin = _rates_or_2015_vbt(view.study).origin
    fitted_on = origin.settings.get("old table", "") if origin else ""
    if not fitted_on or fitted_on == view.stored.table:
        return OWN
    listed = _listed_table(view.site.library, fitted_on)
    if listed not in table_choices(view.site.library) or listed == kept_in_view(view):
        return OWN  # That table has since been removed, or this one was kept under its name.
    return option_for(listed, _NOT_STORED)


def _rates_or_2015_vbt(study: Study) -> TableSet:
    return rates_of(study) or load_family(VBT_2015)


def _made_here(view: View) -> dict[str, str]:
    options = {NEW: "The new table"}
    if view.query.scenario:
        return {ADJUSTED: f"{view.study.table}, adjusted"} | options
    return options


def _stored_tables(view: View, reserved: Collection[str]) -> dict[str, str]:
    return {option_for(name, reserved): label for name, label in table_choices(view.site.library).items()}


def _choice(
    view: View,
    param: str,
    options: Mapping[str, str],
    default: str,
    reserved: Collection[str],
    as_listed: Callable[[Library, str], str],
) -> Choice:
    """The parameter may spell a name in any way that `as_listed` knows. An unknown one gives way to the default."""
    given = view.params.get(param, "").strip()
    if not given:
        return Choice(options, default)
    if given.lower() in options:
        return Choice(options, given.lower())
    if listed := as_listed(view.site.library, given):
        chosen = option_for(listed, reserved)
        return Choice({**options, chosen: options.get(chosen, given)}, chosen)
    view.refuse(param, unknown(param, given, options))
    return Choice(options, default)


def _listed_table(library: Library, spelled: str) -> str:
    """A table's name as the lists have it, or "" if no table is called so. It looks where `named_table` does."""
    if family := find_family(spelled):
        return spelled.lower() if "/" in family.name else family.key  # No list has a mixed family, such as RR80/100.
    if kept := table_folder(library).find(spelled):
        return kept
    return spelled.lower() if is_numbered(spelled) else ""


def _listed_scale(library: Library, spelled: str) -> str:
    if bundled := bundled_name(spelled):
        return bundled.lower()
    return scale_folder(library).find(spelled) or ""
