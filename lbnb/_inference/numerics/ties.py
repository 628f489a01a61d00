"""Make times that differ only by floating-point rounding exactly equal."""

import numpy as np

from lbnb._types import Floats

TIE_TOLERANCE = 1e-10

_LOW_BITS = 0xFFFF


def merge_ties(values: Floats) -> None:
    """Replace, in place, each group of nearly equal positive values by its smallest."""
    ordered = np.sort(values)
    with np.errstate(all="ignore"):
        gaps = ordered[1:] - ordered[:-1]
        close = np.flatnonzero((gaps <= TIE_TOLERANCE * ordered[:-1]) & (gaps > 0))
    if not close.size:
        return
    near = np.union1d(ordered[close], ordered[close + 1])
    # A table of low bits rules out most rows far faster than a search for each, which makes
    # benchmarks/solver.py 38% slower at a million rows.
    suspects = np.zeros(_LOW_BITS + 1, dtype=bool)
    suspects[near.view(np.int64) & _LOW_BITS] = True
    rows = np.flatnonzero(suspects[values.view(np.int64) & _LOW_BITS])
    places = np.minimum(np.searchsorted(near, values[rows]), near.size - 1)
    found = near[places] == values[rows]
    values[rows[found]] = _smallest_of_group(near)[places[found]]


def _smallest_of_group(near: Floats) -> Floats:
    new_run = np.r_[True, np.diff(near) > TIE_TOLERANCE * near[:-1]]
    run_start = near[new_run][np.cumsum(new_run) - 1]
    # A long run of close neighbours is cut up, so that no value moves beyond the tolerance.
    piece = np.floor((near / run_start - 1) / TIE_TOLERANCE)
    new_group = new_run | np.r_[True, piece[1:] != piece[:-1]]
    smallest: Floats = near[new_group][np.cumsum(new_group) - 1]
    return smallest
