"""For many points at once: the weight of those before it that lie below it, and above it."""

import numpy as np

from lbnb._types import Floats, Ints


def balances(values: Ints, weights: Floats, ends: Ints, asked: Ints) -> Floats:
    """For each query, Σ weights · sign(values − asked) over the first `ends` points.

    Values are whole numbers from 0. The points are split by one bit at a time, keeping their order
    (a wavelet matrix), and each query follows the stretch that agrees with it so far. That is
    log n passes of linear work.
    """
    first, last, balance = np.zeros_like(ends), ends, np.zeros(len(ends))
    zeros, running = np.zeros(len(values) + 1, dtype=np.intp), np.zeros((2, len(values) + 1))
    for bit in reversed(range(int(max(values.max(initial=0), asked.max(initial=0))).bit_length())):
        is_set, wanted = (values >> bit) & 1 == 1, (asked >> bit) & 1
        np.cumsum(~is_set, out=zeros[1:])
        # A query that has the bit is above those that lack it, and the reverse.
        np.cumsum(weights * is_set, out=running[0, 1:])
        np.cumsum(weights * ~is_set, out=running[1, 1:])
        offset = wanted * len(zeros)
        balance += (running.take(last + offset) - running.take(first + offset)) * (1 - 2 * wanted)
        first, last = (
            np.where(wanted, zeros[-1] + place - (before := zeros[place]), before)
            for place in (first, last)
        )
        order = np.argsort(is_set, kind="stable")
        values, weights = values[order], weights[order]
    return balance
