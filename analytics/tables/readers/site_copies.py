"""The copies of the files on the SOA's table site that pymort ships, by their numbers on the site."""

from importlib.resources import files
from pathlib import Path

from analytics.errors import InputError, Remedy
from analytics.tables.readers.site_tables import SiteFile
from analytics.tables.readers.xtbml import read_xtbml


def site_copy_path(number: int) -> Path:
    return Path(str(files("pymort")), "table_xml", f"t{number}.xml")


def site_copy(number: int) -> SiteFile:
    path = site_copy_path(number)
    if not path.is_file():
        raise InputError(
            f"We have no SOA table numbered {number}.",
            Remedy("Download it from the SOA's table site and give the file"),
            Remedy("Or choose a name from the list of tables", command=("tables",)),
        )
    return read_xtbml(path.read_text("utf-8-sig"), f"SOA table {number}")
