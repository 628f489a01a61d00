"""Read a sheet of an Excel or OpenDocument workbook."""

import datetime as dt
import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading import source as limits
from lbnb._data.reading.failures import parsing
from lbnb._data.reading.grids import error_cells
from lbnb._data.reading.grids.layout import (
    HEAD_ROWS,
    Row,
    column_names,
    find_layout,
    first_line_of_table,
    holds_values,
    is_comment,
)
from lbnb._data.reading.grids.tidying import tidy_table
from lbnb._data.reading.hints import Hints, choose_part
from lbnb._data.reading.provenance import FileTable
from lbnb._data.reading.source import FileContent, require_shape, require_size
from lbnb._data.reading.workbooks.raw_cells import RawCells, column_number, in_archive
from lbnb._data.reading.workbooks.raw_xls import in_xls
from lbnb._data.values.phrases import Places, show_all
from lbnb._errors import DataError
from lbnb._messages import option
from lbnb._notes import Note, info, warning

_BOOK = "Workbook".encode("utf-16-le")
_OTHER_OFFICE_FILES = {
    "EncryptedPackage": "protected by a password",
    "WordDocument": "a Word document",
}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_workbook(source: FileContent, hints: Hints) -> FileTable:
    with parsing():
        if source.content.startswith(b"PK"):
            _require_modest_archive(source)
        else:
            _require_open_workbook(source)
        sheet, grid = _chosen_sheet(source, hints)
    raw = _raw_cells(source, sheet, grid)
    for row, column in raw.errors:
        # OpenDocument may store an error as the number 0.
        if row < len(grid) and column < len(grid[row]):
            grid[row][column] = ""
    on_dates = restore_early_dates(grid, raw)
    rows = _first_rows(grid, hints.header)
    if hints.header is None:
        comments = list(itertools.takewhile(lambda row: is_comment(row.cell(0)), rows))
        first = first_line_of_table(comments, rows[len(comments) :])
        rows = [row for row in rows if row.line >= first]
    layout = find_layout(rows, hints.header)
    first_line = layout.data[0].line
    cells = np.array(grid[first_line - 1 :], dtype=object)
    del grid
    blank = cells == ""
    cells[blank] = np.nan
    filled = ~blank.all(axis=1)
    table = pd.DataFrame(cells[filled], dtype=object)
    names = column_names(layout.header, table.shape[1])
    lines = first_line + np.flatnonzero(filled)
    lost = error_cells.stored_in(raw.errors, names, lines)
    for name, (_, column) in zip(names, table.items(), strict=True):
        lost += error_cells.written_in(column.to_numpy(), name, lines)
    notes = [*layout.notes, *on_dates, *error_cells.noted(lost, names)]
    frame = tidy_table(table, names, hints, sep=None, marks=set())
    return FileTable(frame, Places(lines, within="the sheet"), notes)


def _raw_cells(source: FileContent, sheet: int, grid: list[list[Any]]) -> RawCells:
    if not source.content.startswith(b"PK"):
        return in_xls(source.content, sheet)
    has_times = dt.time in set(map(type, itertools.chain.from_iterable(grid)))
    return in_archive(source.content, sheet, (len(grid), len(grid[0]) if grid else 0), has_times)


def _chosen_sheet(source: FileContent, hints: Hints) -> tuple[int, list[list[Any]]]:
    """The position and the cells of the sheet that was asked for, or of the one with data."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with CalamineWorkbook.from_filelike(io.BytesIO(source.content)) as book:
        if hints.sheet is None:
            visible = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.visible == SheetVisibleEnum.Visible
                and sheet.typ == SheetTypeEnum.WorkSheet
            ]
            name = _sheet_with_data(book, visible)
        else:
            name = choose_part(hints.sheet, book.sheet_names, "sheet")
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return book.sheet_names.index(name), grid


def _first_rows(grid: list[list[Any]], header: int | None) -> list[Row]:
    rows: Iterator[Row] = (Row(line, line, cells) for line, cells in enumerate(grid, 1))
    wanted = (row for row in rows if row.line >= (header or 0) and row.filled())
    return list(itertools.islice(wanted, HEAD_ROWS))


def _sheet_with_data(book: Any, names: list[str]) -> str:
    """The one sheet that holds a table of numbers or dates."""
    if not names:
        raise DataError(
            "The workbook has no visible sheet of cells. Choose one with ", option("sheet"), "."
        )
    if len(names) == 1:
        return names[0]
    tables = []
    for name in names:
        grid = book.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS)
        rows = _first_rows(grid, None)
        width = len(rows[0].cells) if len(rows) > 2 else 0
        if any(holds_values(rows[len(rows) // 2 :], column) for column in range(width)):
            tables.append(name)
    if len(tables) == 1:
        return tables[0]
    raise DataError(
        f"The workbook has several sheets that could hold the data: {show_all(tables or names)}. "
        "Choose one with ",
        option("sheet"),
        ".",
    )


def _require_open_workbook(source: FileContent) -> None:
    """Other Office files come in the container of xls, and are known by the names of its parts."""
    for part, what in _OTHER_OFFICE_FILES.items():
        if f"{part}\0".encode("utf-16-le") in source.content and _BOOK not in source.content:
            raise DataError(f"Cannot read {source.name}: it is {what}. Save the table as CSV.")


def _require_modest_archive(source: FileContent) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        require_size(unpacked, limits.MAX_UNPACKED_BYTES, f"Unpacked, {source.name}")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename, re.I):
                _require_modest_sheet(archive.read(member))


def _require_modest_sheet(xml: bytes) -> None:
    # The whole rectangle is held in memory, so one stray cell far away could exhaust it.
    rows = 0
    letters = set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda name: (len(name), name), default=b"A")
    require_shape(rows, column_number(last.decode()), limits.MAX_SHEET_CELLS)


# The year 1, with some to spare.
_EARLIEST_SERIAL = -693_000


def restore_early_dates(grid: list[list[Any]], raw: RawCells) -> list[Note]:
    """Put into `grid` the dates before the workbook's day 0, which calamine gives as times of day.

    A column with no such date is left alone: it holds real times of day, or the zeros that a
    formula gives for an empty cell.
    """
    serials = {
        (row, column): serial
        for (row, column), serial in raw.serials.items()
        if row < len(grid) and column < len(grid[row]) and serial > _EARLIEST_SERIAL
        if isinstance(grid[row][column], dt.time)
    }
    dated = {column for (_, column), serial in serials.items() if serial <= -1}
    zero = dt.datetime.fromisoformat(raw.day_zero)
    on_day_zero = []
    for (row, column), serial in serials.items():
        if column in dated:
            grid[row][column] = zero + dt.timedelta(milliseconds=round(serial * 86_400_000))
            if serial == 0:
                on_day_zero.append(row + 1)
    notes = []
    if dated and zero.year < 1900:
        text = (
            f"The workbook's dates before 1900 were counted back from {raw.day_zero}. Programs "
            "differ on this by a day."
        )
        notes.append(info("early-dates", text))
    if on_day_zero:
        text = (
            f"Day 0, as in row {on_day_zero[0]} of the sheet, was read as {raw.day_zero}. A "
            "formula gives the same for an empty cell. If the date is not known, empty the cell."
        )
        notes.append(warning("day-zero", text))
    return notes
