"""The ways in which each kind of population can be sampled. A design chooses among them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lbnb._errors import LbnbError
from lbnb._inference.designs.design import Sampler, Subjects
from lbnb._inference.observations.survival_data import Bias
from lbnb._simulation.populations.cox_population import CoxPopulation, draw_subjects
from lbnb._simulation.populations.distribution import SizeBiasedSampler
from lbnb._types import Floats

# Rates are tuned on one large draw with a seed of its own, so they belong to the population.
TUNING_SIZE, TUNING_SEED = 100_000, 0
_RAREST_ENTRY = 1e-3


class DistributionSource:
    """Onsets come at a steady rate, unless `entry` is a distribution of entry times."""

    def __init__(self, population: Any, bias: Bias | None, entry: Any) -> None:
        self._population, self._bias, self._entry = population, bias, entry

    def at_random(self) -> Sampler:
        return self._unselected

    def by_length(self) -> Sampler:
        if self._entry is not None:
            return partial(_those_who_enter, self._unselected, self._entries)
        sampler = SizeBiasedSampler(self._population, 1.0 if self._bias is None else self._bias)
        return partial(self._cross_section, sampler)

    def by_entry(self) -> Sampler:
        return self.by_length()

    def _unselected(self, rng: np.random.Generator, size: int) -> Subjects:
        return Subjects(self._population.rvs(size, random_state=rng).astype(float), None, None)

    def _entries(self, rng: np.random.Generator, size: int) -> Floats:
        return np.asarray(self._entry.rvs(size, random_state=rng))

    def _cross_section(
        self, sampler: SizeBiasedSampler, rng: np.random.Generator, size: int
    ) -> Subjects:
        time = sampler.draw(rng, size)
        return Subjects(time, None if self._bias is not None else time * rng.random(size), None)


class CoxSource:
    def __init__(self, population: CoxPopulation, tuning: np.random.Generator) -> None:
        self._population, self._tuning = population, tuning

    def at_random(self) -> Sampler:
        return self._unselected

    def by_length(self) -> Sampler:
        return self._cross_section

    def by_entry(self) -> Sampler:
        lives = self._unselected(self._tuning, TUNING_SIZE).time
        span = scale_for(lambda x: np.minimum(x, 1), lives, 1 - self._population.truncation)
        return partial(_those_who_enter, self._unselected, partial(_uniform, span))

    def _unselected(self, rng: np.random.Generator, size: int) -> Subjects:
        time, covariates = draw_subjects(self._population, rng, size)
        return Subjects(time, None, covariates)

    def _cross_section(self, rng: np.random.Generator, size: int) -> Subjects:
        time, covariates = draw_subjects(self._population, rng, size, length_biased=True)
        return Subjects(time, time * rng.random(size), covariates)


def scale_for(chance: Callable[[Floats], Floats], lengths: Floats, share: float) -> float:
    """The scale s at which the mean of chance(length / s) is `share`."""
    from scipy.optimize import brentq

    typical = np.median(lengths)
    log_scale = brentq(lambda x: chance(lengths / (typical * np.exp(x))).mean() - share, -200, 200)
    return float(typical * np.exp(log_scale))


def _uniform(span: float, rng: np.random.Generator, size: int) -> Floats:
    return span * rng.random(size)


def _those_who_enter(
    unselected: Sampler,
    entries: Callable[[np.random.Generator, int], Floats],
    rng: np.random.Generator,
    size: int,
) -> Subjects:
    parts, seen, tried = [], 0, 0
    while seen < size:
        batch = max(size, 10_000 if tried else 100)
        time, _, z = unselected(rng, batch)
        entry = entries(rng, batch)
        parts.append(np.column_stack([time, entry, *([] if z is None else [z])])[time > entry])
        seen, tried = seen + len(parts[-1]), tried + batch
        if tried >= 100_000 and seen < _RAREST_ENTRY * tried:
            raise LbnbError("Under 1 in 1,000 lives lasts until entry. Make entry earlier.")
    rows = np.concatenate(parts)[:size]
    return Subjects(rows[:, 0], rows[:, 1], rows[:, 2:] if rows.shape[1] > 2 else None)
