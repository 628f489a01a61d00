"""The test that the time from entry to censoring depends on neither entry nor other columns."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from lbnb._inference.observations.follow_up import residual_times
from lbnb._inference.observations.sampling_units import SamplingUnits
from lbnb._inference.regression.cox_data import CoxData
from lbnb._types import Bools, Floats

SIGNIFICANCE = 0.01
# With fewer censored subjects than these, in all or for each column, the test rejects too often.
LEAST_CENSORED, _CENSORED_PER_COLUMN = 10, 2
# Follow-up times this close, as a share of their median, differ only by how a file stored them.
_RESOLUTION = 1e-4


class CensoringTest(NamedTuple):
    """`weak` says that there are too few independent units for the test to find much."""

    p: float
    weak: bool = False

    @property
    def rejects(self) -> bool:
        return self.p < SIGNIFICANCE


def count_censored(event: Bools, units: SamplingUnits) -> int:
    return units.take(~event).total(int(np.count_nonzero(~event)))


def testable_columns(censored: int) -> int:
    """How many columns, entry among them, a test on this many censored subjects can have."""
    return 0 if censored < LEAST_CENSORED else censored // _CENSORED_PER_COLUMN


def censoring_test(
    time: Floats, event: Bools, entry: Floats, units: SamplingUnits, *others: Floats
) -> CensoringTest:
    """The score test of a Cox model for the time from entry to censoring, which events censor."""
    columns = np.column_stack([entry, *others])
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    if not columns.size:
        return CensoringTest(1.0)
    follow_up = residual_times(time, entry)
    if (followed := ~event & (follow_up > 0)).any():
        lengths = units.ranked(follow_up, followed)
        follow_up = np.rint(follow_up / (_RESOLUTION * lengths[int(lengths.size) // 2]))
    data = CoxData(columns, follow_up, ~event, None, None, None, False, units)
    likelihood, origin = data.likelihood()[0], np.zeros(columns.shape[1])
    terms = likelihood.terms(origin)
    covariance: Floats
    if units.robust:
        influence = likelihood.score_influence(terms)
        covariance = influence @ influence.T
    else:
        # The hypergeometric variance: follow-up of a fixed length censors many at once.
        untied = (terms.totals - likelihood.deaths) / np.maximum(terms.totals - 1, 1)
        covariance = likelihood.information(terms, untied)
    variances, directions = np.linalg.eigh(covariance)
    if not (varies := variances > 1e-9 * likelihood.deaths.sum()).any():
        return CensoringTest(1.0)
    whitening = directions[:, varies] / np.sqrt(variances[varies])
    score = likelihood.score(terms) @ whitening
    if np.isin(follow_up[event], follow_up[~event]).any():
        # A tied event may have come before the censoring or after, and only rounding would tell.
        untied_data = replace(data, time=np.nextafter(follow_up, follow_up - event))
        events_first = untied_data.likelihood()[0]
        score = _nearest_zero(score, events_first.score(events_first.terms(origin)) @ whitening)
    # A robust statistic cannot exceed the number of units.
    weak = units.robust and units.size(len(time)) < 2 * chdtri(len(score), SIGNIFICANCE)
    return CensoringTest(float(chdtrc(len(score), score @ score)), bool(weak))


def _nearest_zero(one: Floats, other: Floats) -> Floats:
    """Of the points on the line between the two."""
    step = other - one
    share = -float(one @ step) / max(float(step @ step), 1e-300)
    return np.asarray(one + step * np.clip(share, 0, 1))
