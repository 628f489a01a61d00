"""The terms of a partial likelihood at tied events."""

from typing import NamedTuple

import numpy as np

from lbnb._types import Floats, Ints

# Terms are merged in runs of this share of their distance from the last, to within 10⁻⁹.
_RUN = 0.02


class Ties(NamedTuple):
    """For each term: its slot, the share of the tied events that has left the risk set, and the
    share of their mass that it stands for.
    """

    slot: Ints
    removed: Floats
    share: Floats


def efron_terms(events: Ints) -> Ties:
    """Efron removes d tied events from the risk set one d-th at a time, which makes d terms.

    Where d is large, each run of terms is replaced by its two-point Gauss rule, so that a count of
    millions costs a few hundred terms.
    """
    edges = [0]
    while edges[-1] < events.max():
        edges.append(edges[-1] + max(2, int(edges[-1] * _RUN)))
    bounds = np.array(edges)
    runs = bounds.searchsorted(events)
    slot = np.repeat(np.arange(len(events)), runs)
    run = np.arange(len(slot)) - np.repeat(np.cumsum(runs) - runs, runs)
    tied = events[slot].astype(float)
    size = np.minimum(bounds[run + 1], tied) - bounds[run]
    centre, reach = tied - 1 - bounds[run] - (size - 1) / 2, np.sqrt((size**2 - 1) / 12)
    removed = np.concatenate([centre - reach, centre + reach]) / np.tile(tied, 2)
    return Ties(np.tile(slot, 2), removed, np.tile(size / tied / 2, 2))
