"""Addona and Wolfson's test that entry times and residual times share a distribution."""

import numpy as np

from lbnb._data.ties import TIE_TOLERANCE
from lbnb._types import Bools, Floats, Ints


def residual_times(time: Floats, entry: Floats) -> Floats:
    """time − entry, with the ties that the subtraction split made exact again."""
    pooled, order, begins = _pooled(time, entry)
    pooled[order] = pooled[order[begins]][np.cumsum(begins) - 1]
    return pooled[len(time) :]


def symmetry_statistic(time: Floats, event: Bools, entry: Floats) -> float:
    """z for the mean over all pairs of δⱼ 1{Aᵢ > Vⱼ} − 1{Aᵢ < Vⱼ}; NaN if it has no spread."""
    n = len(time)
    _, order, begins = _pooled(time, entry)
    is_entry, is_end = order < n, np.append(np.zeros(n, dtype=bool), event)[order]
    # For each sorted value, the positions at which its run of ties starts and stops.
    edges = np.flatnonzero(np.append(begins, True)).astype(np.int32)
    start, stop = (np.repeat(side, np.diff(edges)) for side in (edges[:-1], edges[1:]))
    entries, ends = (
        np.cumsum(np.append(False, kind), dtype=np.int32) for kind in (is_entry, is_end)
    )
    entries_above = n - entries[stop]
    as_entry = ends[start] - (2 * n - stop - entries_above)
    as_residual = is_end * entries_above - entries[start]
    sums = np.empty(2 * n, dtype=np.int32)
    sums[order] = np.where(is_entry, as_entry, as_residual)
    spread = np.std(sums[:n] + sums[n:])
    return float(np.sqrt(n) * sums[:n].mean() / spread) if spread else np.nan


def _pooled(time: Floats, entry: Floats) -> tuple[Floats, Ints, Bools]:
    """The entry times then the residual times, their order, and which begin a run of ties."""
    pooled = np.concatenate([entry, time - entry])
    order = np.argsort(pooled)
    gaps = np.diff(pooled[order], prepend=-np.inf)
    # The rounding of a difference scales with what was subtracted, not with the result.
    begins = gaps > 1e-2 * TIE_TOLERANCE * time.max()
    close = np.flatnonzero(~begins)
    scale = np.maximum(time[order[close] % len(time)], time[order[close - 1] % len(time)])
    begins[close] = gaps[close] > 1e-2 * TIE_TOLERANCE * scale
    return pooled, order, begins
