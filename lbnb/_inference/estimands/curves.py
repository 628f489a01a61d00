"""Estimands read off survival curves, for one fit or for many resamples at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbnb._inference.estimands.windows import Windows
from lbnb._inference.numerics.chunks import tail_sums
from lbnb._types import Bools, Floats, Ints

# A curve that is exactly at a quantile's level must count as there, despite rounding.
LEVEL_TOLERANCE = 1e-10
# A share of the population below this has little effect on an estimate, whatever its lifetimes.
SMALL_SHARE = 0.05


@dataclass(frozen=True)
class Curves:
    """Survival step functions on shared `times`, one for each row of `passing`.

    `passing` is the conditional survival probability S(t) / S(t−). Unlike S itself, it still says
    what happens after a curve has touched zero. `last` is the greatest time observed for each
    curve. `shares` is the proportion of the events at each time that are from the marked cause.
    """

    times: Floats
    passing: Floats
    last: Floats
    shares: Floats | None = None

    @classmethod
    def from_masses(cls, times: Floats, masses: Floats, marked: Bools | None = None) -> "Curves":
        tail = tail_sums(masses)
        passing = np.zeros_like(tail)
        np.divide(tail[:, 1:], tail[:, :-1], out=passing[:, :-1], where=tail[:, :-1] > 0)
        shares = None if marked is None else 1.0 * marked[None]
        return cls(times, passing, times[np.count_nonzero(tail, axis=1) - 1], shares)

    def means(self, windows: Windows) -> Floats:
        """Each window's mean (a column) on each curve (a row), which is flat past its end."""
        result = np.empty((len(self.passing), len(windows)))
        for rows, times, heights in self._from_each_start(windows):
            until = windows.until[rows]
            steps = np.searchsorted(times, until, side="right")
            if windows.of_cause:
                result[:, rows] = self._marked(times, heights, steps, windows[rows])
                continue
            result[:, rows] = left = heights[:, steps]
            if windows.area:
                base = max(windows.after[rows[0]], 0.0)
                up_to_events = np.zeros_like(heights)
                np.cumsum(-np.diff(heights) * (times - base), axis=1, out=up_to_events[:, 1:])
                lasting = np.where(left > 0, left * (until - base), 0.0)
                result[:, rows] = up_to_events[:, steps] + lasting + (base - windows.origin[rows])
        return np.where(self.last[:, None] > windows.after, result, np.nan)

    def quantile_times(self, windows: Windows, q: float) -> Floats:
        """The first time t at which S(t) / S(after) ≤ 1 − q, for each window; NaN if never."""
        result = np.empty((len(self.passing), len(windows)))
        for rows, times, heights in self._from_each_start(windows):
            steps = np.count_nonzero(heights[:, 1:] > (1 - q) * (1 + LEVEL_TOLERANCE), axis=1)
            result[:, rows] = np.append(times, np.nan)[steps, None]
        return np.where(self.last[:, None] > windows.after, result, np.nan)

    def reaching(self, after: Floats, time: Floats | float) -> Floats:
        """For the first curve, the chance of lasting until just before `time`, from `after`."""
        first, last = self.times.searchsorted(after, "right"), self.times.searchsorted(time)
        passing = self.passing[0]
        logs = np.append(0, np.cumsum(np.log(np.where(passing > 0, passing, 1))))
        zeros = np.append(0, np.cumsum(passing == 0))
        return np.where(
            zeros[last] > zeros[first], 0, np.exp(np.minimum(logs[last] - logs[first], 0))
        )

    def _marked(self, times: Floats, heights: Floats, steps: Ints, windows: Windows) -> Floats:
        assert self.shares is not None
        drops = -np.diff(heights) * self.shares[:, len(self.times) - len(times) :]
        share, moment = np.zeros((2, *heights.shape))
        np.cumsum(drops, axis=1, out=share[:, 1:])
        if not windows.area:
            return np.asarray(share[:, steps])
        np.cumsum(drops * times, axis=1, out=moment[:, 1:])
        return np.asarray(share[:, steps] * windows.until - moment[:, steps])

    def _from_each_start(self, windows: Windows) -> Iterator[tuple[Ints, Floats, Floats]]:
        for after in np.unique(windows.after):
            first = np.searchsorted(self.times, after, side="right")
            heights = np.ones((len(self.passing), len(self.times) - first + 1))
            np.cumprod(self.passing[:, first:], axis=1, out=heights[:, 1:])
            yield np.flatnonzero(windows.after == after), self.times[first:], heights
