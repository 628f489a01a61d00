"""ℓ at the truth, in samples that are drawn from the pilot as the data were drawn.

Samples are counts on the pilot's grid, so their cost does not grow with the number of rows. Each
function gives signed roots of ℓ, positive where the estimate is too high, with a row for each
sample and a column for each window. A root is infinite where no limits could reach the truth,
and NaN where the search failed.
"""

from collections.abc import Callable

import numpy as np

from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models import vardi_solver
from lbnb._inference.models.hazards import Steps
from lbnb._inference.models.pilot import Grid
from lbnb._inference.numerics.chunks import chunks, tail_sums
from lbnb._progress import tracked
from lbnb._types import Floats, Ints

_TOLERANCE = 1e-4

# From some samples, one window and its true value: the roots.
_Roots = Callable[[Ints, Windows, float], Floats]


def product_limit_roots(
    grid: Grid,
    entering: Ints,
    staying: Floats,
    windows: Windows,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    """At each time, `entering` join just before, and a share `staying` escape censoring after."""
    deaths, at_risk = np.empty((2, size, len(grid.times)))
    present, to_come = np.zeros(len(deaths), dtype=np.int64), entering.sum() - np.cumsum(entering)
    for k, hazard in enumerate(grid.hazards):
        at_risk[:, k] = present = present + entering[k]
        died = rng.binomial(present, hazard)
        if to_come[k]:
            # Limits are set only where the risk set did not die out before it had filled.
            died = np.minimum(died, np.maximum(present - 1, 0))
        deaths[:, k] = died
        present = rng.binomial(present - died, staying[k])
    last = np.where(at_risk > 0, grid.times, 0).max(axis=1)

    def roots(rows: Ints, window: Windows, truth: float) -> Floats:
        columns = (grid.times > window.after[0]) & (grid.times <= window.until[0])
        times, d, r = grid.times[columns], deaths[rows][:, columns], at_risk[rows][:, columns]
        alive = np.logical_and.accumulate((d < r) | (d == 0), axis=1)
        if window.area:
            end = last[rows] if np.isinf(window.until[0]) else np.full(len(rows), window.until[0])
            ends = np.minimum(np.append(times, np.inf), end[:, None])
            base, widths = ends[:, 0] - window.origin[0], np.diff(ends) * alive
        else:
            base, widths = np.zeros(len(rows)), 1.0 * (times == times[-1]) * alive
        steps = Steps(base, widths, d * alive, np.where(alive & (r > 0), r, 1))
        lowest = base + np.vecdot(widths, np.cumsum(steps.deaths, axis=1) == 0)
        inside = np.flatnonzero((lowest < truth) & (truth < base + widths.sum(axis=1)))
        statistic = np.full(len(rows), np.inf)
        statistic[inside] = steps[inside].statistic(np.full(len(inside), truth), _TOLERANCE)
        return np.asarray(np.copysign(np.sqrt(np.maximum(statistic, 0)), steps.value() - truth))

    return _each_window(grid, windows, size, roots)


def vardi_roots(
    grid: Grid, n: int, followed: Floats, windows: Windows, rng: np.random.Generator, size: int
) -> Floats:
    """`followed` is the span of entries from which a life of each length is seen to end."""
    masses = grid.masses
    lost = np.maximum(np.diff(grid.times - followed, prepend=0), 0)
    chances = np.hstack([masses * followed, tail_sums(masses) * lost])
    drawn = rng.multinomial(n, chances / chances.sum(), size)
    counts = vardi_solver.Counts(grid.times / np.median(grid.times), *np.hsplit(1.0 * drawn, 2))
    peak, fitted = vardi_solver.maximise(counts, _TOLERANCE / 100)

    def roots(rows: Ints, window: Windows, truth: float) -> Floats:
        g = (window.outcomes(grid.times[None]) - truth) * (grid.times > window.after[0])
        g = g * (peak.masses[rows] > 0)
        inside = np.flatnonzero((g.min(axis=1) < 0) & (g.max(axis=1) > 0))
        statistic, some = np.full(len(rows), np.inf), rows[inside]
        if len(inside):
            statistic[inside] = vardi_solver.drop(counts[some], peak[some], g[inside], _TOLERANCE)
        signed = np.copysign(np.sqrt(statistic), np.vecdot(g, peak.masses[rows]))
        return np.where(fitted[rows], signed, np.nan)

    return _each_window(grid, windows, size, roots)


def _each_window(grid: Grid, windows: Windows, size: int, roots: _Roots) -> Floats:
    """Zero for a window that falls within one cell, of which the grid can say nothing."""
    found = np.zeros((size, len(windows)))
    for column in tracked(range(len(windows)), "times"):
        window = windows[column : column + 1]
        later = grid.times[(grid.times > window.after[0]) & (grid.masses > 0)]
        if len(later) and np.ptp(window.outcomes(later[None])):
            for part in chunks(size, len(grid.times)):
                rows = np.arange(size)[part]
                found[part, column] = roots(rows, window, float(grid.values(window)[0]))
    return found
