"""What a reader must know about the limits of one method."""

from collections.abc import Iterator, Sequence

import numpy as np

from lbnb._analysis.results.caveats import Caveat
from lbnb._inference.limits.contrast import ContrastTarget
from lbnb._inference.limits.intervals import Intervals, Limits
from lbnb._inference.limits.methods import Method
from lbnb._inference.limits.target import SampleTarget
from lbnb._messages import Message, option
from lbnb._notes import info, warning

_FEW_INFORMATIVE = 10

_MISSING = warning(
    "limit-missing",
    "A limit is missing: the search for it did not converge, or the distinct times are too few "
    "for this method, as when all bootstrap estimates agree.",
)
_COINCIDE = warning("limits-coincide", "The limits coincide because the distinct times are so few.")
_BOUNDED = info(
    "limit-open",
    "A limit is open: with so few rows the adjusted statistic stays below its threshold to the "
    "edge of the possible range.",
)
_OPEN = info("limit-open", "A limit is open: the data give no bound on that side.")
_WHOLE_HULL = warning(
    "whole-hull",
    "Too many resamples missed the estimate for a finite threshold, so the limits are the whole "
    "range that the observed times allow.",
)
_AT_LAST_END = warning(
    "limit-at-last-end", "The upper limit is at the last observed end, and may be too short."
)
_LOST_RESAMPLES = warning(
    "resamples-failed",
    "Some resamples gave no estimate and were left out, so the limits may be too narrow.",
)


def about_limits(
    intervals: Intervals, method: Method, limits: Limits, available: Sequence[str]
) -> Iterator[Caveat]:
    target, (lower, upper) = intervals.target, (limits.lower, limits.upper)
    usable = target.has_interval
    yield usable & np.isnan(lower + np.where(np.isinf(upper), 0, upper)), _MISSING
    yield usable & (lower == upper), _COINCIDE
    if method.adjusted:
        yield usable & ((lower <= target.floor) | (upper >= target.ceiling)), _BOUNDED
    else:
        is_ratio = isinstance(target, ContrastTarget) and target.ratio
        yield np.isinf(lower) | np.isinf(upper) | (is_ratio & (lower == 0)), _OPEN
    yield usable & np.isinf(limits.threshold), _WHOLE_HULL
    if isinstance(target, SampleTarget) and target.estimand.quantile and not method.bootstrap:
        yield usable & (upper == target.highest) & np.isinf(target.model.known_until), _AT_LAST_END
    if method.bootstrap and not method.likelihood:
        yield usable & (intervals.bootstrap(method)[1] > 0), _LOST_RESAMPLES
    if not (method.bootstrap and method.likelihood):
        advice = Message(" ", option("method", "el-boot"), " is more reliable here.")
        few = warning(
            "few-informative",
            f"Fewer than {_FEW_INFORMATIVE} observed ends inform this row, so the limits may cover "
            "far less often than stated.",
            advice if "el-boot" in available else "",
        )
        yield usable & (target.n_informative < _FEW_INFORMATIVE), few
