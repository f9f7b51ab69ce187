"""Between an address and its parameters, where a study may have a field with the name of a parameter.

In an address such a bare name is the study's field, as it was in the release that imported the study. Pages need not
know: to them a bare name is always the parameter, and a filter is named by `filter_param`.
assets/navigation.js reads and writes addresses by the same two rules.
"""

from collections.abc import Collection, Iterable
from urllib.parse import urlencode

from analytics.query import PARAMETERS, filter_param
from analytics.terms.parameters import FILTERING, SETTING

Pairs = Iterable[tuple[str, str]]


def contested(field_names: Iterable[str]) -> list[str]:
    """Those that a parameter has too. "study" is never contested, since it is read before any field is known."""
    return sorted({name for name in field_names if name in PARAMETERS and name != "study"})


def as_meant(pairs: Pairs, contested_names: Collection[str]) -> list[tuple[str, str]]:
    """An address's parameters under the names that pages use. `contested_names` are those of its study."""
    return [(_meaning(name, contested_names), text) for name, text in pairs]


def _meaning(name: str, contested_names: Collection[str]) -> str:
    if name in contested_names or name.startswith(FILTERING):
        return filter_param(name.removeprefix(FILTERING))
    return plain_setting_name(name)


def plain_setting_name(name: str) -> str:
    """Such as "basis" for "set.basis". Any other name is left as it is."""
    if name.removeprefix(SETTING) in PARAMETERS:
        return name.removeprefix(SETTING)
    return name


def as_written(params: Pairs, contested_names: Collection[str]) -> str:
    """The query string of an address."""
    return readable((SETTING + name if name in contested_names else name, text) for name, text in params)


def readable(params: Pairs) -> str:
    return urlencode([(name, text) for name, text in params if text], safe=",:;", errors="replace")
