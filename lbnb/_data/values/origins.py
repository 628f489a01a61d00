"""Time since an origin, from dates, a spreadsheet's serial numbers, or decimal years."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import Column
from lbnb._data.values.dates import Dates, day_comes_first
from lbnb._data.values.numbers import Spellings, to_number
from lbnb._data.values.phrases import name_rows, show
from lbnb._data.values.times import SECONDS_IN, Conventions, Times, in_seconds, known_unit
from lbnb._errors import DataError
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats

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
    elapsed: Mapping[str, Floats], unit: str, notes: list[Note], doubts: list[Note]
) -> Times:
    return Times(
        elapsed["time"],
        elapsed.get("entry"),
        unit,
        earliest=elapsed.get("earliest"),
        closing=elapsed.get("closing"),
        no_end_date=np.isnan(elapsed["time"]) & ~np.isnan(elapsed["origin"]),
        notes=notes,
        doubts=doubts,
    )


def _is_year(values: Floats) -> Bools:
    return (values >= _FIRST_YEAR) & (values <= _LAST_YEAR)


def _years(column: Column, decimal: str | None) -> Floats | None:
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
    origin = _years(columns["origin"], decimal)
    if origin is None or np.isnan(origin).all():
        return None
    found = {}
    for role, column in columns.items():
        values = origin if role == "origin" else _years(column, decimal)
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
            f"{name_rows(odd, lambda row: show(values[row]))}. Correct the value, or if it stands "
            "for a missing one, read the file with ",
            option("missing"),
            ".",
        )


def _from_dates(columns: Mapping[str, Column], conventions: Conventions) -> Times:
    unit, dayfirst = known_unit(conventions.unit), conventions.dayfirst
    written = {
        role: _written_dates(column, conventions)
        for role, column in columns.items()
        if column.values.dtype.kind != "M"
    }
    moments, doubts = {}, []
    for role, column in columns.items():
        if role not in written:
            moments[role] = column.values.astype("datetime64[us]")
            continue
        dates = written[role]
        order = day_comes_first(dates, written.values()) if dayfirst is None else dayfirst
        moments[role] = dates.values(order)
        if note := dates.short_year_note(order):
            doubts.append(note)
    zoned = set().union(*(dates.zoned() for dates in written.values()))
    if True in zoned and (False in zoned or len(written) < len(columns)):
        text = "Only some of the dates have a time zone; the others were taken as UTC."
        doubts.append(warning("mixed-time-zones", text))
    ends = moments["time"]
    if (never := ends >= _NEVER).any() and not (moments["origin"] >= _NEVER).any():
        example = np.datetime_as_string(ends[never][0], "D")
        text = f" has dates such as {example}, which were taken to mean no end date yet."
        doubts.append(warning("placeholder-dates", columns["time"].label, text))
        ends[never] = np.datetime64("NaT", "us")
    elapsed = {
        role: in_seconds(moment - moments["origin"], columns[role].label) / SECONDS_IN[unit]
        for role, moment in moments.items()
    }
    text = "Numbers were read as a spreadsheet's dates, in which 43831 is 2020-01-01."
    notes = [info("serial-dates", text)] if conventions.serial_dates else []
    return _times(elapsed, unit, notes, doubts)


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
