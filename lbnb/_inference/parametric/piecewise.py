"""A piecewise hazard fitted to interval-censored times, against which families are tested."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import chdtrc

from lbnb._inference.parametric.integrals import merged
from lbnb._inference.parametric.observed import Observed
from lbnb._types import Floats

_LOG_RATES = (-30.0, 8.0)


class PiecewiseHazard:
    """The likelihood of rows that were followed from an entry, when the hazard between each two
    `edges` is a free multiple of a baseline. `clock` gives the baseline's cumulative hazard.

    If the edges hold every interval's ends, the maximum is Turnbull's estimate at those times.
    """

    def __init__(
        self, observed: Observed, edges: Floats, clock: Callable[[Floats], Floats]
    ) -> None:
        assert observed.earliest is not None
        assert observed.latest is not None
        assert observed.entry is not None
        times = np.concatenate([edges, observed.entry, observed.earliest, observed.latest])
        distinct, index = np.unique(times, return_inverse=True)
        read = clock(distinct)[index]
        self._edges = read[: len(edges)]
        self._entry, self._low, self._high = read[len(edges) :].reshape(3, -1)
        self._units, self._grouped = observed.units, observed.grouped
        self._mass = np.ones(len(self._low)) if self._units.mass is None else self._units.mass
        # The stretch of each exact event.
        exact = observed.event & ~observed.grouped
        self._place = np.where(exact, edges.searchsorted(observed.time) - 1, -1)
        self._count = count = len(edges) - 1
        stretches, within = range(count), (self._place >= 0) & (self._place < count)
        self._events = np.bincount(self._place[within], self._mass[within], count)
        self._exposure = np.array(
            [self._mass @ self._within(k, self._entry, self._low) for k in stretches]
        )
        low, high, self._interval_mass = merged(
            *(values[self._grouped] for values in (self._low, self._high, self._mass))
        )
        self._overlaps = np.array([self._within(k, low, high) for k in stretches])
        # Outside the stretches, the hazard is the baseline's.
        self._outside = np.maximum(high - low - self._overlaps.sum(axis=0), 0)

    def hazards(self) -> Floats:
        """The cumulative hazard over each stretch, at the maximum."""
        return np.asarray(np.exp(self._maximum()[0]) * np.diff(self._edges))

    def pvalue(self) -> float:
        """Of the likelihood ratio test that the baseline is the hazard. With weights or clusters
        the statistic is divided by the mean of the stretches' design effects, after Rao and Scott.
        """
        lr_statistic = 2 * (self._maximum()[1] - self._loglik(np.zeros(self._count))[0])
        if self._units.robust:
            lr_statistic /= np.nanmean([self._design_effect(k) for k in range(self._count)])
        return float(chdtrc(self._count, max(lr_statistic, 0)))

    def _within(self, k: int, low: Floats, high: Floats) -> Floats:
        first, last = self._edges[k : k + 2]
        return np.asarray(np.clip(high, first, last) - np.clip(low, first, last))

    def _loglik(self, logs: Floats) -> tuple[float, Floats]:
        """With its gradient, from the logarithms of the multiples."""
        rates = np.exp(logs)
        hazards = rates @ self._overlaps + self._outside
        value = self._events @ logs - self._exposure @ rates
        value += self._interval_mass @ np.log(-np.expm1(-hazards))
        gradient = self._overlaps @ (self._interval_mass / np.expm1(hazards))
        return float(value), self._events + rates * (gradient - self._exposure)

    def _maximum(self) -> tuple[Floats, float]:
        from scipy.optimize import minimize

        # The start spreads each event evenly over its interval.
        shares = self._overlaps / (self._overlaps.sum(axis=0) + self._outside)
        events = self._events + shares @ self._interval_mass
        exposure = self._exposure + self._overlaps @ self._interval_mass / 2
        start = np.clip(np.nan_to_num(np.log(events / exposure)), *_LOG_RATES)
        # In these units the curvature is about one in every direction.
        scale = np.sqrt(events + 1)

        def loss(scaled: Floats) -> tuple[float, Any]:
            value, gradient = self._loglik(scaled / scale)
            return -value, -gradient / scale

        bounds, precision = np.outer(scale, _LOG_RATES), {"ftol": 1e-14, "gtol": 1e-7}
        found = minimize(loss, start * scale, jac=True, bounds=bounds, options=precision)
        return found.x / scale, -float(found.fun)

    def _design_effect(self, k: int) -> float:
        scores = (self._place == k) - self._within(k, self._entry, self._low)
        low, high = self._low[self._grouped], self._high[self._grouped]
        scores[self._grouped] += self._within(k, low, high) / np.expm1(high - low)
        return float(np.square(self._units.sums(scores[None])).sum() / (self._mass @ scores**2))
