"""One family at the maximum of its likelihood."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from lbnb._inference.parametric.derivatives import Derivatives, Stencil
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.likelihood import Likelihood
from lbnb._inference.parametric.newton import Peak, inverse, newton_maximum
from lbnb._types import Bools, Floats

_MEDIANS = np.array([-6, -4, -3, -2.2, -1.5, -1, -0.5, -0.15, 0.3, 1.5])[:, None]
# A standard error above this, for a parameter of order one, means that the likelihood is flat.
_UNBOUNDED = 100.0
# Rounding lends a ridge a little curvature, so a smaller error is checked by a step this long.
_PROBE = 10.0
# The place among `_MEDIANS` of one that lies among the later times.
_LATE = 7
_SAME_HEIGHT = 1e-4
_LOWERINGS = 8


class ParametricModel:
    """`theta` has the level, the standardised coefficients and the shape.

    Callers silence NumPy's floating-point warnings, and ask whether it `converged`.
    """

    def __init__(self, likelihood: Likelihood, family: Family) -> None:
        self.likelihood, self.family = likelihood, family
        self.tolerance = 1e-9 + 1e-11 * likelihood.total
        self._terms = likelihood.terms(family, quick=True)
        peak = self._highest(self._first_starts())
        if self._runs_off(peak, family.shapes):
            # A ridge can draw the search away from a peak that is higher than its end.
            peak = self._higher(peak, self._highest(self._other_starts()))
        # The shapes among which the maximum and its confidence intervals are sought.
        self.shapes = family.widest_shapes
        if peak.theta[0, -1] in family.shapes and peak.theta[0, -1] not in self.shapes:
            beyond = self.climb(peak.theta, self.shapes)
            if self._runs_off(beyond, self.shapes):
                self.shapes = family.shapes
            else:
                peak = beyond
        peak = self._resolved(peak) if likelihood.is_integrated else peak
        if likelihood.x is None and peak.converged[0]:
            whole = likelihood.terms(family, quick=False)
            error = sum(term.values(peak.theta) for term in whole) - peak.derivatives.value
            if not abs(error[0]) < 100 * self.tolerance:
                self._terms = whole
                peak = self.climb(peak.theta, self.shapes)
        self.theta, self.peak = peak.theta[0], float(peak.derivatives.value[0])
        self.converged, self.loglik = bool(peak.converged[0]), self.peak + likelihood.offset
        self.size = len(self.theta) - (not family.has_shape)
        self.at_bound = family.has_shape and self.theta[-1] in self.shapes
        # The search knows the curvature only before its last step.
        information = -self.derivatives(peak.theta).hessian
        inverted, definite = inverse(information, np.array([not family.has_shape]))
        if self.at_bound and not definite[0]:
            inverted = inverse(information, np.array([True]))[0]
        # The inverse of the information, on which the shape of the likelihood is judged.
        self.spread: Floats = inverted[0]
        # The parameters that ran to a bound, or along a ridge that has no end.
        self.unbounded = self._flat(self.theta, self.spread)
        self.unbounded[-1] |= self.at_bound

    @property
    def aic(self) -> float:
        return 2 * (self.size - self.loglik)

    @property
    def reduces(self) -> bool:
        """Whether the fit is a member of the simpler family at its least shape."""
        return self.family.at_least_shape is not None and self.theta[-1] == self.family.shapes[0]

    @property
    def is_spike(self) -> bool:
        """Whether the fit has all lifetimes of one length, as far as the family allows."""
        return self.at_bound and self.theta[-1] == self.shapes[1]

    @cached_property
    def covariance(self) -> Floats:
        """With weights or clusters, the sandwich."""
        units = self.likelihood.observed.units
        if not units.robust:
            return self.spread
        influence = units.sums(self.spread @ self.likelihood.scores(self.family, self.theta))
        # So that not even the rounding of the sum depends on the order of the clusters.
        influence = influence[:, np.argsort(influence[0])]
        return np.asarray(influence @ influence.T)

    def errors(self, gradients: Floats) -> Floats:
        """The standard errors of functions that have these gradients."""
        return np.asarray(np.sqrt(np.vecdot(gradients @ self.covariance, gradients)))

    def shift_under(self, other: Likelihood) -> float:
        """In standard errors, the most that any answer would move under a likelihood of the same
        rows that is nearly the same, judged by one step of Newton's method.
        """
        terms = other.terms(self.family, quick=True)
        found, free = Stencil(self.family, self.theta[None]).derivatives(*terms), ~self.unbounded
        free[-1] &= self.family.has_shape
        if not (free.any() and found.finite[0]):
            return 0.0
        curvature, covariance = (
            m[np.ix_(free, free)] for m in (-found.hessian[0], self.covariance)
        )
        step = inverse(curvature[None], np.array([False]))[0][0] @ found.gradient[0, free]
        return float(np.sqrt(step @ np.linalg.pinv(covariance, hermitian=True) @ step))

    def derivatives(self, theta: Floats) -> Derivatives:
        return Stencil(self.family, theta).derivatives(*self._terms)

    def climb(self, start: Floats, shapes: tuple[float, float]) -> Peak:
        return newton_maximum(
            lambda theta, _: self.derivatives(theta), start, shapes, self.tolerance
        )

    def _flat(self, theta: Floats, spread: Floats) -> Bools:
        """The parameters that can move far, with the others following, at no cost."""
        level, shape = self.family.rough_errors(theta[-1])
        sizes, variances = np.append(np.full(len(theta) - 1, level), shape), np.diag(spread)
        flat = np.sqrt(variances) > _UNBOUNDED * sizes
        if self.likelihood.observed.grouped.any():
            # Once all lifetimes fit within the intervals that were seen, the shape is free.
            flat[-1] = np.sqrt(variances[-1]) > _PROBE * shape
        if len(loose := np.flatnonzero((np.sqrt(variances) > sizes) & ~flat)):
            steps = spread[loose] * (_PROBE * sizes / variances)[loose, None]
            tried = np.vstack([theta, theta + steps, theta - steps])
            heights = np.sum([term.values(tried) for term in self._terms], axis=0)
            level_with_peak = np.abs(heights[1:] - heights[0]) < (_PROBE / _UNBOUNDED) ** 2 / 2
            flat[loose] = level_with_peak.reshape(2, -1).any(axis=0)
        return np.asarray(flat)

    def _runs_off(self, peak: Peak, shapes: tuple[float, float]) -> bool:
        """Whether the search failed, or stopped at a bound or on a ridge."""
        theta, has_shape = peak.theta[0], self.family.has_shape
        if not peak.converged[0] or (has_shape and theta[-1] in shapes):
            return True
        spread = inverse(-peak.derivatives.hessian, np.array([not has_shape]))[0][0]
        return bool(self._flat(theta, spread).any())

    def _resolved(self, peak: Peak) -> Peak:
        """A member that is far narrower than the intervals cannot be integrated over them, and its
        error can pass for a peak. The greatest shape is then lowered until the integrals hold.
        """
        broad = self.family.first_shapes[0]
        for _ in range(_LOWERINGS):
            if peak.converged[0] and self.likelihood.resolves(self.family, peak.theta[0]):
                return peak
            if peak.theta[0, -1] <= broad:
                break
            self.shapes = self.family.shapes[0], (peak.theta[0, -1] + broad) / 2
            peak = self._highest(self._other_starts(), self.shapes)
        return replace(peak, converged=np.array([False]))

    def _highest(self, starts: Floats, shapes: tuple[float, float] | None = None) -> Peak:
        peaks = self.climb(starts, shapes or self.family.shapes)
        heights = np.where(
            peaks.derivatives.finite & peaks.converged, peaks.derivatives.value, -np.inf
        )
        best = [int(heights.argmax())]
        return Peak(peaks.theta[best], peaks.derivatives[best], peaks.converged[best])

    def _higher(self, first: Peak, second: Peak) -> Peak:
        gain = second.derivatives.value[0] - first.derivatives.value[0]
        needed = _SAME_HEIGHT if first.converged[0] else -_SAME_HEIGHT
        return second if second.converged[0] and not gain < needed else first

    def _first_starts(self) -> Floats:
        """The best of a coarse grid of medians and shapes, or under a size bias of its peaks."""
        family, terms = self.family, self.likelihood.level_alone(self.family)
        grid, values = self._grid
        starts, values = grid[values.argmax(axis=0), np.arange(grid.shape[1])], values.max(axis=0)
        if self.likelihood.observed.weight is not None:
            # Heavy censoring can give such a likelihood more than one.
            peak = newton_maximum(
                lambda theta, _: Stencil(family, theta).derivatives(*terms),
                starts,
                family.shapes,
                1e-3,
            )
            starts, values = (
                peak.theta,
                np.where(peak.derivatives.finite, peak.derivatives.value, -np.inf),
            )
        return self._without_effects(starts[[values.argmax()]])

    def _other_starts(self) -> Floats:
        """For each shape of the grid, its best median and one among the later times."""
        grid, values = self._grid
        best = grid[values.argmax(axis=0), np.arange(grid.shape[1])]
        return self._without_effects(np.unique(np.concatenate([best, grid[_LATE]]), axis=0))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Levels and shapes, by median and shape; and the likelihood there, with no covariates."""
        family, shapes = self.family, np.array(self.family.first_shapes)
        terms = self.likelihood.level_alone(family)
        grid = np.stack(np.broadcast_arrays(family.level_of(_MEDIANS, shapes), shapes), axis=-1)
        values = np.sum([term.values(grid.reshape(-1, 2)) for term in terms], axis=0)
        return grid, np.where(values < np.inf, values, -np.inf).reshape(grid.shape[:2])

    def _without_effects(self, starts: Floats) -> Floats:
        effects = np.zeros((len(starts), len(self.likelihood.centre)))
        return np.column_stack([starts[:, 0], effects, starts[:, 1]])
