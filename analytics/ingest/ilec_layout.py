"""A study's rows, written out in the manner of the 2012-19 ILEC release."""

import gzip
import io
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from analytics.errors import Remedy, Unavailable
from analytics.files import sql
from analytics.files.new_file import new_file
from analytics.files.progress import Progress, silent
from analytics.ingest.categories import respelled
from analytics.ingest.experience import DEMO_SIGNATURE, TABLE_HEADER
from analytics.ingest.headers import extra_name, looks_like_category
from analytics.ingest.text_marks import MARKS_HEADER, marked
from analytics.store.frames import row_frames
from analytics.store.study import VBT_2015, Study
from analytics.terms.fields import FIELDS, NOT_GIVEN
from analytics.terms.measures import MEASURES
from analytics.terms.spelling import inert

# The release's columns, by our names, in its order.
LAYOUT_2012_19 = (
    "year", "age_basis", "sex", "smoker", "plan", "issue_age", "duration", "face_band", "issue_year", "attained_age",
    "anticipated_term", "guaranteed_term", "post_level", "select_ultimate", "preferred", "preferred_classes",
    "preferred_class", "amount_exposed", "policies", "claims", "deaths", "expected_count", "expected_amount",
    "expected_count_mi", "expected_amount_mi",
    "p1_amount_mi", "p2_amount_mi", "t1_amount_mi", "t2_amount_mi", "t3_amount_mi",
)  # fmt: skip
_FASTEST_COMPRESSION = 1


def export_rows(study: Study, target: Path, progress: Progress = silent) -> None:
    """Write the release's columns that the study has, in its order, then the other moments and the extra fields."""
    if not study.manifest:
        raise Unavailable(
            "The published study has no rows to export.",
            Remedy("Export its cells instead", command=("review", "published", "--format", "csv")),
        )
    # A moment that was only approximated stays out, or it would pass for exact when read again.
    supplied = [name for name in study.rows.measures if all(name in part.columns for part in study.manifest.parts)]
    names = [*study.fields, *supplied]
    if "attained_age" in names and "age_band" in names:
        names.remove("age_band")  # An import makes it again from the age.
    in_the_release = [name for name in LAYOUT_2012_19 if name in names]
    others = [name for name in names if name not in LAYOUT_2012_19]

    needs_marks = _needs_marks(study)
    spell = marked if needs_marks else str
    columns = dict(_header_and_sql(study, name, spell) for name in [*in_the_release, *others])
    if study.table != VBT_2015 and extra_name(TABLE_HEADER) not in study.fields:
        columns[TABLE_HEADER] = sql.literal(spell(study.table))
    if needs_marks:
        columns[MARKS_HEADER] = sql.literal("Yes")
    write_text(target, _frames_to_export(study, supplied), columns, study.manifest.rows, progress)


def write_text(
    target: Path, frames: Iterable[pd.DataFrame], columns: Mapping[str, str], rows: int, progress: Progress
) -> None:
    """Write frames, which have `rows` rows in all, as one text file.

    `columns` gives, for each header, the SQL that makes its column from a frame. The file is tab-separated unless its
    name ends in .csv. A further .gz compresses it.
    """
    name = target.name.lower()
    delimiter = "," if name.removesuffix(".gz").endswith(".csv") else "\t"
    rows_written = 0
    with (
        new_file(target) as (unfinished, connection),
        _open_to_write(unfinished, compressed=name.endswith(".gz")) as file,
    ):
        # DuckDB cannot append to a file, so each frame is written on its own and then copied in.
        piece = unfinished.with_name("piece")
        for frame in frames:
            connection.register("frame", frame)
            style = f"FORMAT csv, DELIMITER '{delimiter}', HEADER {rows_written == 0}"
            connection.execute(f"COPY (SELECT {sql.aliased(columns)} FROM frame) TO {sql.literal(piece)} ({style})")
            with piece.open("rb") as written:
                shutil.copyfileobj(written, file)
            rows_written += len(frame)
            progress(f"Writing {target.name}", rows_written / rows)


def _open_to_write(path: Path, *, compressed: bool) -> io.BufferedIOBase:
    if compressed:
        return gzip.open(path, "wb", _FASTEST_COMPRESSION)
    return path.open("wb")


def _frames_to_export(study: Study, measures: Sequence[str]) -> Iterator[pd.DataFrame]:
    """The study's rows. Those with the demo's signature come first, since an import looks for it in the first row."""
    if not (study.synthetic and "policies" in measures):
        yield from row_frames(study, measures)
        return
    for with_signature in (True, False):
        for frame in row_frames(study, measures):
            has_signature = frame["policies"] == DEMO_SIGNATURE
            piece = frame[has_signature == with_signature]
            if len(piece):
                yield piece


def _needs_marks(study: Study) -> bool:
    """Whether a spreadsheet could take some text for a formula, or an import could take a category for figures."""
    own_fields = [field for name, field in study.fields.items() if name not in FIELDS]
    texts = [study.table, *(field.label for field in own_fields)]
    texts += [value for values in study.values.values() for value in values]
    if any(inert(text) != text for text in texts):
        return True
    for field in own_fields:
        if not looks_like_category([value for value in study.values[field.name] if value != NOT_GIVEN]):
            return True
    return False


def _header_and_sql(study: Study, name: str, spell: Callable[[str], str]) -> tuple[str, str]:
    """The header of a measure or a field, and SQL that spells its values as the ILEC does."""
    if name in MEASURES:
        return MEASURES[name].headers[0], name
    field = study.fields[name]
    ilec_spellings = {value: category.ilec_spelling for value, category in field.known_values.items()}
    ilec_spellings[NOT_GIVEN] = ""
    spellings = {value: ilec_spellings.get(value, spell(value)) for value in study.values.get(name, ())}
    header = field.headers[0] if name in FIELDS else spell(field.label.replace(" ", "_"))
    return header, respelled(f"{sql.identifier(name)}::VARCHAR", spellings)
