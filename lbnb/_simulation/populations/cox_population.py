"""Feng, Gao and Ma's simulated population."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lbnb._analysis.requests.options import checked_share
from lbnb._errors import LbnbError
from lbnb._messages import option
from lbnb._types import Floats

COVARIATES = ("z1", "z2")


@dataclass(frozen=True)
class CoxPopulation:
    """Lifetimes with cumulative hazard t^shape / shape · exp(β₁ z1 + β₂ z2).

    z1 is Normal(1, 1) and z2 is 0 or 1 with equal chances. Shapes 1 and 2 are the two baselines
    of Feng, Gao and Ma (2018). In the truncated design, entry is uniform from 0 to the time that
    leaves a share `truncation` of subjects unseen. Censoring is uniform from entry on.
    """

    shape: float = 1.0
    truncation: float = 0.1
    beta: tuple[float, float] = (0.5, 1.0)

    def __post_init__(self) -> None:
        checked_share(self.truncation, "truncation", 0.1)
        try:
            valid = (
                0.1 <= self.shape <= 20
                and np.shape(self.beta) == (2,)
                and max(map(abs, self.beta)) <= 5
            )
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise LbnbError(
                "A Cox population has a shape from 0.1 to 20 and two coefficients within ±5."
            )


def draw_subjects(
    population: CoxPopulation, rng: np.random.Generator, size: int, length_biased: bool = False
) -> tuple[Floats, Floats]:
    """Lifetimes and covariates. Length bias tilts the covariates too, by their mean lifetime."""
    tilt = -np.array(population.beta) / population.shape * length_biased
    z = np.column_stack(
        [rng.normal(1 + tilt[0], 1, size), rng.random(size) < 1 / (1 + np.exp(-tilt[1]))]
    )
    hazard = rng.gamma(1 + length_biased / population.shape, 1, size)
    return _scale(population, z) * hazard ** (1 / population.shape), z


def covariate_row(given: Mapping[str, Any] | None) -> Floats:
    try:
        values = {"z1": 1.0, "z2": 0.0} | {str(k): float(v) for k, v in (given or {}).items()}
    except (TypeError, ValueError, AttributeError):
        values = {}
    if tuple(values) != COVARIATES or not np.isfinite(list(values.values())).all():
        raise LbnbError(
            option("given"), " has one number each for z1 and z2, the population's covariates."
        )
    return np.array(list(values.values()))


def distribution_given(population: CoxPopulation, z: Floats) -> Any:
    from scipy.stats import weibull_min

    return weibull_min(population.shape, scale=float(_scale(population, z)))


def _scale(population: CoxPopulation, z: Floats) -> Floats:
    relative = np.exp(z @ np.array(population.beta))
    return np.asarray((population.shape / relative) ** (1 / population.shape))
