"""A long sorted sample, replaced by a few hundred weighted points.

Between two of the times asked for, an estimating function is linear in one variable x (1/Y
under length bias). Each run of neighbouring rows can so be replaced by the three-point Gauss
rule that has its first five moments. Means and variances are then exact, and the error in ℓ
has a bound that `Blocks.error` evaluates.
"""

from dataclasses import dataclass

import numpy as np

from lbnb._inference.numerics.gauss import POINTS, gauss_rules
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
