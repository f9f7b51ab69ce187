"""The cells of an .xlsx workbook that hold #N/A or the like. Calamine reads them as blank, which can mean zero."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

_ERROR = re.compile(rb'<(?:\w+:)?c\s(?=[^>]*\bt="e")[^>]*\br="([A-Z]+\d+)"[^>]*(?<!/)>.*?v>(#[^<]{1,20})<', re.DOTALL)


def error_cells(path: Path, title: str) -> Iterator[tuple[int, int, str]]:
    """Each one's row and column, from 0, and its text. Other kinds of workbook give none."""
    from xlsxwriter.utility import xl_cell_to_rowcol  # Here, so that commands start without the library.

    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as book:
        try:
            content = book.read(_part_of(book, title))
        except (KeyError, ElementTree.ParseError):
            return
    for address, text in _ERROR.findall(content) if b't="e"' in content else ():
        yield *xl_cell_to_rowcol(address.decode()), text.decode(errors="replace")


def _part_of(book: zipfile.ZipFile, title: str) -> str:
    sheets, links = (
        ElementTree.fromstring(book.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    ids = {
        sheet.get("name"): value
        for sheet in sheets.iterfind(".//{*}sheet")
        for name, value in sheet.attrib.items()
        if name.endswith("}id")
    }
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.join("xl", targets[ids[title]]).lstrip("/")
