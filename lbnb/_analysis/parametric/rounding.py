"""Times that were rounded so coarsely that a fit to them as exact ones is biased."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lbnb._analysis.diagnostics.common import BEARABLE_BIAS
from lbnb._data.sample.sample_data import SampleData
from lbnb._display.numbers import plain
from lbnb._inference.checks.stationarity import grid_step
from lbnb._messages import Message, option
from lbnb._notes import Note, warning

# The rounding steps that matter, as shares of the mean time. Current durations need finer steps,
# since their fit depends on the shortest.
_COARSE, _COARSE_WITHOUT_FOLLOW_UP = 0.15, 0.02
# A finer step matters too, if half of it is this many standard errors of the mean time.
_ERRORS = 2.0
IF_ROUNDED = Message(
    "If they were rounded to the nearest unit, give ",
    option("counting", "nearest"),
    "; if down, as age is, ",
    option("counting", "completed"),
    ".",
)
_rounded = partial(warning, "rounded-times")


def check_rounding(data: SampleData) -> list[Note]:
    """Warn of times that lie on a coarse grid but are fitted as exact."""
    if data.counting == "nearest" or (data.interval_censored and np.any(data.grouped)):
        return []
    exact = slice(None) if data.grouped is None else ~data.grouped
    time = data.time[exact]
    step = 1.0 if data.completed_units else grid_step(time, time[:0])
    if step is None or not _is_coarse(step, data):
        return []
    if data.completed_units:
        text = " cuts through a whole unit, which biases the fit. Give a whole number."
        return [_rounded(option("start"), text)] if (data.start or 0) % 1 else []
    # Few rows can lie on a grid by chance.
    if 2 * len(np.unique(time)) > data.count_subjects(exact):
        return []
    finding = (
        f"The times come in steps of {plain(step)}, but are fitted as exact, which can bias the "
        "estimates by more than their confidence intervals. "
    )
    return [_rounded(finding, _cure(step, data))]


def check_completed_units(data: SampleData, shift: Callable[[SampleData], float]) -> list[Note]:
    """Warn if fitting completed units at their midpoints moves the fit.

    `shift` says by how many standard errors it would move with the times of other data.
    """
    if not data.completed_units:
        return []
    what = "event" if data.design.follows_up else "duration"
    found = []
    if (errors := shift(_in_whole_units(data, to_the_end=False))) > BEARABLE_BIAS:
        found.append(
            f"Each {what} is fitted at the middle of its completed unit. These units are so coarse "
            f"that this biases some estimates by about {errors:.1f} standard errors. "
        )
    censored = data.design.follows_up and data.censored
    if censored and (errors := shift(_in_whole_units(data, to_the_end=True))) > _ERRORS:
        found.append(
            "Censored rows are taken as followed for half of their last unit. If they lasted all "
            f"of it, as with returns by month, some estimates are off by about {errors:.1f} "
            "standard errors. "
        )
    cure = Message(
        "To fit the intervals themselves, in place of ",
        option("counting"),
        f" give the start of each {what}'s unit as ",
        option("earliest"),
        ", and its end as the time.",
        " A censored row's time is then how long it was followed, on average." if censored else "",
        " Add ½ to each entry that was rounded down." if data.entry is not None else "",
    )
    return [_rounded(*found, cure)] if found else []


def _in_whole_units(data: SampleData, to_the_end: bool) -> SampleData:
    """With each event or current duration anywhere in its unit, and perhaps the censored rows
    followed `to_the_end` of theirs.
    """
    bounded = data.event | (not data.design.follows_up)
    whole, entry = np.floor(data.time), data.design.entry_used(data)
    stops = np.where(data.in_service & to_the_end, whole + 1, data.time)
    earliest = np.where(bounded, whole if entry is None else np.maximum(whole, entry), stops)
    latest = np.where(bounded, whole + 1, stops)
    if data.latest is not None:
        latest[data.latest == np.inf] = np.inf
    return replace(data, earliest=earliest, latest=latest)


def _is_coarse(step: float, data: SampleData) -> bool:
    counts, survey = data.units.counts, not data.design.follows_up
    mean = np.average(data.time, weights=counts)
    variance = np.average((data.time - mean) ** 2, weights=counts)
    informative = data.count_subjects() if survey else max(data.count_events(), 1)
    return bool(
        step >= mean * (_COARSE_WITHOUT_FOLLOW_UP if survey else _COARSE)
        or step / 2 > _ERRORS * math.sqrt(variance / informative)
    )


def _cure(step: float, data: SampleData) -> Message:
    survey = not data.design.follows_up
    what = "duration" if survey else "event"
    if not math.isclose(step, 1):
        return Message(
            f"Give the start of each {what}'s interval as ",
            option("earliest"),
            ", and its end as the time.",
        )
    example = "" if survey else ", as with returns by month"
    return Message(
        IF_ROUNDED,
        f" If each {what}'s time is the end of its period{example}, give the start of that "
        "period as ",
        option("earliest"),
        ".",
    )
