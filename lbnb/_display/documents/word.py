"""A document as a Word file, with tables as a journal sets them. Importing this loads docx."""

import datetime as dt
import io
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from lbnb._display.documents.blocks import Picture, Table, Text, blocks_of, legible
from lbnb._display.documents.document import Document
from lbnb._display.documents.paper import CELL_PADDING, MARGIN, Paper, paper_for, with_minus_signs
from lbnb._display.documents.pictures import picture_bytes
from lbnb._messages import Spelling

_FONT, _CODE_FONT = "Times New Roman", "Courier New"
# The name of a style, the size of its type, and the space before and after.
_STYLES = {
    "line": ("Normal", 11, 0, 4),
    "title": ("Heading 1", 15, 0, 6),
    "heading": ("Heading 2", 12, 16, 4),
    "warning": ("Warning", 10, 4, 4),
    "aside": ("Table Note", 9, 0, 2),
    "reference": ("Reference", 10, 0, 2),
    "code": ("Code", 9, 0, 0),
    "cell": ("Table Text", 10, 1.5, 1.5),
}
_MOST_ROWS_KEPT_TOGETHER = 30
_LONGEST_PROPERTY = 255


def word_file(document: Document, spelling: Spelling, at_risk: bool) -> bytes:
    blocks = blocks_of(document, at_risk=at_risk)
    paper = paper_for(blocks)
    file = _blank(paper, legible(document.title))
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        if isinstance(block, Text):
            paragraph = _add_text(file, block, spelling)
            if isinstance(following, Table | Picture) or block.kind == "line":
                paragraph.paragraph_format.keep_with_next = True
        elif isinstance(block, Table):
            _add_table(file, block, paper)
        else:
            _add_picture(file, block, paper)
    file.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _blank(paper: Paper, title: str) -> Any:
    file: Any = docx.Document()
    about, page = file.core_properties, file.sections[0]
    about.title, about.author, about.comments = title[:_LONGEST_PROPERTY], "", ""
    about.created = about.modified = dt.datetime.now(dt.UTC)
    page.page_width, page.page_height = Pt(paper.width), Pt(paper.height)
    page.orientation = WD_ORIENT.LANDSCAPE if paper.width > paper.height else WD_ORIENT.PORTRAIT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(MARGIN)
    for kind, (name, size, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        # The template's theme would overrule the font's name.
        style.element.get_or_add_rPr().get_or_add_rFonts().attrib.clear()
        style.font.name = _CODE_FONT if kind == "code" else _FONT
        style.font.size = Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        if kind == "warning":
            properties = style.element.get_or_add_pPr()
            _add(_add(properties, "pBdr"), "left", val="single", sz=18, space=6, color="E69F00")
            _add(properties, "shd", val="clear", color="auto", fill="FDF3E0")
            spacing.left_indent = Pt(8)
        elif kind == "reference":
            spacing.left_indent, spacing.first_line_indent = Pt(20), Pt(-20)
        spacing.keep_together = kind in ("warning", "code")
        spacing.space_before = Pt(before)
        spacing.space_after = Pt(after)
        spacing.line_spacing = 1
    return file


def _add_text(file: Any, block: Text, spelling: Spelling) -> Any:
    paragraph = file.add_paragraph(style=_STYLES[block.kind][0])
    for words, is_code in block.runs(spelling):
        run = paragraph.add_run(words)
        if is_code:
            run.font.name = _CODE_FONT
    return paragraph


def _add_table(file: Any, table: Table, paper: Paper) -> None:
    size, widths = paper.fit(table)
    style = file.styles[_STYLES["cell"][0]].style_id
    grid = file.add_table(0, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width + 2 * CELL_PADDING + 1)
    last = len(table.rows)
    for place, texts in enumerate([table.header, *table.rows]):
        row = grid.add_row()
        properties = row._tr.get_or_add_trPr()  # noqa: SLF001
        _add(properties, "cantSplit")
        if place == 0:
            _add(properties, "tblHeader")
        rules = {"top": 10, "bottom": 5} if place == 0 else {"bottom": 10} if place == last else {}
        for cell, text, is_words in zip(row.cells, texts, table.is_words, strict=True):
            element, paragraph = cell._tc, cell.paragraphs[0]  # noqa: SLF001
            element.p_lst[0].style = style  # by its id, since finding a style's name is slow
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if is_words else WD_ALIGN_PARAGRAPH.RIGHT
            if place == 0 or place < last <= _MOST_ROWS_KEPT_TOGETHER:
                paragraph.paragraph_format.keep_with_next = True
            run = paragraph.add_run(text if is_words else with_minus_signs(text))
            run.font.size = Pt(size)
            run.bold = place == 0 or None
            if rules:
                borders = _add(element.get_or_add_tcPr(), "tcBorders")
                for side, eighths in rules.items():
                    _add(borders, side, val="single", sz=eighths, space=0, color="000000")
    # Word has no space after a table.
    file.add_paragraph().paragraph_format.line_spacing = Pt(2)


def _add_picture(file: Any, picture: Picture, paper: Paper) -> None:
    width, height = (72 * inches for inches in picture.chart.size())
    scale = min(1, paper.room / width, (paper.height - 2 * MARGIN - 30) / height)
    content = io.BytesIO(picture_bytes(picture.chart, "png"))
    shape = file.add_picture(content, width=Pt(scale * width))
    shape._inline.docPr.set("descr", picture.about)  # noqa: SLF001
    spacing = file.paragraphs[-1].paragraph_format
    spacing.space_before, spacing.space_after = Pt(8), Pt(12)


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    """For what python-docx has no method: borders, shading and a header that repeats."""
    child = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    parent.append(child)
    return child
