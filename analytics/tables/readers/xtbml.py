"""Reading and writing XTbML, the format of the SOA's table site.

A file has a ContentClassification, which describes it, and a Table for each grid of values. In a Table, the rate at age
40 is <Y t="40">. With two axes, <Axis t="40"> holds a <Y> for each duration of issue age 40.
"""

from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from analytics.errors import InputError
from analytics.tables.rates import RateTable
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.labelled_fields import LabelledFields
from analytics.tables.readers.site_tables import Block, SiteFile, ValuesByPlace

_USUAL_AXES = ("Age", "Duration")
_SCALE_TYPES = {"Age": "Age", "Duration": "Ordinal Date"}


def read_xtbml(text: str, name: str) -> SiteFile:
    """pymort can read XTbML too, but it makes a data frame for each age, so that a family of tables takes seconds."""
    try:
        root = ElementTree.fromstring(text)
        identity = int(root.findtext("ContentClassification/TableIdentity", ""))
        blocks = [_block(table) for table in root.findall("Table") if any(rate.text for rate in table.iter("Y"))]
    except (ElementTree.ParseError, ArithmeticError, LookupError, ValueError) as error:
        raise InputError(
            f"{name} is not an XTbML table that we can read. Download it again from the SOA's table site."
        ) from error
    return SiteFile(
        name=name,
        identity=identity,
        content_type=root.findtext("ContentClassification/ContentType", ""),
        title=root.findtext("ContentClassification/TableName", ""),
        blocks=blocks,
        fields=_labelled_fields(root),
    )


def _labelled_fields(root: Element) -> LabelledFields:
    """The key words that have the form 'name=value'."""
    fields = {}
    for key_word in root.findall("ContentClassification/KeyWord"):
        name, equals, value = (key_word.text or "").partition("=")
        if equals:
            fields[name.strip()] = value.strip()
    return fields


def _block(table: Element) -> Block:
    """A damaged table raises ValueError, LookupError or ArithmeticError."""
    unit = 10 ** float(table.findtext("MetaData/ScalingFactor", ""))
    rows = table.findall("Values/Axis")
    [rows_are_numbered] = {"t" in row.attrib for row in rows}  # All or none must be.
    varying_axes = 2 if rows_are_numbered else 1
    axes = table.findall("MetaData/AxisDef")
    # An axis that has only one value is not written beside each rate. Its definition gives the value.
    fixed_place = [int(axis.findtext("MinScaleValue", "")) for axis in axes[varying_axes:]]
    values: ValuesByPlace = {}
    blanks = []
    for row in rows:
        row_place = [int(row.attrib["t"])] if rows_are_numbered else []
        for rate in row.iter("Y"):
            if rate.text:
                values[*row_place, int(rate.attrib["t"]), *fixed_place] = per_one(float(rate.text), unit)
            elif rate.get("t", "").isdecimal():
                blanks.append((*row_place, int(rate.attrib["t"]), *fixed_place))
    named_axes = [axis.findtext("AxisName", "") for axis in axes]
    unnamed_axes = _USUAL_AXES[len(axes) : varying_axes]
    return Block(table.findtext("MetaData/TableDescription", ""), (*named_axes, *unnamed_axes), values, blanks)


def write_xtbml(table: RateTable, title: str, comments: str, fields: Mapping[str, object]) -> bytes:
    """One table as a file. `comments` are for people, and `fields` for programs."""
    root = Element("XTbML")
    classification = SubElement(root, "ContentClassification")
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
    _add_children(classification, about)
    for name, value in fields.items():
        SubElement(classification, "KeyWord").text = f"{name}={value}"
    _add_select_rates(root, table, title)
    _add_ultimate_rates(root, table, title)
    ElementTree.indent(root)
    # ASCII with character references reads alike in every locale.
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="us-ascii")


def _add_select_rates(root: Element, table: RateTable, title: str) -> None:
    ages = table.select_ages
    if not len(ages):
        return
    values = _add_table(root, f"{title}, Select", {"Age": (ages[0], ages[-1]), "Duration": (1, table.select_period)})
    for age in ages:
        row = SubElement(values, "Axis", t=str(age))
        _add_rates(row, enumerate(table.select[age], start=1))


def _add_ultimate_rates(root: Element, table: RateTable, title: str) -> None:
    ages = np.flatnonzero(np.isfinite(table.ultimate))
    if not len(ages):
        return
    values = _add_table(root, f"{title}, Ultimate", {"Age": (ages[0], ages[-1])})
    _add_rates(values, enumerate(table.ultimate))


def _add_table(root: Element, description: str, axes: Mapping[str, tuple[int, int]]) -> Element:
    """Add a Table whose axes run between these ends, and return its empty Values."""
    table = SubElement(root, "Table")
    metadata = SubElement(table, "MetaData")
    about = {
        "ScalingFactor": 0,
        "DataType": "Floating Point",
        "Nation": "United States of America",
        "TableDescription": description,
    }
    _add_children(metadata, about)
    for axis, (first, last) in axes.items():
        definition = {
            "ScaleType": _SCALE_TYPES[axis],
            "AxisName": axis,
            "MinScaleValue": first,
            "MaxScaleValue": last,
            "Increment": 1,
        }
        _add_children(SubElement(metadata, "AxisDef", id=axis), definition)
    return SubElement(table, "Values")


def _add_children(parent: Element, texts_by_tag: Mapping[str, object]) -> None:
    for tag, text in texts_by_tag.items():
        SubElement(parent, tag).text = str(text)


def _add_rates(parent: Element, rates: Iterable[tuple[int, float]]) -> None:
    """Add an Axis with a Y for each place that has a rate."""
    axis = SubElement(parent, "Axis")
    for place, rate in rates:
        if np.isfinite(rate):
            SubElement(axis, "Y", t=str(place)).text = f"{rate:.12g}"
