"""The bootstrap distribution of ℓ, solved only where its upper quantile needs it."""

from collections.abc import Callable, Iterable

import numpy as np

from lbnb._inference.models.complete import el
from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._types import Floats


def resampled_statistics(
    terms: Callable[[slice], Floats],
    columns: int,
    resamples: Iterable[Floats],
    keep: int,
    joint: bool,
) -> Floats:
    """ℓ for each resample (a row) and each estimating function that `terms` makes (a column).

    A value that provably is not among the `keep` largest of its column, or with `joint` among
    the `keep` largest of the rows' maxima, is left at a lower bound.
    """
    parts: list[Floats] = []
    largest = np.zeros((keep, 1 if joint else columns))
    for counts in resamples:
        groups = list(chunks(columns, counts.shape[1], MEMORY_CELLS))
        value, ceiling = np.empty((2, len(counts), columns))
        for group in groups:
            value[:, group], ceiling[:, group] = _bounds(terms(group), counts)
        contenders = value.max(axis=1, keepdims=True) if joint else value
        largest = np.sort(np.concatenate([largest, contenders]), axis=0)[-keep:]
        needed = (ceiling >= largest[0]) & np.isfinite(value)
        for group in groups:
            g = terms(group)
            resample, column = np.nonzero(needed[:, group])
            for part in chunks(len(resample), counts.shape[1]):
                w = counts[resample[part]]
                exact, _ = el.statistic(g[column[part]] * (w > 0), w)
                value[resample[part], group.start + column[part]] = exact
        parts.append(value)
    return np.concatenate(parts)


def _bounds(g: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Bounds on ℓ from two moments and the range of g; both infinite if the hull is missed.

    With λ on the side of Σg, the curvature of Σ log(1 + λg) lies between Σg²/(1 + λ max g)²
    and Σg²/(1 + λ min g)². Integrating each twice gives a bound.
    """
    total, squares = counts @ g.T, counts @ (g * g).T
    above, below = g.max(axis=1), -g.min(axis=1)
    ratio = np.abs(total) / squares
    along = ratio * np.where(total > 0, above, below)
    against = ratio * np.where(total > 0, below, above)
    quadratic = 2 * total**2 / squares
    lower = quadratic * _gain(against)
    upper = quadratic * np.where(along < 1, _gain(-along), np.inf)
    missed = (counts @ (g > 0).T == 0) | (counts @ (g < 0).T == 0)
    return np.where(missed, np.inf, lower), np.where(missed, np.inf, upper)


def _gain(x: Floats) -> Floats:
    """(x − log(1 + x)) / x², which is ½ at zero."""
    return np.where(np.abs(x) < 1e-5, 0.5 - x / 3, (x - np.log1p(x)) / x**2)
