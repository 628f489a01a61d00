"""Resolve the arguments of `Sample` into one number a row for time, event and entry."""

import datetime as dt
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.arrays import (
    as_array,
    as_frame,
    require_same_length,
    require_same_order,
)
from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import Column, match_column, matching_columns
from lbnb._data.values.dates import read_date, require_dayfirst
from lbnb._data.values.events import read_events
from lbnb._data.values.numbers import Spellings, require_decimal
from lbnb._data.values.phrases import name_rows, show
from lbnb._data.values.times import read_times
from lbnb._errors import DataError
from lbnb._inference.numerics.ties import merge_ties
from lbnb._messages import Message, option
from lbnb._notes import Note
from lbnb._types import Bools, Floats


class Rows(NamedTuple):
    """Every row given, in copies that the sample may keep. Missing values are NaN."""

    time: Floats
    flags: Floats
    entry: Floats | None
    data: pd.DataFrame | None
    time_name: str | None
    unit: str | None
    notes: list[Note]
    doubts: list[Note]


def resolve(
    given: dict[str, Any],
    data: Any,
    *,
    event_value: object,
    unit: str | None,
    dayfirst: bool | None,
    decimal: str | None,
) -> Rows:
    """`given` holds the arguments time, event, entry and origin."""
    require_decimal(decimal)
    require_dayfirst(dayfirst)
    if unit is not None and not isinstance(unit, str):
        raise DataError(
            "The unit is a word, as in ", option("unit", "years"), f", not {show(unit)}."
        )
    frame = None if data is None else as_frame(data)
    columns = _columns(given, frame)
    times = read_times(
        columns["time"],
        columns.get("entry"),
        columns.get("origin"),
        unit=unit,
        dayfirst=dayfirst,
        decimal=decimal,
    )
    flags, notes = _flags(columns.get("event"), event_value, times.marked_censored, times.time.size)
    time, entry = times.time, times.entry
    if entry is None:
        merge_ties(time)
    else:
        both = np.concatenate([time, entry])
        merge_ties(both)
        time, entry = both[: time.size].copy(), both[time.size :].copy()
    name = columns["time"].name
    time_name = None if name is None or "origin" in columns else str(name)
    own_frame = None if frame is None else _own_copy(frame, decimal)
    return Rows(time, flags, entry, own_frame, time_name, times.unit, notes, times.doubts)


def _columns(given: dict[str, Any], frame: pd.DataFrame | None) -> dict[str, Column]:
    if given["time"] is None:
        raise DataError("There are no times. Give them with ", option("time"), ".")
    require_same_order([*given.values(), frame])
    columns = {"time": _column("time", given["time"], frame)}
    size = columns["time"].values.size
    for role in ("event", "entry", "origin"):
        value = given[role]
        if value is None:
            continue
        if role != "event" and _is_one_for_all(value, frame):
            repeated = np.repeat(as_array([value], Message(option(role))), size)
            columns[role] = Column(repeated, Message(option(role)))
        else:
            columns[role] = _column(role, value, frame)
    lengths = {role: column.values.size for role, column in columns.items()}
    require_same_length(lengths if frame is None else lengths | {"data": len(frame)})
    return columns


def _is_one_for_all(value: object, frame: pd.DataFrame | None) -> bool:
    if not isinstance(value, str | Real | dt.date | dt.timedelta | np.datetime64):
        return False
    if frame is not None and matching_columns(value, frame.columns):
        return False
    return not isinstance(value, str) or read_date(value.strip()).is_date


def _refuse_name_in_first_row(name: object, frame: pd.DataFrame) -> None:
    if matching_columns(name, frame.columns) or not isinstance(name, str) or frame.empty:
        return
    if matching_columns(name, frame.iloc[0]):
        raise DataError(
            f"{show(name)} is in the first row of data, not among the column names, as when a "
            "header has two lines. Read the file with the line of the names, as in ",
            option("header", 2),
            ".",
        )


def _column(role: str, value: Any, frame: pd.DataFrame | None) -> Column:
    if frame is not None and isinstance(value, str | int | np.integer):
        _refuse_name_in_first_row(value, frame)
        name = match_column(value, frame.columns)
        label = f"Column {show(name)}"
        return Column(as_array(frame[name], label), label, name)
    if isinstance(value, str):
        raise DataError(
            option(role),
            f" names the column {show(value)}, but there is no table. Give ",
            option("data"),
            ".",
        )
    name = getattr(value, "name", None)
    name = name if isinstance(name, str) and name else None
    label = Message(option(role)) if name is None else f"Column {show(name)}"
    return Column(as_array(value, label), label, name)


def _flags(
    event: Column | None, event_value: object, marked_censored: Bools | None, size: int
) -> tuple[Floats, list[Note]]:
    if event is None:
        if event_value is not None:
            raise DataError(
                option("event_value"),
                " needs the column that holds it. Give ",
                option("event"),
                ".",
            )
        return (np.ones(size) if marked_censored is None else 1.0 - marked_censored), []
    flags, notes = read_events(event.values, event.label, event.name, event_value)
    if marked_censored is not None and (clash := marked_censored & (flags == 1)).any():
        raise DataError(
            f"The time is marked as censored with a + in {name_rows(clash)}, but the event column "
            "has an event there. Correct one of them, or leave out ",
            option("event"),
            ".",
        )
    return flags, notes


def _own_copy(frame: pd.DataFrame, decimal: str | None) -> pd.DataFrame:
    """A copy indexed by position, in which a stated decimal mark reaches the covariates too."""
    own = frame.copy()
    own.index = pd.RangeIndex(len(own))
    for place, dtype in enumerate(own.dtypes if decimal else ()):
        if pd.api.types.is_string_dtype(dtype):
            cells = own.iloc[:, place].to_numpy(dtype=object)
            if pd.api.types.infer_dtype(cells) != "string":
                continue
            spellings = Spellings.of(Cells.of(cells, "A column"))
            if spellings.ambiguous.any() and spellings.fits(str(decimal)):
                own.isetitem(place, spellings.values(str(decimal)))
    return own
