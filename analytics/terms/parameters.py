"""The parameters of a URL, other than a query's settings. An import gives no extra field one of these names."""

PLACE_PARAMS = ("study", "page")  # Where the user is.
# These belong to one page, and do not follow the user to another.
PAGE_PARAMS = (
    "colour", "label", "cell", "cluster", "by", "preset", "view", "window", "periods", "compare",
    "parameters", "smooth", "rates", "interest", "tables", "upload",
    "smoothing", "fit_years", "lives", "at_age", "at_duration", "of", "to_year", "by_scale", "margin", "against",
    "rows", "columns", "measures", "order", "pinned", "with",
)  # fmt: skip
NARROWING = "in."  # Before a field's name, it narrows the selected cell, or a net table, rather than the study.
GROUPING = "group."  # Before a field's name, it gives a table's own groups of that field.
SORTING = ("sort.", "only.")  # Before a table's name, its sort and its column filters, which only the browser reads.
SAYING = "say."  # Before a name, it tells the guided import something about a file.

# A study may have been imported with a field whose name a later release gave to a parameter. On that study the bare
# name stays the field's. These say outright which is meant, on any study. No field has a point in its name.
SETTING = "set."
FILTERING = "where."
STAMP = "data.stamp"  # On a page's request for a file: it identifies the data that the page was drawn from.


def without_prefix(name: str) -> str:
    """
    >>> [without_prefix(name) for name in ("set.basis", "where.plan", "sex")]
    ['basis', 'plan', 'sex']
    """
    return name.removeprefix(SETTING).removeprefix(FILTERING)
