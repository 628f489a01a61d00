"""Dates before a workbook's first day, which calamine gives as times of day."""

import datetime as dt
from typing import Any

from lbnb._data.reading.raw_cells import RawCells
from lbnb._notes import Note, info, warning

# The year 1, with some to spare.
_EARLIEST_SERIAL = -693_000


def restore_early_dates(grid: list[list[Any]], raw: RawCells) -> list[Note]:
    """Put the dates into `grid`.

    A column with no day before day 0 is left alone: it holds real times of day, or the zeros that
    a formula gives for an empty cell.
    """
    serials = {
        (row, column): serial
        for (row, column), serial in raw.serials.items()
        if row < len(grid) and column < len(grid[row]) and serial > _EARLIEST_SERIAL
        if isinstance(grid[row][column], dt.time)
    }
    dated = {column for (_, column), serial in serials.items() if serial <= -1}
    zero, on_day_zero = dt.datetime.fromisoformat(raw.day_zero), []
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
