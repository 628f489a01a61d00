"""A SciPy distribution as a population: its true values, and exact draws with a size bias."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from lbnb._errors import LbnbError
from lbnb._inference.intervals.question import Question
from lbnb._messages import option
from lbnb._types import Floats

# The edges of the cells of the sampler, as chances of the nearer tail.
_TAIL_CHANCES = np.concatenate([np.arange(32, 2, -1) / 64, 2.0 ** -np.arange(5, 1000)])
_PROBES = np.linspace(0, 1, 5)


def checked_distribution(population: Any) -> Any:
    if not (hasattr(population, "dist") and hasattr(population, "isf")):
        raise LbnbError(
            "A population is a frozen SciPy distribution, such as scipy.stats.gamma(4, scale=0.5), "
            f"not {type(population).__name__}."
        )
    with np.errstate(all="ignore"):
        least = population.support()[0]
    if np.ndim(least) or np.isnan(least):
        raise LbnbError(
            f"{describe(population)} has invalid parameters. Give one valid value of each."
        )
    if least < 0 or population.cdf(0) > 0:
        raise LbnbError(
            f"{describe(population)} can be zero or negative, but lifetimes are positive. "
            "Choose another distribution, or move it with loc."
        )
    return population


def describe(population: Any) -> str:
    """The call that makes the distribution, less the `scipy.stats.`."""
    arguments = [*map(str, population.args), *(f"{k}={v}" for k, v in population.kwds.items())]
    return f"{population.dist.name}({', '.join(arguments)})"


def true_values(population: Any, question: Question) -> Floats:
    """NaN where nobody lasts beyond t; infinite where the mean is."""
    t, estimand = question.times, question.estimand
    alive = population.sf(t)
    if not estimand.residual:
        return np.array([_area(population, 0, end) for end in t]) if estimand.area else alive
    with np.errstate(all="ignore"):
        if estimand.quantile:
            values = population.isf((1 - question.q) * alive) - t
        else:
            horizon = question.horizon or np.inf
            values = (
                np.array([_area(population, a, horizon) if a < horizon else np.nan for a in t])
                / alive
            )
    return np.where(alive > 0, values, np.nan)


def _has_mean(population: Any) -> bool:
    """SciPy's formulas can give a finite number where no mean exists, so the tail is asked too."""
    with np.errstate(all="ignore"):
        if not 0 < population.mean() < np.inf:
            return False
        for chances in ((1e-100, 1e-120), (1e-9, 1e-12)) if hasattr(population, "pdf") else ():
            far, further = population.isf(chances) * chances
            if np.isfinite(further):
                # With a mean, t S(t) falls to zero.
                return bool(further < 0.999 * far)
    return True


def _area(population: Any, low: float, high: float) -> float:
    """The integral of the survival function."""
    from scipy.integrate import quad

    first, last = population.support()
    high = min(high, last)
    if high <= low:
        return 0.0
    if np.isinf(high) and not _has_mean(population):
        return np.inf
    alive = population.sf(low)
    if np.isinf(high) and alive > 1e-4:
        return float(population.mean() - _area(population, 0, low))
    if not hasattr(population, "pdf"):
        end = min(high, population.isf(1e-14 * alive))
        points = getattr(population.dist, "xk", None)
        steps = np.arange(first, end) if points is None else points - points[0] + first
        edges = np.unique(np.clip([low, *steps, end], low, end))
        return float(population.sf(edges[:-1]) @ np.diff(edges))
    # Breaks at quantiles let the quadrature find the mass whatever the unit of time.
    breaks = population.isf(alive * np.array([0.999, 0.9, 0.5, 0.1, *10.0 ** -np.arange(2, 15, 2)]))
    edges = np.unique(np.clip([low, first, *breaks[np.isfinite(breaks)], high], low, high))
    edges = edges[np.isfinite(edges)]
    return float(
        sum(
            quad(population.sf, a, b, epsabs=0, epsrel=1e-10, full_output=1)[0]
            for a, b in pairwise(edges)
        )
    )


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
        cells, total = [], 0.0
        for first in range(0, len(_TAIL_CHANCES) - 1, 40):
            edges = _TAIL_CHANCES[first : first + 41]
            low, width = edges[1:], -np.diff(edges)
            chances = low[:, None] + width[:, None] * (
                _PROBES if callable(self._bias) else _PROBES[::4]
            )
            with np.errstate(all="ignore"):
                weights = self._weight(
                    self._quantiles(chances.ravel(), np.full(chances.size, upper))
                )
            # A power is monotone, so its ends bound it. Another weight gets a margin.
            ceiling = weights.reshape(chances.shape).max(axis=1) * (
                1.5 if callable(self._bias) else 1
            )
            usable = np.logical_and.accumulate(np.isfinite(ceiling))
            cells.append(np.stack([low, width, ceiling, np.full(len(low), upper)])[:, usable])
            mass = np.concatenate(cells, axis=1)[1:3].prod(axis=0)
            total = mass.sum()
            if not usable.all() or mass[-1] < 1e-16 * total:
                break
        if not (len(mass) and mass[-1] < 1e-9 * total):
            raise LbnbError(
                f"Under {describe(self._population)} the sampling weight has no finite mean, or "
                "too long a tail to draw from exactly. Choose a lighter tail."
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
