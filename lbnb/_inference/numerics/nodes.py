"""Many values, stood in for by a few nodes between which smooth functions are linear."""

import numpy as np

from lbnb._inference.numerics.chunks import sums_by
from lbnb._inference.numerics.ranks import distinct
from lbnb._types import Floats


class Nodes:
    """The distinct `values` themselves, if they are no more than `most`; or else an even grid."""

    def __init__(self, values: Floats, most: int) -> None:
        few = len(values) <= most or len(distinct(values[: 4 * most])) <= most
        if few and len(found := distinct(values)) <= most:
            self.at = np.append(found, found[-1:])
            self._left, self._share = found.searchsorted(values), np.zeros(len(values))
            return
        low, high = values.min(), values.max()
        self.at, places = np.linspace(low, high, most), (values - low) * ((most - 1) / (high - low))
        self._left = np.minimum(places.astype(np.intp), most - 2)
        self._share = places - self._left

    def totals(self, weights: Floats) -> Floats:
        """Each value's weight, shared between its two nodes."""
        right = sums_by(self._left, weights * self._share, len(self.at))
        totals = sums_by(self._left, weights, len(self.at)) - right
        totals[1:] += right[:-1]
        return np.maximum(totals, 0)

    def between(self, at_nodes: Floats) -> Floats:
        """A function at the values, from the same at the nodes."""
        return np.asarray(at_nodes[self._left] + self._share * np.diff(at_nodes)[self._left])
