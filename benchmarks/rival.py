"""The same work in plain pandas or actxps. It runs in a process of its own, and imports nothing of ours.

python benchmarks/rival.py pandas|actxps|census FILE ROWS
"""

import sys
import time
from datetime import date

import pandas as pd

GRID = ["Sex", "Smoker_Status", "Age_Band", "Duration"]
KEPT = "SOA_Post_Lvl_Ind != 'PLT' and Duration <= 36 and Smoker_Status != 'U' and Issue_Age >= 18"


def _read(file: str, count: int) -> pd.DataFrame:
    rows = pd.read_csv(file, sep="\t", nrows=count, keep_default_na=False, dtype={"Preferred_Indicator": str})
    rows["Age_Band"] = (rows["Attained_Age"] // 10).clip(2, 9)
    return rows


def sum_with_pandas(file: str, count: int) -> float:
    """The seconds that one more set of sums takes, once the file is in memory."""
    rows = _read(file, count)
    started = time.perf_counter()
    measures = ["Death_Count", "Death_Claim_Amount", *rows.filter(like="wMI_Amt")]
    rows.query(KEPT).groupby(GRID)[measures].sum()
    return time.perf_counter() - started


def sum_with_actxps(file: str, count: int) -> float:
    """The seconds that one more summary takes, once actxps holds the rows."""
    from actxps import ExpStats

    rows = _read(file, count).query(KEPT)
    rows = rows.assign(q=rows["ExpDth_VBT2015wMI_Amt"] / rows["Amount_Exposed"])
    study = ExpStats.from_DataFrame(
        rows, "Death", expected="q", col_claims="Death_Claim_Amount", col_exposure="Amount_Exposed"
    )
    started = time.perf_counter()
    study.summary(*GRID)
    return time.perf_counter() - started


def expose_with_actxps(file: str, count: int) -> float:
    """The seconds to read a census, expose it over ten years, and sum it by cohort."""
    import polars
    from actxps import ExposedDF

    started = time.perf_counter()
    census = polars.read_csv(file, n_rows=count, try_parse_dates=True)
    names = {"col_pol_num": "policy_id", "col_term_date": "termination_date", "default_status": "Active"}
    exposed = ExposedDF.expose_cy(
        census, date(2019, 12, 31), start_date=date(2010, 1, 1), target_status="Death", **names
    )
    exposed.expose_split().group_by("sex", "smoker", "issue_age", "pol_yr").exp_stats(
        wt="face_amount", col_exposure="exposure_pol"
    )
    return time.perf_counter() - started


TOOLS = {"pandas": sum_with_pandas, "actxps": sum_with_actxps, "census": expose_with_actxps}

if __name__ == "__main__":
    _, tool, file, rows = sys.argv
    print(TOOLS[tool](file, int(rows)))
