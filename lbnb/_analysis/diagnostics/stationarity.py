"""The test that delayed entry amounts to a length bias, and its verdict."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from lbnb._data.sample.grouped_times import COUNTINGS
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._inference.checks.stationarity import grid_step, symmetry_statistic
from lbnb._inference.designs import LENGTH_BIASED, TRUNCATED
from lbnb._inference.regression.censoring import censoring_test, count_censored, testable_columns
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Floats

_SIGNIFICANCE = 0.05
_SAFE_DESIGN = option("design", TRUNCATED.name)


class StationarityTest:
    def __init__(self, sample: Sample, entry: Floats) -> None:
        self._sample, self._entry = sample, entry
        self._units = data_of(sample).units
        self.statistic = symmetry_statistic(sample.time, sample.event, entry, self._units)
        self.p = float(2 * ndtr(-abs(self.statistic)))

    @cached_property
    def verdict(self) -> Note:
        if not math.isnan(self.p):
            if (step := self._decisive_step()) is not None:
                return _undecided(self.p, step)
            if (p := self._decisive_censoring()) is not None:
                return _upset_by_censoring(self.p, p)
        return _verdict(self.statistic, self.p)

    def _decisive_censoring(self) -> float | None:
        """The p for censoring that depends on entry, if that could have decided the verdict."""
        time, event, entry = self._sample.time, self._sample.event, self._entry
        if not testable_columns(count_censored(event, self._units)):
            return None
        with np.errstate(all="ignore"):
            test = censoring_test(time, event, entry, self._units)
        if not test.rejects:
            return None
        # Had the censored been followed, their events would lie between these extremes.
        extremes = time, np.where(event, time, entry + 2 * time.max())
        ended = np.full(len(time), True)
        moved = [symmetry_statistic(each, ended, entry, self._units) for each in extremes]
        return test.p if self._verdicts_differ(moved) else None

    def _verdicts_differ(self, others: list[float]) -> bool:
        critical = ndtri(1 - _SIGNIFICANCE / 2)
        known = (z for z in (*others, self.statistic) if not math.isnan(z))
        return len({np.sign(z) * (abs(z) > critical) for z in known}) > 1

    def _decisive_step(self) -> float | None:
        """The step of the times' grid, if rounding to it could have decided the verdict."""
        sample = self._sample
        data = data_of(sample)
        is_stated = data.counting is not None or data.interval_censored
        step = None if is_stated else grid_step(sample.time, self._entry)
        if step is None:
            return None
        moved = [
            symmetry_statistic(sample.time + s, sample.event, self._entry, self._units)
            for s in (-step, step)
        ]
        return step if self._verdicts_differ(moved) else None


def check_stationarity(sample: Sample) -> list[Note]:
    """The test's verdict, if the sample has entry times that contradict its design."""
    data = data_of(sample)
    if sample.entry is None or not data.design.needs_steady_onsets(data):
        return []
    test = StationarityTest(sample, sample.entry)
    return [test.verdict] if test.p < _SIGNIFICANCE else []


def _undecided(p: float, step: float) -> Note:
    return warning(
        "stationarity-unknown",
        f"The test of stationarity cannot tell ({numbers.p_equals(p)}): the times come in steps of "
        f"{numbers.plain(step)}, and that much rounding can change its verdict. If they are whole "
        "units rounded down, like age last birthday, give ",
        option("counting", COUNTINGS[0]),
        ". Otherwise use ",
        _SAFE_DESIGN,
        ", which does not need stationarity.",
    )


def _upset_by_censoring(p: float, of_censoring: float) -> Note:
    return warning(
        "stationarity-unknown",
        f"The test of stationarity cannot tell ({numbers.p_equals(p)}): it needs the time from "
        f"entry to censoring not to depend on entry, and here it does "
        f"({numbers.p_equals(of_censoring)}), as when follow-up stops at a fixed age. Use ",
        _SAFE_DESIGN,
        ", which needs neither that nor stationarity.",
    )


def _verdict(statistic: float, p: float) -> Note:
    if math.isnan(p):
        return warning(
            "stationarity-unknown",
            "The test cannot be made, because the times show no variation to compare. Use ",
            _SAFE_DESIGN,
            ", which does not need stationarity.",
        )
    if p < _SIGNIFICANCE:
        return warning(
            "stationarity-rejected",
            f"Stationarity is rejected (z = {statistic:.2f}, {numbers.p_equals(p)}): onsets do "
            "not seem to have come at a steady rate, so length-biased estimates may be biased. "
            "Use ",
            _SAFE_DESIGN,
            ".",
        )
    return info(
        "stationarity-not-rejected",
        f"There is no evidence against stationarity ({numbers.p_equals(p)}). If a steady rate of "
        "onsets is also plausible in your field, ",
        option("design", LENGTH_BIASED.name),
        " is usually more precise; ",
        _SAFE_DESIGN,
        " is valid either way.",
    )
