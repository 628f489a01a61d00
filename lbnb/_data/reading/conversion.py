"""Give each column of raw cells its type. What is in doubt stays text, for `Sample` to report."""

import contextlib
import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.hints import Hints
from lbnb._data.reading.layout import is_number
from lbnb._data.values.cells import Array, Cells, is_missing_number
from lbnb._data.values.dates import Dates, day_comes_first, read_date
from lbnb._data.values.numbers import Spellings, clean_labels
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, warn
from lbnb._messages import option
from lbnb._notes import warning

_PROBED_CELLS = 50


def convert_columns(
    raw: dict[int, Cells], names: list[str], hints: Hints, sep: str | None, marks: set[str]
) -> dict[int, Array]:
    """`marks` are the decimal marks that the table's other columns are known to use."""
    numbers: dict[int, Spellings] = {}
    dates: dict[int, Dates] = {}
    for place, cells in raw.items():
        probe = [cell for cell in cells.distinct[:_PROBED_CELLS] if not is_missing_number(cell)]
        if any(map(is_number, probe)):
            spellings = Spellings.of(cells, allow_plus=True)
            if spellings.mostly_numbers():
                numbers[place] = spellings
        elif probe and all(read_date(cell).is_date for cell in probe):
            dates[place] = Dates.of(cells, f"Column {show(names[place])}")
    marks = marks.union(*(spellings.marks_needed() for spellings in numbers.values()))
    converted = {}
    for place, cells in raw.items():
        if place in numbers:
            mark = hints.decimal or _decimal_mark(numbers[place], names[place], sep, marks)
            converted[place] = _as_numbers(numbers[place], mark)
        elif place in dates:
            converted[place] = _as_dates(dates[place], list(dates.values()), hints.dayfirst)
        else:
            converted[place] = _as_labels(cells)
    return converted


def _decimal_mark(column: Spellings, name: str, sep: str | None, marks: set[str]) -> str | None:
    own = column.marks_needed()
    if own or not column.ambiguous.any():
        return None if len(own) > 1 else next(iter(own), ".")
    # In a file separated by commas, a cell such as "1,2" is more often a list than a number.
    if marks == {"."} or (marks == {","} and sep != ","):
        return next(iter(marks))
    doubtful = [column.cells.distinct[i] for i in np.flatnonzero(column.ambiguous)]
    if marks or any("," in cell for cell in doubtful):
        return None
    if sep in (",", " "):
        return "."
    # Thousands points would come with small whole numbers, as a rule, or with semicolons.
    if sep == ";" or not (column.ambiguous | column.missing).all():
        return None
    warn(
        warning(
            "decimal-guessed",
            f"In column {show(name)}, the point in values such as {show(doubtful[0])} was "
            "read as a decimal point. Confirm it with ",
            option("decimal", "."),
            ", or for thousands give ",
            option("decimal", ","),
            ".",
        )
    )
    return "."


def _as_numbers(column: Spellings, mark: str | None) -> Array:
    if mark is not None and column.fits(mark) and not column.plus.any():
        values = column.values(mark)
        whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
        return values.astype(np.int64) if whole else values
    cells: list[Any] = [
        np.nan if missing else _unambiguous(cell, mark) if mark and doubtful else cell
        for cell, missing, doubtful in zip(
            column.cells.distinct, column.missing, column.ambiguous, strict=True
        )
    ]
    return column.cells.spread(np.fromiter(cells, dtype=object), np.nan, object)


def _unambiguous(cell: str, mark: str) -> str:
    """Respell 1.234+ as 1.2340+ or 1234+, so that text keeps what the file showed about it."""
    number = cell.removesuffix("+").rstrip()
    plain = f"{number}0" if mark in number else number.replace(".", "").replace(",", "")
    return plain + cell[len(number) :]


def _as_dates(column: Dates, all_columns: list[Dates], dayfirst: bool | None) -> Array:
    order = day_comes_first(column, all_columns) if dayfirst is None else dayfirst
    with contextlib.suppress(DataError):
        note = column.short_year_note(order)
        if True not in column.zoned() and (note is None or dayfirst is not None):
            values = column.values(order)
            if note:
                warn(note)
            return values
    return column.cells.spread(np.fromiter(column.cells.distinct, dtype=object), np.nan, object)


def _as_labels(cells: Cells) -> Array:
    labels = clean_labels(cells)
    if cells.distinct and isinstance(cells.distinct[0], bool | np.bool_ | dt.timedelta):
        return np.asarray(pd.Series(labels).infer_objects())
    return labels
