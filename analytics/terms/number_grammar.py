"""What a written number looks like. Every reader of numbers builds its patterns from these pieces.

`files/numbers.py` reads one cell in Python, `files/number_sql.py` reads a whole column in DuckDB, and
`spelling.amount_range` reads the ends of a band. The patterns must therefore mean the same to Python's `re` (with
`re.ASCII`) and to DuckDB's RE2, which has no look-ahead and no back-references.
"""

POINT = "."
COMMA = ","
SPACES = " \u00a0\u202f"  # The ordinary space, and the two no-break spaces that French spreadsheets write.
APOSTROPHES = "'’"  # As in the Swiss 1'234.
CURRENCY_SIGNS = "$€£¥"
CURRENCY_CODES = ("us$", "usd", "eur", "gbp", "cad")

_EXPONENT = r"(?:[eE][-+]?\d+)?"


def thousands_mark(decimal_mark: str) -> str:
    """Whichever of the point and the comma is not the decimal mark."""
    return COMMA if decimal_mark == POINT else POINT


def group_separators(decimal_mark: str) -> str:
    """Every character that may stand between the groups of digits in a number with this decimal mark."""
    return thousands_mark(decimal_mark) + SPACES + APOSTROPHES


def unsigned_number(decimal_mark: str) -> str:
    """The pattern of a number without its sign or currency.

    With a decimal point it matches 1234.5, 1,234.5, 1 234.5, 1'234.5, 12,34,567.8, .5 and 1.2E3. It does not match
    1,23 or 1,234 567: groups have three digits, and one number keeps to one separator.
    """
    thousands = thousands_mark(decimal_mark)
    in_thousands = [rf"[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+" for separator in (thousands, SPACES, *APOSTROPHES)]
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"  # India groups the higher digits in twos.
    whole_part = "|".join([*in_thousands, in_lakhs, r"\d+"])
    with_whole_part = rf"(?:{whole_part})(?:[{decimal_mark}]\d*)?"
    fraction_alone = rf"[{decimal_mark}]\d+"
    return f"(?:{with_whole_part}|{fraction_alone}){_EXPONENT}"
