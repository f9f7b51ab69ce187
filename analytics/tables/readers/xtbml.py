"""XTbML, the format of the SOA's table site."""

from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from analytics.errors import InputError
from analytics.tables.rates import RateTable
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.site_tables import Block, SiteFile


def read_xtbml(text: str, name: str) -> SiteFile:
    """Not by pymort, whose frame for each age makes a family of tables take seconds."""
    try:
        root = ElementTree.fromstring(text)
        about = "ContentClassification/{}".format
        identity = int(root.findtext(about("TableIdentity"), ""))
        blocks = [_block(table) for table in root.findall("Table") if any(rate.text for rate in table.iter("Y"))]
    except (ElementTree.ParseError, ArithmeticError, LookupError, ValueError) as error:
        raise InputError(
            f"{name} is not an XTbML table that we can read. Download it again from the SOA's table site."
        ) from error
    content_type, title = (root.findtext(about(tag), "") for tag in ("ContentType", "TableName"))
    return SiteFile(name, identity, content_type, title, blocks)


def _block(table: Element) -> Block:
    unit, rows = 10 ** float(table.findtext("MetaData/ScalingFactor", "")), table.findall("Values/Axis")
    [depth] = {1 + ("t" in row.attrib) for row in rows}
    axes = table.findall("MetaData/AxisDef")
    # An axis with one value is left out of the places.
    fixed = [int(axis.findtext("MinScaleValue", "")) for axis in axes[depth:]]
    values = {
        (*(int(node.attrib["t"]) for node in (row, rate)[-depth:]), *fixed): per_one(float(rate.text), unit)
        for row in rows
        for rate in row.iter("Y")
        if rate.text
    }
    names = (*(axis.findtext("AxisName", "") for axis in axes), *("Age", "Duration")[len(axes) : depth])
    return Block(table.findtext("MetaData/TableDescription", ""), names, values)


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
