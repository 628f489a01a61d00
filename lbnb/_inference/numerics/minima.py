"""The least value of many functions at once, each with one dip between 0 and 1."""

from collections.abc import Callable

import numpy as np

from lbnb._types import Floats, Ints

# Three points cost little more than one, so each round fits a parabola to a new, closer three.
_COARSE, _FINE = 0.08, 0.002
_ROUNDS = 8
_WALL = 1e100

Function = Callable[[Floats, Ints], Floats]


def minimum(function: Function, guess: Floats) -> Floats:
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
        slope, bend = (right - left) / 2, left - 2 * middle + right
        move = np.where(bend > 0, -slope / bend, -np.sign(slope) * np.inf)
        between = np.abs(move) <= 1
        done = between & (spacing == _FINE)
        least[rows[done]] = (middle + slope * move / 2)[done]
        # No round goes more than part of the way to an end.
        centre = np.clip(centre + step * move, 0.4 * centre, 1 - 0.4 * (1 - centre))
        spacing = np.where(np.abs(step * move) <= _COARSE, _FINE, _COARSE)
        go = ~done & np.isfinite(slope + bend + centre)
        rows, centre, spacing = rows[go], centre[go], spacing[go]
    if len(rest := np.flatnonzero(np.isnan(least))):
        least[rest] = _bracketed(function, rest, guess[rest])
    return least


def _bracketed(function: Function, rows: Ints, guess: Floats) -> Floats:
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
