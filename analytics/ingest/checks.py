"""The data checks that are stored with a study. They report; they never change a row.

The checks of single rows are in row_checks.py. Those here compare totals, files and years.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from analytics.files.fingerprint import SourceFile
from analytics.files.tidy import Tidied
from analytics.ingest.examples import MOST_EXAMPLES, line_of
from analytics.ingest.row_checks import TOTALLED, RowFindings
from analytics.store.manifest import Check, ControlTotal
from analytics.terms import formats
from analytics.terms.measures import MEASURES

VOLUME_JUMP = 0.25  # A larger change from one year to the next is reported.
# The control totals that the ILEC published with its 2012-19 data.
RELEASE_2012_19 = {
    "rows": 45_501_036,
    "deaths": 4_552_009,
    "claims": 289_956_593_297,
    "expected_amount": 318_474_512_689,
}
_SINGLE_PRECISION = 1e-6  # The relative error that the release's amounts may have.
_MOST_FILES_NAMED = 3  # For a year that is in several.
_VOLUME_MEASURES = ("rows", "policies", "amount_exposed", "deaths")
_VOLUME_MEASURES_WATCHED = 2  # The first two of those that the study has.


def control_totals(found: RowFindings, tidied: Mapping[int, Tidied], stored: Mapping[str, float]) -> list[ControlTotal]:
    """What the reader saw, against what the study's own files add up to."""
    return [
        ControlTotal(measure=name, read=_total_read(name, found, tidied), stored=stored[name])
        for name in TOTALLED
        if name in found.volume
    ]


def _total_read(name: str, found: RowFindings, tidied: Mapping[int, Tidied]) -> float:
    """A part that was tidied row by row was added up as it was read, and that earlier total is the one to use."""
    if name == "rows":
        by_part = {number: part.rows for number, part in enumerate(found.parts)}
        return math.fsum((by_part | {number: seen.rows for number, seen in tidied.items()}).values())
    scanned = found.volume.groupby("part")[name].sum().to_dict()
    return math.fsum((scanned | {number: seen.totals[name] for number, seen in tidied.items()}).values())


def all_checks(
    found: RowFindings,
    totals: list[ControlTotal],
    tidied: Mapping[int, Tidied],
    with_total_rows: Sequence[Tidied],
    sources: Sequence[SourceFile],
) -> list[Check]:
    """The checks that every kind of import has, in the order in which they are shown."""
    untied = [total.measure for total in totals if not total.ties]
    return [
        _check("control_totals", "Totals that differ between read and stored", untied),
        _total_rows(with_total_rows),
        *found.checks,
        _blanks(found, tidied),
        _repeated_files(found, sources),
        _repeated_years(found),
        _volume_jumps(found),
    ]


def published_totals(totals: Sequence[ControlTotal]) -> tuple[Check, str] | None:
    """A check against the 2012-19 release's control totals, and a note of it, if the study has that release's rows."""
    stored = {total.measure: total.stored for total in totals}
    if stored.get("rows") != RELEASE_2012_19["rows"]:
        return None

    ties = []
    differences = []
    for name, published in RELEASE_2012_19.items():
        if name == "rows" or name not in stored:
            continue
        label = MEASURES[name].label
        tolerance = 0 if name == "deaths" else _SINGLE_PRECISION
        if math.isclose(stored[name], published, rel_tol=tolerance):
            ties.append(f"{label} {formats.whole(published)}")
        else:
            differences.append(f"{label}: {formats.whole(published)} published, {formats.whole(stored[name])} here")

    if differences:
        outcome = f"but differs from its control totals: {'; '.join(differences)}"
    else:
        outcome = f"and ties to its published control totals: {'; '.join(ties)}"
    note = f"The study has the {formats.whole(stored['rows'])} rows of the 2012-19 ILEC release, {outcome}."
    return _check("published_totals", "Totals that differ from the 2012-19 release’s", differences), note


