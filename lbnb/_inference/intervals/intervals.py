"""Confidence intervals, bands and p-values for any target and any method.

An interval is the set of values whose test statistic is at most a threshold. That is a quantile of
χ²₁ for a pointwise interval, of max Z² over the times for a simultaneous band, or of the resampled
statistics for a method that is calibrated by the bootstrap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtrc, chdtri

from lbnb._inference.intervals.methods import Method
from lbnb._inference.intervals.target import Target
from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._types import Floats, Ints

Band: TypeAlias = bool | Literal["constant"]


class _Stream(IntEnum):
    """Each use has its own random numbers, so no method's result depends on which others run."""

    BAND = 0
    ERRORS = 1
    LIKELIHOOD = 2


@dataclass(frozen=True)
class Settings:
    level: float = 0.95
    band: Band = False
    resamples: int | None = None
    seed: int = 0

    def resamples_for(self, method: Method) -> int:
        # With 999 the usual levels fall exactly on an order statistic; 500 is the papers' number.
        return self.resamples or (999 if method.likelihood else 500)


@dataclass(frozen=True)
class ConfidenceLimits:
    """The two endpoints of each confidence interval; NaN where there is none.

    `threshold` is on the scale of the reported statistic. `failed` counts the resamples that gave
    no number.
    """

    lower: Floats
    upper: Floats
    threshold: Floats
    failed: Floats


class Intervals:
    """Confidence intervals and tests for one target, under some settings.

    Here `rows` are those of the result: they index the times that were asked for, not subjects.
    Callers silence NumPy's floating-point warnings, and report every NaN that results.
    """

    def __init__(self, target: Target, settings: Settings) -> None:
        self.target = target.symmetric() if settings.band == "constant" else target
        self.settings = settings
        self._rows = np.flatnonzero(target.has_interval)
        self._statistics: list[tuple[Ints, Floats]] | None = None
        self._bootstrap: tuple[Floats, Floats] | None = None

    def limits(self, method: Method) -> ConfidenceLimits:
        target = self.target
        threshold, failed = self._threshold(method)
        lower, upper = np.full((2, len(threshold)), np.nan)
        rows = self._rows
        if method.calibrated and not target.resamples_rows:
            # The truth may well lie outside the hull, which is therefore no bound.
            threshold[target.collapsed & np.isfinite(target.estimate)] = np.inf
            open_ended = np.isinf(threshold)
            lower[open_ended] = target.floor[open_ended]
            upper[open_ended] = target.ceiling[open_ended]
            rows = rows[~open_ended[rows]]
        signed_roots = np.sqrt(threshold[rows])
        both = self.limits_at(
            method, np.repeat(rows, 2), np.column_stack([-signed_roots, signed_roots]).ravel()
        )
        lower[rows], upper[rows] = both.reshape(-1, 2).T
        return ConfidenceLimits(lower, upper, threshold, failed)

    def limits_at(self, method: Method, rows: Ints, signed_roots: Floats) -> Floats:
        """The values whose reported statistic is signed_roots², within the estimand's range."""
        target = self.target
        if not len(rows):
            return np.empty(0)
        if method.bootstrap and not method.likelihood:
            limits = target.wald_limits(rows, signed_roots, self.bootstrap(method)[0][rows])
        else:
            # The root of ℓ itself, before the transform of `tel`.
            plain = np.sign(signed_roots) * np.sqrt(method.untransformed(signed_roots**2, target.n))
            limits = target.limits(rows, plain, method)
        return np.clip(limits, target.floor[rows], target.ceiling[rows])

    def statistic(self, method: Method, rows: Ints, values: Floats) -> Floats:
        """The reported statistic for "the estimand equals the value"; NaN without an interval."""
        target, statistic = self.target, np.full(len(rows), np.nan)
        usable = target.has_interval[rows]
        rows, values = rows[usable], values[usable]
        if not len(rows):
            return statistic
        if method.bootstrap and not method.likelihood:
            statistic[usable] = target.wald_statistic(rows, values, self.bootstrap(method)[0][rows])
        else:
            statistic[usable] = method.reported(target.statistic(rows, values, method), target.n)
        return statistic

    def pvalues(self, method: Method, rows: Ints, statistic: Floats) -> Floats:
        """Pointwise p-values for the statistics of `rows`."""
        if not method.calibrated:
            return np.asarray(chdtrc(1, statistic))
        resamples, p = self.settings.resamples_for(method), np.full(len(statistic), np.nan)
        for solved, resampled in self._resampled_statistics(method, resamples, joint=False):
            asked = np.isin(rows, solved)
            beyond = ~(resampled[:, np.searchsorted(solved, rows[asked])] < statistic[asked])
            p[asked] = (1 + beyond.sum(axis=0)) / (resamples + 1)
        if not self.target.resamples_rows:
            p = np.where(self.target.collapsed[rows], 1.0, np.maximum(p, chdtrc(1, statistic)))
            return np.where(np.isnan(statistic), np.nan, p)
        # Outside the hull the value is outside every interval, even one that is the whole hull.
        return np.where(np.isinf(statistic), 0.0, p)

    def bootstrap(self, method: Method) -> tuple[Floats, Floats]:
        """The bootstrap standard errors, and how many resamples gave no estimate."""
        if self._bootstrap is None:
            resamples = self.settings.resamples_for(method)
            se, unusable = self.target.bootstrap_se(self._rng(_Stream.ERRORS), resamples)
            # Resamples that all agree, as tied quantiles can, do not show that there is no error.
            self._bootstrap = np.where(se > 0, se, np.nan), unusable
        return self._bootstrap

    def _threshold(self, method: Method) -> tuple[Floats, Floats]:
        """The thresholds, and how many resamples failed for each."""
        settings, size, joint = self.settings, len(self.target.estimate), bool(self.settings.band)
        threshold = np.full(size, pointwise_threshold(settings.level))
        failed: Floats = np.zeros(size)
        if method.bootstrap and not method.likelihood:
            failed = self.bootstrap(method)[1]
        if method.calibrated:
            keep = places_above(settings.level, settings.resamples_for(method))
            for rows, resampled in self._resampled_statistics(method, keep, joint):
                failed[rows] = np.isnan(resampled).sum(axis=0)
                # A resample that failed is taken for an extreme one, which is the safe side.
                found = bootstrap_threshold(
                    np.where(np.isnan(resampled), np.inf, resampled), keep, joint
                )
                threshold[rows] = (
                    found if self.target.resamples_rows else np.maximum(found, threshold[rows])
                )
        elif settings.band == "constant" and not method.likelihood:
            se = self.bootstrap(method)[0] if method.bootstrap else self.target.se
            scale = np.where(self.target.has_interval, se, 0).reshape(self.target.replicates, -1)
            covariances = self._correlations * scale[:, :, None] * scale[:, None, :]
            threshold = np.fmax(threshold, self._simultaneous(np.nan_to_num(covariances)) / se**2)
        elif settings.band:
            # Simulation error must not put a band inside the pointwise intervals.
            threshold = np.fmax(threshold, self._equal_precision)
        return threshold, failed

    @cached_property
    def _equal_precision(self) -> Floats:
        several = np.count_nonzero(np.diagonal(self._correlations, 0, 1, 2), axis=1) > 1
        times = self._correlations.shape[-1]
        return np.asarray(self._simultaneous(self._correlations) * np.repeat(several, times))

    def _simultaneous(self, covariances: Floats) -> Floats:
        rng = self._rng(_Stream.BAND)
        thresholds = simultaneous_thresholds(covariances, self.settings.level, rng)
        return np.repeat(thresholds, covariances.shape[-1])

    @cached_property
    def _correlations(self) -> Floats:
        """A matrix for each replicate, with zeros for the times that have no interval."""
        times = len(self.target.estimate) // self.target.replicates
        stack = np.zeros((self.target.replicates, times, times))
        for rows in self._rows_by_replicate():
            covariance = self.target.covariance(rows)
            se = np.sqrt(np.diag(covariance))
            correlation = np.nan_to_num(covariance / se / se[:, None], posinf=0, neginf=0)
            stack[rows[0] // times][np.ix_(rows % times, rows % times)] = correlation
        return stack

    def _resampled_statistics(
        self, method: Method, keep: int, joint: bool
    ) -> list[tuple[Ints, Floats]]:
        """Remembered if every value is exact, since p-values then need the same ones."""
        if self._statistics is not None:
            return self._statistics
        rng, resamples = self._rng(_Stream.LIKELIHOOD), self.settings.resamples_for(method)
        found = [
            (rows, self.target.resampled_statistics(rows, rng, resamples, keep, joint))
            for rows in self._rows_by_replicate()
        ]
        if not self.target.resamples_rows:
            self._statistics = found
        return found

    def _rows_by_replicate(self) -> Iterator[Ints]:
        for rows in np.split(np.arange(len(self.target.estimate)), self.target.replicates):
            if len(usable := rows[self.target.has_interval[rows]]):
                yield usable

    def _rng(self, stream: _Stream) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, stream])


