"""Times that were recorded in whole units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.cells import Array
from lbnb._data.values.phrases import name_rows, show
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option
from lbnb._notes import Note, info
from lbnb._types import Bools, Floats, Ints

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
