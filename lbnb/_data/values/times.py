"""Turn numbers, `12+` and durations into times."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import as_floats
from lbnb._data.values.cells import Array, Cells, is_missing_number
from lbnb._data.values.columns import Column
from lbnb._data.values.dates import read_date, require_dayfirst
from lbnb._data.values.numbers import Spellings, require_decimal
from lbnb._data.values.phrases import show
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option
from lbnb._notes import Note
from lbnb._types import Bools, Floats

_DAY = 86_400.0
SECONDS_IN = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3_600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 * _DAY / 12,
    "years": 365.25 * _DAY,
}
_WRITTEN_DURATION = re.compile(r"-?\d{1,5} days?(,? \+?\d\d?:\d\d:\d\d(\.\d{1,9})?)?", re.A)


@dataclass(frozen=True)
class Conventions:
    """What the user has said about how times are written."""

    unit: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    serial_dates: bool = False

    def __post_init__(self) -> None:
        require_decimal(self.decimal)
        require_dayfirst(self.dayfirst)
        if self.unit is not None and not isinstance(self.unit, str):
            raise DataError(
                "The unit is a word, as in ", option("unit", "years"), f", not {show(self.unit)}."
            )


@dataclass
class Times:
    """`doubts` are the notes that are also issued as a warning."""

    time: Floats
    entry: Floats | None
    unit: str | None
    marked_censored: Bools | None = None
    earliest: Floats | None = None
    closing: Floats | None = None
    no_end_date: Bools | None = None
    notes: list[Note] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)


def read_times(columns: Mapping[str, Column], conventions: Conventions) -> Times:
    """`columns` holds time, and may hold entry and earliest."""
    unit, decimal = conventions.unit, conventions.decimal
    seconds = {role: _seconds(column) for role, column in columns.items()}
    is_duration = [values is not None for values in seconds.values()]
    if any(is_duration):
        if unit is None and not all(is_duration):
            raise DataError(
                f"Of {' and '.join(columns)}, one holds durations and another plain numbers. Give "
                "the unit of the numbers with ",
                option("unit"),
                ".",
            )
        unit = known_unit(unit)
    numbers, marks = {}, {}
    for role, values in seconds.items():
        if values is None:
            numbers[role], marks[role] = _numbers(columns[role], decimal, allow_plus=role == "time")
        else:
            numbers[role] = values / SECONDS_IN[str(unit)]
    return Times(
        numbers["time"], numbers.get("entry"), unit, marks.get("time"), numbers.get("earliest")
    )


def known_unit(unit: str | None) -> str:
    name = (unit or "days").strip().casefold().removesuffix("s") + "s"
    if name not in SECONDS_IN:
        raise DataError(
            unknown_name("unit", unit, SECONDS_IN),
            " Dates and durations are converted to ",
            option("unit"),
            ".",
        )
    return name


def _numbers(
    column: Column, decimal: str | None, *, allow_plus: bool
) -> tuple[Floats, Bools | None]:
    kind = column.values.dtype.kind
    if kind in "fiu":
        return as_floats(column.values), None
    if kind == "b":
        raise DataError(
            column.label, " holds true and false, not times. Is it the ", option("event"), "?"
        )
    if kind == "O":
        spellings = Spellings.of(Cells.of(column.values, column.label), allow_plus=allow_plus)
        stray = [spellings.cells.distinct[i] for i in np.flatnonzero(spellings.stray)[:5]]
        if spellings.mostly_numbers() or not any(read_date(cell).is_date for cell in stray):
            marked = spellings.cells.rows(spellings.plus) if spellings.plus.any() else None
            return spellings.numbers(column.label, decimal), marked
    raise DataError(
        column.label,
        " holds dates. Give the date from which time runs, such as onset or birth, with ",
        option("origin"),
        ", and the unit, as in ",
        option("unit", "years"),
        ".",
    )


def _is_duration(cell: object) -> bool:
    if isinstance(cell, str):
        return _WRITTEN_DURATION.fullmatch(cell) is not None
    return isinstance(cell, dt.timedelta | np.timedelta64)


def _seconds(column: Column) -> Floats | None:
    """A column of durations in seconds, or None for any other column."""
    values = column.values
    if values.dtype.kind == "m":
        return in_seconds(values, column.label)
    if values.dtype.kind != "O":
        return None
    cells = Cells.of(values, column.label)
    durations = np.array([_is_duration(cell) for cell in cells.distinct], dtype=bool)
    if not durations.any():
        return None
    stray = ~durations & ~np.array([is_missing_number(cell) for cell in cells.distinct])
    if stray.any():
        raise DataError(
            column.label,
            f" has durations in {cells.name_rows(durations)} but not in "
            f"{cells.name_rows(stray)}. Write them all alike.",
        )
    seconds = [
        _cell_seconds(cell, column.label) if duration else np.nan
        for cell, duration in zip(cells.distinct, durations, strict=True)
    ]
    return cells.spread(seconds, np.nan, np.float64)


def _cell_seconds(cell: str | dt.timedelta | np.timedelta64, label: str) -> float:
    if isinstance(cell, np.timedelta64):
        return float(in_seconds(np.array([cell]), label)[0])
    return float((pd.Timedelta(cell) if isinstance(cell, str) else cell).total_seconds())


def in_seconds(durations: Array, label: str) -> Floats:
    step, count = np.datetime_data(durations.dtype)
    if step == "generic":
        raise DataError(label, " holds durations with no unit. Give plain numbers.")
    if step in ("Y", "M"):
        seconds = count * SECONDS_IN["years" if step == "Y" else "months"]
        return np.where(np.isnat(durations), np.nan, durations.astype(np.float64) * seconds)
    try:
        return np.asarray(durations / np.timedelta64(1, "s"), dtype=np.float64)
    except OverflowError as error:
        raise DataError(label, " holds durations in too fine a unit. Give numbers.") from error
