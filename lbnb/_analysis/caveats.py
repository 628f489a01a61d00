"""What a reader must know about each row: why a number is missing, or should be doubted."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from lbnb._data.sample import Sample
from lbnb._display.numbers import plain
from lbnb._inference.chunks import tail_sums
from lbnb._inference.contrast import ContrastTarget
from lbnb._inference.intervals import Intervals, Limits
from lbnb._inference.methods import Method
from lbnb._inference.question import Question
from lbnb._inference.risk import RiskSets, Shortage
from lbnb._inference.target import SampleTarget
from lbnb._inference.vardi import VardiModel
from lbnb._types import Bools, Floats

Caveat: TypeAlias = tuple[Bools, str]

FEW_INFORMATIVE = 10
NO_INTERVAL = "No interval:"
OUT_OF_RANGE = "the numbers are too extreme to compute with. Check the times, or rescale them."


def by_row(caveats: Iterable[Caveat], rows: int) -> list[list[str]]:
    notes: list[list[str]] = [[] for _ in range(rows)]
    for applies, text in caveats:
        for row in np.flatnonzero(applies):
            notes[row].append(text)
    return notes


def shortages_of(sample: Sample) -> list[Shortage]:
    if sample.design != "truncated":
        return []
    return RiskSets(sample.time, sample.event, sample.entry).shortages()


def about_data(
    sample: Sample, shortages: Sequence[Shortage], question: Question, target: SampleTarget
) -> list[Caveat]:
    """The caveats that hold whatever the method."""
    found = [*_missing(sample, question, target)]
    estimated = np.isfinite(target.estimate)
    for applies, text in (
        *_restriction(sample, question, target),
        *_weights(target),
        *_entry(sample, shortages, target),
    ):
        found.append((applies & estimated, text))
    if not target.model.converged:
        found.append((estimated, "The EM fit did not converge, so the estimate is approximate."))
    return found


def about_limits(
    intervals: Intervals, method: Method, limits: Limits, available: Sequence[str]
) -> Iterator[Caveat]:
    target, (lower, upper) = intervals.target, (limits.lower, limits.upper)
    usable = target.has_interval
    yield (
        usable & np.isnan(lower + np.where(np.isinf(upper), 0, upper)),
        "A limit is missing: the search for it did not converge, or the distinct times are "
        "too few for this method, as when all bootstrap estimates agree.",
    )
    yield usable & (lower == upper), "The limits coincide because the distinct times are so few."
    at_edge = (lower <= target.floor) | (upper >= target.ceiling)
    if method.adjusted:
        yield (
            usable & at_edge,
            "A limit is open: with so few rows the adjusted statistic stays below its threshold "
            "to the edge of the possible range.",
        )
    else:
        is_ratio = isinstance(target, ContrastTarget) and target.ratio
        yield (
            np.isinf(lower) | np.isinf(upper) | (is_ratio & (lower == 0)),
            "A limit is open: the data give no bound on that side.",
        )
    whole_hull = usable & np.isinf(limits.threshold)
    yield (
        whole_hull,
        (
            "Too many resamples missed the estimate for a finite threshold, so the limits are the "
            "whole range that the observed times allow."
        ),
    )
    if isinstance(target, SampleTarget) and target.estimand.quantile and not method.bootstrap:
        yield (
            usable & (upper == target.highest) & np.isinf(target.model.known_until),
            "The upper limit is at the last observed end, and may be too short.",
        )
    if method.bootstrap and not method.likelihood:
        yield (
            usable & (intervals.bootstrap(method)[1] > 0),
            "Some resamples gave no estimate and were left out, so the limits may be too narrow.",
        )
    if not (method.bootstrap and method.likelihood):
        advice = ' `method="el-boot"` is more reliable here.' if "el-boot" in available else ""
        yield (
            usable & (target.n_informative < FEW_INFORMATIVE),
            f"Fewer than {FEW_INFORMATIVE} observed ends inform this row, so the limits may cover "
            f"far less often than stated.{advice}",
        )


def _missing(sample: Sample, question: Question, target: SampleTarget) -> Iterator[Caveat]:
    windows, last = target.windows, min(float(sample.time.max()), target.model.known_until)
    unexplained = np.isnan(target.estimate)
    never = np.zeros(len(windows), dtype=bool)
    option = "`horizon=`" if question.estimand.takes_horizon else "time"
    reasons = [
        (windows.after >= last, f"nobody was observed beyond {plain(last)}."),
        (
            windows.until <= windows.origin if question.horizon else never,
            "t is not below the horizon.",
        ),
        (
            never | question.estimand.quantile,
            "too few have ended by the close of follow-up to reach this quantile. Try "
            "a lower `q=`.",
        ),
        (
            windows.until > last,
            f"follow-up ends at {plain(last)} before the curve reaches zero. "
            f"Choose a {option} no later than that.",
        ),
        (~never, OUT_OF_RANGE),
    ]
    for applies, reason in reasons:
        yield unexplained & applies, f"Not estimable: {reason}"
        unexplained = unexplained & ~applies
    if question.estimand.residual:
        reason = "the data show no variation beyond t (one distinct end, or none)."
    else:
        reason = (
            "the data show no variation up to t (nobody has ended, or the curve has reached zero)."
        )
    yield np.isfinite(target.estimate) & ~target.has_interval, f"{NO_INTERVAL} {reason}"


def _restriction(sample: Sample, question: Question, target: SampleTarget) -> Iterator[Caveat]:
    model, windows = target.model, target.windows
    if question.estimand.takes_horizon and question.horizon is None and model.known_until < np.inf:
        yield (
            windows.until < np.inf,
            (
                f"Restricted to {plain(model.known_until)}, the last observed time, because the "
                "curve has not reached zero by then. Choose your own limit with `horizon=`."
            ),
        )
    if isinstance(model, VardiModel):
        last = sample.time.max()
        if not sample.event[sample.time == last].all():
            yield (
                _reach(target) >= last,
                (
                    f"The longest time, {plain(last)}, is censored. The estimate ends all lives by "
                    "then, so it may understate the tail."
                ),
            )


def _weights(target: SampleTarget) -> Iterator[Caveat]:
    if (weighted := target.model.row_weights()) is None:
        return
    times, weights = weighted
    first = np.minimum(np.searchsorted(times, target.windows.after, side="right"), len(times) - 1)
    tails, rows = np.append(tail_sums(weights), np.zeros(3)), len(times) - first
    heaviest = np.maximum.accumulate(weights[::-1])[::-1]
    one_row = (rows >= 5) & (heaviest[first] > tails[first] / 2)
    three_rows = (rows >= 20) & (tails[first + 3] < tails[first] / 2)
    yield (
        one_row | three_rows,
        (
            "A few rows, those least likely to be sampled, carry most of the weight, so the "
            "estimate is unstable and the limits may be too narrow. Check the shortest times, or "
            "use `start=`."
        ),
    )


def _entry(sample: Sample, shortages: Sequence[Shortage], target: SampleTarget) -> Iterator[Caveat]:
    if sample.design != "truncated" or sample.entry is None:
        return
    windows, first_entry = target.windows, float(sample.entry.min())
    yield (
        np.maximum(windows.after, 0) < first_entry,
        (
            f"Conditional on reaching {plain(first_entry)}, the first entry: nobody was "
            "seen earlier."
        ),
    )
    reach = _reach(target)
    for empties in (False, True):
        found = [shortage for shortage in shortages if shortage.empties == empties]
        if not found:
            continue
        times = np.array([shortage.time for shortage in found])
        met = np.searchsorted(times, reach, "right") > np.searchsorted(
            times, windows.after, "right"
        )
        if not met.any():
            continue
        relevant = [s for s in found if windows.after[met].min() < s.time <= reach[met].max()]
        latest = max(s.next_entry for s in shortages if s.time <= reach[met].max())
        first, more = relevant[0], " (and again later)" if len(relevant) > 1 else ""
        if empties:
            problem = (
                f"The risk set empties at {plain(first.time)} and the next entry is at "
                f"{plain(first.next_entry)}{more}, so the curve across this gap is not "
                "to be trusted."
            )
        else:
            problem = (
                f"The risk set is thin at {plain(first.time)}, with {first.at_risk} at risk{more}, "
                "so one end moves the curve a long way."
            )
        yield met, f"{problem} `start={_exactly(latest)}` avoids this."


def _reach(target: SampleTarget) -> Floats:
    """The latest time on which each row's estimate depends."""
    windows = target.windows
    if target.estimand.quantile:
        return np.fmax(target.estimate + windows.origin, windows.after)
    return windows.until


def _exactly(time: float) -> str:
    """A short spelling that is not below `time`, so that it does avoid what came before."""
    short = plain(time)
    return short if float(short) >= time else plain(time * (1 + 1e-5))
