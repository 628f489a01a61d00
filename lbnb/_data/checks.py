"""Which rows a design can use, and what is said about the others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lbnb._data.messages import count_rows, name_rows, show
from lbnb._data.ties import TIE_TOLERANCE
from lbnb._errors import DataError, unknown_name
from lbnb._types import Bools, Floats

DESIGNS = ("length-biased", "truncated", "unbiased")


class _Fault(NamedTuple):
    rows: Bools
    what: str
    cure: str | None  # None for rows that are dropped without asking


def checked_design(design: object, *, has_entry: bool) -> str:
    if design is None:
        return "truncated" if has_entry else "length-biased"
    name = str(design).strip().casefold().replace("_", "-").replace(" ", "-")
    if name not in DESIGNS:
        raise DataError(unknown_name("design", design, DESIGNS))
    if name == "truncated" and not has_entry:
        raise DataError("The truncated design needs the times of entry. Give them with `entry=`.")
    return name


def checked_start(start: object, time: Floats, entry: Floats | None) -> float | None:
    """`start` as a float, tied to a time or an entry that it matches up to rounding."""
    if start is None:
        return None
    try:
        value = np.nan if isinstance(start, bool) else float(str(start))
    except ValueError:
        value = np.nan
    if not 0 <= value < np.inf:
        raise DataError(f"`start=` must be a finite time of 0 or more, not {show(start)}.")
    for values in (time,) if entry is None else (time, entry):
        tied = values[np.abs(values - value) <= TIE_TOLERANCE * value]
        if tied.size:
            value = float(tied.max())
    if value >= time.max():
        raise DataError(
            f"Nobody is followed beyond `start={show(value)}`: the last time is "
            f"{show(time.max())}. Choose an earlier start."
        )
    return value


def usable_rows(
    time: Floats,
    event: Bools,
    entry: Floats | None,
    design: str,
    *,
    event_missing: Bools | None,
    drop_invalid: bool,
) -> tuple[Bools | None, list[str]]:
    """The rows to keep, or None for all, and a sentence for each kind of row dropped."""
    if not time.size:
        raise DataError("There are no rows. Give at least one time.")
    keep, notes = np.ones(time.size, dtype=bool), []

    def values_in(row: int) -> str:
        return f"time {show(time[row])}" + ("" if entry is None else f", entry {show(entry[row])}")

    for fault in _faults(time, event, entry, design, event_missing):
        rows = fault.rows & keep
        if not rows.any():
            continue
        if fault.cure is not None and not drop_invalid:
            raise DataError(
                f"There is {fault.what} in {name_rows(rows, values_in)}, counting from 1. "
                f"{fault.cure} To leave such rows out, give `drop_invalid=True`."
            )
        notes.append(f"Dropped {count_rows(int(rows.sum()))} with {fault.what}: {name_rows(rows)}.")
        keep &= ~rows
    if not keep.any():
        raise DataError(" ".join(["No rows are left.", *notes, "Check the columns chosen."]))
    return (keep if notes else None), notes


def _faults(
    time: Floats, event: Bools, entry: Floats | None, design: str, event_missing: Bools | None
) -> Iterator[_Fault]:
    missing = np.isnan(time) if event_missing is None else np.isnan(time) | event_missing
    yield _Fault(missing if entry is None else missing | np.isnan(entry), "a missing value", None)
    yield _Fault(
        time < 0,
        "a negative time",
        "Correct it, or if it is a code for missing, read the file with `missing=`.",
    )
    yield _Fault(
        np.isinf(time), "an infinite time", "Give the last time seen, and mark it as censored."
    )
    if design == "length-biased":
        yield _Fault(
            time == 0,
            "a time of zero",
            "Length-biased sampling cannot catch a lifetime of no length: record it more finely, "
            "or choose another `design=`.",
        )
    if entry is None:
        return
    yield _Fault(entry < 0, "a negative entry", "Someone followed from the origin has entry 0.")
    yield _Fault(
        entry > time,
        "an entry after its time",
        "Time runs from the origin, as entry does: if it holds the follow-up, add entry to it.",
    )
    if design == "truncated":
        at_entry = entry == time
        yield _Fault(
            at_entry & event,
            "an event at entry",
            "Nobody is at risk until after entry: record the time more finely.",
        )
        yield _Fault(at_entry, "no follow-up (censored at entry)", None)
