"""The whole curves behind a table, at a cost that does not grow with the sample.

Confidence limits are worked out at up to a few hundred times, which in a small sample are all of
its steps. Between those, their distances from the estimate are interpolated.
"""

from dataclasses import replace

import numpy as np

from lbnb._analysis.estimates.estimator import Curve
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.requests.default_times import supported_range
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import wording
from lbnb._data.sample.sample import data_of
from lbnb._display.figures.curves import Ribbon, Trace
from lbnb._inference.intervals.intervals import ConfidenceLimits, Intervals
from lbnb._inference.intervals.target import Target
from lbnb._inference.numerics.ranks import spread_ranks
from lbnb._types import Floats

# The times of a model that is coarsened for drawing.
POINTS = 800
_SMOOTH, _SMOOTH_KNOTS = 200, 30
_MOST_DOTS, _MOST_BARS = 15, 3
# For a model that cannot be coarsened: times drawn, multiplied by its own.
_AFFORDABLE = 20_000_000


def traces_of(solution: Solution) -> list[Trace]:
    with np.errstate(all="ignore"):
        return [_trace(solution, curve) for curve in solution.curves]


def drawn_times(request: Request, curve: Curve) -> tuple[Floats, bool]:
    """Every corner of the curve, and whether it is flat between them."""
    estimand, (low, high) = request.estimand, _span(request, curve)
    asked = request.question.times
    if not curve.steps():
        return np.union1d(np.linspace(low, high, _SMOOTH), asked[asked <= high]), False
    jumps = np.unique(np.concatenate(curve.steps()))
    most = min(300 if estimand.residual else 2 * POINTS, max(_AFFORDABLE // (len(jumps) + 1), 50))
    jumps = jumps[(jumps > low) & (jumps <= high)]
    jumps = jumps[spread_ranks(len(jumps), most)]
    if estimand.residual:
        # Residual life falls steadily, and leaps up at each event.
        jumps = np.concatenate([jumps, jumps * (1 - 1e-9), np.linspace(low, high, 30)])
    times = np.concatenate([[low, high], jumps, asked[(asked >= low) & (asked <= high)]])
    return np.unique(times), not estimand.in_time_units


def _span(request: Request, curve: Curve) -> tuple[float, float]:
    samples, asked = curve.samples, request.question.times
    last = min(float(sample.time.max()) for sample in samples)
    last = last if curve.steps() else max(last, asked[-1])
    if request.estimand.residual:
        ranges = np.array([supported_range(sample, request.estimand) for sample in samples])
        low = min(ranges[:, 0].max(), asked[0])
        high = min(max(ranges[:, 1].min(), asked[-1]), last, request.horizon or np.inf)
    else:
        data = data_of(request.sample)
        entry = data.design.truncation(data)
        first = 0.0 if entry is None or entry.min() < 0.2 * last else float(entry.min())
        low, high = min(max(first, data.start or 0.0), asked[0]), last
    return float(low), float(max(low, high))


def _trace(solution: Solution, curve: Curve) -> Trace:
    request, asked = solution.request, solution.request.question.times
    times, steps = drawn_times(request, curve)
    whole = curve.drawn_target(replace(request.question, times=times))
    blocks = [block for block in solution.blocks if block.curve is curve]
    if request.settings.band:
        # A band holds over the table's times, and would be another band over others.
        knots, target, limits = asked, blocks[0].intervals.target, [b.limits for b in blocks]
    else:
        knots = np.union1d(times[spread_ranks(len(times), _knots(request, curve))], asked)
        target = curve.drawn_target(replace(request.question, times=knots))
        intervals = Intervals(target, request.settings)
        limits = [intervals.limits(method) for method in request.methods]
    bars = len(knots) <= _MOST_BARS
    ribbons = [
        Ribbon(
            wording.interval_label(method, request.settings),
            *_along(times, whole, knots, target, each, bars),
            bars,
        )
        for method, each in zip(request.methods, limits, strict=True)
    ]
    dots = (
        asked[np.isin(asked, times)]
        if request.times_chosen and len(asked) <= _MOST_DOTS
        else asked[:0]
    )
    trace = Trace(curve.label, times, whole.estimate, steps, ribbons, dots)
    if steps and (censored := curve.censoring_times()) is not None:
        trace = replace(trace, censored=censored)
    return trace


def _knots(request: Request, curve: Curve) -> int:
    if not (steps := curve.steps()):
        return _SMOOTH_KNOTS
    slow = len(steps) > 1 or any(method.bootstrap for method in request.methods)
    wanted = 24 if slow else 40 if request.estimand.residual else 160
    size = max(map(len, steps))
    # Hundreds of steps are too close together for each to show in the ribbon.
    return max(min(wanted, 60 if size > 400 else wanted, _AFFORDABLE // (size + 1)), 12)


def _along(
    times: Floats,
    whole: Target,
    knots: Floats,
    target: Target,
    limits: ConfidenceLimits,
    bars: bool,
) -> tuple[Floats, Floats]:
    before = np.clip(knots.searchsorted(times, "right") - 1, 0, len(knots) - 1)
    after = np.minimum(knots.searchsorted(times), len(knots) - 1)
    outside = (times < knots[0]) | (times > knots[-1]) | (bars & (before != after))
    share = np.nan_to_num((times - knots[before]) / (knots[after] - knots[before]))
    found = []
    for limit in (limits.lower, limits.upper):
        left, right = ((limit - target.estimate)[side] for side in (before, after))
        offset = np.where(np.isfinite(left + right), left + share * (right - left), left)
        found.append(
            np.where(outside, np.nan, np.clip(whole.estimate + offset, whole.floor, whole.ceiling))
        )
    return found[0], found[1]
