"""Integrals over the intervals of grouped times, where a family has no closed form."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from lbnb._types import Floats

# The logarithm of a function, from log times, levels and shapes.
Integrand: TypeAlias = Callable[[Floats, Floats, Floats], Any]

_NODES, _SHARES = np.polynomial.legendre.leggauss(8)
_PANEL = 0.25
# An interval that is open at either end stops this far from the data, in log time.
_REACH = 300.0
_CELLS = 500_000


class Integrals:
    """Gauss's rule for each interval of log time (`low`, `high`], on panels that are narrowest
    within a `spread` of the `centre` of the data.

    The nodes do not move with the parameters, so the results are smooth in them. `log_weight` is
    that of a fixed factor of every integrand, which is taken as zero where it is undefined.
    """

    def __init__(
        self,
        low: Floats,
        high: Floats,
        centre: float,
        spread: float,
        log_weight: Callable[[Floats], Floats] | None = None,
        fineness: int = 1,
    ) -> None:
        distinct, self._interval = np.unique(_paired(low, high), return_inverse=True)
        first, last = (
            np.arcsinh(np.clip(end - centre, -_REACH, _REACH) / spread)
            for end in (distinct.real, distinct.imag)
        )
        panels = (np.maximum(np.ceil((last - first) / _PANEL), 1) * fineness).astype(np.intp)
        width = np.repeat((last - first) / panels, panels)[:, None]
        u = np.repeat(first, panels)[:, None] + width * (
            _places_within(panels)[:, None] + (1 + _NODES) / 2
        )
        self._y = (centre + spread * np.sinh(u)).ravel()
        self._log_shares = np.log(width / 2 * _SHARES * spread * np.cosh(u)).ravel() + self._y
        if log_weight is not None:
            weights = log_weight(self._y)
            self._log_shares += np.where(weights < np.inf, weights, -np.inf)
        self._sizes = panels * len(_NODES)
        self._starts = np.cumsum(self._sizes) - self._sizes

    def logs(self, integrand: Integrand, part: slice, eta: Floats, s: Floats) -> Floats:
        """For a `part` of the intervals. `eta` has one level for all of them, or one for each."""
        intervals = self._interval[part]
        batch = np.cumsum(self._sizes[intervals]) * eta[..., 0].size // _CELLS
        found = []
        for rows in np.split(np.arange(len(intervals)), np.flatnonzero(np.diff(batch)) + 1):
            sizes = self._sizes[intervals[rows]]
            nodes = np.repeat(self._starts[intervals[rows]], sizes) + _places_within(sizes)
            levels = eta if eta.shape[-1] == 1 else eta[..., np.repeat(rows, sizes)]
            terms = np.fmax(integrand(self._y[nodes], levels, s) + self._log_shares[nodes], -np.inf)
            firsts = np.cumsum(sizes) - sizes
            peak = np.maximum(np.maximum.reduceat(terms, firsts, axis=-1), -1e300)
            shares = np.exp(terms - np.repeat(peak, sizes, axis=-1))
            found.append(peak + np.log(np.add.reduceat(shares, firsts, axis=-1)))
        return np.concatenate(found, axis=-1)


def merged(low: Floats, high: Floats, mass: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct intervals, and the total mass of each."""
    distinct, index = np.unique(_paired(low, high), return_inverse=True)
    return distinct.real, distinct.imag, np.bincount(index, mass).astype(float)


def _paired(low: Floats, high: Floats) -> Any:
    """As complex numbers, which sort as pairs do and far faster than rows."""
    return np.column_stack([low, high]).view(complex).ravel()


def _places_within(sizes: Any) -> Any:
    """0, 1, ... within each of some runs."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
