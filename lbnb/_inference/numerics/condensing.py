"""Many values replaced by a few weighted points: Gauss rules, and nodes for interpolation."""

import numpy as np

from lbnb._inference.numerics.chunks import sums_by
from lbnb._inference.numerics.ranks import distinct
from lbnb._types import Floats, Ints

POINTS = 3
_RUNS, _CELLS = 40, 4096


def gauss_rules(x: Floats, sizes: Ints, mass: Floats | None = None) -> tuple[Floats, Floats]:
    """Nodes and shares for each run, by Lanczos' recurrence and the Golub–Welsch method."""
    starts = np.cumsum(sizes) - sizes
    low, high = np.minimum.reduceat(x, starts), np.maximum.reduceat(x, starts)
    centre, radius = (low + high) / 2, (high - low) / 2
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
    # No run spans much of the range, or holds many rows. Sorting their labels takes linear time.
    cells = ((x - x.min()) * ((_CELLS - 1) / (np.ptp(x) or 1))).astype(np.intp)
    counts = np.bincount(cells, minlength=_CELLS)
    runs = np.arange(_CELLS) * _RUNS // _CELLS + np.cumsum(counts) * _RUNS // len(x)
    order = np.argsort(runs.astype(np.uint8).take(cells), kind="stable")
    sizes = np.bincount(runs, counts).astype(np.intp)
    sizes, even = sizes[sizes > 0], mass.min() == mass.max()
    mass = mass if even else mass.take(order)
    nodes, shares = gauss_rules(x.take(order), sizes, None if even else mass)
    masses = shares * np.add.reduceat(mass, np.cumsum(sizes) - sizes)[:, None]
    return nodes[masses > 0], masses[masses > 0]


class Nodes:
    """The distinct `values` themselves, if they are no more than `most`; or else an even grid."""

    def __init__(self, values: Floats, most: int) -> None:
        few = len(values) <= most or len(distinct(values[: 4 * most])) <= most
        if few and len(found := distinct(values)) <= most:
            self.at = np.append(found, found[-1:])
            self._left, self._share = found.searchsorted(values), np.zeros(len(values))
            return
        low, high = values.min(), values.max()
        self.at, places = np.linspace(low, high, most), (values - low) * ((most - 1) / (high - low))
        self._left = np.minimum(places.astype(np.intp), most - 2)
        self._share = places - self._left

    def totals(self, weights: Floats) -> Floats:
        """Each value's weight, shared between its two nodes."""
        right = sums_by(self._left, weights * self._share, len(self.at))
        totals = sums_by(self._left, weights, len(self.at)) - right
        totals[1:] += right[:-1]
        return np.maximum(totals, 0)

    def between(self, at_nodes: Floats) -> Floats:
        """A function at the values, from the same at the nodes."""
        return np.asarray(at_nodes[self._left] + self._share * np.diff(at_nodes)[self._left])
