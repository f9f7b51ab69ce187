"""A study's rows, written out in the manner of the 2012-19 ILEC release."""

from pathlib import Path

from analytics.errors import Unavailable
from analytics.files import sql
from analytics.files.new_file import new_file
from analytics.files.progress import Progress, execute, silent
from analytics.ingest.categories import respelled
from analytics.ingest.experience import TABLE_HEADER
from analytics.ingest.headers import extra_name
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
    name = target.name.lower()
    delimiter = "," if name.removesuffix(".gz").endswith(".csv") else "\t"
    style = f"FORMAT csv, DELIMITER '{delimiter}', COMPRESSION {'gzip' if name.endswith('.gz') else 'none'}"
    with new_file(target) as (unfinished, connection):
        select = f"SELECT {sql.aliased(columns)} FROM {study.rows.sql}"
        statement = f"COPY ({select}) TO {sql.literal(unfinished)} ({style})"
        execute(connection, statement, f"Writing {target.name}", progress)


def _column(study: Study, name: str) -> tuple[str, str]:
    if name in MEASURES:
        return MEASURES[name].headers[0], name
    field = study.fields[name]
    known = {value: category.ilec_spelling for value, category in field.known_values.items()} | {NOT_GIVEN: ""}
    spellings = {value: known.get(value, inert(value)) for value in study.values.get(name, ())}
    header = field.headers[0] if name in FIELDS else inert(field.label.replace(" ", "_"))
    return header, respelled(sql.identifier(name), spellings)
