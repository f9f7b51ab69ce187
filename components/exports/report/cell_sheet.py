"""The workbook's sheet of cells: each one's sums, and live formulas for all that follows from them.

The formulas are those of the Method page, and use the names that the Summary sheet defines, such as `confidence`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from analytics.review import Review, judged_by, rejudged, review
from analytics.sentences import verdict
from analytics.stats import moments
from analytics.stats.cells import Cell
from analytics.stats.moments import Sums
from analytics.stats.positions import ABOVE, BELOW, IN_CI, NO_INTERVAL, NOT_CREDIBLE
from analytics.store import capabilities
from analytics.store.caveats import ASSUMED_SKEWNESS, assumes_skewness
from analytics.store.study import Study
from analytics.terms import formats
from components.exports.numbers import Book
from components.figures.theme import LOOKS

NAME = "Cells"
FIRST_ROW = 6  # Of the first cell's figures, counting from 1 as Excel does. XlsxWriter counts from 0.
_HEADER_INDEX = FIRST_ROW - 2  # The row above, counting from 0.

_SUM_FORMAT = "#,##0.00"
_SCIENTIFIC_FORMAT = "0.000000E+00"
_RATIO_FORMAT = "0.00%"
_DATA_SHADE = "#f4f5f7"
_PLACE_LABELS = ("Cell", "Sex", "Smoker", "Age band", "Duration from", "Duration to")  # For the fields of a `Cell`.
_SUMS_BEFORE_ADJUSTING = {"expected": "E", "p1": "P1", "p2": "P2"}
# Below this skewness a spreadsheet's GAMMAINV loses more digits than the series does.
_NEARLY_SYMMETRIC = 0.03


@dataclass(frozen=True)
class _Column:
    label: str
    number_format: str = "General"
    formula: str = ""  # In which {name} stands for this row's cell of that column. Without one, the values are stored.

    @property
    def width(self) -> int:
        if self.number_format == _SUM_FORMAT:
            return 19
        if self.number_format == _SCIENTIFIC_FORMAT:
            return 14
        return 12 if self.formula else 9


def _gamma_limit(tail: str, other_tail: str, z: str) -> str:
    """The formula for a translated gamma's quantile at the probability `tail`, whose normal quantile is `z`.

    It is A/E + σ w. With skewness s and shape α = 4/s², w = (G⁻¹(tail; α) − α) s/2. A negative s mirrors the gamma,
    and so takes the other tail. For a small s, w is the Cornish-Fisher series z + s (z² − 1)/6 + s² (z³ − 7z)/144.
    """
    shape = "4/{skewness}^2"
    exact = f"(GAMMAINV(IF({{skewness}}>0,{tail},{other_tail}),{shape},1)-{shape})*{{skewness}}/2"
    series = f"{z}+{{skewness}}*(({z})^2-1)/6+{{skewness}}^2*(({z})^3-7*({z}))/144"
    return f"{{ae}}+{{sigma}}*IF(ABS({{skewness}})<{_NEARLY_SYMMETRIC},{series},{exact})"


def _simple_limit(sign: str) -> str:
    """The formula for A/E (1 ± z / √deaths), which needs no σ."""
    limit = f"{{ae}}*(1{sign}interval_z/SQRT({{deaths}}/dispersion))"
    return f'IF(AND({{deaths}}>0,N({{ae}})>0),MAX({limit},0),"")'


def _given_sigma(formula: str, otherwise: str = '""') -> str:
    """The formula where the cell has a σ, and otherwise a blank."""
    return f"IF(ISNUMBER({{sigma}}),{formula},{otherwise})"


def _limit_columns(method: str, lower: str = "", upper: str = "") -> dict[str, _Column]:
    return {
        f"{method}_lower": _Column(f"{method.title()} lower", _RATIO_FORMAT, lower),
        f"{method}_upper": _Column(f"{method.title()} upper", _RATIO_FORMAT, upper),
    }


def _normal_columns() -> dict[str, _Column]:
    lower = "MAX({ae}-interval_z*{sigma},0)"
    upper = "{ae}+interval_z*{sigma}"
    return _limit_columns("normal", _given_sigma(lower), _given_sigma(upper))


def _gamma_columns() -> dict[str, _Column]:
    """Both limits are blank where the quantiles do not hold A/E, or are too extreme for GAMMAINV to find."""
    low_tail = "(1-confidence)/2"
    high_tail = "(1+confidence)/2"
    lower = _gamma_limit(low_tail, high_tail, "-interval_z")
    upper = _gamma_limit(high_tail, low_tail, "interval_z")
    holds_its_ratio = f"AND({lower}<={{ae}},{{ae}}<={upper})"
    limits = (f'IFERROR(IF({holds_its_ratio},{limit},""),"")' for limit in (f"MAX({lower},0)", upper))
    return _limit_columns("gamma", *map(_given_sigma, limits))


class CellSheet:
    """The sheet's columns by name. The other sheets' formulas ask it where each one is."""

    def __init__(self, study: Study, reviewed: Review) -> None:
        self.study = study
        self.review = reviewed
        self.query = reviewed.query
        self.has_gamma = not capabilities.why_not_alongside(study, self.query, "gamma")
        self.assumes_skewness = assumes_skewness(study, self.query.method)
        self.columns = self._sums() | self._statistics() | self._intervals() | self._judgement()

    def address(self, name: str, place: int) -> str:
        """Of one cell's figure, as in "Cells!M6". `place` counts the cells from 0."""
        return f"{NAME}!{self._letter(name)}{FIRST_ROW + place}"

    def column_range(self, name: str) -> str:
        """Of every cell's figure, as in "Cells!$M$6:$M$121"."""
        return f"{NAME}!{self._local_range(name)}"

    def _local_range(self, name: str) -> str:
        letter = self._letter(name)
        last_row = FIRST_ROW + len(self.review.cells) - 1
        return f"${letter}${FIRST_ROW}:${letter}${last_row}"

    def _letter(self, name: str) -> str:
        return xl_col_to_name(list(self.columns).index(name))

    def write(self, book: Book, sheet: Any) -> None:
        caption = verdict.caption(self.study, self.query)
        book.heading(sheet, 0, "Each cell’s sums, and the formulas on them", [caption, self._explanation()])
        sheet.freeze_panes(_HEADER_INDEX + 1, len(Cell._fields))
        sheet.set_row(_HEADER_INDEX, 32)
        values = self._values()
        for place, name in enumerate(self.columns):
            self._write_column(book, sheet, place, name, values[name])
        for status, look in LOOKS.items():
            colours = book.style(bg_color=look.fill, font_color=look.text)
            rule = {"type": "cell", "criteria": "==", "value": f'"{status}"', "format": colours}
            sheet.conditional_format(self._local_range("status"), rule)

    def _explanation(self) -> str:
        sentences = [
            "Shaded columns are sums of the data. The rest are formulas, driven by the confidence on the Summary sheet."
        ]
        if self.study.whole_cells:
            sentences.append(
                "The report prints σ alone, so P1 is set to give it back with P2 = 0, and limits are compared at "
                "0.1 point."
            )
        if self.assumes_skewness:
            sentences.append(f"{ASSUMED_SKEWNESS} T1 is set to give deaths × (σ ÷ A/E)³, with T2 = T3 = 0.")
        if self.has_gamma:
            sentences.append("Gamma limits that would miss their own A/E are blank: the cell is too thin for them.")
        if self.query.method == "saddlepoint":
            sentences.append(
                "Saddlepoint limits are solved numerically: they are stored values, and do not follow the confidence."
            )
        return " ".join(sentences)

    def _write_column(self, book: Book, sheet: Any, place: int, name: str, values: list[Any]) -> None:
        column = self.columns[name]
        sheet.set_column(place, place, column.width)
        sheet.write_string(_HEADER_INDEX, place, column.label, book.header_style(numeric=True))
        look = {"num_format": column.number_format, "align": "right"}
        if not column.formula and name not in Cell._fields:
            look["bg_color"] = _DATA_SHADE
        style = book.style(**look)
        letters = {other: self._letter(other) for other in self.columns}
        for row, value in enumerate(values, start=FIRST_ROW):
            stored = "" if formats.is_missing(value) else value
            if column.formula:
                addresses = {other: f"{letter}{row}" for other, letter in letters.items()}
                sheet.write_formula(row - 1, place, f"={column.formula.format(**addresses)}", style, stored)
            else:
                sheet.write(row - 1, place, stored, style)

    def _sums(self) -> dict[str, _Column]:
        """Where each cell is, and the sums of its data."""
        columns = {name: _Column(label) for name, label in zip(Cell._fields, _PLACE_LABELS, strict=True)}
        columns |= {
            "deaths": _Column("Deaths", "#,##0"),
            "exposure": _Column("Amount exposed", _SCIENTIFIC_FORMAT),
            "actual": _Column("Actual A", _SUM_FORMAT),
            "expected": _Column("Expected E", _SUM_FORMAT),
        }
        moment_sums = ["p1", "p2"]
        if self.has_gamma:
            moment_sums += ["t1", "t2", "t3"]
        for name in moment_sums:
            columns[name] = _Column(name.upper(), _SCIENTIFIC_FORMAT)
        if self.query.scenario:
            for name, label in _SUMS_BEFORE_ADJUSTING.items():
                columns[f"{name}_before"] = _Column(f"{label} before adjusting", _SCIENTIFIC_FORMAT)
        return columns

    def _statistics(self) -> dict[str, _Column]:
        """A/E, its standard deviation and skewness, and the credibility Z."""
        variance = "({ae}*{p1}-{ae}^2*{p2})"  # Of the claims.
        is_more_than_rounding = f"{variance}>1E-12*ABS({{ae}}*{{p1}})"
        sigma = f'IFERROR(IF({is_more_than_rounding},SQRT(dispersion*{variance})/{{expected}},""),"")'
        columns = {
            "ae": _Column("A/E", _RATIO_FORMAT, 'IF({expected}>0,{actual}/{expected},"")'),
            "sigma": _Column("σ", "0.000%", sigma),
        }
        if self.has_gamma:
            skewness = "dispersion^2*({ae}*{t1}-3*{ae}^2*{t2}+2*{ae}^3*{t3})/({expected}*{sigma})^3"
            label = "Assumed skewness" if self.assumes_skewness else "Skewness"
            columns["skewness"] = _Column(label, "0.000", _given_sigma(skewness))
        columns["credibility"] = _Column("Z", "0.000", self._credibility_formula())
        return columns

    def _credibility_formula(self) -> str:
        """Credibility belongs to the data, so neither the dispersion nor an adjustment changes it."""
        if not self.query.scenario:
            return _given_sigma("credibility_r*{ae}*SQRT(dispersion)/(credibility_z*{sigma})", otherwise="0")
        ratio = "{actual}/{expected_before}"
        std_dev_of_claims = f"SQRT({ratio}*{{p1_before}}-({ratio})^2*{{p2_before}})"
        return f"IFERROR(credibility_r*{{actual}}/(credibility_z*{std_dev_of_claims}),0)"

    def _intervals(self) -> dict[str, _Column]:
        """The normal limits, the gamma's if the study can give them, and those of the review's own method."""
        columns = _normal_columns()
        if self.has_gamma:
            columns |= _gamma_columns()
        if self.query.method == "simple":
            columns |= _limit_columns("simple", _simple_limit("-"), _simple_limit("+"))
        elif self.query.method == "saddlepoint":
            columns |= _limit_columns("saddlepoint")
        return columns

    def _judgement(self) -> dict[str, _Column]:
        """Each cell's position, what the grid shows for it, and whether it counts towards the verdict."""
        method = self.query.method
        lower = f"{{{method}_lower}}"
        upper = f"{{{method}_upper}}"
        has_interval = f"ISNUMBER({lower})"
        decimals = judged_by(self.study, self.query).decimals
        if decimals is not None:
            lower = f"ROUND({lower},{decimals})"
            upper = f"ROUND({upper},{decimals})"
        position = f'IF({has_interval},IF({upper}<1,"{ABOVE}",IF({lower}>1,"{BELOW}","{IN_CI}")),"")'
        status = f'IF({{position}}="","{NO_INTERVAL}",{{position}})'
        tested = 'IF({position}="",0,1)'
        if not self.query.rule.all_cells:
            status = f'IF({{credibility}}<1,"{NOT_CREDIBLE}",{status})'
            tested = f"IF({{credibility}}<1,0,{tested})"
        return {
            "position": _Column(f"Position ({method})", formula=position),
            "status": _Column("In the grid", formula=status),
            "tested": _Column("Tested", formula=tested),
        }

    def _values(self) -> Mapping[str, list[Any]]:
        """Each column's values. What a formula gives is stored with it, so that a preview shows it."""
        cells = self.review.cells
        values = {name: cells[name].tolist() for name in cells}
        values["sigma"] = moments.std_dev(Sums.from_results(cells).dispersed(self.review.dispersion.used)).tolist()
        values["tested"] = cells["cell"].isin(self.review.tested["cell"]).astype(int).tolist()
        methods = {"normal", self.query.method}
        if self.has_gamma:
            methods.add("gamma")
        for method in methods:
            judged = rejudged(self.study, self.review, method)
            values |= {f"{method}_{end}": judged.cells[end].tolist() for end in ("lower", "upper")}
        if self.query.scenario:
            before = review(self.study, self.query.unadjusted(), self.review.boundaries).cells
            values |= {f"{name}_before": before[name].tolist() for name in _SUMS_BEFORE_ADJUSTING}
        return values
