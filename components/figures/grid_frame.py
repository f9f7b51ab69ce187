"""The frame of a grid: cohorts down, duration across, and a horizontal bar for each cell. Others colour the bars."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analytics.stats.cells import Cell, Cohort
from analytics.terms.fields import FIELDS
from components.figures import theme
from components.figures.outlines import RowCentres, cohort_of
from components.figures.theme import MUTED, Figure, Trace, plain, shortened

_USUAL_DURATIONS = 36  # The grid is never narrower.
_MOST_DURATION_TICKS = 48  # Beyond this, only every fifth duration is numbered.
_MOST_TALL_ROWS = 20
_GROUP_GAP = 0.5  # In rows, between one sex and smoker status and the next.
_TICKS = {"tickfont": {"size": 11}, **theme.FITTING}

# A compact grid's measures, in pixels.
_COMPACT_HEIGHT = 404
_COMPACT_WIDTH = 260  # The least that its blocks are given.
_COMPACT_FONT_SIZE = 9
_COMPACT_CHARACTER_WIDTH = 5.4


@dataclass(frozen=True)
class Frame:
    """Where the blocks of one grid go. Compact grids stand three abreast."""

    rows: RowCentres
    last_duration: int
    compact: bool = False

    @classmethod
    def around(cls, cells: Sequence[Cell], *, compact: bool = False) -> "Frame":
        last_duration = max(_USUAL_DURATIONS, *(cell.duration_to for cell in cells))
        return cls(_row_centres(cells), last_duration, compact)

    @property
    def depth(self) -> float:
        """In rows, with the gaps between groups."""
        return max(self.rows.values()) + 1

    @property
    def height(self) -> float:
        """In pixels."""
        row_height = 15.5 if self.depth > _MOST_TALL_ROWS else 26
        height = self.depth * row_height
        return min(height, _COMPACT_HEIGHT) if self.compact else height

    @property
    def font_size(self) -> int:
        """Of the text on a block."""
        return _COMPACT_FONT_SIZE if self.compact else 11

    @property
    def edges(self) -> dict[str, Any]:
        """The part of a marker that sets one block off from the next."""
        if self.compact:
            return {"line": {"color": "white", "width": 1}, "cornerradius": 2}
        return {"line": {"color": "white", "width": 1.5}, "cornerradius": 3}

    def fitting(self, cell: Cell, *texts: str) -> str:
        """The first of the texts that fits the cell's block in a compact grid, or none."""
        if self.height / self.depth < _COMPACT_FONT_SIZE:
            return ""
        room = _durations(cell) * _COMPACT_WIDTH / self.last_duration
        return next((text for text in texts if len(text) * _COMPACT_CHARACTER_WIDTH <= room), "")

    def blocks(self, cells: Sequence[Cell], texts: Sequence[str], hovers: Sequence[str], links: Sequence[str]) -> Trace:
        """The cells' blocks, with no colour. A link is what a click changes in the URL."""
        return {
            "type": "bar",
            "orientation": "h",
            "base": [cell.duration_from - 0.5 for cell in cells],
            # Plotly drops an empty trace from the legend. With one blank bar, a colour that no cell has stays there.
            "x": [_durations(cell) for cell in cells] or [None],
            "y": [self.rows[cohort_of(cell)] for cell in cells] or [None],
            "width": 1,
            "text": list(texts),
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            # Past the usual durations a label may not fit, and Plotly shrinks it.
            "constraintext": "inside" if self.last_duration > _USUAL_DURATIONS and not self.compact else "none",
            "hoverinfo": "text",
            "hovertext": list(hovers),
            "customdata": list(links),
        }

    def figure(self, traces: Sequence[Trace], *, right_edge: float = 0, **layout: Any) -> Figure:
        """The traces, with the axes and headings. `right_edge` makes room beyond the last duration."""
        durations = [0.45, max(self.last_duration + 0.55, right_edge)]
        return theme.figure(
            traces,
            self.height,
            left=self._left_margin,
            right=4,
            top=20 if self.compact else 81,
            bottom=4,
            barmode="overlay",
            xaxis={"range": durations, "side": "top", "tickvals": self._duration_ticks(), **_TICKS},
            yaxis=self._age_axis(),
            annotations=self._headings(),
            **({"showlegend": False} | layout),
        )

    @property
    def _left_margin(self) -> int:
        return 72 if self.compact else 132

    def _duration_ticks(self) -> list[int]:
        is_long = self.last_duration > _MOST_DURATION_TICKS
        if not is_long and not self.compact:
            return list(range(1, self.last_duration + 1))
        step = 10 if is_long and self.compact else 5
        return [1, *range(step, self.last_duration + 1, step)]

    def _age_axis(self) -> dict[str, Any]:
        return {
            "range": [self.depth - 0.45, -0.55],  # The first row is at the top.
            "tickvals": list(self.rows.values()),
            "ticktext": [_value_text("age_band", age_band, longest=8) for _, _, age_band in self.rows],
            "showgrid": False,
            **_TICKS,
            "tickfont": {"size": self.font_size},
        }

    def _headings(self) -> list[dict[str, Any]]:
        """The words in the top left corner, and each sex and smoker status beside its first row."""
        at_left = {"xref": "paper", "x": 0, "xshift": -self._left_margin, "xanchor": "left", "align": "left"}
        at_left["showarrow"] = False
        axes = "Age \\ Duration" if self.compact else "Attained age \\ Duration"
        corner = {"text": axes, "yref": "paper", "y": 1, "yanchor": "bottom"}
        headings = [at_left | corner | {"font": {"size": self.font_size, "color": MUTED}}]

        first_rows: dict[tuple[str, str], float] = {}
        for (sex, smoker, _), row in self.rows.items():
            first_rows.setdefault((sex, smoker), row)
        for (sex, smoker), row in first_rows.items():
            if self.compact:
                text = f"<b>{plain(sex[:2])}<br>{plain(smoker[:2])}</b>"
            else:
                text = f"<b>{_value_text('sex', sex, longest=11)}<br>{_value_text('smoker', smoker, longest=11)}</b>"
            headings.append(at_left | {"text": text, "y": row - 0.5, "yanchor": "top"})
        return headings


def _durations(cell: Cell) -> int:
    return cell.duration_to - cell.duration_from + 1


def _row_centres(cells: Sequence[Cell]) -> RowCentres:
    """Cohorts keep the order of their cells, with a gap before each new sex and smoker status."""
    cohorts = dict.fromkeys(cohort_of(cell) for cell in cells)
    groups = list(dict.fromkeys((sex, smoker) for sex, smoker, _ in cohorts))
    centres: dict[Cohort, float] = {}
    for row, (sex, smoker, age_band) in enumerate(cohorts):
        centres[sex, smoker, age_band] = row + _GROUP_GAP * groups.index((sex, smoker))
    return centres


def _value_text(field: str, value: str, longest: int) -> str:
    return plain(shortened(FIELDS[field].value_label(value), longest))
