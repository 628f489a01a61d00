"""Find the cells that equal a value, which may have been typed as text on a command line."""

import datetime
import math

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import as_array
from lbnb._data.values.cells import Cells, tidy
from lbnb._data.values.numbers import to_number
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, unknown_name
from lbnb._types import Bools


def comparable(cell: object) -> float | str:
    """One form for 1, 1.0, "1", True and "TRUE", and one for "Male" and "male"."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    text = tidy(str(cell)).casefold()
    if isinstance(cell, datetime.datetime):
        return text.removesuffix(" 00:00:00")
    if text in ("true", "false"):
        return float(text == "true")
    for mark in ".,":
        number = to_number(text if isinstance(cell, str) else cell, mark)
        if not math.isnan(number):
            return number
    return text


def as_choices(wanted: object) -> list[object]:
    several = isinstance(wanted, list | tuple | set | frozenset | range)
    if several or (isinstance(wanted, np.ndarray) and wanted.ndim):
        return list(wanted)  # type: ignore[call-overload,no-any-return]
    return [wanted]


def equal_cells(cells: Cells, wanted: object) -> Bools:
    """Which of the distinct cells stand for `wanted`."""
    key = comparable(wanted)
    return np.array([comparable(cell) == key for cell in cells.distinct], dtype=bool)


def rows_equal_to(column: pd.Series, wanted: object) -> Bools:
    """The rows that have the value, or one of the values. Each must occur."""
    label = f"Column {show(column.name)}"
    cells = Cells.of(as_array(column, label), label)
    chosen = np.zeros(len(cells.distinct), dtype=bool)
    for choice in as_choices(wanted):
        # The exact spelling comes first: the genotypes Aa and AA are not one group.
        text = choice if isinstance(choice, str) else None
        exact = np.array([isinstance(c, str) and c == text for c in cells.distinct], dtype=bool)
        equal = exact if exact.any() else equal_cells(cells, choice)
        if not equal.any():
            known = (show(c) if isinstance(c, float) else c for c in cells.distinct[:1000])
            raise DataError(label, f" has no such row. {unknown_name('value', choice, known)}")
        chosen |= equal
    return cells.rows(chosen)
