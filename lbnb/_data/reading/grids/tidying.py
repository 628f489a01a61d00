"""Make a clean frame of a grid's cells: types, missing values, totals and row names.

A column whose type is unclear stays text, and `Sample` reports it if it is used.
"""

import contextlib
import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from lbnb._data.reading.grids.layout import is_number
from lbnb._data.reading.hints import Hints
from lbnb._data.values.arrays import as_array, as_floats
from lbnb._data.values.cells import Array, Cells, is_missing_number
from lbnb._data.values.columns import match_column
from lbnb._data.values.dates import Dates, day_comes_first, read_date
from lbnb._data.values.labels import clean_labels, comparable
from lbnb._data.values.numbers import Spellings
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, warn
from lbnb._messages import option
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
    ambiguous = [column.cells.distinct[i] for i in np.flatnonzero(column.ambiguous)]
    if marks or any("," in cell for cell in ambiguous):
        return None
    if sep in (",", " "):
        return "."
    # Thousands points would come with small whole numbers, as a rule, or with semicolons.
    if sep == ";" or not (column.ambiguous | column.missing).all():
        return None
    warn(
        warning(
            "decimal-guessed",
            f"In column {show(name)}, the point in values such as {show(ambiguous[0])} was "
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
        np.nan if missing else _unambiguous(cell, mark) if mark and ambiguous else cell
        for cell, missing, ambiguous in zip(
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
    order = day_comes_first(column, all_columns, dayfirst)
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
