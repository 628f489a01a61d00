"""Addona and Wolfson's test that entry times and residual times share a distribution."""

import numpy as np

from lbnb._inference.numerics.ranks import ascending
from lbnb._inference.observations.follow_up import ROUNDING
from lbnb._inference.observations.sampling_units import SamplingUnits
from lbnb._types import Bools, Floats

_PROBED_ROWS = 200


def symmetry_statistic(time: Floats, event: Bools, entry: Floats, units: SamplingUnits) -> float:
    """z for the mean over all pairs of δⱼ 1{Aᵢ > Vⱼ} − 1{Aᵢ < Vⱼ}; NaN if it has no variance."""
    n, by_entry, by_residual = len(time), ascending(entry), ascending(time - entry)
    mass = np.ones(n) if units.mass is None else units.mass
    entries, observed, moved = entry[by_entry], event[by_residual], mass[by_residual]
    earlier = np.append(0, np.cumsum(mass[by_entry]))
    total = earlier[-1]
    # For each residual time, how many entries are below it, and how many are not above it.
    below = np.searchsorted(entries, (time * (1 - ROUNDING) - entry)[by_residual], "left")
    not_above = np.searchsorted(entries, (time * (1 + ROUNDING) - entry)[by_residual], "right")
    sums = np.empty(n)
    sums[by_residual] = observed * (total - earlier[not_above]) - earlier[below]
    pairs = sums @ mass
    passed = np.bincount(not_above, moved * observed, n + 1) + np.bincount(below, moved, n + 1)
    sums[by_entry] += np.cumsum(passed[:n]) - total
    sd = np.linalg.norm(units.sums(sums[None] - 2 * pairs / total))
    return float(pairs / sd) if sd > 1e-12 * total else np.nan


def grid_step(time: Floats, entry: Floats) -> float | None:
    """The spacing of a grid on which all times and entries lie, if they show one."""
    probe = np.unique(np.concatenate([[0], time[:_PROBED_ROWS], entry[:_PROBED_ROWS]]))
    if len(probe) < 2:
        return None
    steps = np.diff(probe).min() / np.arange(1, 13)
    for step in steps[_whole(probe[:20] / steps[:, None]).all(axis=1)]:
        if _whole(time / step).all() and _whole(entry / step).all():
            return float(step)
    return None


def _whole(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.rint(values)) < 1e-6)
