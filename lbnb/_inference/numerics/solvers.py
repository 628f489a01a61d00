"""Roots and minima of many one-dimensional functions at once.

SciPy's elementwise root finder takes no derivative, needs a finite bracket, and costs more in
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

    `function(x, rows)` gives the values and, if it can, the derivatives; without them it should be
    scaled to a slope near one. NaN counts as lying beyond the root.
    """
    root, found = start.astype(float), np.zeros(len(start), dtype=bool)
    rows = np.arange(len(start))
    x, below, above = root.copy(), low + np.zeros(len(rows)), high + np.zeros(len(rows))
    last_x = last_value = older_value = np.full(len(rows), np.nan)
    for iteration in range(_MAX_ITERATIONS):
        if not len(rows):
            break
        value, derivative = function(x, rows)
        if derivative is None:
            derivative = (value - last_value) / (x - last_x) if iteration else np.ones(len(rows))
        short = value < 0
        below, above = np.where(short, x, below), np.where(short, above, x)
        bracketed = np.isfinite(above - below)
        step = -value / derivative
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


# Three points cost little more than one, so each round fits a parabola to a new, closer three.
_COARSE, _FINE = 0.08, 0.002
_ROUNDS = 8
_WALL = 1e100

_Objective = Callable[[Floats, Ints], Floats]


def minimum(function: _Objective, guess: Floats) -> Floats:
    """`function(x, rows)` may be infinite near the ends. NaN where the search fails."""
    least = np.full(len(guess), np.nan)
    guess = np.clip(np.nan_to_num(guess, nan=0.5), 0.02, 0.98)
    rows, centre, spacing = np.arange(len(guess)), guess, np.full(len(guess), _COARSE)
    for _ in range(_ROUNDS):
        if not len(rows):
            break
        step = np.minimum(spacing, np.minimum(centre, 1 - centre) / 2)
        points = centre[:, None] + step[:, None] * [-1, 0, 1]
        left, middle, right = function(points.ravel(), np.repeat(rows, 3)).reshape(-1, 3).T
        derivative, curvature = (right - left) / 2, left - 2 * middle + right
        move = np.where(curvature > 0, -derivative / curvature, -np.sign(derivative) * np.inf)
        between = np.abs(move) <= 1
        done = between & (spacing == _FINE)
        least[rows[done]] = (middle + derivative * move / 2)[done]
        # No round goes more than part of the way to an end.
        centre = np.clip(centre + step * move, 0.4 * centre, 1 - 0.4 * (1 - centre))
        spacing = np.where(np.abs(step * move) <= _COARSE, _FINE, _COARSE)
        go = ~done & np.isfinite(derivative + curvature + centre)
        rows, centre, spacing = rows[go], centre[go], spacing[go]
    if len(rest := np.flatnonzero(np.isnan(least))):
        least[rest] = _bracketed_minimum(function, rest, guess[rest])
    return least


def _bracketed_minimum(function: _Objective, rows: Ints, guess: Floats) -> Floats:
    """A slower, sure search: walls outside [0, 1] make any guess the middle of a bracket."""
    from scipy.optimize.elementwise import find_minimum

    def walled(x: Floats, some: Floats) -> Floats:
        value, inside = np.full(len(x), _WALL), (x >= 0) & (x <= 1)
        if inside.any():
            value[inside] = function(x[inside], some[inside].astype(np.intp))
        return np.asarray(np.clip(value, -_WALL, _WALL))

    bracket = guess - 1, guess, guess + 1
    found = find_minimum(walled, bracket, args=(rows,), tolerances={"xatol": 5e-5})
    least = np.where(found.success, found.f_x, np.nan)
    return np.where(np.abs(least) >= _WALL, least * np.inf, least)
