import pytest

from analytics.store.scale_catalogue import named_scale
from analytics.store.table_catalogue import named_table
from tests.support import DATA


def _answered_and_kept(visit, name, answer):
    visit.go("data")
    visit.change(lambda: visit.page.locator("input[name=files]").set_input_files(DATA / "rates" / name))
    assert "Answer 1 more question" in visit.text()
    visit.change(visit.page.locator(".questions a", has_text=answer).click)
    visit.page.locator("input[name=name]").fill("kept")
    visit.change(visit.page.get_by_role("button", name="Keep it").click)


@pytest.mark.parametrize(
    ("name", "answer", "age", "rate"),
    [("two_row_header.csv", "Basic Male", 60, 0.007), ("central_rates.txt", "Central", 100, 0.4)],
)
def test_a_table_is_kept_after_one_answer(own_visit, library, name, answer, age, rate):
    _answered_and_kept(own_visit, name, answer)
    assert named_table(library, "kept").grid("M", "NS", "ANB")[age, 0] == pytest.approx(rate)


def test_a_scale_is_kept_after_one_answer(own_visit, library):
    _answered_and_kept(own_visit, "scale_sex_codes.xlsx", "1 is male")
    assert named_scale(library, "kept").yearly("M", 2020)[60] == 0.01