def _check(
    name: str,
    title: str,
    findings: list[str],
    *,
    applies: bool = True,
    count: int | None = None,
    claims_share: float | None = None,
    detail: str = "",
) -> Check:
    """A check that passes if there are no findings. Give `count` if `findings` lists only some of them."""
    if not findings:
        return Check(name=name, title=title, outcome="passed" if applies else "not applicable")
    return Check(
        name=name,
        title=title,
        outcome="found",
        count=len(findings) if count is None else count,
        claims_share=claims_share,
        examples=findings[:MOST_EXAMPLES],
        detail=detail,
    )


def _total_rows(with_total_rows: Sequence[Tidied]) -> Check:
    """Whether each total that a sheet states equals the rows that it adds up."""
    findings = []
    for seen in with_total_rows:
        for place, name, stated, held in seen.differences:
            label = MEASURES[name].label if name in MEASURES else name.replace("_", " ")
            findings.append(f"{place}: {label} {formats.decimal(stated)} stated, {formats.decimal(held)} in the rows")
    for seen in with_total_rows:
        findings += seen.doubts
    return _check("total_row", "Total row that differs from the rows", findings, applies=bool(with_total_rows))


def _blanks(found: RowFindings, tidied: Mapping[int, Tidied]) -> Check:
    lines = [line_of(found.parts, part, line) for part, seen in tidied.items() for line in seen.blank_lines]
    count = sum(seen.blanks for seen in tidied.values())
    return _check("blanks", "Rows with a blank number, read as zero", lines, count=count)


def _repeated_files(found: RowFindings, sources: Sequence[SourceFile]) -> Check:
    """Finds a file with the same rows and totals as an earlier one, in whatever form, or else with the same bytes."""
    measures = [name for name in TOTALLED if name in found.volume]
    by_part = found.volume.groupby("part")[measures].sum()
    # Six digits, since a copy in another form may have been rounded.
    rounded = by_part.map(lambda total: float(f"{total:.6g}"))
    repeated_parts = by_part.index[rounded.duplicated()]
    names = [found.parts[part].source for part in repeated_parts]
    if not names:
        names = _files_with_the_same_bytes(sources)
    return _check(
        "repeated_file",
        "The same file given twice",
        names,
        claims_share=found.claims_share(found.volume["part"].isin(repeated_parts)),
        detail="Its rows are counted twice, which makes intervals too narrow. Import again without it.",
    )


def _files_with_the_same_bytes(sources: Sequence[SourceFile]) -> list[str]:
    """The name of each file that repeats an earlier one."""
    names = []
    checksums = set()
    for source in sources:
        if source.sha256 in checksums:
            names.append(source.name)
        checksums.add(source.sha256)
    return names


def _repeated_years(found: RowFindings) -> Check:
    has_years = "year" in found.ranges
    findings = {}  # By year.
    if has_years:
        for year, parts in found.volume.groupby("year")["part"].agg(sorted).items():
            if len(parts) > 1:
                files = [found.parts[part].source for part in parts[:_MOST_FILES_NAMED]]
                findings[year] = f"{year} in {formats.listed(files)}"
    return _check(
        "repeated_years",
        "The same years in more than one file",
        list(findings.values()),
        applies=has_years,
        claims_share=found.claims_share(found.volume["year"].isin(findings)),
        detail="Right if the files hold different business; a double count if they are overlapping releases.",
    )


def _volume_jumps(found: RowFindings) -> Check:
    """Finds years whose volume differs much from the year before. A year with no rows has a volume of zero."""
    watched = [name for name in _VOLUME_MEASURES if name in found.volume][:_VOLUME_MEASURES_WATCHED]
    first, last = found.ranges.get("year", (0, 0))
    by_year = found.volume.groupby("year")[watched].sum().reindex(range(first, last + 1), fill_value=0)
    findings = {}  # By year.
    for (_, before), (year, after) in pairwise(by_year.iterrows()):
        for name in watched:
            if abs(after[name] - before[name]) > VOLUME_JUMP * before[name]:
                label = "rows" if name == "rows" else MEASURES[name].label
                findings[year] = f"{year}: {label} {formats.compact(before[name])} to {formats.compact(after[name])}"
                break
    return _check(
        "volume_jumps",
        "Jumps in volume between years",
        list(findings.values()),
        applies=last > first,
        claims_share=found.claims_share(found.volume["year"].isin(findings)),
        detail=f"A change of over {formats.level(VOLUME_JUMP)} from the year before.",
    )
