"""A few places that stand for many."""

import numpy as np

from lbnb._types import Ints


def spread_ranks(count: int, most: int) -> Ints:
    """At most `most` of `count` ranks, with the first and last; closest together near both."""
    if count <= most:
        return np.arange(count)
    near = np.geomspace(1, count / 4, most // 6).astype(np.intp) - 1
    even = np.linspace(0, count - 1, most - 2 * len(near)).astype(np.intp)
    return np.unique(np.concatenate([near, even, count - 1 - near]))
