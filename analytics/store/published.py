"""The 116 cells of Appendix C of the SOA's 2022 report, as a study."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analytics.engine.chunks import RowsInMemory
from analytics.engine.scan import Source
from analytics.errors import Unavailable
from analytics.filters import Filter
from analytics.stats.cells import Cell
from analytics.store.recipes import as_stored
from analytics.store.study import VBT_2015, RowSet, Study
from analytics.tables.scenario import Adjustment, Scenario
from analytics.terms.fields import AGE_BANDS, COHORT, FIELDS
from analytics.terms.measures import Basis

NAME = "published"
REPORT = "Process to Determine if a VBT Update is Required (SOA Research Institute, 2022)"
FILE = Path(__file__).parents[2] / "data" / "published_cells.csv"
YEARS = range(2009, 2018)
PRINTED_DECIMALS = 3  # The report compares limits with 100% as printed, to 0.1 point.
SPANNED_FIELDS = ("duration", "attained_age")  # Filters on these work where they follow the edges of cells.
_OPEN_BAND_MIDPOINT = 94.5
# Section 7.1 of the report gives the limits of the one cell that its gamma interval moves. It does not name the cell,
# but the normal limits are within 0.1 point of number 103's.
MOVED_CELL = 103
MOVED_CELL_LIMITS = {"normal": (1.0, 1.096), "gamma": (1.002, 1.099)}


@cache
def published_frame() -> pd.DataFrame:
    """The cells as printed, each with its ages' ends and with a middle age and duration at which it stands."""
    cells = pd.read_csv(FILE, dtype={"actual": float, "expected": float})
    ends = np.array([AGE_BANDS[band] for band in cells["age_band"]])
    ratio = cells["actual"] / cells["expected"]
    # Claims that are compound Poisson with lognormal sizes have this skewness, since then E[b³] = (E[b²] ÷ E[b])³.
    assumed_skewness = cells["deaths"] * (cells["std_dev"] / ratio) ** 3
    return cells.assign(
        attained_age_from=ends[:, 0],
        attained_age_to=ends[:, 1],
        attained_age=np.minimum(ends.mean(axis=1), _OPEN_BAND_MIDPOINT),
        duration=(cells["duration_from"] + cells["duration_to"]) / 2,
        # The report prints σ alone. With P2 = 0, this P1 gives it back, and adds over cells.
        p1=cells["std_dev"] ** 2 * cells["expected"] ** 3 / cells["actual"],
        # It prints no third moments. With T2 = T3 = 0, this T1 gives the assumed skewness, and adds over cells too.
        t1=assumed_skewness * (cells["std_dev"] * cells["expected"]) ** 3 / ratio,
    )


@cache
def report_cells() -> list[Cell]:
    return [Cell(*row) for row in published_frame()[list(Cell._fields)].to_numpy().tolist()]


@cache
def published_study() -> Study:
    """The report's cells as a study, with a row for each.

    >>> published_study().table
    '2015 VBT'
    """
    cells = published_frame()
    basis = Basis()
    domains = {name: FIELDS[name].in_order(set(cells[name])) for name in COHORT}
    domains |= {name: sorted(set(cells[name])) for name in SPANNED_FIELDS}
    codes = {name: cells[name].map(domain.index).to_numpy(np.uint8) for name, domain in domains.items()}
    given = {"deaths": "deaths", "claims": "actual"} | {basis.column(name): name for name in ("expected", "p1", "t1")}
    rows = RowsInMemory(codes | {name: cells[column].to_numpy(float) for name, column in given.items()})
    recipes = as_stored(given) | {"rows": (1.0,)} | {basis.column(name): (0.0,) for name in ("p2", "t2", "t3")}
    return Study(
        name=NAME,
        title="Published 2009–2017",
        content_id=hashlib.sha256(FILE.read_bytes()).hexdigest(),
        table=VBT_2015,
        fields={name: FIELDS[name] for name in COHORT},
        values={name: domains[name] for name in COHORT},
        ranges={},
        rows=RowSet((Source(rows, recipes),), COHORT, tuple(recipes)),
        domains=domains,
    )


def require_whole_cells(filters: Sequence[Filter]) -> None:
    """Refuse a filter on duration or age that would cut one of the selected cells."""
    on_numbers = [chosen for chosen in filters if chosen.field.numeric]
    on_categories = [chosen for chosen in filters if not chosen.field.numeric]
    if not on_numbers:
        return
    for cell in published_frame().to_dict("records"):
        if not all(chosen.admits(cell[chosen.field.name]) for chosen in on_categories):
            continue
        admitted = {chosen: [chosen.admits(number) for number in _spanned(cell, chosen)] for chosen in on_numbers}
        is_touched = all(any(answers) for answers in admitted.values())
        cutting = [chosen for chosen, answers in admitted.items() if not all(answers)]
        if is_touched and cutting:
            raise Unavailable(
                f"The filter on {cutting[0].phrase} cuts through published cell {cell['cell']} "
                f"({Cell.of(cell).phrase}). The published study has only "
                "whole cells: follow their edges, or use the demo or an imported study."
            )


def _spanned(cell: dict[str, Any], chosen: Filter) -> range:
    """The cell's durations or ages, whichever the filter is on."""
    name = chosen.field.name
    return range(cell[f"{name}_from"], cell[f"{name}_to"] + 1)


def follows_cell_edges(scenario: Scenario) -> bool:
    """Whether its factor is the same throughout each cell, so that it can be applied exactly."""
    return all(_is_even_within_cells(adjustment) for adjustment in scenario.adjustments)


def _is_even_within_cells(adjustment: Adjustment) -> bool:
    youngest, oldest = adjustment.ages
    first, last = adjustment.durations
    cells = published_frame()
    if adjustment.sex:
        cells = cells[cells["sex"] == adjustment.sex]
    if adjustment.smoker:
        cells = cells[cells["smoker"] == adjustment.smoker]
    shares_ages = (cells["attained_age_from"] <= oldest) & (cells["attained_age_to"] >= youngest)
    shares_durations = (cells["duration_from"] <= last) & (cells["duration_to"] >= first)
    touched = cells[shares_ages & shares_durations]
    if touched.empty:
        return True
    is_flat = adjustment.factor_to is None
    follows_age_bands = adjustment.age_bands is not None
    follows_durations = bool(((touched["duration_from"] >= first) & (touched["duration_to"] <= last)).all())
    return is_flat and follows_age_bands and follows_durations
