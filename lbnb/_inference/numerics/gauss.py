"""Runs of sorted values, each replaced by three weighted points with its first five moments."""

import numpy as np

from lbnb._inference.numerics.ranks import distinct
from lbnb._types import Floats, Ints

POINTS = 3
_RUNS = 40


def gauss_rules(x: Floats, sizes: Ints, mass: Floats | None = None) -> tuple[Floats, Floats]:
    """Nodes and shares for each run, by Lanczos' recurrence and the Golub–Welsch method."""
    starts = np.cumsum(sizes) - sizes
    ends = x[starts + sizes - 1]
    centre, radius = (x[starts] + ends) / 2, np.abs(ends - x[starts]) / 2
    scaled = (x - np.repeat(centre, sizes)) / np.repeat(np.where(radius > 0, radius, 1), sizes)
    jacobi = np.zeros((len(sizes), POINTS, POINTS))
    current, carried = np.ones(len(x)) if mass is None else np.sqrt(mass), np.zeros(len(x))
    totals = sizes if mass is None else np.add.reduceat(mass, starts)
    for k in range(POINTS):
        following = scaled * current
        jacobi[:, k, k] = np.add.reduceat(following * current, starts) / totals
        if k == POINTS - 1:
            break
        following -= np.repeat(jacobi[:, k, k], sizes) * current + carried
        norm = np.sqrt(np.add.reduceat(following * following, starts) / totals)
        # A run with under three distinct values is already exact with fewer points.
        norm[norm < 1e-10] = 0
        jacobi[:, k + 1, k] = norm
        carried = np.repeat(norm, sizes) * current
        current = following / np.repeat(np.where(norm > 0, norm, np.inf), sizes)
    nodes, vectors = np.linalg.eigh(jacobi)
    return centre[:, None] + radius[:, None] * nodes, vectors[:, 0, :] ** 2


def condensed(x: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """A few hundred points and masses over which a smooth function has nearly the same sum."""
    if len(x) <= 2 * _RUNS * POINTS:
        return x, mass
    even = bool((mass == mass[0]).all())
    x, mass = (np.sort(x), mass) if even else (x[order := np.argsort(x)], mass[order])
    # No run holds many rows, or spans much of the range.
    by_width = x.searchsorted(np.linspace(x[0], x[-1], _RUNS, endpoint=False))
    edges = distinct(np.append(by_width, np.arange(_RUNS + 1) * len(x) // _RUNS))
    nodes, shares = gauss_rules(x, np.diff(edges), None if even else mass)
    masses = shares * np.add.reduceat(mass, edges[:-1])[:, None]
    return nodes[masses > 0], masses[masses > 0]
