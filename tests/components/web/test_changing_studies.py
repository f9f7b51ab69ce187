"""A study or table that goes while its page is being drawn."""

import pytest

from analytics.store import table_catalogue
from analytics.tables import families
from components.viewing import view
from tests.components.web_support import client, drawn
from tests.support import imported, simulated_rows, source_rows

CHANGES = {
    "removed": lambda library: library.remove("live"),
    "replaced": lambda library: imported(library, source_rows(300), "live"),
}


@pytest.fixture
def live(library):
    imported(library, source_rows(200), "other")
    return imported(library, simulated_rows(1, lambda rows: 0.9), "live")


@pytest.mark.parametrize("change", CHANGES)
def test_a_later_block_is_never_of_other_data_than_its_page(library, live, change):
    text = drawn(
        client(), "/adjust?study=live&view=suggest", meanwhile=lambda: CHANGES[change](library), later_may_fail=True
    )
    assert "has since been replaced or removed" in text
    assert "Study: " not in text


def test_a_later_block_is_never_on_another_table_than_its_page(library):
    imported(library, source_rows(10_000), "live")
    table_catalogue.add_table(library, families.load_family(families.VBT_2015), "mine")
    address = "/adjust?study=live&view=suggest&table=mine"
    assert "Study: live · mine" in drawn(client(), address)
    text = drawn(
        client(), address, meanwhile=lambda: table_catalogue.remove_table(library, "mine"), later_may_fail=True
    )
    assert "has since been replaced or removed" in text
    assert "Study: " not in text


@pytest.mark.parametrize("page", ["/?", "/tables?", "/data?"])
def test_a_study_that_is_removed_during_a_click_still_gives_its_page(library, live, page, monkeypatch):
    visitor, read_query = client(), view.read_query
    drawn(visitor, f"{page}study=live")  # So that the next click reads no rows, which would show that they are gone.

    def overtaken(*arguments):
        monkeypatch.setattr(view, "read_query", read_query)
        library.remove("live")
        return read_query(*arguments)

    monkeypatch.setattr(view, "read_query", overtaken)
    # What follows the page in a later request is refused, since by then the study is gone.
    assert "Study: live" in drawn(visitor, f"{page}study=live", later_may_fail=True)


def test_a_refused_file_does_not_say_that_another_study_is_shown(library):
    answer = client().get("/export/explore/by-sex.csv?by=sex&study=gone")
    assert answer.status_code == 400
    assert "Unknown study 'gone'" in answer.text
    assert "is shown" not in answer.text
    assert "Another study is shown instead" in drawn(client(), "/?study=gone")
