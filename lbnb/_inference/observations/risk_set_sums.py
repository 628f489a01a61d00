"""Totals over risk sets of many columns at once, in pieces that stay in the processor's cache."""

import copy

import numpy as np

from lbnb._inference.numerics.chunks import CACHE_CELLS, chunks
from lbnb._inference.observations.risk_sets import RiskSets, by_magnitude
from lbnb._types import Floats


class RunningTotals:
    """From the last slot to the first, a row joins where it leaves the risk set, and is taken out
    where it enters. Each piece fetches its rows, which costs less than sending rows to their slots.
    """

    def __init__(self, risk: RiskSets, width: int) -> None:
        from scipy.sparse import csc_array

        self._risk, slots, rows = risk, len(risk.times), len(risk.time)
        places = slots - np.column_stack([risk.leaves, risk.enters]).ravel()
        signs, starts = np.tile(np.array([1, -1], np.int8), rows), np.arange(0, 2 * rows + 1, 2)
        changes = csc_array((signs, places, starts), (slots + 1, rows)).tocsr()
        self._pieces = [(part, changes[part]) for part in chunks(slots, width, 4 * CACHE_CELLS)]

    def fill(self, totals: Floats, sizes: Floats, columns: Floats) -> None:
        """In each slot, the risk set's total of each column times the `sizes`.

        A sum is a difference of running totals, in which a huge late entrant would drown the
        rest. So each range of sizes is summed apart, and counts only where it has members.
        """
        risk = self._risk
        for index, members in enumerate(by_magnitude(sizes) if risk.delayed else [None]):
            part = np.empty_like(totals) if index else totals
            self._run(part, sizes if members is None else sizes * members, columns)
            if members is not None:
                part *= risk.sums(1.0 * members[None]).T > 0
            if index:
                totals += part

    def _run(self, totals: Floats, sizes: Floats, columns: Floats) -> None:
        backwards, carried = totals[::-1], 0.0
        for part, signs in self._pieces:
            changes = copy.copy(signs)
            changes.data = sizes.take(signs.indices) * signs.data
            steps = changes @ columns
            steps[0] += carried
            carried = np.cumsum(steps, axis=0, out=backwards[part])[-1]
