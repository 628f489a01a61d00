"""A long sorted sample, replaced by a few weighted points that give the same ℓ.

Between two of the times asked for, an estimating function is linear in one variable x (1/Y under
length bias). ℓ then depends on the rows almost wholly through the moments of x.

`Blocks` replaces each run of neighbouring rows by the three-point Gauss rule with its first five
moments. `Tails` serves a mean with no horizon: cumulative sums of powers give the moments beyond
every time at once, and those give weights on Chebyshev's points. Each has a bound on its error in
ℓ, and the rows are used wherever that is too large.

Without blocks, `qrl` in benchmarks/scaling.py takes five times as long. Without tails,
benchmarks/solver.py takes up to twice as long.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from lbnb._inference.numerics.condensing import POINTS, gauss_rules
from lbnb._types import Floats, Ints

# Extreme rows can come close to a pole of log(1 + λg), so blocks grow with distance from the ends.
_ROWS_PER_STEP = 11


@dataclass(frozen=True)
class Blocks:
    points: Floats
    weights: Floats
    # The least and greatest time in each block that was replaced, and the rows that it held.
    first: Floats
    last: Floats
    sizes: Ints

    def error(self, z_first: Floats, z_last: Floats) -> Floats:
        """A bound on the error in ℓ, from 1 + λg at the two ends of every block."""
        reach = (z_last - z_first) / (2 * np.maximum(np.minimum(z_first, z_last), 0))
        reach *= reach
        bound: Floats = (reach * reach * reach) @ self.sizes / 48
        return bound


def summarise_blocks(times: Floats, cuts: Ints, reciprocal: bool) -> Blocks:
    """Blocks of the sorted `times` that never span a position in `cuts`."""
    edges = np.union1d(_graded_edges(len(times)), cuts)
    all_sizes = np.diff(edges)
    replaced = all_sizes > POINTS
    in_block = np.repeat(replaced, all_sizes)
    sizes = all_sizes[replaced]
    first, last = times[edges[:-1][replaced]], times[edges[1:][replaced] - 1]
    x = 1 / times[in_block] if reciprocal else times[in_block]
    nodes, shares = gauss_rules(x, sizes)
    nodes = np.clip(1 / nodes if reciprocal else nodes, first[:, None], last[:, None])
    alone = times[~in_block]
    points = np.concatenate([alone, nodes.ravel()])
    weights = np.concatenate([np.ones(len(alone)), (shares * sizes[:, None]).ravel()])
    order = np.argsort(points)
    return Blocks(points[order], weights[order], first, last, sizes)


def _graded_edges(n: int) -> Ints:
    ranks = [0, (POINTS + 1) * _ROWS_PER_STEP]
    while ranks[-1] < n // 2:
        ranks.append(ranks[-1] + ranks[-1] // _ROWS_PER_STEP)
    lower = np.concatenate([np.arange(ranks[1]), ranks[1:-1], [n // 2]])
    return np.concatenate([lower, n - lower])


# With more moments, rounding in the powers would outweigh the gain. A tail of no more rows than
# there are points, for which the moments would often be too few, keeps its rows.
_MOMENTS, _POINTS = 22, 36
_NODES = (1 + chebyshev.chebpts2(_POINTS)) / 2
# From the moments to those of Chebyshev's polynomials on [0, 1], and from them to the weights.
# In one step, rounding would spoil the weights for smooth functions too.
_TO_CHEBYSHEV = np.zeros((_MOMENTS, _MOMENTS))
_TO_CHEBYSHEV[0, 0], _TO_CHEBYSHEV[:2, 1] = 1, (-1, 2)
for _k in range(2, _MOMENTS):
    _last = _TO_CHEBYSHEV[:, _k - 1]
    _TO_CHEBYSHEV[:, _k] = 4 * np.roll(_last, 1) - 2 * _last - _TO_CHEBYSHEV[:, _k - 2]
_TO_WEIGHTS = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _POINTS - 1))[:_MOMENTS]
_ROUNDING = 4 * np.finfo(float).eps * np.abs(_TO_CHEBYSHEV) / np.append(np.inf, range(1, _MOMENTS))


class Tails:
    """Of more sorted `times` than there are points, from each position in `firsts` to the last."""

    def __init__(self, times: Floats, firsts: Ints, reciprocal: bool) -> None:
        self._x, self._reciprocal = 1 / times if reciprocal else times, reciprocal
        self._starts = np.flatnonzero(np.bincount(firsts))
        self._rows, self._which = len(times) - self._starts, self._starts.searchsorted(firsts)
        self._centres = _beyond(np.add.reduceat(self._x, self._starts)) / self._rows

    def means(self) -> Floats:
        """The estimated mean lifetime, given that it reaches each first row."""
        return (1 / self._centres if self._reciprocal else self._centres)[self._which]

    def rules(self) -> "Rules":
        x, last = self._x, self._x[-1]
        share = (x - last) / (x[self._starts[0]] - last)
        power, sums = np.ones(len(x)), np.empty((_MOMENTS, len(self._starts)))
        for row in sums:
            np.add.reduceat(power, self._starts, out=row)
            power *= share
        # Where the powers underflow there is no rule.
        reach = np.where(share[self._starts] > 1e-12, share[self._starts], np.nan)
        moments = _beyond(sums.T) * np.vander(1 / reach, _MOMENTS, increasing=True)
        nodes, weights = _NODES[None].repeat(len(reach), 0), moments @ _TO_CHEBYSHEV @ _TO_WEIGHTS
        if (short := self._rows <= _POINTS).any():
            nodes[short] = np.minimum(share[: -_POINTS - 1 : -1] / reach[short, None], 1)
            weights[short] = np.arange(_POINTS) < self._rows[short, None]
        span, g = (x[self._starts] - last)[:, None], moments[:, 1:2] / moments[:, :1] - nodes
        g *= span / self._centres[:, None] if self._reciprocal else -span
        b = last + span * nodes if self._reciprocal else np.ones_like(g)
        moments[short] = 0
        return Rules(*(each.take(self._which, axis=0) for each in (g, b, weights, moments)))


@dataclass(frozen=True)
class Rules:
    """g at the estimate, b, and weights that may be negative; the `moments` that they rest on."""

    g: Floats
    b: Floats
    weights: Floats
    moments: Floats

    def error(self, shift: Floats, multiplier: Floats) -> Floats:
        """A bound on the error in ℓ; NaN outside its domain."""
        low, high = (
            np.sqrt(1 + multiplier * (self.g[:, end] - shift * self.b[:, end])) for end in (0, -1)
        )
        # The logarithm's Chebyshev coefficients are 2 decayᵏ / k.
        decay = np.abs(high - low) / (high + low)
        powers = np.vander(decay, _MOMENTS + 1, increasing=True)
        cut_off = self.moments[:, 0] * 8 * powers[:, -1] / (_MOMENTS * (1 - decay))
        return np.asarray(cut_off + np.vecdot(self.moments @ _ROUNDING, powers[:, :-1]))


def _beyond(sums: Floats) -> Floats:
    return sums[::-1].cumsum(axis=0)[::-1]
