"""Paragraphs and tables as DrawingML. python-pptx has no bullets and no rules, and is slow to fill a large table."""

from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from components.exhibits.arrangement import heading_rows, ruled_columns
from components.exports.report.deck.tables import PADDINGS, Cell, SetTable
from components.exports.report.deck.text import BULLET_INDENT, CODE_FONT, Paragraph, Style, one_line
from components.figures.theme import EDGE, INK, RULE

_PLAIN_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"  # PowerPoint's "No Style, No Grid".


def elements(markup: str) -> list[Any]:
    return list(parse_xml(f"<a:any {nsdecls('a', 'p')}>{markup}</a:any>"))


def fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour.removeprefix("#")}"/></a:solidFill>' if colour else "<a:noFill/>"


def font(tag: str, style: Style) -> str:
    face = f'<a:latin typeface="{CODE_FONT}"/>' if style.is_code else ""
    return f'<a:{tag} sz="{round(style.size * 100)}" b="{style.bold:d}">{fill(style.colour)}{face}</a:{tag}>'


def paragraph_markup(paragraph: Paragraph, *, is_first: bool = True, alignment: str = "l") -> str:
    style = paragraph.style
    indent = Pt(BULLET_INDENT) if style.is_bullet else 0
    space = 0 if is_first else round(style.space_before * 100)
    bullet = '<a:buChar char="•"/>' if style.is_bullet else ""
    run = f"<a:r>{font('rPr', style)}<a:t>{escape(paragraph.text)}</a:t></a:r>" if paragraph.text else ""
    return (
        f'<a:p><a:pPr marL="{indent}" indent="{-indent}" algn="{alignment}">'
        f'<a:spcBef><a:spcPts val="{space}"/></a:spcBef>{bullet}</a:pPr>{run}{font("endParaRPr", style)}</a:p>'
    )


def table_markup(table: SetTable) -> str:
    """All that is inside its `a:tbl`."""
    grid = "".join(f'<a:gridCol w="{Pt(width)}"/>' for width in table.widths)
    heights = [*table.head_heights, *(row.height for row in table.rows)]
    cells = [*_head(table), *_body(table)]
    rows = "".join(f'<a:tr h="{Pt(height)}">{"".join(row)}</a:tr>' for height, row in zip(heights, cells, strict=True))
    properties = f'<a:tblPr firstRow="1"><a:tableStyleId>{_PLAIN_TABLE_STYLE}</a:tableStyleId></a:tblPr>'
    return f"{properties}<a:tblGrid>{grid}</a:tblGrid>{rows}"


def _head(table: SetTable) -> list[list[str]]:
    """A merged cell is written whole at its top left, and each place that it covers has an empty one."""
    columns = table.source.columns
    ruled = ruled_columns(table.source)
    depth = len(table.head_heights)
    cells = [[""] * len(columns) for _ in range(depth)]
    for heading in (heading for headings in heading_rows(table.source) for heading in headings):
        alignment = "ctr" if not heading.is_label else "r" if columns[heading.column].numeric else "l"
        for down in range(heading.rows):
            for across in range(heading.columns):
                spans = {
                    "rowSpan": heading.rows if heading.rows > 1 and not down else 0,
                    "gridSpan": heading.columns if heading.columns > 1 and not across else 0,
                    "hMerge": int(across > 0),
                    "vMerge": int(down > 0),
                }
                cells[heading.row + down][heading.column + across] = _cell(
                    Cell("" if down or across else one_line(heading.text), table.heading_style),
                    alignment,
                    _rules(
                        heading.column in ruled,
                        heading.places.stop in ruled,
                        EDGE if heading.row else "",
                        INK if heading.is_label else EDGE,
                    ),
                    anchor="b",
                    spans="".join(f' {name}="{value}"' for name, value in spans.items() if value),
                )
    return cells


def _body(table: SetTable) -> Iterator[list[str]]:
    ruled = ruled_columns(table.source)
    for number, row in enumerate(table.rows):
        repeated = row.repeated if number else 0  # The first row of a slide shows all its names.
        yield [
            _cell(
                Cell("", cell.style, cell.fill) if place < repeated else cell,
                "r" if column.numeric else "l",
                _rules(place in ruled, place + 1 in ruled, RULE if number else INK, RULE),
            )
            for place, (column, cell) in enumerate(zip(table.source.columns, row.cells, strict=True))
        ]


def _rules(at_left: bool, at_right: bool, above: str, below: str) -> str:
    """Neighbours must agree on the rule between them, or one of them hides it."""
    colours = {"L": EDGE if at_left else "", "R": EDGE if at_right else "", "T": above, "B": below}
    return "".join(f'<a:ln{side} w="{Pt(0.5)}">{fill(colour)}</a:ln{side}>' for side, colour in colours.items())


def _cell(cell: Cell, alignment: str, rules: str, anchor: str = "t", spans: str = "") -> str:
    text = paragraph_markup(Paragraph(cell.text, cell.style), alignment=alignment)
    side, top = PADDINGS[cell.style.size]
    margins = f'marL="{Pt(side)}" marR="{Pt(side + cell.indent)}" marT="{Pt(top)}" marB="{Pt(top)}"'
    return (
        f"<a:tc{spans}><a:txBody><a:bodyPr/><a:lstStyle/>{text}</a:txBody>"
        f'<a:tcPr {margins} anchor="{anchor}">{rules}{fill(cell.fill)}</a:tcPr></a:tc>'
    )
