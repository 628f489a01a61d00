"""One family at the maximum of its likelihood."""

from functools import cached_property

import numpy as np

from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.likelihood import Likelihood
from lbnb._inference.parametric.newton import Peak, inverse, maximise
from lbnb._inference.parametric.slopes import Slopes, Stencil
from lbnb._types import Bools, Floats

_MEDIANS = np.array([-6, -4, -3, -2.2, -1.5, -1, -0.5, -0.15, 0.3, 1.5])[:, None]
# A standard error above this, for a parameter of order one, means that the likelihood is flat.
_UNBOUNDED = 100.0


class ParametricModel:
    """`theta` has the level, the standardised coefficients and the shape.

    Callers silence NumPy's floating-point warnings, and ask whether it `converged`.
    """

    def __init__(self, likelihood: Likelihood, family: Family) -> None:
        self.likelihood, self.family = likelihood, family
        self.tolerance = 1e-9 + 1e-11 * likelihood.total
        self._terms = likelihood.terms(family, quick=True)
        peak = self.climb(self._start(), family.shapes)
        if likelihood.x is None and peak.converged[0]:
            whole = likelihood.terms(family, quick=False)
            error = sum(term.values(peak.theta) for term in whole) - peak.slopes.value
            if not abs(error[0]) < 100 * self.tolerance:
                self._terms = whole
                peak = self.climb(peak.theta, family.shapes)
        self.theta, self.peak = peak.theta[0], float(peak.slopes.value[0])
        self.converged, self.loglik = bool(peak.converged[0]), self.peak + likelihood.offset
        self.size = len(self.theta) - (not family.has_shape)
        self.at_bound = family.has_shape and self.theta[-1] in family.shapes
        # The search knows the curvature only before its last step.
        information = -self.slopes(peak.theta).hessian
        inverted, definite = inverse(information, np.array([not family.has_shape]))
        if self.at_bound and not definite[0]:
            inverted = inverse(information, np.array([True]))[0]
        # The inverse of the information, on which the shape of the likelihood is judged.
        self.spread: Floats = inverted[0]

    @property
    def aic(self) -> float:
        return 2 * (self.size - self.loglik)

    @property
    def reduces(self) -> bool:
        """Whether the fit is a member of the simpler family at its least shape."""
        return self.family.at_least_shape is not None and self.theta[-1] == self.family.shapes[0]

    @property
    def is_spike(self) -> bool:
        """Whether the fit has all lives of one length, as far as the family allows."""
        return self.at_bound and self.theta[-1] == self.family.shapes[1]

    @cached_property
    def covariance(self) -> Floats:
        """With weights or clusters, the sandwich."""
        units = self.likelihood.observed.units
        if not units.robust:
            return self.spread
        influence = units.sums(self.spread @ self.likelihood.scores(self.family, self.theta))
        return np.asarray(influence @ influence.T)

    @cached_property
    def unbounded(self) -> Bools:
        """The parameters that ran to a bound, or along a ridge that has no end."""
        sizes = np.append(np.full(len(self.theta) - 1, self.family.spread(self.theta[-1])), 1)
        flat = np.sqrt(np.diag(self.spread)) > _UNBOUNDED * np.maximum(sizes, 1)
        flat[-1] |= self.at_bound
        return np.asarray(flat)

    def errors(self, gradients: Floats) -> Floats:
        """The standard errors of functions that have these gradients."""
        return np.asarray(np.sqrt(np.vecdot(gradients @ self.covariance, gradients)))

    def slopes(self, theta: Floats) -> Slopes:
        return Stencil(self.family, theta).slopes(*self._terms)

    def climb(self, start: Floats, shapes: tuple[float, float]) -> Peak:
        return maximise(lambda theta, _: self.slopes(theta), start, shapes, self.tolerance)

    def _start(self) -> Floats:
        """The best of a coarse grid of medians and shapes, or under a size bias of its peaks."""
        family, shapes = self.family, np.array(self.family.first_shapes)
        terms = self.likelihood.level_alone(family)
        grid = np.stack(np.broadcast_arrays(family.level_of(_MEDIANS, shapes), shapes), axis=-1)
        values = np.sum([term.values(grid.reshape(-1, 2)) for term in terms], axis=0)
        values = np.where(values < np.inf, values, -np.inf).reshape(grid.shape[:2])
        starts, values = grid[values.argmax(axis=0), np.arange(len(shapes))], values.max(axis=0)
        if self.likelihood.observed.weight is not None:
            # Heavy censoring can give such a likelihood more than one.
            peak = maximise(
                lambda theta, _: Stencil(family, theta).slopes(*terms), starts, family.shapes, 1e-3
            )
            starts, values = peak.theta, np.where(peak.slopes.finite, peak.slopes.value, -np.inf)
        level, shape = starts[values.argmax()]
        return np.array([[level, *np.zeros(len(self.likelihood.centre)), shape]])
