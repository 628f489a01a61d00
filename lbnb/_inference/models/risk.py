"""Risk sets under delayed entry: at risk at t means entry < t ≤ time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbnb._inference.estimands.windows import Windows
from lbnb._inference.numerics.chunks import tail_sums, totals_by
from lbnb._types import Bools, Floats, Ints

_FEW_AT_RISK = 5
_SAFE_RANGE = 1e5


@dataclass(frozen=True)
class Shortage:
    """A time at which few or none are at risk, although more enter later."""

    time: float
    at_risk: int
    empties: bool
    next_entry: float


class RiskSets:
    """Rows in a canonical `order`, so that resampling does not depend on the order given."""

    def __init__(
        self, time: Floats, event: Bools, entry: Floats | None, order: Ints | None = None
    ) -> None:
        began = np.full(len(time), -np.inf) if entry is None else entry
        self.order = np.lexsort((began, event, time)) if order is None else order
        self.time, self.event, self.entry = time[self.order], event[self.order], began[self.order]
        self.times = np.unique(self.time[self.event])
        # A row is at risk at the event times from position `enters` up to, not at, `leaves`.
        self.enters = np.searchsorted(self.times, self.entry, side="right")
        self.leaves = np.searchsorted(self.times, self.time, side="right")
        self.delayed = entry is not None

    def counts(self) -> tuple[Floats, Floats]:
        """The events and the number at risk at each event time."""
        deaths = np.bincount(self.leaves[self.event], minlength=len(self.times) + 1)[1:]
        return deaths.astype(float), self.sums(np.ones((1, len(self.time))))[0]

    def sums(self, values: Floats) -> Floats:
        """For each row of `values`, its total over the risk set at each event time."""
        size = len(self.times) + 1
        change = totals_by(self.leaves, values, size)
        if self.delayed:
            change -= totals_by(self.enters, values, size)
        return tail_sums(change)[:, 1:]

    def wide_sums(self, values: Floats, sizes: Floats) -> Floats:
        """`sums` of one row of values, whose positive `sizes` may span many orders of magnitude.

        A sum is a difference of running totals, in which a huge late entrant would drown the
        rest. So each range of sizes is summed apart, and counts only where it has members.
        """
        total = np.zeros(len(self.times))
        for members in _by_magnitude(sizes) if self.delayed else [None]:
            if members is None:
                return np.asarray(self.sums(values[None])[0])
            part, count = self.sums(np.stack([values * members, 1.0 * members]))
            total += part * (count > 0)
        return total

    def exposures(self, per_time: Floats, sizes: Floats) -> Floats:
        """For each row, the total of `per_time` over the event times at which it is at risk."""
        total = np.zeros(len(self.time))
        for members in _by_magnitude(sizes):
            running = np.append(0, np.cumsum(per_time if members is None else per_time * members))
            total += running[self.leaves] - running[self.enters]
        return total

    def events_in(self, windows: Windows) -> Ints:
        ended = self.time[self.event]
        first = np.searchsorted(ended, windows.after, side="right")
        return np.asarray(
            np.maximum(np.searchsorted(ended, windows.until, side="right") - first, 0)
        )

    def shortages(self) -> list[Shortage]:
        """Where the risk set empties, or an event meets only a few, before it fills again."""
        entries = np.sort(self.entry)
        times, exits = np.unique(self.time, return_counts=True)
        entered = np.searchsorted(entries, times)
        at_risk = entered - np.searchsorted(self.time, times)
        next_entry = np.append(entries, np.inf)[entered]
        ended = self.time[self.event]
        deaths = np.searchsorted(ended, times, side="right") - np.searchsorted(ended, times)
        empties = (at_risk == deaths) | ((at_risk == exits) & (next_entry > times))
        later_peak = np.maximum.accumulate(at_risk[::-1])[::-1]
        thin = (deaths > 0) & (at_risk < _FEW_AT_RISK) & (later_peak >= 2 * at_risk)
        return [
            Shortage(float(times[k]), int(at_risk[k]), bool(empties[k]), float(next_entry[k]))
            for k in np.flatnonzero((empties | thin) & np.isfinite(next_entry))
        ]


def _by_magnitude(sizes: Floats) -> Iterator[Bools | None]:
    """Masks of sizes that are close enough to be summed together; None if all are."""
    if not _SAFE_RANGE < sizes.max() / max(sizes.min(), 1e-300) < np.inf:
        yield None
        return
    rank = np.floor(np.log(sizes.max() / np.maximum(sizes, 1e-300)) / np.log(_SAFE_RANGE))
    for value in np.unique(rank):
        yield rank == value


def number_at_risk(time: Floats, entry: Floats | None, at: Floats) -> Ints:
    """At time 0, those who enter then count too."""
    entered = (
        len(time) if entry is None else np.searchsorted(np.sort(entry), np.maximum(at, 5e-324))
    )
    return entered - np.searchsorted(np.sort(time), at)
