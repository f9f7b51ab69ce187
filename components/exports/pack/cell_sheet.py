"""The workbook's sheet of cells: each one's sums, and live formulas for all that follows from them."""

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
from analytics.store.study import Study
from analytics.terms import formats
from components.exports.numbers import Book
from components.figures.theme import LOOKS

NAME = "Cells"
FIRST_ROW = 6  # As Excel counts.
_SUM, _BIG, _RATIO = "#,##0.00", "0.000000E+00", "0.00%"
# Below this skewness a spreadsheet's GAMMAINV loses more digits than the series does.
_NEARLY_SYMMETRIC = 0.03


@dataclass(frozen=True)
class _Column:
    label: str
    style: str = "General"
    formula: str = ""  # In which {name} stands for this row's cell of that column.


def _gamma_limit(tail: str, other_tail: str, z: str) -> str:
    series = f"{z}+{{skewness}}*(({z})^2-1)/6+{{skewness}}^2*(({z})^3-7*({z}))/144"
    exact = f"(GAMMAINV(IF({{skewness}}>0,{tail},{other_tail}),4/{{skewness}}^2,1)-4/{{skewness}}^2)*{{skewness}}/2"
    return f"{{ae}}+{{sigma}}*IF(ABS({{skewness}})<{_NEARLY_SYMMETRIC},{series},{exact})"


def _given_sigma(formula: str, otherwise: str = '""') -> str:
    return f"IF(ISNUMBER({{sigma}}),{formula},{otherwise})"


def _limits(name: str, lower: str, upper: str) -> dict[str, _Column]:
    return {
        f"{name}_lower": _Column(f"{name.title()} lower", _RATIO, lower and _given_sigma(f"MAX({lower},0)")),
        f"{name}_upper": _Column(f"{name.title()} upper", _RATIO, upper and _given_sigma(upper)),
    }


