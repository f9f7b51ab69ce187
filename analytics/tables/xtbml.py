"""XTbML, the format of the SOA's table site."""

from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from pymort import MortXML
from pymort.XML import Table

from analytics.errors import InputError
from analytics.tables.checked import per_one
from analytics.tables.rates import RateTable
from analytics.tables.site_tables import Block, SiteFile


def read_xtbml(text: str, name: str) -> SiteFile:
    try:
        parsed = MortXML(text)
        blocks = [_block(table) for table in parsed.Tables if len(table.Values)]
    except (ElementTree.ParseError, AttributeError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not an XTbML table that we can read. Download it again from the SOA's table site."
        ) from error
    about = parsed.ContentClassification
    return SiteFile(name, about.TableIdentity, about.ContentType or "", about.TableName or "", blocks)


def _block(table: Table) -> Block:
    about, rates = table.MetaData, table.Values["vals"]
    # An axis with one value is left out of the places.
    fixed = tuple(axis.MinScaleValue for axis in about.AxisDefs[rates.index.nlevels :])
    values = {
        (*(place if isinstance(place, tuple) else (place,)), *fixed): per_one(rate, 10**about.ScalingFactor)
        for place, rate in rates.items()
    }
    axes = [axis.AxisName or "" for axis in about.AxisDefs]
    return Block(about.TableDescription or "", (*axes, *("Age", "Duration")[len(axes) : rates.index.nlevels]), values)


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
