"""Splitting work so that memory stays bounded."""

from collections.abc import Callable, Iterator

import numpy as np

from lbnb._progress import tracked
from lbnb._types import Floats, Ints

# Arrays of this many numbers stay in the processor's cache while a solver passes over them.
CACHE_CELLS = 24_000
# Arrays of this many numbers (8 MB) are large enough that the loop around them costs nothing.
MEMORY_CELLS = 1_000_000


def chunks(count: int, width: int, cells: int = CACHE_CELLS) -> Iterator[slice]:
    """Slices of `count` rows, each `width` wide, that hold about `cells` numbers."""
    rows = max(1, cells // max(width, 1))
    for first in range(0, count, rows):
        yield slice(first, min(first + rows, count))


def gram(rows_of: Callable[[slice], Floats], count: int, width: int, working: int = 0) -> Floats:
    """M Mᵀ for a matrix M that may be too large to hold, and whose rows `rows_of` makes.

    It takes `working` numbers to make one row, if that is more than its width.
    """

    def block(part: slice) -> Floats:
        matrix = np.empty((part.stop - part.start, width))
        for piece in chunks(len(matrix), max(width, working), MEMORY_CELLS):
            matrix[piece] = rows_of(slice(part.start + piece.start, part.start + piece.stop))
        return matrix

    product = np.empty((count, count))
    parts = list(chunks(count, width, 16 * MEMORY_CELLS))
    for index, part in enumerate(parts):
        left = block(part)
        product[part, part] = left @ left.T
        for other in parts[:index]:
            product[part, other] = left @ block(other).T
            product[other, part] = product[part, other].T
    return product


def resample_counts(rng: np.random.Generator, n: int, resamples: int) -> Iterator[Floats]:
    """How often each of n rows is drawn, one row of counts for each bootstrap resample."""
    for part in tracked(list(chunks(resamples, n, MEMORY_CELLS)), "batches"):
        size = part.stop - part.start
        drawn = rng.integers(0, n, (size, n))
        drawn += n * np.arange(size)[:, None]
        yield np.bincount(drawn.ravel(), minlength=size * n).reshape(size, n).astype(float)


def sums_by(index: Ints, weights: Floats, size: int = 0) -> Floats:
    """The sum of the weights at each index."""
    return np.asarray(np.bincount(index, weights, size), dtype=float)


def totals_by(index: Ints, weights: Floats, size: int) -> Floats:
    """For each row of `weights`, its sums over the columns that share an `index` below `size`."""
    if len(weights) == 1:
        return sums_by(index, weights[0], size)[None]
    offsets = size * np.arange(len(weights))[:, None]
    sums = sums_by((index + offsets).ravel(), weights.ravel(), size * len(weights))
    return sums.reshape(len(weights), size)


def tail_sums(values: Floats) -> Floats:
    """The sum of each element and all after it, along the last axis."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
