"""Opening a study by name, and importing one."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from analytics.errors import InputError
from analytics.files.progress import Progress, silent
from analytics.ingest.demo.build import demo_study
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.opening import ExpectedRates, named_study
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tables.readers.choices import TableReading

__all__ = ["import_study", "open_study"]
File = str | PathLike[str]


def open_study(
    name: str = "",
    *,
    table: File | int = "",
    progress: Progress = silent,
    table_age: str = "",
    table_part: str | int = "",
    table_per: str | int = "",
    scale: File = "",
    table_holds: str = "",
    table_map: Sequence[str] = (),
    table_recode: Sequence[str] = (),
) -> Study:
    """'published', 'demo' or an imported study, by default the latest. `table` is a name, an SOA number or a file.

    >>> open_study("demo", table="2008 VBT").table
    '2008 VBT'
    """
    library = Library()
    reading = TableReading(
        table_age, str(table_part), str(table_per), table_holds, tuple(table_map), tuple(table_recode)
    )
    rates = ExpectedRates(_as_typed(table or ""), _as_typed(scale), reading, may_be_files=True)
    study = named_study(library, name, lambda: demo_study(library, progress))
    return rates.applied_to(study, library)


def _as_typed(given: File | int) -> str:
    """`Path("./cso2017")` drops its './', and would then pass for the built-in table's name."""
    if isinstance(given, PathLike) and Path(given).exists():
        return str(Path(given).absolute())
    return str(given)


def import_study(
    files: File | Sequence[File], name: str = "", *, replace: bool = False, progress: Progress = silent
) -> Study:
    """Import grouped experience, and keep it for the dashboard and for `open_study`.

    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> file = Path(mkdtemp()) / "experience.csv"
    >>> _ = file.write_text("sex,smoker,issue_age,duration,claims,expected_amount\\nM,NS,40,1,100000,125000")
    >>> import_study(file, "example", replace=True).name
    'example'
    """
    paths = [files] if isinstance(files, str | PathLike) else files
    if not paths:
        raise InputError("Give at least one file to import.")
    return import_experience(Library(), list(map(Path, paths)), ImportOptions(name, replace), progress)
