"""The demo as a study, or as a text file in the layout of the 2012-19 release."""

from pathlib import Path

import pandas as pd

from analytics.errors import DamagedStudy, InputError, Remedy
from analytics.files import sql
from analytics.files.fingerprint import fingerprint
from analytics.files.progress import Progress, portion, silent
from analytics.ingest.demo.simulate import SEED, simulate
from analytics.ingest.draft import Draft, drafting
from analytics.ingest.ilec_layout import LAYOUT_2012_19, write_text
from analytics.store.library import DEMO, Library
from analytics.store.manifest import Part
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import MEASURES

STUDY_ROWS = 300_000
MOST_ROWS = 50_000_000
_WHOLE_NUMBERS = ("claims", "deaths")
_HEADERS = {name: (FIELDS | MEASURES)[name].headers[0] for name in LAYOUT_2012_19}


def built_demo(library: Library) -> Study | None:
    """The stored demo, or None if it has yet to be built or must be built again."""
    try:
        return library.open(DEMO) if library.has(DEMO) else None
    except DamagedStudy:
        return None


def demo_study(library: Library, progress: Progress = silent, rows: int = STUDY_ROWS) -> Study:
    """The demo, built first if need be."""
    if study := built_demo(library):
        return study
    with drafting(library) as draft, library.lock(DEMO):
        # Another process may have built it while this one waited for the lock.
        if study := built_demo(library):
            return study
        progress("Simulating the demo study", 0.1)
        _simulate_into(draft, rows)
        return draft.publish(DEMO, replace=True, progress=portion(progress, 0.4, 1))


def _simulate_into(draft: Draft, rows: int) -> None:
    """Give the draft one part, as if the simulated rows had been read from a file."""
    draft.connection.register("simulated", pd.concat(simulate(rows), ignore_index=True))
    expressions = {}
    for name in _HEADERS:
        is_number = name in MEASURES or FIELDS[name].numeric
        expressions[name] = name if is_number else f"{name}::VARCHAR"
    file = draft.next_file()
    draft.connection.execute(sql.to_parquet(f"SELECT {sql.aliased(expressions)} FROM simulated", file))

    source = fingerprint(file).model_copy(update={"name": f"synthetic rows, seed {SEED}"})
    draft.kind = "demo"
    draft.synthetic = True
    draft.sources = [source]
    draft.parts.append(Part(file=file.name, source=source.name, rows=rows, columns=_HEADERS, first_line=2))


def write_demo_file(target: Path, rows: int, progress: Progress = silent) -> None:
    """Write so many simulated rows as text."""
    if not 1 <= rows <= MOST_ROWS:
        raise InputError(
            f"A demo file must have from 1 to {formats.whole(MOST_ROWS)} rows.",
            Remedy("Choose a number in that range", "rows"),
        )
    columns = {}
    for name, header in _HEADERS.items():
        columns[header] = f"{name}::BIGINT" if name in _WHOLE_NUMBERS else name
    write_text(target, map(_in_ilec_spelling, simulate(rows)), columns, rows, progress)


def _in_ilec_spelling(chunk: pd.DataFrame) -> pd.DataFrame:
    for name in chunk.select_dtypes("category"):
        chunk[name] = chunk[name].cat.rename_categories([known.ilec_spelling for known in FIELDS[name].categories])
    return chunk
