"""How a population is turned into a sample: the bias, the entry times and the censoring."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.requests import options
from lbnb._data.sample.bias import checked_bias
from lbnb._data.sample.sample import Sample, sample_with
from lbnb._data.sample.sample_data import SampleData
from lbnb._errors import LbnbError
from lbnb._inference.designs import Design, default_design, find_design
from lbnb._inference.designs.design import PopulationSource
from lbnb._inference.observations.survival_data import Bias, SurvivalData
from lbnb._limits import MAX_ROWS
from lbnb._messages import option
from lbnb._simulation.populations.cox_population import COVARIATES, CoxPopulation
from lbnb._simulation.populations.parsing import as_population
from lbnb._simulation.populations.sources import (
    TUNING_SEED,
    TUNING_SIZE,
    CoxSource,
    DistributionSource,
    scale_for,
)
from lbnb._types import Bools, Floats, Seed


@dataclass(frozen=True)
class Draws:
    """Each array has a row for each sample."""

    time: Floats
    event: Bools
    entry: Floats | None
    covariates: Floats | None

    def lives(self, row: int) -> SurvivalData:
        return SurvivalData(
            self.time[row], self.event[row], None if self.entry is None else self.entry[row]
        )

    def sample(self, row: int, design: Design, bias: Bias | None = None) -> Sample:
        """Simulated rows need no parsing and no checks."""
        lives = self.lives(row)
        columns: dict[str, Any] = {"time": lives.time, "event": lives.event}
        if lives.entry is not None:
            columns["entry"] = lives.entry
        if self.covariates is not None:
            columns |= dict(zip(COVARIATES, self.covariates[row].T, strict=True))
        table = pd.DataFrame(columns)
        data = SampleData(lives.time, lives.event, lives.entry, bias, design=design, table=table)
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
        self.bias, self.entry = checked_bias(bias), None if entry is None else as_population(entry)
        self._check_combination()
        tuning = np.random.default_rng(TUNING_SEED)
        source: PopulationSource = (
            CoxSource(self.population, tuning)
            if self.is_cox
            else DistributionSource(self.population, self.bias, self.entry)
        )
        self._subjects, self._censoring_scale = self.design.sampler(source), np.inf
        if self.censoring:
            time, began, _ = self._subjects(tuning, TUNING_SIZE)
            chance = (lambda x: np.minimum(x, 1)) if self.is_cox else (lambda x: -np.expm1(-x))
            self._censoring_scale = scale_for(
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
    """Draw a sample of `n` from a population.

    Parameters
    ----------
    population
        The unbiased lifetime: a frozen SciPy distribution, its call as text, or a `CoxPopulation`.
    design
        "length-biased" by default, and "truncated" for a `CoxPopulation`. Both sample those
        alive at one moment, with onsets at a steady rate, and keep the entry times.
        "current-duration" keeps only the time so far, and "unbiased" selects nobody.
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
    return draws.sample(0, scheme.design, scheme.bias)
