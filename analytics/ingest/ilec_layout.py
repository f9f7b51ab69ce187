"""A study's rows, written out in the manner of the 2012-19 ILEC release."""

import gzip
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from analytics.errors import Unavailable
from analytics.files import sql
from analytics.files.new_file import new_file
from analytics.files.progress import Progress, silent
from analytics.ingest.categories import respelled
from analytics.ingest.experience import DEMO_SIGNATURE, TABLE_HEADER
from analytics.ingest.headers import extra_name
from analytics.store.frames import row_frames
from analytics.store.study import VBT_2015, Study
from analytics.terms.fields import FIELDS, NOT_GIVEN
from analytics.terms.measures import MEASURES
from analytics.terms.spelling import inert

LAYOUT_2012_19 = (
    "year", "age_basis", "sex", "smoker", "plan", "issue_age", "duration", "face_band", "issue_year", "attained_age",
    "anticipated_term", "guaranteed_term", "post_level", "select_ultimate", "preferred", "preferred_classes",
    "preferred_class", "amount_exposed", "policies", "claims", "deaths", "expected_count", "expected_amount",
    "expected_count_mi", "expected_amount_mi",
    "p1_amount_mi", "p2_amount_mi", "t1_amount_mi", "t2_amount_mi", "t3_amount_mi",
)  # fmt: skip


def export_rows(study: Study, target: Path, progress: Progress = silent) -> None:
    """The release's columns that the study has, in its order, then the other moments and the extra fields."""
    if not study.manifest:
        raise Unavailable(
            "The published study has no rows to export. Its cells are in: vbt review published --format csv"
        )
    # A moment that was only approximated stays out, or it would pass for exact when read again.
    supplied = [name for name in study.rows.measures if all(name in part.columns for part in study.manifest.parts)]
    held = [name for name in (*study.fields, *supplied) if name != "age_band" or "attained_age" not in study.fields]
    columns = dict(_column(study, name) for name in dict.fromkeys([*LAYOUT_2012_19, *held]) if name in held)
    if study.table != VBT_2015 and extra_name(TABLE_HEADER) not in study.fields:
        columns[TABLE_HEADER] = sql.literal(inert(study.table))
    write_text(target, _signature_first(study, supplied), columns, study.manifest.rows, progress)


def write_text(
    target: Path, frames: Iterable[pd.DataFrame], columns: Mapping[str, str], rows: int, progress: Progress
) -> None:
    """`columns` are SQL on a frame, by their headers. Tab-separated, unless the name ends in .csv; .gz packs it."""
    name, done = target.name.lower(), 0
    delimiter = "," if name.removesuffix(".gz").endswith(".csv") else "\t"
    with (
        new_file(target) as (unfinished, connection),
        gzip.open(unfinished, "wb", 1) if name.endswith(".gz") else unfinished.open("wb") as file,
    ):
        piece = unfinished.with_name("piece")
        for frame in frames:
            connection.register("frame", frame)
            style = f"FORMAT csv, DELIMITER '{delimiter}', HEADER {not done}"
            connection.execute(f"COPY (SELECT {sql.aliased(columns)} FROM frame) TO {sql.literal(piece)} ({style})")
            with piece.open("rb") as written:
                shutil.copyfileobj(written, file)
            done += len(frame)
            progress(f"Writing {target.name}", done / rows)


def _signature_first(study: Study, measures: Sequence[str]) -> Iterator[pd.DataFrame]:
    """A study's rows are sorted, and a file is known for synthetic by its first."""
    if not (study.synthetic and "policies" in measures):
        return row_frames(study, measures)
    pieces = (
        frame[(frame["policies"] == DEMO_SIGNATURE) == signed]
        for signed in (True, False)
        for frame in row_frames(study, measures)
    )
    return (piece for piece in pieces if len(piece))


def _column(study: Study, name: str) -> tuple[str, str]:
    if name in MEASURES:
        return MEASURES[name].headers[0], name
    field = study.fields[name]
    known = {value: category.ilec_spelling for value, category in field.known_values.items()} | {NOT_GIVEN: ""}
    spellings = {value: known.get(value, inert(value)) for value in study.values.get(name, ())}
    header = field.headers[0] if name in FIELDS else inert(field.label.replace(" ", "_"))
    return header, respelled(f"{sql.identifier(name)}::VARCHAR", spellings)
