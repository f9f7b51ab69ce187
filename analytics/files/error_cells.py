"""The cells of a workbook that hold #N/A or the like.

Calamine reads such a cell as blank, and a blank can mean zero. So each kind of workbook is searched for them here.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

ErrorCell = tuple[int, int, str]  # The row and column, from 0, and the text.

_TEXT_BY_CODE = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_UNKNOWN_ERROR = "#ERROR"
ERROR_TEXTS = frozenset(_TEXT_BY_CODE.values())

# As in <c r="E3" t="e"><f>NA()</f><v>#N/A</v></c>. A pattern is many times faster than parsing a large sheet's XML.
_XLSX_ERROR_CELL = re.compile(
    rb"<(?:\w+:)?c\s"  # A cell's tag,
    rb'(?=[^>]*\bt="e")'  # whose type is "error",
    rb'[^>]*\br="([A-Z]+\d+)"'  # with its address,
    rb"[^>]*(?<!/)>"  # and which is not empty.
    rb".*?v>(#[^<]{1,20})<",  # Then its value.
    re.DOTALL,
)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# Kinds of record in a binary workbook, as Microsoft's [MS-XLSB] numbers them.
_XLSB_ROW = 0
_XLSB_ERROR_VALUE = 3
_XLSB_ERROR_FORMULA = 11
_XLSB_SHEET = 156


def error_cells(path: Path, title: str) -> Iterator[ErrorCell]:
    """The error cells on one sheet of an xlsx, xlsb, xls or ods workbook."""
    with path.open("rb") as file:
        is_zip = file.read(2) == b"PK"
    if not is_zip:
        yield from _in_xls(path, title)
        return
    with zipfile.ZipFile(path) as book:
        parts = book.namelist()
        if "content.xml" in parts:
            yield from _in_ods(book, title)
        elif "xl/workbook.bin" in parts:
            yield from _in_xlsb(book, title)
        else:
            yield from _in_xlsx(book, title)


def xlsx_part(book: zipfile.ZipFile, title: str) -> str:
    """The name of the file inside an xlsx that holds a sheet, such as xl/worksheets/sheet1.xml."""
    link_by_title = {}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for attribute, value in sheet.attrib.items():
            if attribute.endswith("}id"):
                link_by_title[sheet.get("name")] = value
    return _linked_part(book, "workbook.xml", link_by_title[title])


def _linked_part(book: zipfile.ZipFile, workbook_part: str, link_id: str) -> str:
    links = ElementTree.fromstring(book.read(f"xl/_rels/{workbook_part}.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.join("xl", targets[link_id]).lstrip("/")


def _in_xlsx(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    from xlsxwriter.utility import xl_cell_to_rowcol  # Here, so that commands start without the library.

    content = book.read(xlsx_part(book, title))
    if b't="e"' not in content:
        return
    for address, text in _XLSX_ERROR_CELL.findall(content):
        row, column = xl_cell_to_rowcol(address.decode())
        yield row, column, text.decode(errors="replace")


def _in_xls(path: Path, title: str) -> Iterator[ErrorCell]:
    import xlrd  # Here, so that commands start without the library.

    try:
        with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
            sheet = book.sheet_by_name(title)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise ValueError from error
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _TEXT_BY_CODE.get(sheet.cell_value(row, column), _UNKNOWN_ERROR)


def _in_ods(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    """OpenDocument writes a run of equal rows or cells once, with the number of times that it repeats."""
    content = book.read("content.xml")
    if b'value-type="error"' not in content and b">#" not in content:
        return
    tables = ElementTree.fromstring(content).iter(f"{_ODS_TABLE}table")
    table = next(table for table in tables if table.get(f"{_ODS_TABLE}name") == title)
    row = 0
    for cells in table.iter(f"{_ODS_TABLE}table-row"):
        height = int(cells.get(f"{_ODS_TABLE}number-rows-repeated", 1))
        column = 0
        for cell in cells:
            width = int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            text = "".join(piece for paragraph in cell.iterfind("{*}p") for piece in paragraph.itertext())
            if text in ERROR_TEXTS or "error" in cell.attrib.values():
                yield from product(range(row, row + height), range(column, column + width), [text or _UNKNOWN_ERROR])
            column += width
        row += height


def _in_xlsb(book: zipfile.ZipFile, title: str) -> Iterator[ErrorCell]:
    """A row's record begins with its number. Those of its cells follow: 4 bytes of column, 4 of style, and a value."""
    content = book.read(_xlsb_part(book, title))
    row = 0
    for kind, body in _xlsb_records(content, {_XLSB_ROW, _XLSB_ERROR_VALUE, _XLSB_ERROR_FORMULA}):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        else:
            column = int.from_bytes(body[:4], "little")
            yield row, column, _TEXT_BY_CODE.get(body[8], _UNKNOWN_ERROR)


def _xlsb_part(book: zipfile.ZipFile, title: str) -> str:
    """A sheet's record has 8 bytes that we do not need, then the id of its link, and then its title."""
    link_by_title = {}
    for _, body in _xlsb_records(book.read("xl/workbook.bin"), {_XLSB_SHEET}):
        link_id, title_start = _xlsb_text(body, 8)
        sheet_title, _ = _xlsb_text(body, title_start)
        link_by_title[sheet_title] = link_id
    return _linked_part(book, "workbook.bin", link_by_title[title])


def _xlsb_records(content: bytes, kinds: set[int]) -> Iterator[tuple[int, bytes]]:
    """The kind and the body of each record of these kinds. A record is its kind, its length and its body."""
    position = 0
    while position < len(content):
        kind, position = _xlsb_number(content, position)
        length, position = _xlsb_number(content, position)
        if kind in kinds:
            yield kind, content[position : position + length]
        position += length


def _xlsb_number(content: bytes, position: int) -> tuple[int, int]:
    """A number, and the position after it. It has seven bits to a byte, lowest first. The eighth says "more follow"."""
    number = 0
    shift = 0
    while True:
        byte = content[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if not byte & 0x80:
            return number, position
        shift += 7


def _xlsb_text(body: bytes, position: int) -> tuple[str, int]:
    """A text, and the position after it. Four bytes give its length, and each character takes two."""
    start = position + 4
    end = start + 2 * int.from_bytes(body[position:start], "little")
    return body[start:end].decode("utf-16-le"), end
