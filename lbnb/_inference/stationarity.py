"""Addona and Wolfson's test that entry times and residual times share a distribution."""

import numpy as np

from lbnb._data.ties import TIE_TOLERANCE
from lbnb._inference.chunks import tail_sums
from lbnb._types import Bools, Floats


def residual_times(time: Floats, entry: Floats) -> Floats:
    """time − entry, with the ties that the subtraction split made exact again."""
    residual = time - entry
    pooled = np.concatenate([entry, residual])
    order = np.argsort(pooled)
    ordered = pooled[order]
    # The rounding of a difference scales with what was subtracted, not with the result.
    scale = np.concatenate([entry, time])[order]
    begins = np.append(True, np.diff(ordered) > 1e-2 * TIE_TOLERANCE * scale[1:])
    group = np.empty(len(pooled), dtype=np.intp)
    group[order] = np.cumsum(begins) - 1
    value = ordered[begins]
    value[group[: len(entry)]] = entry
    return np.asarray(value[group[len(entry) :]])


def symmetry_statistic(time: Floats, event: Bools, entry: Floats) -> float:
    """z for the mean over all pairs of δⱼ 1{Aᵢ > Vⱼ} − 1{Aᵢ < Vⱼ}; NaN if it has no spread."""
    n = len(time)
    values, rank = np.unique(np.append(entry, residual_times(time, entry)), return_inverse=True)
    entry_rank, residual_rank = rank[:n], rank[n:]
    entries = np.bincount(entry_rank, minlength=len(values)).astype(float)
    residuals = np.bincount(residual_rank, minlength=len(values)).astype(float)
    ends = np.bincount(residual_rank, event, len(values)).astype(float)
    row = (_below(ends) - _above(residuals))[entry_rank] / n
    column = (event * _above(entries)[residual_rank] - _below(entries)[residual_rank]) / n
    spread = np.std(row + column)
    return float(np.sqrt(n) * row.mean() / spread) if spread > 1e-12 else np.nan


def _below(counts: Floats) -> Floats:
    return np.cumsum(counts) - counts


def _above(counts: Floats) -> Floats:
    return tail_sums(counts) - counts
