"""The log likelihood of a family, for rows under any design."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from lbnb._inference.numerics.gauss import condensed
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.observed import Observed
from lbnb._inference.parametric.sizes import Sizes
from lbnb._inference.parametric.slopes import Stencil, Term
from lbnb._types import Bools, Floats, Ints


@dataclass(frozen=True)
class _Times:
    """The log times at which some `rows` of the sample add a term, and their signed masses."""

    y: Floats
    mass: Floats
    rows: Ints


class Likelihood:
    """Times are in units of the longest, and covariates standardised, so no fit hangs on units.

    Without covariates a few hundred points can stand for the rows: those are the quick terms.
    """

    def __init__(self, observed: Observed, covariates: Floats | None) -> None:
        self.observed, self.unit = observed, float(observed.time.max())
        mass = observed.units.mass
        self.mass = np.ones(len(observed.time)) if mass is None else mass
        self.total = float(self.mass.sum())
        self.centre, self.scale = np.zeros(0), np.ones(0)
        if covariates is not None:
            self.centre, self.scale = covariates.mean(axis=0), covariates.std(axis=0)
        self.x = self.standardised(covariates)
        self._ends = self._times(observed.time, observed.event, 1)
        self._lasting = [self._times(observed.time, ~observed.event & (observed.time > 0), 1)]
        if observed.entry is not None:
            self._lasting.append(self._times(observed.entry, observed.entry > 0, -1))
        self._sizes = None if observed.weight is None else Sizes(observed, self.unit)
        # What the unit of time adds, through the densities.
        self.offset = -float(self._ends.mass.sum()) * math.log(self.unit)

    def standardised(self, covariates: Floats | None) -> Floats | None:
        if covariates is None:
            return None
        return np.column_stack([np.ones(len(covariates)), (covariates - self.centre) / self.scale])

    def log_times(self, times: Any) -> Floats:
        return np.asarray(np.log(np.maximum(times, 0) / self.unit))

    def terms(self, family: Family, quick: bool) -> list[Term]:
        if quick and self.x is None:
            return self.level_alone(family)
        found = [term for term, _ in self._by_row(family)]
        if self._sizes is not None:
            found.append(self._selection(family))
        return found

    def level_alone(self, family: Family) -> list[Term]:
        """Quick terms, without any covariates."""
        ends, lasting = self._condensed
        found = [_term(family.log_density, *ends), _term(family.log_survival, *lasting)]
        if self._sizes is not None:
            found.append(Term(self._selection(family).rows, np.array([-self.total])))
        return found

    def scores(self, family: Family, theta: Floats) -> Floats:
        """The gradient of each row's part, as a column, before its mass."""
        stencil, scores = Stencil(family, theta[None]), np.zeros((len(theta), len(self.mass)))
        for term, rows in self._by_row(family):
            scores[:, rows] += np.sign(term.mass) * stencil.scores(term)
        if self._sizes is not None:
            scores -= stencil.scores(self._selection(family))
        return scores

    def _times(self, times: Floats, chosen: Bools, sign: int) -> _Times:
        rows = np.flatnonzero(chosen)
        return _Times(np.log(times.take(rows) / self.unit), sign * self.mass.take(rows), rows)

    def _by_row(self, family: Family) -> list[tuple[Term, Ints]]:
        parts = [(family.log_density, self._ends)]
        parts += [(family.log_survival, times) for times in self._lasting]
        return [
            (_term(f, each.y, each.mass, None if self.x is None else self.x[each.rows]), each.rows)
            for f, each in parts
        ]

    def _selection(self, family: Family) -> Term:
        assert self._sizes is not None
        mass = np.array([-self.total]) if self.x is None else -self.mass
        return Term(partial(_log_size, self._sizes, family), mass, self.x)

    @cached_property
    def _condensed(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        y, mass = zip(*map(_few, self._lasting), strict=True)
        return _few(self._ends), (np.concatenate(y), np.concatenate(mass))


def _few(times: _Times) -> tuple[Floats, Floats]:
    if not np.isfinite(times.y).all():
        return times.y, times.mass
    y, mass = condensed(times.y, np.abs(times.mass))
    return y, np.copysign(mass, times.mass[:1])


def _term(f: Callable[..., Any], y: Floats, mass: Floats, x: Floats | None = None) -> Term:
    return Term(partial(_at_times, f, y), mass, x)


def _at_times(f: Callable[..., Any], y: Floats, part: slice, eta: Floats, s: Floats) -> Any:
    return f(y[part], eta, s)


def _log_size(sizes: Sizes, family: Family, _: slice, eta: Floats, s: Floats) -> Floats:
    return sizes.log_mean(family, eta, s)
