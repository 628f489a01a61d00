"""Times that are known only to lie in an interval: by `earliest`, by rounding or by a top code."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.sample.arguments import Rows
from lbnb._data.sample.counting import centred, within_unit
from lbnb._data.values.phrases import count_rows
from lbnb._errors import DataError
from lbnb._inference.designs.design import Design, Fault
from lbnb._messages import Message, option
from lbnb._notes import Note, info
from lbnb._types import Bools, Floats


class Bounds(NamedTuple):
    """Each row's time lies in (earliest, latest]. Both are None if every time is exact."""

    earliest: Floats | None
    latest: Floats | None
    notes: list[Note]
    faults: list[Fault]


def placed_in_time(
    rows: Rows, counting: str | None, design: Design
) -> tuple[Rows, Floats | None, Floats | None]:
    """The rows with rounded times centred, and the interval in which each time lies."""
    time, entry, notes = rows.time, rows.entry, []
    event, subject = rows.flags == 1, rows.counted.units.subject
    if counting is not None:
        time, entry, note = centred(counting, time, entry, event, subject)
        notes.append(note)
        if entry is not None and not design.follows_up:
            entry = np.where(rows.entry == rows.time, time, entry)
    event_free = entry if design.follows_up and design.corrects else None
    if not design.corrects and entry is not None and subject is not None:
        # This design ignores entry, but a spell that follows another shows no event before it.
        first = pd.Series(entry).groupby(subject).transform("min").to_numpy()
        event_free = np.where(entry > first, entry, 0.0)
    bounds = _bounds_of(
        time,
        np.rint(rows.time) if counting else time,
        event | (not design.follows_up),
        earliest=rows.earliest,
        counting=counting,
        top_coded=None if design.follows_up else rows.marked_censored,
    )
    earliest = bounds.earliest
    if earliest is not None and event_free is not None:
        earliest = np.maximum(earliest, event_free)
    notes = [*rows.notes, *notes, *bounds.notes]
    placed = rows._replace(time=time, entry=entry, notes=notes, faults=rows.faults + bounds.faults)
    return placed, earliest, bounds.latest


def _bounds_of(
    time: Floats,
    recorded: Floats,
    bounded: Bools,
    *,
    earliest: Floats | None,
    counting: str | None,
    top_coded: Bools | None,
) -> Bounds:
    """`recorded` is `time` before `counting` moved it. Rows that are not `bounded` are censored."""
    if earliest is None and counting != "nearest" and top_coded is None:
        return Bounds(None, None, [], [])
    lower, upper, notes, faults = time, time, [], []
    if earliest is not None:
        if counting is not None:
            raise DataError(
                option("earliest"),
                " states the interval of each event, so the times need no ",
                option("counting"),
                ". Leave that out, and give the end of each interval as the time: for an event "
                "in month 3, counted from 0, that is 4.",
            )
        lower = np.where(bounded & ~np.isnan(earliest), earliest, time)
        faults = _faults(time, earliest, bounded)
    elif counting == "nearest":
        lower = np.where(bounded, within_unit(counting, recorded, 0), time)
        upper = np.where(bounded, within_unit(counting, recorded, 1), time)
    if top_coded is not None:
        least = recorded if counting is None else within_unit(counting, recorded, 0)
        lower, upper = np.where(top_coded, least, lower), np.where(top_coded, np.inf, upper)
        text = f"In {count_rows(int(top_coded.sum()))}, a duration with a + was read as a top code"
        notes.append(info("top-codes", f"{text}: at least that long."))
    return Bounds(lower, upper, notes, faults)


def _faults(time: Floats, earliest: Floats, bounded: Bools) -> list[Fault]:
    no_time = Message(
        "If there has been no event yet, give the last time seen as the time, and mark the row as "
        "censored with ",
        option("event"),
        ". Write a top code as in 119+.",
    )
    order = Message(
        "An event lies after ", option("earliest"), " and by its time. Check the two columns."
    )
    at_origin = "For an event before the first inspection, it is 0."
    return [
        Fault(np.isfinite(earliest) & ~np.isfinite(time), "an earliest time but no time", no_time),
        Fault(bounded & (earliest < 0), "a negative earliest time", at_origin, values=earliest),
        Fault(bounded & (earliest > time), "an earliest time after its time", order),
    ]