class CellSheet:
    def __init__(self, study: Study, reviewed: Review) -> None:
        self.study, self.review, self.query = study, reviewed, reviewed.query
        self.has_gamma = not capabilities.why_no_method(study, "gamma", self.query.measure)
        self.columns = self._sums() | self._statistics() | self._intervals() | self._judgement()

    def address(self, name: str, place: int) -> str:
        return f"{NAME}!{self._letter(name)}{FIRST_ROW + place}"

    def column_range(self, name: str) -> str:
        letter = self._letter(name)
        return f"{NAME}!${letter}${FIRST_ROW}:${letter}${FIRST_ROW + len(self.review.cells) - 1}"

    def write(self, book: Book, sheet: Any) -> None:
        notes = [
            "Shaded columns are sums of the data. The rest are formulas, driven by the confidence on the "
            "Summary sheet.",
            "The report prints σ alone, so P1 is set to give it back with P2 = 0, and limits are compared at 0.1 point."
            if self.study.whole_cells
            else "",
            "Saddlepoint limits are solved numerically: they are stored values, and do not follow the confidence."
            if self.query.method == "saddlepoint"
            else "",
        ]
        book.heading(
            sheet,
            0,
            "Each cell’s sums, and the formulas on them",
            [verdict.caption(self.study, self.query), " ".join(filter(None, notes))],
        )
        sheet.freeze_panes(FIRST_ROW - 1, len(Cell._fields))
        sheet.set_row(FIRST_ROW - 2, 32)
        values = self._values()
        for place, (name, column) in enumerate(self.columns.items()):
            sheet.set_column(place, place, {_SUM: 19, _BIG: 14}.get(column.style, 12 if column.formula else 9))
            sheet.write_string(FIRST_ROW - 2, place, column.label, book.header_style(numeric=True))
            shade = {"bg_color": "#f4f5f7"} if not column.formula and name not in Cell._fields else {}
            for row, given in enumerate(values[name], start=FIRST_ROW):
                value, style = (
                    "" if formats.is_missing(given) else given,
                    book.style(num_format=column.style, align="right", **shade),
                )
                if column.formula:
                    cells = {other: f"{self._letter(other)}{row}" for other in self.columns}
                    sheet.write_formula(row - 1, place, f"={column.formula.format(**cells)}", style, value)
                else:
                    sheet.write(row - 1, place, value, style)
        for status, look in LOOKS.items():
            colours = book.style(bg_color=look.fill, font_color=look.text)
            sheet.conditional_format(
                self.column_range("status").partition("!")[2],
                {"type": "cell", "criteria": "==", "value": f'"{status}"', "format": colours},
            )

    def _letter(self, name: str) -> str:
        return xl_col_to_name(list(self.columns).index(name))

    def _sums(self) -> dict[str, _Column]:
        places = dict(
            zip(Cell._fields, ("Cell", "Sex", "Smoker", "Age band", "Duration from", "Duration to"), strict=True)
        )
        sums = {"deaths": _Column("Deaths", "#,##0"), "exposure": _Column("Amount exposed", _BIG)}
        sums |= {"actual": _Column("Actual A", _SUM), "expected": _Column("Expected E", _SUM)}
        sums |= {
            name: _Column(name.upper(), _BIG) for name in ("p1", "p2", *(("t1", "t2", "t3") if self.has_gamma else ()))
        }
        if self.query.scenario:
            sums |= {
                f"{name}_before": _Column(f"{label} before adjusting", _BIG)
                for name, label in (("expected", "E"), ("p1", "P1"), ("p2", "P2"))
            }
        return {name: _Column(label) for name, label in places.items()} | sums

    def _statistics(self) -> dict[str, _Column]:
        variance = "({ae}*{p1}-{ae}^2*{p2})"
        z = _given_sigma("credibility_r*{ae}*SQRT(dispersion)/(credibility_z*{sigma})", "0")
        if self.query.scenario:
            # Credibility belongs to the data, so an adjustment leaves it as it was.
            before = "{actual}/{expected_before}"
            spread = f"SQRT({before}*{{p1_before}}-({before})^2*{{p2_before}})"
            z = f"IFERROR(credibility_r*{{actual}}/(credibility_z*{spread}),0)"
        skewness = _given_sigma("dispersion^2*({ae}*{t1}-3*{ae}^2*{t2}+2*{ae}^3*{t3})/({expected}*{sigma})^3")
        return {
            "ae": _Column("A/E", _RATIO, 'IF({expected}>0,{actual}/{expected},"")'),
            "sigma": _Column(
                "σ",
                "0.000%",
                f'IFERROR(IF({variance}>1E-12*ABS({{ae}}*{{p1}}),SQRT(dispersion*{variance})/{{expected}},""),"")',
            ),
            **({"skewness": _Column("Skewness", "0.000", skewness)} if self.has_gamma else {}),
            "credibility": _Column("Z", "0.000", z),
        }

    def _intervals(self) -> dict[str, _Column]:
        columns = _limits("normal", "{ae}-interval_z*{sigma}", "{ae}+interval_z*{sigma}")
        if self.has_gamma:
            low, high = "(1-confidence)/2", "(1+confidence)/2"
            columns |= _limits("gamma", _gamma_limit(low, high, "-interval_z"), _gamma_limit(high, low, "interval_z"))
        if self.query.method == "simple":
            lower, upper = (
                f'IF(AND({{deaths}}>0,N({{ae}})>0),MAX({{ae}}*(1{sign}interval_z/SQRT({{deaths}}/dispersion)),0),"")'
                for sign in "-+"
            )
            columns |= {
                "simple_lower": _Column("Simple lower", _RATIO, lower),
                "simple_upper": _Column("Simple upper", _RATIO, upper),
            }
        return columns | (_limits("saddlepoint", "", "") if self.query.method == "saddlepoint" else {})

    def _judgement(self) -> dict[str, _Column]:
        decimals = judged_by(self.study, self.query).decimals
        ends = [f"{{{self.query.method}_{end}}}" for end in ("lower", "upper")]
        lower, upper = (end if decimals is None else f"ROUND({end},{decimals})" for end in ends)
        position = f'IF(ISNUMBER({ends[0]}),IF({upper}<1,"{ABOVE}",IF({lower}>1,"{BELOW}","{IN_CI}")),"")'
        status, tested = f'IF({{position}}="","{NO_INTERVAL}",{{position}})', 'IF({position}="",0,1)'
        if not self.query.rule.all_cells:
            status, tested = f'IF({{credibility}}<1,"{NOT_CREDIBLE}",{status})', f"IF({{credibility}}<1,0,{tested})"
        return {
            "position": _Column(f"Position ({self.query.method})", formula=position),
            "status": _Column("In the grid", formula=status),
            "tested": _Column("Tested", formula=tested),
        }

    def _values(self) -> Mapping[str, list[Any]]:
        """What each formula gives, stored so that a preview shows it."""
        cells = self.review.cells
        values = {name: cells[name].tolist() for name in cells}
        values["sigma"] = moments.std_dev(Sums.held_by(cells).dispersed(self.review.dispersion.used)).tolist()
        values["tested"] = cells["cell"].isin(self.review.tested["cell"]).astype(int).tolist()
        for method in {"normal", self.query.method, *(["gamma"] if self.has_gamma else [])}:
            judged = rejudged(self.study, self.review, method)
            values |= {f"{method}_{end}": judged.cells[end].tolist() for end in ("lower", "upper")}
        if self.query.scenario:
            before = review(self.study, self.query.unadjusted(), self.review.boundaries).cells
            values |= {f"{name}_before": before[name].tolist() for name in ("expected", "p1", "p2")}
        return values
