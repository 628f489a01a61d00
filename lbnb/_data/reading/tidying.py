"""Make a clean frame of a table's cells: types, missing values, totals and row names."""

import re

import numpy as np
import pandas as pd

from lbnb._data.reading.conversion import convert_columns
from lbnb._data.reading.hints import Hints
from lbnb._data.values.arrays import as_array, as_floats
from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import match_column
from lbnb._data.values.matching import comparable
from lbnb._data.values.numbers import clean_labels
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, warn
from lbnb._notes import warning
from lbnb._types import Bools

_SUMMARY = re.compile(
    r"((grand )?totals?|totaal|totale|sum|summe|gesamt|mean|average|median|sd|合计|合計|итого):?",
    re.I,
)
_SUMMARY_ROWS = 4


def tidy_table(
    table: pd.DataFrame, names: list[str], hints: Hints, *, sep: str | None, marks: set[str]
) -> pd.DataFrame:
    """The frame for text or a sheet, whose columns are numbered from 0."""
    table = _without_summary_rows(table)
    as_labels = {names.index(match_column(name, names)) for name in hints.labels}
    raw = {
        place: Cells.of(np.asarray(column, dtype=object), "A column")
        for place, column in table.items()
        if column.dtype.kind == "O" and place not in as_labels
    }
    raw = {place: _without(cells, hints.missing) for place, cells in raw.items()}
    converted = convert_columns(raw, names, hints, sep, marks)
    frame = pd.DataFrame(
        {place: converted.get(place, column.array) for place, column in table.items()}, copy=False
    )
    unused = [place for place in frame if not names[place] and frame[place].isna().all()]
    frame = frame.drop(columns=unused) if unused else frame
    if frame.empty:
        raise DataError("There is no table: every cell is empty or missing. Check the file.")
    if any(names) and frame.shape[1] > 1 and _are_row_names(frame, names):
        del frame[frame.columns[0]]
    lone = frame.shape[1] == 1
    frame.columns = [
        names[place] or ("time" if lone else f"column{number + 1}")
        for number, place in enumerate(frame.columns)
    ]
    _warn_of_unlabelled_total(frame)
    return apply_hints(frame, hints)


def apply_hints(frame: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Blank the values that `missing` names, and make categories of the columns in `labels`."""
    for place in range(frame.shape[1] if hints.missing else 0):
        column = frame.iloc[:, place]
        if (blank := rows_among(column, hints.missing)).any():
            frame.isetitem(place, column.mask(blank))
    for name in hints.labels:
        found = match_column(name, frame.columns)
        cells = Cells.of(as_array(frame[found], "A column"), "A column")
        frame[found] = pd.Categorical(clean_labels(cells))
    return frame


def rows_among(column: pd.Series, values: list[object]) -> Bools:
    keys = [comparable(value) for value in values]
    if not keys or column.dtype.kind not in "fiuOM":
        return np.zeros(len(column), dtype=bool)
    array = as_array(column, "A column")
    if array.dtype.kind in "fiu":
        return np.isin(as_floats(array), [key for key in keys if isinstance(key, float)])
    cells = Cells.of(array, "A column")
    return cells.rows([comparable(cell) in keys for cell in cells.distinct])


def _without(cells: Cells, missing: list[object]) -> Cells:
    keys = [comparable(value) for value in missing]
    if not keys:
        return cells
    return cells._replace(distinct=["" if comparable(c) in keys else c for c in cells.distinct])


def _without_summary_rows(table: pd.DataFrame) -> pd.DataFrame:
    for _ in range(_SUMMARY_ROWS):
        if len(table) < 3:
            break
        last = table.tail(1).to_numpy(dtype=object)[0]
        words = {p: cell for p, cell in enumerate(last) if isinstance(cell, str) and cell.strip()}
        label = next((p for p, cell in words.items() if _SUMMARY.fullmatch(cell.strip())), None)
        # "Total" may also be a kind of surgery; then other rows have it, or other words are there.
        if label is None or (table[label] == words[label]).sum() > 1:
            break
        if sum(bool(re.match(r"[^\W\d]{3}", cell.strip())) for cell in words.values()) > 1:
            break
        warn(
            warning(
                "summary-row-dropped",
                f"The last row, marked {show(words[label])}, was taken for a summary and left out.",
            )
        )
        table = table.iloc[:-1]
    return table


def _are_row_names(frame: pd.DataFrame, names: list[str]) -> bool:
    first = frame.iloc[:, 0]
    if names[frame.columns[0]] not in ("", "Unnamed: 0", "rownames") or first.dtype.kind != "i":
        return False
    return bool(first.is_monotonic_increasing and first.is_unique)


def _warn_of_unlabelled_total(frame: pd.DataFrame) -> None:
    for name, column in frame.items():
        if column.dtype.kind in "fi" and len(column) > 5:
            values = column.to_numpy(dtype=np.float64)
            above, last = values[:-1], values[-1]
            with np.errstate(all="ignore"):
                is_sum = last > 0 and abs(np.nansum(above) - last) < 1e-9 * last
            if is_sum and np.count_nonzero(above > 0) >= 5:
                warn(
                    warning(
                        "total-row-kept",
                        f"The last value of column {show(name)} is the sum of the others. It was "
                        "kept; if that row is a total, delete it.",
                    )
                )
                return
