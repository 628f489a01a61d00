"""The weights that turn a biased sample's covariates into those of its population.

A row's weight is the inverse of the chance that someone with its covariates, in its group, would
have been sampled. Under a Cox model that depends on the covariates only through the risk score.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lbnb._inference.numerics.chunks import sums_by
from lbnb._inference.numerics.nodes import Nodes
from lbnb._inference.numerics.ranks import distinct, spread_ranks
from lbnb._types import Floats, Ints

_MAX_SCALINGS = 2000


@dataclass(frozen=True)
class Stratum:
    """A group's `rows`, their log risk scores on `nodes`, and its cumulative baseline hazard."""

    rows: Ints
    nodes: Nodes
    times: Floats
    hazard: Floats

    def hazard_at(self, times: Floats) -> Floats:
        steps: Floats = np.append(0, self.hazard)
        return steps[self.times.searchsorted(times, "right")]


def lasting(log_hazards: Floats, log_scores: Floats) -> Floats:
    """Survival, with a row for each log cumulative hazard and a column for each log risk score."""
    return np.asarray(np.exp(-np.outer(np.exp(log_hazards), np.exp(log_scores))))


def mean_sizes(stratum: Stratum, sizes: Floats, last: float, most: int) -> Floats:
    """E w(T) at each node. `sizes` are w at the event times, and lives beyond them have `last`."""
    gains, held = np.diff(sizes, append=last), stratum.hazard > 0
    steps = Nodes(np.log(stratum.hazard[held]), most)
    rises, falls = (steps.totals(np.maximum(sign * gains[held], 0)) for sign in (1, -1))
    return np.asarray(
        sizes[0] + gains[~held].sum() + (rises - falls) @ lasting(steps.at, stratum.nodes.at)
    )


class Entries:
    """The distinct entry times, in at most `most` runs."""

    def __init__(self, entry: Floats, most: int) -> None:
        times = distinct(entry)
        firsts = spread_ranks(len(times), most)
        self.times = times[(firsts + np.append(firsts[1:], len(times)) - 1) // 2]
        self._runs = times[firsts].searchsorted(entry, "right") - 1

    def totals(self, mass: Floats) -> Floats:
        return sums_by(self._runs, mass)


@dataclass(frozen=True)
class Truncation:
    """`chances` of outlasting entry, at each stratum's nodes, and the `entries`' distribution."""

    chances: list[Floats]
    entries: Floats
    kernels: list[Floats]
    converged: bool


def truncation(
    strata: Sequence[Stratum], entries: Entries, mass: Floats, tolerance: float
) -> Truncation:
    """By scaling in turns: the population's entries given its covariates, and the reverse.

    It assumes that in the population entry does not depend on the covariates or the group.
    """
    kernels = [lasting(np.log(s.hazard_at(entries.times)), s.nodes.at) + 1e-150 for s in strata]
    kernel, seen_entries = np.hstack(kernels), entries.totals(mass)
    seen = np.concatenate([s.nodes.totals(mass[s.rows]) for s in strata])
    population, converged = seen / seen.sum(), False
    for _ in range(_MAX_SCALINGS):
        entering = seen_entries / (kernel @ population)
        chances = entering @ kernel
        previous, population = population, seen / chances
        population /= population.sum()
        if converged := bool(np.abs(population - previous).sum() < tolerance):
            break
    parts = np.split(chances, np.cumsum([len(s.nodes.at) for s in strata])[:-1])
    return Truncation(parts, entering, kernels, converged)
