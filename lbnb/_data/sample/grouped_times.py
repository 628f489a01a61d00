"""Times that are known only to lie in an interval: by `earliest`, by rounding or by a top code."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lbnb._data.sample.sample_data import SampleData
from lbnb._data.values.cells import Array
from lbnb._data.values.phrases import count_rows, name_rows, show
from lbnb._errors import DataError, unknown_name
from lbnb._inference.designs.design import Fault
from lbnb._messages import Message, option
from lbnb._notes import Note, info
from lbnb._types import Bools, Floats, Ints

COUNTINGS = ("completed", "nearest")


def placed_in_time(
    data: SampleData, counting: str | None, marked_censored: Bools | None
) -> tuple[SampleData, list[Fault]]:
    """The data with rounded times centred and the interval of each time, and any bad intervals.

    The intervals are not yet cut at entry, since a sample may later be given another design.
    """
    recorded = data.time
    if counting is not None:
        recorded = np.rint(recorded)
        time, entry = _centred(counting, data)
        if entry is not None and not data.design.follows_up:
            entry = np.where(data.entry == data.time, time, entry)
        note = _counting_note(counting, entry is not None)
        data = replace(data, time=time, entry=entry, notes=(*data.notes, note))
    top_coded = None if data.design.follows_up else marked_censored
    if data.earliest is None and counting != "nearest" and top_coded is None:
        return data, []
    # The time of censoring is exact.
    bounded = data.event | (not data.design.follows_up)
    earliest = latest = data.time
    faults = []
    if data.earliest is not None:
        if counting is not None:
            raise DataError(
                option("earliest"),
                " states the interval of each event, so the times need no ",
                option("counting"),
                ". Leave that out, and give the end of each interval as the time: for an event "
                "in month 3, counted from 0, that is 4.",
            )
        earliest = np.where(bounded & ~np.isnan(data.earliest), data.earliest, data.time)
        faults = _interval_faults(data.time, data.earliest, bounded)
    elif counting == "nearest":
        earliest = np.where(bounded, _within_unit(counting, recorded, 0), data.time)
        latest = np.where(bounded, _within_unit(counting, recorded, 1), data.time)
    if top_coded is not None:
        least = recorded if counting is None else _within_unit(counting, recorded, 0)
        earliest = np.where(top_coded, least, earliest)
        latest = np.where(top_coded, np.inf, latest)
        text = f"In {count_rows(int(top_coded.sum()))}, a duration with a + was read as a top code"
        note = info("top-codes", f"{text}: at least that long.")
        data = replace(data, notes=(*data.notes, note))
    subject = data.units.subject
    if data.design.follows_up and data.entry is not None and subject is not None:
        # Even if the design ignores entry, there was no event before a spell that follows another.
        first = pd.Series(data.entry).groupby(subject).transform("min").to_numpy()
        earliest = np.maximum(earliest, np.where(data.entry > first, data.entry, 0.0))
    return replace(data, earliest=earliest, latest=latest), faults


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


def _within_unit(counting: str, whole: Floats, share: float | Floats) -> Floats:
    """The time that lies this share of the way through the unit recorded as `whole`."""
    if counting == "completed":
        return whole + share
    # Only half a unit rounds to zero.
    return np.where(whole == 0, np.multiply(share, 0.5), whole + (share - 0.5))


def _centred(counting: str, data: SampleData) -> tuple[Floats, Floats | None]:
    """Rounded times and entries, moved to where in their units they lie on average."""
    time = _whole(counting, data.time, "time")
    if data.entry is None:
        return _within_unit(counting, time, 1 / 2), None
    entry = _whole(counting, data.entry, "entry")
    subject = data.units.subject
    from_origin = entry == 0 if counting == "nearest" else np.full(len(entry), False)
    entry_share, time_share = _shares(time, entry, from_origin)
    if subject is not None and (time == entry).any():
        order = np.lexsort([data.event, time, entry, subject])
        entry_share[order], time_share[order] = _shares_of_spells(
            time[order], entry[order], from_origin[order], subject[order]
        )
    return _within_unit(counting, time, time_share), _within_unit(counting, entry, entry_share)


def _shares(time: Floats, entry: Floats, from_origin: Bools) -> tuple[Floats, Floats]:
    """How far into their units an entry and its time lie on average, from 0 to 1.

    Each lies halfway, unless both are in one unit: then at a third and two thirds.
    """
    same_unit = (time == entry) & ~from_origin
    entry_share = np.where(from_origin, 0, np.where(same_unit, 1 / 3, 1 / 2))
    return entry_share, np.where(same_unit, 2 / 3, 1 / 2)


def _shares_of_spells(
    time: Floats, entry: Floats, from_origin: Bools, subject: Ints
) -> tuple[Floats, Floats]:
    """As `_shares`, for spells sorted by subject and entry.

    A run of consecutive spells begins and stops where a single row would. The boundaries between
    its spells that fall in one unit are spaced evenly over the part of that unit that it covers.
    """
    joins = (subject[1:] == subject[:-1]) & (entry[1:] == time[:-1])
    is_first, is_last = np.append(True, ~joins), np.append(~joins, True)
    run = np.cumsum(is_first) - 1
    begins, stops = _shares(time[is_last], entry[is_first], from_origin[is_first])
    entry_share, time_share = begins[run], stops[run]

    before = np.flatnonzero(joins)
    of_run = run[before]
    unit = time[before]
    alike = pd.Series(before).groupby([of_run, unit])
    position = (alike.cumcount() + 1) / (alike.transform("size") + 1)
    low = np.where(unit == entry[is_first][of_run], begins[of_run], 0)
    high = np.where(unit == time[is_last][of_run], stops[of_run], 1)
    time_share[before] = entry_share[before + 1] = low + (high - low) * position.to_numpy()
    return entry_share, time_share


def _counting_note(counting: str, has_entry: bool) -> Note:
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
