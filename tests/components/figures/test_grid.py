from analytics.query import Query
from analytics.review import review
from components.exhibits.review import grid_exhibit
from components.figures.grid import grid
from tests.support import ok


def test_the_blocks_and_the_rows_take_the_link_that_is_given(published):
    exhibit = grid_exhibit(published, review(published, Query()), link=lambda cell: f"to={cell.cell}")
    wanted = {f"to={number}" for number in range(1, 117)}
    assert {link for trace in exhibit.figure["data"] for link in trace["customdata"]} == wanted
    assert {row["link"] for row in exhibit.table.rows} == wanted


def test_a_detectable_error_over_25_percent_is_neither_coloured_nor_written(published):
    reviewed = review(published, Query())
    coloured, hatched = grid(reviewed, "detectable")["data"]
    assert max(coloured["marker"]["color"]) <= 0.25
    assert hatched["text"] == ["(–)", "(–)"]  # The youngest smokers.
    assert all("over 25%" in hover for hover in hatched["hovertext"])
    assert sum(row["detectable"] is None for row in grid_exhibit(published, reviewed).table.rows) == 2


def test_the_detectable_error_is_the_last_column_of_the_csv():
    header = ok("review", "published", "--format", "csv").splitlines()[0]
    assert header.endswith("unavailable,synthetic,approximate,detectable")
