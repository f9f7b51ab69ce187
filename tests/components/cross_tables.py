"""A small cross table, made by hand, with one of everything that its forms must show."""

from dataclasses import replace

from components.exhibits.model import Column, Exhibit, Table, count, percent

COLUMNS = [
    Column("smoker", "Smoker", names_rows=True),
    Column("age", "Issue age", names_rows=True),
    replace(percent("early", "1-3"), over=("A/E", "Duration"), link="duration=1..3"),
    replace(percent("late", "4-5"), over=("A/E", "Duration"), link="duration=4..5"),
    replace(percent("all", "All"), over=("A/E",), is_total=True, link=""),
    replace(count("deaths", "Deaths"), is_total=True),
]
ROWS = [
    {"smoker": "=1+1", "age": "1-9", "early": 0.5, "late": 1.25, "all": 0.75, "deaths": 1200}
    | {"thin_figures": {"late"}, "link": "smoker=S&issue_age=1..9"},
    {"smoker": "=1+1", "age": "10-19", "early": None, "all": 0.9, "deaths": 34, "thin_figures": {"early"}},
    {"smoker": "=1+1", "age": "All", "early": 0.5, "late": 1.25, "all": 0.8, "deaths": 1234, "subtotal": True},
    {"smoker": "<b>No</b>", "age": "10-19", "early": 1.0, "late": 1.1, "all": 1.05, "deaths": 6},
]
TOTAL = {"smoker": "All", "early": 0.6, "late": 1.2, "all": 0.85, "deaths": 1240}
TABLE = Table(COLUMNS, ROWS, TOTAL, is_cross_table=True)
EXHIBIT = Exhibit("cross", "A/E by duration", "Made by hand.", TABLE, notes=["† Few deaths."])
