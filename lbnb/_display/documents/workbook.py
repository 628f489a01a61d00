"""A document as a workbook of real numbers. Importing this loads openpyxl."""

import io
import math
import re
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from lbnb._display.documents.blocks import Text, blocks_of, legible
from lbnb._display.documents.document import Document
from lbnb._display.documents.records import cell_value
from lbnb._messages import Spelling

_NOTES_WIDTH, _WIDEST, _NUMBER_WIDTH = 80, 50, 11
_LONGEST_NAME = 28
_AMBER = "E69F00"
_BOLD = Font(name="Calibri", size=11, bold=True)


def workbook_file(document: Document, spelling: Spelling) -> bytes:
    """Tables begin in the first cell, as programs expect. With warnings, it opens at those."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = None
    tables = [(_sheet_name(part.title), part) for part in document.sections]
    for name, part in tables or [("Table", document)]:
        if len((frame := part.numbers(spelling)).columns):
            _fill_table(book.create_sheet(name), frame)
    notes = book.create_sheet("Notes and methods")
    texts = [block for block in blocks_of(document) if isinstance(block, Text)]
    _fill_notes(notes, texts, spelling)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    if any(text.kind == "warning" for text in texts):
        notes.sheet_properties.tabColor = _AMBER
        book.active = notes
        for sheet in book:
            sheet.sheet_view.tabSelected = sheet is notes
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _sheet_name(title: str) -> str:
    """The opening words, less the signs that Excel forbids and the user's own names."""
    words = re.split(r" by |[^\w -]", title)[0]
    return words.strip() if len(words) <= _LONGEST_NAME else words[:_LONGEST_NAME].rsplit(" ", 1)[0]


def _fill_table(sheet: Any, frame: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for place, (name, column) in enumerate(frame.items(), 1):
        values = [cell_value(value) for value in column]
        side = Alignment(horizontal="right" if column.dtype.kind in "iuf" else "left", indent=1)
        is_rounded = any(isinstance(v, float) and v != round(v, 4) for v in values)
        for row, value in enumerate([str(name), *values], 1):
            cell = _put(sheet, row, place, value)
            cell.alignment = side
            if is_rounded and isinstance(value, float):
                # Only the display is rounded.
                cell.number_format = "0.00E+00" if 0 < abs(value) < 0.001 else "0.0000"
        head = sheet.cell(1, place)
        head.font, head.border = _BOLD, Border(bottom=Side("thin"))
        lengths = [len(value) for value in [str(name), *values] if isinstance(value, str)]
        width = min(max(*lengths, _NUMBER_WIDTH) + 4, _WIDEST)
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.print_area, sheet.page_setup.orientation = sheet.dimensions, "landscape"


def _fill_notes(sheet: Any, texts: list[Text], spelling: Spelling) -> None:
    sheet.column_dimensions["A"].width = _NOTES_WIDTH
    sheet.sheet_view.showGridLines = False
    row = 0
    for text in texts:
        row += text.kind == "heading"
        words = "".join(run for run, _ in text.runs(spelling))
        for line in words.split("\n"):
            cell = _put(sheet, row := row + 1, 1, line)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.row_dimensions[row].height = 2 + 15 * math.ceil((len(line) + 1) / _NOTES_WIDTH)
            if text.kind in ("title", "heading"):
                cell.font = _BOLD
            elif text.kind == "warning":
                cell.fill = PatternFill("solid", fgColor="FDF3E0")


def _put(sheet: Any, row: int, column: int, value: object) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, legible(value) or None)
    if value:
        # openpyxl takes "=A1" for a formula and "#N/A" for an error, as Excel would on an edit.
        cell.data_type, cell.quotePrefix = "s", not value[0].isalpha()
    return cell
