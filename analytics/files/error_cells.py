"""The cells of a workbook that hold #N/A or the like. Calamine reads them as blank, which can mean zero."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

_ERROR = re.compile(rb'<(?:\w+:)?c\s(?=[^>]*\bt="e")[^>]*\br="([A-Z]+\d+)"[^>]*(?<!/)>.*?v>(#[^<]{1,20})<', re.DOTALL)
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
ERROR_TEXTS = frozenset(_CODES.values())
_XLSB_ROW, _XLSB_ERRORS, _XLSB_SHEET = 0, (3, 11), 156
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ErrorCell = tuple[int, int, str]  # The row and column, from 0, and the text.


def error_cells(path: Path, title: str) -> Iterator[ErrorCell]:
    with path.open("rb") as file:
        is_zip = file.read(2) == b"PK"
    if not is_zip:
        yield from _in_xls(path, title)
        return
    with zipfile.ZipFile(path) as book:
        names = book.namelist()
        read = _in_ods if "content.xml" in names else _in_xlsb if "xl/workbook.bin" in names else _in_xlsx
        yield from read(book, title)


def _in_xlsx(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    from xlsxwriter.utility import xl_cell_to_rowcol  # Here, so that commands start without the library.

    content = book.read(part_of(book, title))
    for address, text in _ERROR.findall(content) if b't="e"' in content else ():
        yield *xl_cell_to_rowcol(address.decode()), text.decode(errors="replace")


def _in_xls(path: Path, title: str) -> Iterator[ErrorCell]:
    import xlrd

    try:
        with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
            sheet = book.sheet_by_name(title)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise ValueError from error
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _CODES.get(sheet.cell_value(row, column), "#ERROR")


def _in_ods(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    content = book.read("content.xml")
    if b'value-type="error"' not in content and b">#" not in content:
        return
    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    row = 0
    for line in next(table for table in tables if table.get(f"{_TABLE}name") == title).iter(f"{_TABLE}table-row"):
        column, height = 0, int(line.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in line:
            text = "".join(part for child in cell.iterfind("{*}p") for part in child.itertext())
            width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if text in ERROR_TEXTS or "error" in cell.attrib.values():
                yield from product(range(row, row + height), range(column, column + width), [text or "#ERROR"])
            column += width
        row += height


def _in_xlsb(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    targets = {link.get("Id"): link.get("Target", "") for link in _links(book, "workbook.bin")}
    parts = {}
    for _, body in _records(book.read("xl/workbook.bin"), {_XLSB_SHEET}):
        end = 12 + 2 * int.from_bytes(body[8:12], "little")
        parts[body[end + 4 :].decode("utf-16-le")] = body[12:end].decode("utf-16-le")
    content, row = book.read(posixpath.join("xl", targets[parts[title]]).lstrip("/")), 0
    for kind, body in _records(content, {_XLSB_ROW, *_XLSB_ERRORS}):
        place = int.from_bytes(body[:4], "little")
        if kind == _XLSB_ROW:
            row = place
        else:
            yield row, place, _CODES.get(body[8], "#ERROR")


def _records(content: bytes, kinds: set[int]) -> Iterator[tuple[int, bytes]]:
    """Each starts with its kind and its length, written seven bits to a byte."""
    place = 0

    def number() -> int:
        nonlocal place
        value = shift = 0
        while True:
            byte, place = content[place], place + 1
            value, shift = value | (byte & 127) << shift, shift + 7
            if byte < 128:
                return value

    while place < len(content):
        kind, length = number(), number()
        if kind in kinds:
            yield kind, content[place : place + length]
        place += length


def _links(book: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(book.read(f"xl/_rels/{part}.rels"))


def part_of(book: zipfile.ZipFile, title: str) -> str:
    sheets, links = ElementTree.fromstring(book.read("xl/workbook.xml")), _links(book, "workbook.xml")
    ids = {
        sheet.get("name"): value
        for sheet in sheets.iterfind(".//{*}sheet")
        for name, value in sheet.attrib.items()
        if name.endswith("}id")
    }
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.join("xl", targets[ids[title]]).lstrip("/")
