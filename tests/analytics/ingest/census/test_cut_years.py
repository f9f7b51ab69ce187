"""The manual's figures for policy years that the study's ends cut."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT, ok, on_rows

Q = 0.1
LIVES = 10_000


def test_a_correct_table_is_off_in_cut_policy_years_and_nearly_right_in_total(library, tmp_path):
    # Exactly q of the survivors die in each policy year, evenly through it, and half of it falls before 31 December.
    alive = [round(LIVES * (1 - Q) ** year) for year in range(4)]
    died = [
        str(np.datetime64(f"{2016 + year}-07-02") + int(365 * (n + 0.5) / deaths))
        for year, deaths in enumerate(-np.diff(alive))
        for n in range(deaths)
    ]
    census = pd.DataFrame({"termination_date": died + [""] * alive[-1], "status": "death"})
    census.loc[len(died) :, "status"] = "inforce"
    census = census.assign(issue_date="2016-07-02", issue_age=80, sex="M", smoker="NS", face_amount=1)
    census.to_csv(tmp_path / "census.csv", index_label="policy_id")
    (tmp_path / "flat.csv").write_text("age,rate\n" + "".join(f"{age},{Q}\n" for age in range(121)))
    ok("import", tmp_path / "census.csv", "--policies", "--years", "2017..2018", "--table", tmp_path / "flat.csv")
    statement = (
        "SELECT sum(deaths) / sum(expected_count) FROM study_rows "
        "GROUP BY ROLLUP (duration) ORDER BY duration NULLS LAST"
    )
    found = [ratio for (ratio,) in on_rows(library.open("census"), statement).fetchall()]

    deaths = Q * np.array([alive[0] / 2, alive[1], alive[2] / 2])
    exposure = np.array([alive[0] * (1 - Q / 2) / 2, alive[1], alive[2] * ((1 - Q / 2) / 2 + Q / 2)])
    by_hand = [*(deaths / (Q * exposure)), deaths.sum() / (Q * exposure.sum())]
    assert by_hand[:3] == pytest.approx([1 / (1 - Q / 2), 1, 1 / (1 + Q / 2)])
    assert found == pytest.approx(by_hand, abs=0.005)  # Dates are whole days, and deaths whole lives.
    manual = (ROOT / "docs" / "census.md").read_text("utf-8")
    assert [ratio for ratio in by_hand if f"{ratio:.1%}" not in manual] == []
