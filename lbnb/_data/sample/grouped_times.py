"""Times that are known only to lie in an interval: by `earliest`, by rounding or by a top code."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.sample.arguments import Rows
from lbnb._data.values.cells import Array
from lbnb._data.values.phrases import count_rows, name_rows, show
from lbnb._errors import DataError, unknown_name
from lbnb._inference.designs.design import Design, Fault
from lbnb._messages import Message, option
from lbnb._notes import Note, info
from lbnb._types import Bools, Floats, Ints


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
        faults = _interval_faults(time, earliest, bounded)
    elif counting == "nearest":
        lower = np.where(bounded, within_unit(counting, recorded, 0), time)
        upper = np.where(bounded, within_unit(counting, recorded, 1), time)
    if top_coded is not None:
        least = recorded if counting is None else within_unit(counting, recorded, 0)
        lower, upper = np.where(top_coded, least, lower), np.where(top_coded, np.inf, upper)
        text = f"In {count_rows(int(top_coded.sum()))}, a duration with a + was read as a top code"
        notes.append(info("top-codes", f"{text}: at least that long."))
    return Bounds(lower, upper, notes, faults)


def _interval_faults(time: Floats, earliest: Floats, bounded: Bools) -> list[Fault]:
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


COUNTINGS = ("completed", "nearest")


class Centred(NamedTuple):
    time: Floats
    entry: Floats | None
    note: Note


def checked_counting(counting: object, origins: Array | None) -> str | None:
    if counting is None:
        return None
    name = str(counting).strip().casefold()
    if name not in COUNTINGS:
        raise DataError(unknown_name("way of counting", counting, COUNTINGS))
    if origins is not None and pd.Series(origins).nunique() > 1:
        raise DataError(
            option("counting", name),
            " is for durations that were rounded. Here the origins were rounded like the other "
            "dates, so the differences are right on average. Leave it out.",
        )
    return name


def within_unit(counting: str, whole: Floats, share: float | Floats) -> Floats:
    """The time that lies this share of the way through the unit recorded as `whole`."""
    if counting == "completed":
        return whole + share
    # Only half a unit rounds to zero.
    return np.where(whole == 0, np.multiply(share, 0.5), whole + (share - 0.5))


def centred(
    counting: str, time: Floats, entry: Floats | None, event: Bools, subject: Ints | None
) -> Centred:
    """Rounded times, moved to where they lie on average."""
    time = _whole(counting, time, "time")
    note = _note(counting, entry is not None)
    if entry is None:
        return Centred(within_unit(counting, time, 1 / 2), None, note)
    entry = _whole(counting, entry, "entry")
    from_origin = entry == 0 if counting == "nearest" else np.full(len(entry), False)
    entry_share, time_share = _shares(time, entry, from_origin)
    if subject is not None and (time == entry).any():
        order = np.lexsort([event, time, entry, subject])
        entry_share[order], time_share[order] = _shares_of_spells(
            time[order], entry[order], from_origin[order], subject[order]
        )
    return Centred(
        within_unit(counting, time, time_share), within_unit(counting, entry, entry_share), note
    )


def _shares(time: Floats, entry: Floats, from_origin: Bools) -> tuple[Floats, Floats]:
    """Of two moments within one unit, the earlier lies a third of the way in on average."""
    same_unit = (time == entry) & ~from_origin
    entry_share = np.where(from_origin, 0, np.where(same_unit, 1 / 3, 1 / 2))
    return entry_share, np.where(same_unit, 2 / 3, 1 / 2)


def _shares_of_spells(
    time: Floats, entry: Floats, from_origin: Bools, subject: Ints
) -> tuple[Floats, Floats]:
    """For sorted spells. Unbroken follow-up begins and stops as it would in one row, and the
    joins that fall in one unit are spaced evenly in what is left of it.
    """
    joins = (subject[1:] == subject[:-1]) & (entry[1:] == time[:-1])
    is_first, is_last = np.append(True, ~joins), np.append(~joins, True)
    run = np.cumsum(is_first) - 1
    begins, stops = _shares(time[is_last], entry[is_first], from_origin[is_first])
    entry_share, time_share = begins[run], stops[run]

    before = np.flatnonzero(joins)
    of_run, unit = run[before], time[before]
    alike = pd.Series(before).groupby([of_run, unit])
    position = (alike.cumcount() + 1) / (alike.transform("size") + 1)
    low = np.where(unit == entry[is_first][of_run], begins[of_run], 0)
    high = np.where(unit == time[is_last][of_run], stops[of_run], 1)
    time_share[before] = entry_share[before + 1] = low + (high - low) * position.to_numpy()
    return entry_share, time_share


def _note(counting: str, has_entry: bool) -> Note:
    if counting == "nearest":
        text = (
            "Times were rounded to the nearest unit. Parametric fits take each event as within "
            "half a unit of its time. Other estimates take the times as they are, but 0 as ¼"
        )
        equal = ", and a time that equals its entry as ⅓ later than it" if has_entry else ""
        return info("nearest-units", f"{text}{equal}.")
    each = " time and entry (⅔ and ⅓ where they were equal)" if has_entry else ""
    return info("completed-units", f"Times are completed units, so ½ was added to each{each}.")


def _whole(counting: str, values: Floats, what: str) -> Floats:
    whole = np.rint(values)
    with np.errstate(invalid="ignore"):
        broken = np.abs(values - whole) > 1e-9
    if broken.any():
        raise DataError(
            option("counting", counting),
            f" is for whole units, but the {what} is not whole in "
            f"{name_rows(broken, lambda row: show(values[row]))}. Leave it out, or give the "
            "times in the unit in which they were counted.",
        )
    return whole
