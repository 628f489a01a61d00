"""Lives with no end yet: censored at a closing date, or else lost, with a warning."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbnb._data.reading.error_cells import LostCells, examples
from lbnb._data.values.phrases import count_rows, name_rows
from lbnb._data.values.places import current_places
from lbnb._data.values.times import Times
from lbnb._inference.designs.design import Fault
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats


def with_open_ends(
    times: Times, flags: Floats, has_event: bool, on_file: Sequence[Note], column: object = None
) -> tuple[Times, Floats, Fault | None]:
    """The times and events once `closing` is applied, and the rows that it cannot apply to.

    `column` is the name of the column of end dates, if it has one.
    """
    if times.no_end_date is None:
        lost = _survivors_without_time(times.time, flags) if has_event else []
        return (replace(times, doubts=[*times.doubts, *lost]) if lost else times), flags, None
    # An event without a date is a missing value: that life is not still going.
    going = times.no_end_date & (flags != 1) if has_event else times.no_end_date
    if times.closing is None:
        return replace(times, doubts=[*times.doubts, *_left_out(going)]), flags, None
    closed = going & ~np.isnan(times.closing)
    time = np.where(closed, times.closing, times.time)
    text = f"Censored {count_rows(int(closed.sum()))} with no end date at the closing date."
    notes = [*times.notes, info("closing", text)]
    doubts = [*times.doubts, *_left_out(going & ~closed), *_late(times.time > times.closing)]
    # With an event column, only the time of censoring can be wrong.
    (notes if has_event else doubts).extend(_unreadable(closed, on_file, column))
    too_early = Fault(
        closed & ((time < 0) | (time < (0 if times.entry is None else times.entry))),
        "a closing date before the origin or entry",
        Message("Give the last day on which they were known to last as ", option("closing"), "."),
    )
    closed_times = replace(times, time=time, notes=notes, doubts=doubts)
    return closed_times, np.where(closed, 0.0, flags), too_early


def _left_out(going: Bools) -> list[Note]:
    if not going.any():
        return []
    return [
        warning(
            "no-end-date",
            f"There is no end date in {name_rows(going)}. If those lives are still going, leaving "
            "them out biases the estimates towards short lives. Give the date on which they were "
            "last known to be going as ",
            option("closing"),
            ".",
        )
    ]


def _unreadable(closed: Bools, on_file: Sequence[Note], column: object) -> list[Note]:
    """On rows that were censored at the closing date, although their end date may only be lost."""
    files = [note for note in on_file if isinstance(note, LostCells)]
    lost, places = [each for note in files for each in note.bearing_on(column)], current_places()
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


def _late(late: Bools) -> list[Note]:
    if not late.any():
        return []
    return [
        warning(
            "end-after-closing",
            f"The end is after the closing date in {name_rows(late)}, and was kept. If only ends "
            "were recorded after that date, the estimates are biased towards short lives: blank "
            "those ends, or give a later ",
            option("closing"),
            ".",
        )
    ]


def _survivors_without_time(time: Floats, flags: Floats) -> list[Note]:
    """As in a column of days to death, which is blank for the living."""
    censored = flags == 0
    if not censored.any() or not np.isnan(time[censored]).all():
        return []
    text = (
        "No censored row has a time, and leaving them all out biases the estimates towards short "
        "lives. Give each the time at which it was last seen."
    )
    return [warning("no-end-date", text)]
