"""How a population is turned into a sample: the bias, the entry times and the censoring."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lbnb._analysis import options
from lbnb._data.bias import checked_bias
from lbnb._data.sample import Sample
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.designs import DESIGNS
from lbnb._limits import MAX_ROWS
from lbnb._simulation.cox_population import COVARIATES, CoxPopulation, draw_subjects
from lbnb._simulation.distribution import SizeBiasedSampler
from lbnb._simulation.parsing import as_population
from lbnb._types import Bools, Floats, Seed

# Rates are tuned on one large draw with a seed of its own, so they belong to the population.
_PILOT_SIZE, _PILOT_SEED = 100_000, 0
_RAREST_ENTRY = 1e-3


@dataclass(frozen=True)
class Draws:
    """Each array has a row for each sample."""

    time: Floats
    event: Bools
    entry: Floats | None
    covariates: Floats | None

    def sample(self, row: int, design: str, bias: Any = None, table: bool = False) -> Sample:
        columns: dict[str, Any] = {"time": self.time[row], "event": self.event[row]}
        if self.entry is not None:
            columns["entry"] = self.entry[row]
        if self.covariates is not None:
            columns |= dict(zip(COVARIATES, self.covariates[row].T, strict=True))
        return Sample._trusted(
            self.time[row],
            self.event[row],
            columns.get("entry"),
            design=design,
            bias=bias if design == "length-biased" else None,
            data=columns if table else None,
        )


class Scheme:
    """A population and a way of sampling it. The arguments are those of `simulate`."""

    def __init__(
        self, population: Any, design: str | None, censoring: float, bias: Any, entry: Any
    ) -> None:
        self.population = as_population(population)
        self.is_cox = isinstance(self.population, CoxPopulation)
        self.design = design or ("truncated" if self.is_cox else "length-biased")
        if not isinstance(self.design, str) or self.design not in DESIGNS:
            raise LbnbError(unknown_name("design", design, DESIGNS))
        self.censoring = (
            0.0 if censoring == 0 else options.checked_share(censoring, "censoring", 0.3)
        )
        self.bias, self.entry = checked_bias(bias), None if entry is None else as_population(entry)
        self._check_combination()
        self._sampler = None
        if not self.is_cox and self.entry is None and self.design != "unbiased":
            self._sampler = SizeBiasedSampler(
                self.population, 1.0 if self.bias is None else self.bias
            )
        pilot = np.random.default_rng(_PILOT_SEED)
        self._entry_span = self._censoring_scale = np.inf
        if self.is_cox and self.design == "truncated":
            lives, _ = draw_subjects(self.population, pilot, _PILOT_SIZE)
            unseen = self.population.truncation
            self._entry_span = _scale_for(lambda x: np.minimum(x, 1), lives, 1 - unseen)
        if self.censoring:
            time, began, _ = self._subjects(pilot, _PILOT_SIZE)
            chance = (lambda x: np.minimum(x, 1)) if self.is_cox else (lambda x: -np.expm1(-x))
            self._censoring_scale = _scale_for(
                chance, time - (0 if began is None else began), self.censoring
            )

    def draw(self, rng: np.random.Generator, samples: int, n: int) -> Draws:
        time, entry, z = self._subjects(rng, samples * n)
        event = np.full(len(time), True)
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
        if self.bias is not None and (
            self.design != "length-biased"
            or self.censoring
            or self.is_cox
            or self.entry is not None
        ):
            raise LbnbError(
                "`bias=` is for complete, length-biased samples of a distribution. "
                "Leave it out, or leave out the censoring, the entry and the design."
            )
        if self.entry is not None and (
            self.design == "unbiased" or self.is_cox or isinstance(self.entry, CoxPopulation)
        ):
            raise LbnbError(
                "`entry=` is a distribution of entry times, for the truncated or length-biased "
                "sampling of another distribution. Leave it out here."
            )

    def _subjects(
        self, rng: np.random.Generator, size: int
    ) -> tuple[Floats, Floats | None, Floats | None]:
        """The lifetimes, entry times and covariates of those who are sampled."""
        if self.design == "unbiased":
            time, z = self._unselected(rng, size)
            return time, None, z
        if self._sampler is not None:
            time = self._sampler.draw(rng, size)
            return time, None if self.bias is not None else time * rng.random(size), None
        if self.is_cox and self.design == "length-biased":
            time, z = draw_subjects(self.population, rng, size, length_biased=True)
            return time, time * rng.random(size), z
        return self._those_who_enter(rng, size)

    def _unselected(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats | None]:
        if self.is_cox:
            return draw_subjects(self.population, rng, size)
        return self.population.rvs(size, random_state=rng).astype(float), None

    def _those_who_enter(
        self, rng: np.random.Generator, size: int
    ) -> tuple[Floats, Floats, Floats | None]:
        parts, seen, tried = [], 0, 0
        while seen < size:
            batch = max(size, 10_000 if tried else 100)
            time, z = self._unselected(rng, batch)
            if self.entry is None:
                entry = self._entry_span * rng.random(batch)
            else:
                entry = self.entry.rvs(batch, random_state=rng)
            parts.append(np.column_stack([time, entry, *([] if z is None else [z])])[time > entry])
            seen, tried = seen + len(parts[-1]), tried + batch
            if tried >= 100_000 and seen < _RAREST_ENTRY * tried:
                raise LbnbError("Under 1 in 1,000 lives lasts until entry. Make entry earlier.")
        rows = np.concatenate(parts)[:size]
        return rows[:, 0], rows[:, 1], rows[:, 2:] if self.is_cox else None


def _scale_for(chance: Callable[[Floats], Floats], lengths: Floats, share: float) -> float:
    """The scale s at which the mean of chance(length / s) is `share`."""
    from scipy.optimize import brentq

    typical = np.median(lengths)
    log_scale = brentq(lambda x: chance(lengths / (typical * np.exp(x))).mean() - share, -200, 200)
    return float(typical * np.exp(log_scale))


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
    """Draw a sample of `n` from a population.

    Parameters
    ----------
    population
        The unbiased lifetime: a frozen SciPy distribution, its call as text, or a `CoxPopulation`.
    design
        "length-biased" by default, and "truncated" for a `CoxPopulation`. Both sample those
        alive at one moment, with onsets at a steady rate, and keep the entry times.
    censoring
        The expected share censored, by an exponential wait from entry.
    bias
        Another size bias, as in `Sample`.
    entry
        A distribution of entry times, in place of steady onsets. With the length-biased design
        this draws a sample that breaks the design's assumption.
    """
    scheme = Scheme(population, design, censoring, bias, entry)
    size = options.checked_count(n, "n", 1, MAX_ROWS)
    draws = scheme.draw(np.random.default_rng(options.checked_seed(rng)), 1, size)
    return draws.sample(0, scheme.design, scheme.bias, table=True)
