"""How a population is turned into a sample: the bias, the entry times and the censoring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.requests import options
from lbnb._data.sample.checks import checked_bias
from lbnb._data.sample.sample import Sample, sample_with
from lbnb._data.sample.sample_data import SampleData
from lbnb._errors import LbnbError
from lbnb._inference.designs import Design, default_design, find_design
from lbnb._inference.designs.design import PopulationSource, Sampler, Subjects
from lbnb._inference.observations.survival_data import Bias, SurvivalData
from lbnb._limits import MAX_ROWS
from lbnb._messages import option
from lbnb._simulation.populations import (
    COVARIATES,
    CoxPopulation,
    as_population,
    distribution_text,
    draw_subjects,
)
from lbnb._types import Bools, Floats, Seed

# The scales of censoring and of entry are tuned on one large draw with a fixed seed, so that they
# do not depend on the user's.
_TUNING_SIZE, _TUNING_SEED = 100_000, 0
_RAREST_ENTRY = 1e-3
# The edges of the cells of the sampler, as chances of the nearer tail.
_TAIL_CHANCES = np.concatenate([np.arange(32, 2, -1) / 64, 2.0 ** -np.arange(5, 1000)])
_PROBES = np.linspace(0, 1, 5)


class SizeBiasedSampler:
    """Draws with density proportional to w(y) f(y), by rejection within cells of the quantiles.

    The cells halve towards each tail until what is left is beyond double precision, so the
    draws are exact for any distribution under which w has a finite mean.
    """

    def __init__(self, population: Any, bias: float | Callable[[Floats], Floats]) -> None:
        self._population, self._bias = population, bias
        self._gamma = None if callable(bias) else _biased_gamma(population, bias)
        if self._gamma is None:
            sides = [self._cells(upper) for upper in (False, True)]
            self._low, self._width, self._ceiling, self._upper = np.concatenate(sides, axis=1)
            mass = self._width * self._ceiling
            self._cumulative = np.cumsum(mass) / mass.sum()

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        if self._gamma is not None:
            return rng.gamma(*self._gamma, size)
        kept, needed = [], size
        while needed > 0:
            which, place, trial = rng.random((3, needed + needed // 4 + 8))
            cell = np.searchsorted(self._cumulative, which)
            y = self._quantiles(self._low[cell] + place * self._width[cell], self._upper[cell] > 0)
            share = self._weight(y) / self._ceiling[cell]
            if (share > 1 + 1e-9).any():
                raise LbnbError(
                    option("bias"), " changes too sharply to sample from exactly. Smooth it."
                )
            kept.append(y[trial < share])
            needed -= len(kept[-1])
        return np.concatenate(kept)[:size]

    def _cells(self, upper: bool) -> Floats:
        # A power is monotone, so a cell's edges bound it. Another weight gets a margin.
        probes, margin = (_PROBES, 1.5) if callable(self._bias) else (_PROBES[::4], 1)
        cells = []
        for first in range(0, len(_TAIL_CHANCES) - 1, 40):
            edges = _TAIL_CHANCES[first : first + 41]
            low, width = edges[1:], -np.diff(edges)
            chances = low[:, None] + width[:, None] * probes
            with np.errstate(all="ignore"):
                y = self._quantiles(chances.ravel(), np.full(chances.size, upper))
                weights = self._weight(y)
            ceiling = weights.reshape(chances.shape).max(axis=1) * margin
            usable = np.logical_and.accumulate(np.isfinite(ceiling))
            cells.append(np.stack([low, width, ceiling, np.full(len(low), upper)])[:, usable])
            mass = np.concatenate(cells, axis=1)[1:3].prod(axis=0)
            total = mass.sum()
            if not usable.all() or mass[-1] < 1e-16 * total:
                break
        if not (len(mass) and mass[-1] < 1e-9 * total):
            raise LbnbError(
                f"Under {distribution_text(self._population)} the sampling weight has no finite "
                "mean, or too long a tail to draw from exactly. Choose a lighter tail."
            )
        return np.concatenate(cells, axis=1)

    def _quantiles(self, chances: Floats, upper: Any) -> Floats:
        y = np.empty(len(chances))
        if upper.any():
            y[upper] = self._population.isf(chances[upper])
        if not upper.all():
            y[~upper] = self._population.ppf(chances[~upper])
        return y

    def _weight(self, y: Floats) -> Floats:
        return np.asarray(self._bias(y), dtype=float) if callable(self._bias) else y**self._bias


def _biased_gamma(population: Any, power: float) -> tuple[float, float] | None:
    """A gamma stays a gamma, which is far quicker to draw than to invert."""
    if population.dist.name not in ("gamma", "erlang", "expon", "chi2") or population.support()[0]:
        return None
    scale = population.var() / population.mean()
    shape = population.mean() / scale + power
    return (shape, scale) if shape > 0 else None


class DistributionSource:
    """Samplers of a distribution. Onsets come at a steady rate, unless `entry` is given."""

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
    """Samplers of a Cox population, among which a design chooses."""

    def __init__(self, population: CoxPopulation, tuning: np.random.Generator) -> None:
        self._population, self._tuning = population, tuning

    def at_random(self) -> Sampler:
        return self._unselected

    def by_length(self) -> Sampler:
        return self._cross_section

    def by_entry(self) -> Sampler:
        lifetimes = self._unselected(self._tuning, _TUNING_SIZE).time
        span = _scale_for(lambda x: np.minimum(x, 1), lifetimes, 1 - self._population.truncation)
        return partial(_those_who_enter, self._unselected, partial(_uniform, span))

    def _unselected(self, rng: np.random.Generator, size: int) -> Subjects:
        time, covariates = draw_subjects(self._population, rng, size)
        return Subjects(time, None, covariates)

    def _cross_section(self, rng: np.random.Generator, size: int) -> Subjects:
        time, covariates = draw_subjects(self._population, rng, size, length_biased=True)
        return Subjects(time, time * rng.random(size), covariates)


def _scale_for(chance: Callable[[Floats], Floats], lengths: Floats, share: float) -> float:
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
            raise LbnbError("Under 1 in 1,000 subjects survives until entry. Make entry earlier.")
    rows = np.concatenate(parts)[:size]
    return Subjects(rows[:, 0], rows[:, 1], rows[:, 2:] if rows.shape[1] > 2 else None)


@dataclass(frozen=True)
class Draws:
    """Several simulated samples of one size. Each array has a row for each sample."""

    time: Floats
    event: Bools
    entry: Floats | None
    covariates: Floats | None

    def survival_data(self, row: int) -> SurvivalData:
        return SurvivalData(
            self.time[row], self.event[row], None if self.entry is None else self.entry[row]
        )

    def sample(self, row: int, design: Design, bias: Bias | None = None) -> Sample:
        """Simulated rows need no parsing and no checks."""
        rows = self.survival_data(row)
        columns: dict[str, Any] = {"time": rows.time, "event": rows.event}
        if rows.entry is not None:
            columns["entry"] = rows.entry
        if self.covariates is not None:
            columns |= dict(zip(COVARIATES, self.covariates[row].T, strict=True))
        table = pd.DataFrame(columns)
        data = SampleData(rows.time, rows.event, rows.entry, bias, design=design, table=table)
        return sample_with(data.weighted())


class Scheme:
    """A population and a way of sampling it. The arguments are those of `simulate`."""

    def __init__(
        self, population: Any, design: str | None, censoring: float, bias: Any, entry: Any
    ) -> None:
        self.population = as_population(population)
        self.is_cox = isinstance(self.population, CoxPopulation)
        self.design = find_design(design) if design else default_design(has_entry=self.is_cox)
        self.censoring = (
            0.0 if censoring == 0 else options.checked_share(censoring, "censoring", 0.3)
        )
        self.bias = checked_bias(bias)
        self.entry = None if entry is None else as_population(entry)
        self._check_combination()
        tuning = np.random.default_rng(_TUNING_SEED)
        source: PopulationSource = (
            CoxSource(self.population, tuning)
            if self.is_cox
            else DistributionSource(self.population, self.bias, self.entry)
        )
        self._subjects = self.design.sampler(source)
        self._censoring_scale = np.inf
        if self.censoring:
            time, began, _ = self._subjects(tuning, _TUNING_SIZE)
            chance = (lambda x: np.minimum(x, 1)) if self.is_cox else (lambda x: -np.expm1(-x))
            self._censoring_scale = _scale_for(
                chance, time - (0 if began is None else began), self.censoring
            )

    def draw(self, rng: np.random.Generator, samples: int, n: int) -> Draws:
        time, entry, z = self._subjects(rng, samples * n)
        event = np.full(len(time), self.design.follows_up)
        if self.censoring:
            wait = 1 - rng.random(len(time)) if self.is_cox else rng.exponential(size=len(time))
            lost = (0 if entry is None else entry) + self._censoring_scale * wait
            time, event = np.minimum(time, lost), time <= lost
        return Draws(
            time.reshape(samples, n),
            event.reshape(samples, n),
            None if entry is None else entry.reshape(samples, n),
            None if z is None else z.reshape(samples, n, -1),
        )

    def _check_combination(self) -> None:
        if self.censoring and not self.design.follows_up:
            raise LbnbError(
                f"The {self.design.name} design has no follow-up to censor. Leave out ",
                option("censoring"),
                ".",
            )
        if self.bias is not None and (
            not self.design.by_size or self.censoring or self.is_cox or self.entry is not None
        ):
            raise LbnbError(
                option("bias"),
                " is for complete, length-biased samples of a distribution. Leave it out, or "
                "leave out the censoring, the entry and the design.",
            )
        if self.entry is not None and (
            not self.design.corrects or self.is_cox or isinstance(self.entry, CoxPopulation)
        ):
            raise LbnbError(
                option("entry"),
                " is a distribution of entry times, for the truncated or length-biased sampling "
                "of another distribution. Leave it out here.",
            )


def simulate(
    population: Any,
    n: int,
    *,
    design: str | None = None,
    censoring: float = 0.0,
    bias: float | str | Callable[[Floats], Floats] | None = None,
    entry: Any = None,
    rng: Seed = 0,
) -> Sample:
    """Draw a sample from a population, under a sampling design.

    Parameters
    ----------
    population : frozen SciPy distribution, str or CoxPopulation
        The distribution of lifetimes before any sampling bias, or its call as text, such as
        ``"gamma(4, scale=0.5)"``.
    n : int
        The number of subjects.
    design : str, optional
        ``"length-biased"`` by default, and ``"truncated"`` for a `CoxPopulation`. Both sample
        the subjects alive at one moment, with onsets at a steady rate, and keep the entry times.
        ``"current-duration"`` keeps only the time so far, and ``"unbiased"`` samples at random.
    censoring : float, default 0
        The expected share censored. The time from entry to censoring is exponential, or uniform
        for a `CoxPopulation`.
    bias : float, str or callable, optional
        A size bias other than length, as in `Sample`.
    entry : frozen SciPy distribution or str, optional
        A distribution of entry times, in place of steady onsets. With the length-biased design
        this draws a sample that breaks the design's assumption.
    rng : int, numpy.random.Generator or None, default 0
        The seed, so that the same call gives the same sample.

    Returns
    -------
    Sample
        Its ``data`` have the columns ``time`` and ``event``; ``entry`` if there are entry times;
        and ``z1`` and ``z2`` for a `CoxPopulation`.

    See Also
    --------
    coverage : Analyse many such samples.

    Examples
    --------
    Length bias doubles the mean of exponential lifetimes, and `mrl` corrects it.

    >>> import lbnb
    >>> sample = lbnb.simulate("expon(scale=2)", 5000)
    >>> round(float(sample.time.mean()))
    4
    >>> round(float(lbnb.mrl(sample, 1).to_frame()["estimate"][0]))
    2
    """
    scheme = Scheme(population, design, censoring, bias, entry)
    size = options.checked_count(n, "n", 1, MAX_ROWS)
    draws = scheme.draw(np.random.default_rng(options.checked_seed(rng)), 1, size)
    return draws.sample(0, scheme.design, scheme.bias)
