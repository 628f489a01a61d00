"""Read the time and the event of each row, and censor those with no end date at `closing`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from lbnb._data.reading.grids.error_cells import LostCells, examples
from lbnb._data.reading.provenance import Codes, as_codes
from lbnb._data.values.arrays import as_array
from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import Column
from lbnb._data.values.events import read_events
from lbnb._data.values.labels import comparable
from lbnb._data.values.phrases import count_rows, current_places, name_rows, rows_at, show_all
from lbnb._data.values.times import Conventions, Times, read_times, since_origin
from lbnb._errors import DataError
from lbnb._inference.designs.design import Fault
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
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
    """If so, a subset with only the 1s would be misread as having an event in every row."""
    keys = set(map(comparable, Cells.of(event.values, event.label).distinct))
    return 2.0 in keys and 0.0 not in keys


def _flags(
    event: Column, event_value: object, codes: Codes, rows: Ints | None
) -> tuple[Floats, list[Note]]:
    """Read the events from the column's values, or else from the codes behind its labels."""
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
        labels = show_all(pd.unique(values[flags == 1])) or "nothing"
        text = f" was read by its codes, so the event is {labels}. If not, give "
        notes.append(warning("event-by-code", label, text, option("event_value"), "."))
    return flags, notes


def censored_at_closing(
    times: Times, flags: Floats, has_event: bool, on_file: Sequence[Note], column: object = None
) -> tuple[Times, Floats, list[Fault]]:
    """Censor the rows with no end date at `closing`, or without it warn that they are lost.

    Returns the times, the event flags, and the faults of rows whose closing date is too early.
    `on_file` are the reader's notes, and `column` is the name of the column of end dates.
    """
    if times.no_end_date is None:
        lost = _check_censored_times(times.time, flags) if has_event else []
        return replace(times, issued=[*times.issued, *lost]), flags, []
    # An event without a date is a missing value: that subject is not still at risk.
    at_risk = times.no_end_date & (flags != 1) if has_event else times.no_end_date
    if times.closing is None:
        return replace(times, issued=[*times.issued, *_check_no_end_date(at_risk)]), flags, []
    closed = at_risk & ~np.isnan(times.closing)
    time = np.where(closed, times.closing, times.time)
    text = f"Censored {count_rows(int(closed.sum()))} with no end date at the closing date."
    notes = [*times.notes, info("closing", text)]
    issued = [
        *times.issued,
        *_check_no_end_date(at_risk & ~closed),
        *_check_after_closing(times.time > times.closing),
    ]
    # With an event column, only the time of censoring can be wrong.
    (notes if has_event else issued).extend(_check_unreadable_dates(closed, on_file, column))
    too_early = Fault(
        closed & ((time < 0) | (time < (0 if times.entry is None else times.entry))),
        "a closing date before the origin or entry",
        Message(
            "Give the last day on which they were known to be at risk as ", option("closing"), "."
        ),
    )
    closed_times = replace(times, time=time, notes=notes, issued=issued)
    return closed_times, np.where(closed, 0.0, flags), [too_early]


def _check_no_end_date(at_risk: Bools) -> list[Note]:
    if not at_risk.any():
        return []
    return [
        warning(
            "no-end-date",
            f"There is no end date in {name_rows(at_risk)}. If those subjects are still at risk, "
            "leaving them out biases the estimates towards short lifetimes. Give the date on which "
            "they were last known to be at risk as ",
            option("closing"),
            ".",
        )
    ]


def _check_unreadable_dates(closed: Bools, on_file: Sequence[Note], column: object) -> list[Note]:
    """Warn of rows censored at the closing date whose end date is an error cell in the file."""
    files = [note for note in on_file if isinstance(note, LostCells)]
    lost = [each for note in files for each in note.bearing_on(column)]
    places = current_places()
    # If the rows can no longer be traced to the file, any of them may be concerned.
    if lost and places.in_file:
        lines = places.at(np.arange(closed.size))
        lost = [each for each in lost if np.isin(each.lines, lines[closed]).any()]
        closed = closed & np.isin(lines, [line for each in lost for line in each.lines])
    if not lost or not closed.any():
        return []
    text = (
        f"The end date is empty in {name_rows(closed)}, and the file has cells such as "
        f"{examples(lost)}. If one stands for an end date, that subject was wrongly censored at "
        "the closing date. Type the date into the cell, or empty the cell if there is no date."
    )
    return [warning("end-date-unreadable", text)]


def _check_after_closing(late: Bools) -> list[Note]:
    if not late.any():
        return []
    return [
        warning(
            "end-after-closing",
            f"The end date is after the closing date in {name_rows(late)}, and was kept. If only "
            "events were recorded after that date, the estimates are biased towards short "
            "lifetimes: blank those end dates, or give a later ",
            option("closing"),
            ".",
        )
    ]


def _check_censored_times(time: Floats, flags: Floats) -> list[Note]:
    """Warn if no censored row has a time, as when days to death are blank for the living."""
    censored = flags == 0
    if not censored.any() or not np.isnan(time[censored]).all():
        return []
    text = (
        "No censored row has a time, and leaving them all out biases the estimates towards short "
        "lifetimes. Give each the time at which it was last seen."
    )
    return [warning("no-end-date", text)]
