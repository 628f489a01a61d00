"""Quantile residual life, by inverting tests that S(t + θ) / S(t) = 1 − q."""

from collections.abc import Callable

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.intervals.methods import Method
from lbnb._inference.intervals.skewed import mean_target
from lbnb._inference.intervals.target import MeanTarget, SampleTarget
from lbnb._inference.models.model import Model
from lbnb._inference.numerics.ties import TIE_TOLERANCE
from lbnb._types import Bools, Floats, Ints

# From a target of survival ratios, its rows and a value: the statistic.
_RatioTest = Callable[[MeanTarget, Ints, Floats], Floats]


class QuantileTarget(SampleTarget):
    def __init__(self, model: Model, estimand: Estimand, windows: Windows, q: float) -> None:
        super().__init__(model, estimand, windows)
        self.q = q
        # The support with a last column that stands for "never".
        self._times = np.column_stack([model.support, np.full(model.replicates, np.inf)])
        self.reached = np.empty(len(windows))
        self._first, self._position = np.empty((2, len(windows)), dtype=np.intp)
        for replicate, rows in enumerate(np.split(np.arange(len(windows)), model.replicates)):
            times = self._times[replicate]
            self.reached[rows] = model.member(replicate).curve().quantile_times(windows[rows], q)[0]
            self._first[rows] = np.searchsorted(times, windows.after[rows], side="right")
            self._position[rows] = np.searchsorted(times, self.reached[rows])
        self.estimate = self.reached - windows.origin
        self.floor = windows.after - windows.origin
        self.ceiling = np.full(len(windows), np.inf)
        self.lowest = self._times[windows.replicate, self._first] - windows.origin
        last = model.support[:, -1] if model.support.size else np.zeros(model.replicates)
        self.highest = last[windows.replicate] - windows.origin
        self._pivot = self._ratios(np.arange(len(windows)), np.fmax(self.reached, windows.after))
        all_end_at_once = (self._position == self._first) & (self._pivot.estimate == 0)
        self.n_informative = model.informative(estimand, windows)
        self.has_interval = np.isfinite(self.estimate) & ~all_end_at_once & (self.n_informative > 0)

    def read_from(self, curves: Curves, windows: Windows) -> Floats:
        return curves.quantile_times(windows, self.q) - windows.origin

    def later_times(self, row: int) -> Floats:
        """The distinct times at which the quantile could be reached."""
        return np.unique(self._times[self.windows.replicate[row], self._first[row] : -1])

    def el_limits(self, rows: Ints, roots: Floats, adjusted: bool) -> Floats:
        limits = self._invert(rows, roots, _el_test(adjusted))
        hull_end = np.where(roots > 0, self.highest[rows], self.lowest[rows])
        return np.where(np.isinf(roots), hull_end, limits)

    def el_statistic(self, rows: Ints, values: Floats, adjusted: bool) -> Floats:
        return self._profile(rows, values, _el_test(adjusted))

    def normal_limits(self, rows: Ints, roots: Floats, method: Method) -> Floats:
        return self._invert(rows, roots, _normal_test(method))

    def normal_statistic(self, rows: Ints, values: Floats, method: Method) -> Floats:
        return self._profile(rows, values, _normal_test(method))

    @property
    def mean(self) -> MeanTarget:
        return self._pivot

    @property
    def allowance(self) -> Floats | None:
        return self._pivot.allowance

    def _ratios(self, rows: Ints, until: Floats) -> MeanTarget:
        return mean_target(self.model, self.estimand, self.windows[rows].ending(until))

    def _test_at(self, rows: Ints, until: Floats, test: _RatioTest) -> Floats:
        level = np.full(len(rows), 1 - self.q)
        return test(self._ratios(rows, until), np.arange(len(rows)), level)

    def _profile(self, rows: Ints, values: Floats, test: _RatioTest) -> Floats:
        until, differs = self._conflicting_time(rows, values)
        return np.where(differs, self._test_at(rows, until, test), 0.0)

    def _conflicting_time(self, rows: Ints, values: Floats) -> tuple[Floats, Bools]:
        """Where to test the ratio for each value, and whether the value is not the estimate.

        A quantile is θ if the ratio is at most 1 − q there and at least that just before.
        Only one of the two can conflict with the data.
        """
        time = self.windows.origin[rows] + values
        slack = TIE_TOLERANCE * np.abs(time)
        later = time > self.reached[rows] + slack
        earlier = time < self.reached[rows] - slack
        until = np.minimum(np.where(later, time - slack, time + slack), self.model.known_until)
        return until, later | earlier

    def _invert(self, rows: Ints, roots: Floats, test: _RatioTest) -> Floats:
        """Stride away from the estimate until a time is rejected, then bisect."""
        upward, replicate = roots > 0, self.windows.replicate[rows]
        never = self._times.shape[1] - 1
        accepted = self._position[rows] - upward
        rejected = np.where(upward, never, self._first[rows] - 1)
        stride = np.ceil(np.sqrt(never - self._first[rows]) / 2).astype(np.intp)
        failed = np.zeros(len(rows), dtype=bool)
        while len(live := np.flatnonzero(np.abs(rejected - accepted) > 1)):
            room = np.abs(rejected - accepted)[live]
            trial = accepted[live] + np.where(upward[live], 1, -1) * np.minimum(
                stride[live], room // 2
            )
            statistic = self._test_at(rows[live], self._times[replicate[live], trial], test)
            passes = statistic <= roots[live] ** 2
            failed[live] |= np.isnan(statistic)
            accepted[live[passes]], rejected[live[~passes]] = trial[passes], trial[~passes]
            stride[live[passes]] = 2 * np.minimum(stride[live[passes]], never)
        limit = self._times[replicate, np.where(upward, rejected, accepted)]
        return np.where(failed, np.nan, limit - self.windows.origin[rows])


def _el_test(adjusted: bool) -> _RatioTest:
    return lambda ratios, rows, level: ratios.el_statistic(rows, level, adjusted)


def _normal_test(method: Method) -> _RatioTest:
    return lambda ratios, rows, level: ratios.normal_statistic(rows, level, method)
