"""Turn numbers, `12+`, durations, and dates or years since an origin into times."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import as_floats
from lbnb._data.values.cells import CORRECT_OR_MISSING, Array, Cells, is_missing_number
from lbnb._data.values.columns import Column
from lbnb._data.values.dates import Dates, day_comes_first, read_date, require_dayfirst
from lbnb._data.values.numbers import Spellings, require_decimal, to_number
from lbnb._data.values.phrases import name_rows, show
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option
from lbnb._notes import Note, info, warning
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
    """The times of the rows, as numbers. `issued` are the notes that are also issued as a warning.

    `marked_censored` are the rows written like ``12+``.
    """

    time: Floats
    entry: Floats | None
    unit: str | None
    marked_censored: Bools | None = None
    earliest: Floats | None = None
    closing: Floats | None = None
    no_end_date: Bools | None = None
    notes: list[Note] = field(default_factory=list)
    issued: list[Note] = field(default_factory=list)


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


_FIRST_YEAR, _LAST_YEAR = 1000, 2200
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
# Spreadsheets disagree on the days before March 1900, and end with the year 9999.
_SERIALS = (61, 2_958_466)
_NEVER = np.datetime64("2999-01-01")


def since_origin(columns: Mapping[str, Column], conventions: Conventions) -> Times:
    """`columns` holds origin and time, and may hold entry, earliest and closing."""
    years = None if conventions.serial_dates else _decimal_years(columns, conventions.decimal)
    if years is None:
        return _from_dates(columns, conventions)
    unit = known_unit(conventions.unit or "years")
    # Years spend four digits before the point, so their differences would split ties.
    elapsed = {
        role: np.round(values - years["origin"], 10) * (SECONDS_IN["years"] / SECONDS_IN[unit])
        for role, values in years.items()
    }
    note = info("decimal-years", "The dates were read as calendar years, such as 1950.5.")
    return _times(elapsed, unit, [note], [])


def _times(
    elapsed: Mapping[str, Floats], unit: str, notes: list[Note], issued: list[Note]
) -> Times:
    return Times(
        elapsed["time"],
        elapsed.get("entry"),
        unit,
        earliest=elapsed.get("earliest"),
        closing=elapsed.get("closing"),
        no_end_date=np.isnan(elapsed["time"]) & ~np.isnan(elapsed["origin"]),
        notes=notes,
        issued=issued,
    )


def _is_year(values: Floats) -> Bools:
    return (values >= _FIRST_YEAR) & (values <= _LAST_YEAR)


def _calendar_years(column: Column, decimal: str | None) -> Floats | None:
    """The numbers of a column in which most could be years."""
    if column.values.dtype.kind not in "fiuO":
        return None
    cells = Cells.of(column.values, column.label)
    spellings = Spellings.of(cells)
    like_years = _is_year(spellings.read_with["."]) | _is_year(spellings.read_with[","])
    if 2 * cells.rows(like_years).sum() < cells.rows(~spellings.missing).sum():
        return None
    return spellings.numbers(column.label, decimal)


def _decimal_years(columns: Mapping[str, Column], decimal: str | None) -> dict[str, Floats] | None:
    origin = _calendar_years(columns["origin"], decimal)
    if origin is None or np.isnan(origin).all():
        return None
    found = {}
    for role, column in columns.items():
        values = origin if role == "origin" else _calendar_years(column, decimal)
        if values is None:
            raise DataError(
                column.label,
                " does not hold calendar years, as ",
                option("origin"),
                " does. Give them all as years, such as 1950.5, or all as dates; or leave out ",
                option("origin"),
                " if the times already run from it.",
            )
        _require_years(values, column.label)
        found[role] = values
    return found


def _require_years(values: Floats, label: str) -> None:
    if (odd := ~_is_year(values) & ~np.isnan(values)).any():
        raise DataError(
            label,
            f" is not a year from {_FIRST_YEAR} to {_LAST_YEAR} in "
            f"{name_rows(odd, lambda row: show(values[row]))}. ",
            CORRECT_OR_MISSING,
        )


def _from_dates(columns: Mapping[str, Column], conventions: Conventions) -> Times:
    unit = known_unit(conventions.unit)
    dayfirst = conventions.dayfirst
    written = {
        role: _written_dates(column, conventions)
        for role, column in columns.items()
        if column.values.dtype.kind != "M"
    }
    moments = {}
    issued = []
    for role, column in columns.items():
        if role not in written:
            moments[role] = column.values.astype("datetime64[us]")
            continue
        dates = written[role]
        order = day_comes_first(dates, written.values(), dayfirst)
        moments[role] = dates.values(order)
        if note := dates.short_year_note(order):
            issued.append(note)
    zoned = set().union(*(dates.zoned() for dates in written.values()))
    if True in zoned and (False in zoned or len(written) < len(columns)):
        text = "Only some of the dates have a time zone; the others were taken as UTC."
        issued.append(warning("mixed-time-zones", text))
    ends = moments["time"]
    if (never := ends >= _NEVER).any() and not (moments["origin"] >= _NEVER).any():
        example = np.datetime_as_string(ends[never][0], "D")
        text = f" has dates such as {example}, which were taken to mean no end date yet."
        issued.append(warning("placeholder-dates", columns["time"].label, text))
        ends[never] = np.datetime64("NaT", "us")
    elapsed = {
        role: in_seconds(moment - moments["origin"], columns[role].label) / SECONDS_IN[unit]
        for role, moment in moments.items()
    }
    text = "Numbers were read as a spreadsheet's dates, in which 43831 is 2020-01-01."
    notes = [info("serial-dates", text)] if conventions.serial_dates else []
    return _times(elapsed, unit, notes, issued)


def _serial_date(cell: object, decimal: str | None) -> object:
    """The date for which a number stands, or any other cell as it is."""
    for mark in decimal or ".,":
        if _SERIALS[0] <= (days := to_number(cell, mark)) < _SERIALS[1]:
            return _SERIAL_ZERO + dt.timedelta(seconds=round(days * SECONDS_IN["days"]))
    return cell


def _written_dates(column: Column, conventions: Conventions) -> Dates:
    cells = Cells.of(column.values, column.label)
    if conventions.serial_dates:
        distinct = [_serial_date(cell, conventions.decimal) for cell in cells.distinct]
        cells = cells._replace(distinct=distinct)
    dates = Dates.of(cells, column.label)
    stray = dates.stray
    first = [cells.distinct[i] for i in np.flatnonzero(stray)[:5]]
    like_serials = any(_serial_date(cell, None) is not cell for cell in first)
    if first and (like_serials or column.values.dtype.kind != "O"):
        raise DataError(
            column.label,
            f" is not a date in {cells.name_rows(stray)}. With ",
            option("origin"),
            ", time, entry and origin are all dates, or all years. For a spreadsheet's serial "
            "numbers, such as 43831, give ",
            option("serial_dates", True),
            "; or leave out ",
            option("origin"),
            " if the times already run from it.",
        )
    return dates
