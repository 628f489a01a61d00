"""Read the time and the event of the rows that are kept."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from lbnb._data.reading.provenance import Codes, as_codes
from lbnb._data.values.arrays import as_array
from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import Column
from lbnb._data.values.events import read_events
from lbnb._data.values.matching import comparable
from lbnb._data.values.origins import since_origin
from lbnb._data.values.phrases import name_rows, show_all
from lbnb._data.values.places import current_places, rows_at
from lbnb._data.values.times import Conventions, Times, read_times
from lbnb._errors import DataError
from lbnb._messages import option
from lbnb._notes import Note, warning
from lbnb._types import Bools, Floats, Ints

T = TypeVar("T")
_TIMES = ("time", "entry", "earliest", "origin", "closing")

# Whole columns are read first, even for a subset, because other rows may show the order of the
# dates or the coding of the events. Only if that fails are the kept rows read alone.


def times_of(columns: Mapping[str, Column], kept: Ints | None, conventions: Conventions) -> Times:
    def read(rows: Ints | None) -> Times:
        picked = {role: rows_of(column, rows) for role, column in columns.items() if role in _TIMES}
        if "origin" in picked:
            return since_origin(picked, conventions)
        return read_times(picked, conventions)

    if kept is None:
        return read(None)
    try:
        whole = read(None)
    except DataError:
        return _alone(read, kept)
    arrays = {name: value for name, value in vars(whole).items() if isinstance(value, np.ndarray)}
    return replace(whole, **{name: array[kept] for name, array in arrays.items()})  # type: ignore[arg-type]


def flags_of(
    event: Column, kept: Ints | None, event_value: object, codes: Codes
) -> tuple[Floats, list[Note]]:
    read = partial(_flags, event, event_value, codes)
    try:
        flags, notes = read(None)
    except DataError:
        if kept is None or (event_value is None and _is_coded_1_2(event)):
            raise
        return _alone(read, kept)
    return (flags if kept is None else flags[kept]), notes


def require_agreement(marked_censored: Bools | None, flags: Floats) -> None:
    if marked_censored is not None and (clash := marked_censored & (flags == 1)).any():
        raise DataError(
            f"The time is marked as censored with a + in {name_rows(clash)}, but the event column "
            "has an event there. Correct one of them, or leave out ",
            option("event"),
            ".",
        )


def rows_of(column: Column, rows: Ints | None) -> Column:
    return column if rows is None else column._replace(values=column.values[rows])


def _alone(read: Callable[[Ints], T], kept: Ints) -> T:
    with rows_at(current_places().take(kept)):
        return read(kept)


def _is_coded_1_2(event: Column) -> bool:
    """Then a subset with only the 1s would look like one in which every life ended."""
    keys = set(map(comparable, Cells.of(event.values, event.label).distinct))
    return 2.0 in keys and 0.0 not in keys


def _flags(
    event: Column, event_value: object, codes: Codes, rows: Ints | None
) -> tuple[Floats, list[Note]]:
    """By the column's values, or else by the codes behind a file's value labels."""
    values, label, name = rows_of(event, rows)
    try:
        return read_events(values, label, name, event_value)
    except DataError as error:
        coded = as_codes(pd.Series(values, name=name), codes)
        if coded is None:
            raise
        try:
            flags, notes = read_events(as_array(coded, label), label, name, event_value)
        except DataError:
            raise error from None
    if event_value is None:
        ended = show_all(pd.unique(values[flags == 1])) or "nothing"
        text = f" was read by its codes, so the event is {ended}. If not, give "
        notes.append(warning("event-by-code", label, text, option("event_value"), "."))
    return flags, notes
