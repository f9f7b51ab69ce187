"""Coming back to the guide: with next year's census, and to a file that was left waiting."""

import os

import pytest

from analytics.store import scale_catalogue, table_catalogue
from analytics.tables.readers.scale_files import read_scale
from analytics.tables.readers.table_files import read_table_file
from tests.browser.driver import percent

LIVES = 1000
DEATHS = 12


def _census(year):
    """Men of 60 years and 10 months, issued on the eve of the year, and so exposed for one policy year in it."""
    lines = ["policy_id,sex,smoker,birth_date,issue_date,termination_date,status,face_amount"]
    for number in range(LIVES):
        ending = f"{year}-{number + 1:02}-15,OVL" if number < DEATHS else ",Active"
        lines.append(f"P{number},M,NS,{year - 61}-03-01,{year - 1}-12-31,{ending},1000")
    return {"name": f"census-{year}.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def _drop(visit, year):
    visit.go("data")
    return visit.change(lambda: visit.page.locator("input[name=files]").set_input_files(_census(year)))


def _keep(visit):
    return visit.change(visit.page.get_by_role("button", name="Keep it").click)


def _chosen(visit):
    return visit.page.locator("#page .segmented [aria-current]").all_inner_texts()


def test_a_second_years_census_gives_the_right_ae_with_no_answers(own_visit, library, tmp_path):
    (tmp_path / "q.csv").write_text("age,q\n" + "".join(f"{age},{(age - 50) / 1000}\n" for age in range(51, 100)))
    table_catalogue.add_table(library, read_table_file(tmp_path / "q.csv"), "ours")
    rates = "".join(f"{sex},{age},0.02\n" for sex in "MF" for age in range(121))
    (tmp_path / "scale.csv").write_text(f"sex,age,improvement\n{rates}")
    scale_catalogue.add_scale(library, read_scale(tmp_path / "scale.csv"), "steady")

    visit = _drop(own_visit, 2022).click("A death").click("Last birthday")
    _keep(visit.choose("Expected table", "ours").choose("Improvement scale", "steady"))

    _drop(visit, 2023)
    assert "1 answer, the expected table, the improvement scale and the age basis" in visit.text(".recalled")
    assert {"Last birthday", "A death", "2023"} <= set(_chosen(visit))
    assert "ours" in visit.control("Expected table").inner_text()
    assert "steady" in visit.control("Improvement scale").inner_text()
    _keep(visit)
    # The rate is 1% at 60, the age last birthday, and improves by 2% a year from 2015.
    expected = LIVES * 0.01 * 0.98**8
    assert library.open("census-2023").manifest.total("expected_count_mi") == pytest.approx(expected, rel=1e-3)
    assert percent(DEATHS / expected) in visit.text()

    table_catalogue.remove_table(library, "ours")
    assert "the table 'ours', which can no longer be found" in _drop(visit, 2021).text()
    assert visit.page.get_by_role("button", name="Keep it").count() == 0
    visit.choose("Expected table", "2015 VBT").choose("Improvement scale", "None").click("Nearest birthday")
    _keep(visit)
    options = library.open("census-2021").manifest.options
    assert {"--table=2015 VBT", "--age-basis=ANB"} <= set(options)
    assert not any(option.startswith("--improvement") for option in options)


def test_a_file_waits_with_its_answers_for_its_sender_alone(visit_at, serve, library):
    address = serve("--allow-uploads", env=os.environ | {"VBT_PASSWORD": "sesame"})
    credentials = {"username": "", "password": "sesame"}
    visit = _drop(visit_at(address, http_credentials=credentials), 2022).click("A death")
    visit.page.get_by_role("link", name="A census of policies").click()
    assert "A death" in _chosen(visit.settle())

    visit.click("Method").click("Data").click("Go on with census-2022.csv")
    assert "A death" in _chosen(visit)
    assert "census-2022" not in visit_at(address, http_credentials=credentials).go("data").text()
