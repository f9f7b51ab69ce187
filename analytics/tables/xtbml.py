"""XTbML, the format of the SOA's table site: one table a file."""

from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from pymort import MortXML

from analytics.errors import InputError
from analytics.tables.rates import AGES, RateTable

# In these the ultimate column is keyed by issue age, not by attained age.
_KEYED_BY_ISSUE_AGE = range(3601, 3605)


def checked_table(
    name: str, identity: int, select: Mapping[tuple[int, int], float], ultimate: Mapping[int, float]
) -> RateTable:
    if select and min(duration for _, duration in select) == 0:
        select = {(age, duration + 1): rate for (age, duration), rate in select.items()}
    if identity in _KEYED_BY_ISSUE_AGE:
        ultimate = {age + 15: rate for age, rate in ultimate.items()}
    if not select and not ultimate:
        raise InputError(f"{name} holds no rates.")
    places = [
        (f"issue age {age}, duration {duration}", (age, duration - 1), rate) for (age, duration), rate in select.items()
    ]
    for place, indexes, rate in [*places, *((f"age {age}", (age,), rate) for age, rate in ultimate.items())]:
        if not all(0 <= index < AGES for index in indexes):
            raise InputError(f"{name}: {place} is outside the ages and durations that we take, up to {AGES - 1}.")
        if not 0 <= rate <= 1:
            raise InputError(
                f"{name}: the rate at {place} is {rate:g}. Rates run from 0 to 1: divide rates per 1,000 by 1,000."
            )
    return RateTable.of(select, ultimate)


def read_xtbml(text: str, name: str) -> tuple[RateTable, str]:
    """The table and its title."""
    try:
        parsed = MortXML(text)
    except (ElementTree.ParseError, AttributeError, KeyError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not an XTbML table that we can read. Download it again from the SOA's table site."
        ) from error
    by_axes: dict[int, dict] = {}
    for table in parsed.Tables:
        if table.Values.index.nlevels in by_axes:
            raise InputError(
                f"{name} holds several tables. Give a file with one select table and one ultimate table at most."
            )
        by_axes[table.Values.index.nlevels] = (table.Values["vals"] / 10**table.MetaData.ScalingFactor).to_dict()
    about = parsed.ContentClassification
    return checked_table(name, about.TableIdentity, by_axes.get(2, {}), by_axes.get(1, {})), about.TableName or ""


def write_xtbml(table: RateTable, title: str, comments: str) -> bytes:
    root = Element("XTbML")
    about = {
        "TableIdentity": "0",
        "ProviderDomain": "none",
        "ProviderName": "VBT Monitor",
        "TableReference": "Derived from the Society of Actuaries' tables; not an official table",
        "ContentType": "Insured Lives Mortality",
        "TableName": title,
        "TableDescription": title,
        "Comments": comments,
    }
    _fill(SubElement(root, "ContentClassification"), about)
    if len(ages := table.select_ages):
        values = _table(root, f"{title}, Select", {"Age": (ages[0], ages[-1]), "Duration": (1, table.select_period)})
        for age in ages:
            _rates(SubElement(SubElement(values, "Axis", t=str(age)), "Axis"), enumerate(table.select[age], start=1))
    if len(ages := np.flatnonzero(np.isfinite(table.ultimate))):
        _rates(
            SubElement(_table(root, f"{title}, Ultimate", {"Age": (ages[0], ages[-1])}), "Axis"),
            enumerate(table.ultimate),
        )
    ElementTree.indent(root)
    # ASCII with character references reads alike in every locale.
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="us-ascii")


def _table(root: Element, description: str, axes: Mapping[str, tuple[int, int]]) -> Element:
    table = SubElement(root, "Table")
    about = SubElement(table, "MetaData")
    _fill(
        about,
        {
            "ScalingFactor": 0,
            "DataType": "Floating Point",
            "Nation": "United States of America",
            "TableDescription": description,
        },
    )
    for axis, (first, last) in axes.items():
        kind = "Age" if axis == "Age" else "Ordinal Date"
        scale = {"ScaleType": kind, "AxisName": axis, "MinScaleValue": first, "MaxScaleValue": last, "Increment": 1}
        _fill(SubElement(about, "AxisDef", id=axis), scale)
    return SubElement(table, "Values")


def _fill(parent: Element, children: Mapping[str, object]) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = str(text)


def _rates(axis: Element, rates: Iterable[tuple[int, float]]) -> None:
    for place, rate in rates:
        if np.isfinite(rate):
            SubElement(axis, "Y", t=str(place)).text = f"{rate:.12g}"
