"""Many one-dimensional roots at once, by Newton or secant steps kept inside a bracket.

SciPy's elementwise solver takes no derivative, needs a finite bracket, and costs more in
bookkeeping than these functions cost to evaluate.
"""

from collections.abc import Callable

import numpy as np

from lbnb._types import Bools, Floats, Ints

_MAX_ITERATIONS = 200
_STRIDE = 2.0

Increasing = Callable[[Floats, Ints], tuple[Floats, Floats | None]]


def increasing_root(
    function: Increasing,
    start: Floats,
    low: Floats | float = -np.inf,
    high: Floats | float = np.inf,
    *,
    tolerance: float,
) -> tuple[Floats, Bools]:
    """Where each function crosses zero, and whether it got within `tolerance` of zero there.

    `function(x, rows)` gives the values and, if it can, the slopes; without them it should be
    scaled to a slope near one. NaN counts as lying beyond the root.
    """
    root, found = start.astype(float), np.zeros(len(start), dtype=bool)
    rows = np.arange(len(start))
    x, below, above = root.copy(), low + np.zeros(len(rows)), high + np.zeros(len(rows))
    last_x = last_value = older_value = np.full(len(rows), np.nan)
    for iteration in range(_MAX_ITERATIONS):
        if not len(rows):
            break
        value, slope = function(x, rows)
        if slope is None:
            slope = (value - last_value) / (x - last_x) if iteration else np.ones(len(rows))
        short = value < 0
        below, above = np.where(short, x, below), np.where(short, above, x)
        bracketed = np.isfinite(above - below)
        step = -value / slope
        proposal = x + np.where(bracketed, step, np.clip(step, -_STRIDE, _STRIDE))
        inside = (proposal > below) & (proposal < above)
        close = np.abs(value) <= tolerance
        stalled = bracketed & (np.abs(value) > 0.5 * np.abs(older_value))
        safe = np.where(bracketed, (below + above) / 2, x + np.where(short, _STRIDE, -_STRIDE))
        proposal = np.where(inside & (close | ~stalled), proposal, np.where(close, x, safe))
        spent = above - below <= 1e-15 * np.abs(x)
        root[rows], found[rows] = np.where(spent & np.isfinite(below), below, proposal), close
        go = ~(close | spent)
        older_value, last_value, last_x = last_value[go], value[go], x[go]
        rows, x, below, above = rows[go], proposal[go], below[go], above[go]
    return root, found