BAND_DRAWS = 20_000


def pointwise_threshold(level: float) -> float:
    return float(chdtri(1, 1 - level))


def simultaneous_thresholds(covariances: Floats, level: float, rng: np.random.Generator) -> Floats:
    """For each of a stack of covariances, the quantile of max Z², with Z normal."""
    values, vectors = np.linalg.eigh(covariances)
    values = np.where(values > 1e-12 * values[:, -1:], values, 0)
    # The symmetric root is unique, so the draws do not depend on the signs of the eigenvectors.
    factors = (vectors * np.sqrt(values)[:, None, :]) @ vectors.mT
    times = covariances.shape[-1]
    maxima = np.empty((len(factors), BAND_DRAWS))
    for part in chunks(BAND_DRAWS, times, MEMORY_CELLS):
        normals = rng.standard_normal((times, part.stop - part.start))
        for factor, maximum in zip(factors, maxima, strict=True):
            paths = factor @ normals
            np.abs(paths, out=paths).max(axis=0, out=maximum[part])
    return np.asarray(np.quantile(maxima, level, axis=1) ** 2)


def places_above(level: float, resamples: int) -> int:
    """The threshold's rank from the top among the resamples; under one if they are too few."""
    return math.floor((1 - level) * (resamples + 1) + 1e-9)


def bootstrap_threshold(statistics: Floats, keep: int, joint: bool) -> Floats:
    """The `keep`-th largest resampled statistic of each column, or of the rows' maxima."""
    contenders = statistics.max(axis=1, keepdims=True) if joint else statistics
    return np.broadcast_to(np.sort(contenders, axis=0)[-keep], statistics.shape[1:])
