"""The terms of a complete sample's estimating equation, on its rows or on points in their place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbnb._inference.estimands.windows import Windows
from lbnb._inference.numerics.chunks import chunks
from lbnb._types import Bools, Floats, Ints


@dataclass(frozen=True)
class EstimatingEquation:
    """Sorted times with a row for each replicate, 1/w at each, and the rows each stands for."""

    times: Floats
    inverse_size: Floats
    weights: Floats
    marked: Bools | None = None

    def estimates(self, windows: Windows, first: int) -> Floats:
        outcomes, b, w = self._outcomes(windows, first)
        outcomes *= b
        return np.asarray(np.vecdot(outcomes, w) / np.vecdot(b, w))

    def terms(self, windows: Windows, first: int = 0) -> tuple[Floats, Floats, Floats, Floats]:
        """The estimates, g at the estimates, b and the weights, from column `first` on."""
        g, b, w = self._outcomes(windows, first)
        estimate = np.vecdot(g * b, w) / np.vecdot(b, w)
        g -= estimate[:, None]
        g *= b
        return estimate, g, b, w

    def _outcomes(self, windows: Windows, first: int) -> tuple[Floats, Floats, Floats]:
        which = windows.replicate if len(self.times) > 1 else slice(None)
        times = self.times[which, first:]
        b = (times > windows.after[:, None]) * self.inverse_size[which, first:]
        outcomes = windows.outcomes(times)
        if self.marked is not None:
            outcomes *= self.marked[first:]
        return outcomes, b, self.weights[first:]

    def in_chunks(self, windows: Windows) -> Iterator[tuple[Ints, int]]:
        """Windows that start close together, and the first column that any of them uses."""
        order = np.argsort(windows.after, kind="stable")
        width = self.times.shape[1]
        unused = np.searchsorted(self.times.max(axis=0), windows.after[order], side="right")
        done = 0
        while done < len(order):
            first = min(int(unused[done]), width - 1)
            size = next(chunks(len(order) - done, width - first)).stop
            yield order[done : done + size], first
            done += size
