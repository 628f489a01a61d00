"""The difference or ratio of two quantiles, whose profiles are step functions."""

from dataclasses import replace

import numpy as np

from lbnb._inference.intervals.contrast import ContrastTarget
from lbnb._inference.intervals.methods import Method
from lbnb._inference.intervals.quantile import QuantileTarget
from lbnb._inference.intervals.skewed import SkewedContrast
from lbnb._inference.intervals.target import SampleTarget
from lbnb._inference.numerics.ties import TIE_TOLERANCE
from lbnb._types import Floats, Ints

# A profile is evaluated at every step, up to this many.
_MAX_STEPS = 300


class QuantileContrast(ContrastTarget):
    """Every pair of steps is tried, and costs the sum of the groups' statistics.

    The normal methods add their statistics too, which needs no density and survives ties.
    """

    group: QuantileTarget
    reference: QuantileTarget

    def __init__(self, group: SampleTarget, reference: SampleTarget, ratio: bool) -> None:
        super().__init__(group, reference, ratio)
        self.has_interval = self.has_interval & group.has_interval & reference.has_interval

    def limits(self, rows: Ints, roots: Floats, method: Method) -> Floats:
        roots = roots * self._stretch[rows]
        our_ends = self.group.limits(rows, roots, method)
        their_ends = self.reference.limits(rows, -roots, method)
        limits = self._combine(our_ends, their_ends)
        for k in np.flatnonzero(np.isfinite(our_ends + their_ends)):
            contrasts, costs = self._pairs(rows[k], our_ends[k], their_ends[k], method)
            allowed = contrasts[costs <= roots[k] ** 2]
            limits[k] = allowed.max() if roots[k] > 0 else allowed.min()
        return limits

    def statistic(self, rows: Ints, values: Floats, method: Method) -> Floats:
        """The least cost of a pair whose contrast reaches each value."""
        statistic = np.full(len(rows), np.inf)
        our_ends = self._ours(self.reference.estimate[rows], values)
        their_ends = self._matching(self.group.estimate[rows], values)
        for k in np.flatnonzero((values > 0) | (not self.ratio)):
            contrasts, costs = self._pairs(rows[k], our_ends[k], their_ends[k], method)
            beyond = (contrasts - values[k]) * np.sign(values[k] - self.estimate[rows[k]])
            slack = TIE_TOLERANCE * (values[k] if self.ratio else self.group.reached[rows[k]])
            statistic[k] = np.fmin.reduce(costs[beyond >= -slack], initial=np.inf)
        return np.asarray(statistic / self._stretch[rows] ** 2)

    def _spreads(self, method: Method) -> tuple[Floats, Floats]:
        """Quantiles have no standard error; the widths of their limits stand in."""
        rows, widths = np.flatnonzero(self.has_interval), np.zeros((2, len(self.estimate)))
        for width, part in zip(widths, (self.group, self.reference), strict=True):
            lower, upper = (part.limits(rows, np.full(len(rows), r), method) for r in (-2.0, 2.0))
            width[rows] = np.fmax(
                np.fmin(upper, part.highest[rows]) - lower, 1e-9 * part.reached[rows]
            )
        return widths[0], widths[1]

    def _pairs(
        self, row: int, our_end: float, their_end: float, method: Method
    ) -> tuple[Floats, Floats]:
        ours, our_cost = _steps_towards(self.group, row, our_end, method)
        theirs, their_cost = _steps_towards(self.reference, row, their_end, method)
        return self._combine(ours[:, None], theirs), our_cost[:, None] + their_cost


def contrast_of(group: SampleTarget, reference: SampleTarget, contrast: str) -> ContrastTarget:
    of_means = SkewedContrast if group.model.skewed else ContrastTarget
    kind = QuantileContrast if isinstance(group, QuantileTarget) else of_means
    return kind(group, reference, contrast == "ratio")


def _steps_towards(
    target: QuantileTarget, row: int, end: float, method: Method
) -> tuple[Floats, Floats]:
    """The quantile's possible values from its estimate until `end` is reached, and their costs.

    At a time with a single end, the curve is taken at the middle of its drop. Taking the
    nearer side in both groups would make the limits cover too often.
    """
    estimate, times = target.estimate[row], target.later_times(row)
    upward, origin = end > estimate, target.windows.origin[row]
    times = (
        times[times >= target.reached[row]] if upward else times[times <= target.reached[row]][::-1]
    )
    count = int(np.count_nonzero(np.abs(times - origin - estimate) < abs(end - estimate))) + 1
    chosen = np.linspace(0, min(count, len(times)) - 1, min(count, len(times), _MAX_STEPS))
    steps = times[np.round(chosen).astype(np.intp)]
    # One more value, for the far side of the last drop.
    further = times[count] if count < len(times) else 2 * times[-1] if upward else -np.inf
    values = np.append(steps, max(further, target.windows.after[row])) - origin
    roots = np.sqrt(target.statistic(np.full(len(values), row), values, method))
    single = _ends_at(target, row, steps) == 1
    single[0] = False
    costs = np.where(single & np.isfinite(roots[1:]), (roots[:-1] + roots[1:]) / 2, roots[:-1]) ** 2
    if upward and count > len(times):
        return np.append(values[:-1], np.inf), np.append(costs, roots[-1] ** 2)
    return values[:-1], costs


def _ends_at(target: QuantileTarget, row: int, times: Floats) -> Ints:
    windows = target.windows[np.full(len(times), row)]
    including, beyond = (
        target.model.informative(target.estimand, replace(windows, after=after))
        for after in (np.nextafter(times, -np.inf), times)
    )
    return including - beyond
