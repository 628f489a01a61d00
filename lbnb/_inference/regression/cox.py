"""A fitted Cox model: coefficients, baseline hazard, bootstrap, and the check for drift."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lbnb._inference.models.follow_up import follow_up_area
from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._inference.regression.partial_likelihood import FitFailure, PartialLikelihood
from lbnb._types import Bools, Floats, Ints

_STORED_CELLS = 20 * MEMORY_CELLS


@dataclass(frozen=True)
class CoxData:
    """`size` is w(time) for a size-biased sample, and None for any other."""

    x: Floats
    time: Floats
    event: Bools
    entry: Floats | None
    size: Floats | None
    start: float | None
    efron: bool

    def take(self, rows: Ints) -> "CoxData":
        entry, size = (None if a is None else a[rows] for a in (self.entry, self.size))
        x, time, event = self.x[rows], self.time[rows], self.event[rows]
        return CoxData(x, time, event, entry, size, self.start, self.efron)

    def likelihood(self) -> tuple[PartialLikelihood, Floats | float]:
        """The likelihood, and the sampling weight at each of its distinct event times."""
        used = np.full(len(self.time), True) if self.start is None else self.time > self.start
        if self.size is None:
            rows = slice(None) if used.all() else used
            entry = None if self.entry is None else self.entry[rows]
            x, time, event = self.x[rows], self.time[rows], self.event[rows]
            return PartialLikelihood(x, time, event, entry, None, self.efron), 1.0
        used &= self.event
        time, weight = self.time[used], self._sampling_weight(self.size)[used]
        offset = -np.log(weight)
        likelihood = PartialLikelihood(
            self.x[used], time, self.event[used], None, offset, self.efron
        )
        return likelihood, weight[np.unique(time, return_index=True)[1]]

    def _sampling_weight(self, size: Floats) -> Floats:
        """Qin and Shen's w: the chance, up to a factor, of being both sampled and seen to end."""
        if self.entry is None or self.event.all():
            return size
        return follow_up_area(self.time, self.event, self.entry, self.time)


class CoxModel:
    """Everything here is for standardised covariates; `standardise` and `scale` convert."""

    def __init__(self, data: CoxData, seed: int, resamples: int) -> None:
        self._centre, self.scale = data.x.mean(axis=0), data.x.std(axis=0)
        x = self.standardise(data.x)
        self.data = replace(data, x=x)
        self.likelihood, weight = self.data.likelihood()
        self.beta, self._terms = self.likelihood.maximise()
        self.times = self.likelihood.risk.times
        inverse = 1 / self._terms.denominators
        self.hazard = self.likelihood.by_time(inverse) / weight
        self.hazard_variance = self.likelihood.by_time(inverse**2)
        self.hazard_by_mean = self.likelihood.by_time(self._terms.means * inverse)
        self._bootstraps: dict[tuple[int, int], CoxBootstrap] = {}
        # The weighted likelihood is not a true one, so its information gives no errors.
        self.own_bootstrap = None if data.size is None else CoxBootstrap(self, seed, resamples)

    def standardise(self, x: Floats) -> Floats:
        return np.asarray((x - self._centre) / self.scale)

    @cached_property
    def covariance(self) -> Floats:
        if self.own_bootstrap is not None:
            return _covariance(self.own_bootstrap.betas)
        return np.linalg.inv(self.likelihood.information(self._terms))

    def bootstrap(self, rng: np.random.Generator, resamples: int) -> "CoxBootstrap":
        """Remembered, since every covariate row asks for the same resamples."""
        key = int(rng.integers(2**63)), resamples
        if key not in self._bootstraps:
            self._bootstraps = {key: CoxBootstrap(self, *key)}
        return self._bootstraps[key]

    def trend_scores(self) -> tuple[Floats, Floats]:
        """Grambsch and Therneau's score for effects that drift with the rank of time.

        Returns the score and its covariance, allowing for the fitted coefficients.
        """
        times = self.likelihood.event_times
        ranks = (np.searchsorted(times, times) + np.searchsorted(times, times, "right")) / 2
        trend = ranks / len(times) - 0.5
        score = self.likelihood.residuals(self._terms) @ trend
        if self.own_bootstrap is not None:
            resampled = [
                likelihood.residuals(likelihood.terms(beta))
                @ np.interp(likelihood.event_times, times, trend)
                for beta, likelihood, _ in self.own_bootstrap.refits()
            ]
            return score, _covariance(np.array(resampled))
        cross, square = (self.likelihood.information(self._terms, trend**k) for k in (1, 2))
        return score, square - cross @ self.covariance @ cross


class CoxBootstrap:
    """Fits to resampled rows. `betas` is NaN for a resample that has no fit."""

    def __init__(self, model: CoxModel, seed: int, resamples: int) -> None:
        self._times, self._seed, data = model.times, seed, model.data
        keys = [*data.x.T, *([] if data.entry is None else [data.entry]), data.event, data.time]
        self._data = data.take(np.lexsort(keys))
        self.betas = np.full((resamples, len(model.beta)), np.nan)
        for index, (likelihood, _) in self._resamples():
            try:
                self.betas[index] = likelihood.maximise(model.beta)[0]
            except FitFailure:
                continue
        self._stored: list[tuple[Floats, Floats]] | None = None

    @property
    def failures(self) -> int:
        return int(np.isnan(self.betas[:, 0]).sum())

    def refits(self) -> Iterator[tuple[Floats, PartialLikelihood, Floats | float]]:
        for index, (likelihood, weight) in self._resamples():
            if np.isfinite(self.betas[index, 0]):
                yield self.betas[index], likelihood, weight

    def hazards(self) -> Iterator[tuple[Floats, Floats]]:
        """Groups of coefficients and baseline hazards, the latter on the model's event times."""
        if self._stored is None and len(self.betas) * len(self._times) <= _STORED_CELLS:
            self._stored = list(self._make_hazards())
        return self._make_hazards() if self._stored is None else iter(self._stored)

    def _make_hazards(self) -> Iterator[tuple[Floats, Floats]]:
        refits, fitted = self.refits(), len(self.betas) - self.failures
        for part in chunks(fitted, len(self._times), MEMORY_CELLS):
            size = part.stop - part.start
            betas, hazards = (
                np.empty((size, self.betas.shape[1])),
                np.zeros((size, len(self._times))),
            )
            for row, (beta, likelihood, weight) in zip(range(size), refits, strict=False):
                columns = np.searchsorted(self._times, likelihood.risk.times)
                inverse = 1 / likelihood.terms(beta).denominators
                betas[row], hazards[row, columns] = beta, likelihood.by_time(inverse) / weight
            yield betas, hazards

    def _resamples(self) -> Iterator[tuple[int, tuple[PartialLikelihood, Floats | float]]]:
        rng, data = np.random.default_rng(self._seed), self._data
        counted = data.event & (data.time > (-np.inf if data.start is None else data.start))
        for index in range(len(self.betas)):
            rows = np.sort(rng.integers(0, len(data.time), len(data.time)))
            if counted[rows].any():
                yield index, data.take(rows).likelihood()


def _covariance(rows: Floats) -> Floats:
    usable = rows[np.isfinite(rows[:, 0])]
    centred = usable - usable.mean(axis=0)
    return np.asarray(centred.T @ centred / (len(usable) - 1))
