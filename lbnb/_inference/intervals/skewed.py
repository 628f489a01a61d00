"""Normal limits that lean as the estimate's errors do, for a model that has no likelihood.

An estimate that missed early ends is too high, and its error too small. Symmetric limits then lie
wholly above the truth far too often.
"""

from functools import cached_property

import numpy as np

from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.intervals.contrast import ContrastTarget
from lbnb._inference.intervals.target import MeanTarget, Target
from lbnb._inference.models.model import Model
from lbnb._inference.numerics.solvers import increasing_root
from lbnb._types import Floats, Ints


class SkewedMean(MeanTarget):
    """On the log–log scale of the share of its range. The lower limit allows for unseen ends."""

    def symmetric(self) -> MeanTarget:
        return MeanTarget(self.model, self.estimand, self.windows)

    def wald_limits(self, rows: Ints, roots: Floats, se: Floats) -> Floats:
        share = self._share(rows, self.estimate[rows]) ** np.exp(-roots * self._pace(rows, se))
        limits = self.floor[rows] + share * (self.ceiling - self.floor)[rows]
        return np.where(se == 0, self.estimate[rows], limits - self.allowance[rows] * (roots < 0))

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        estimate = self.estimate[rows]
        nearest = np.clip(estimate, values, values + self.allowance[rows])
        ratio = np.log(self._share(rows, nearest)) / np.log(self._share(rows, estimate))
        roots = np.where(se == 0, np.inf, np.log(np.abs(ratio)) / self._pace(rows, se))
        return np.where(nearest == estimate, 0.0, roots**2)

    @cached_property
    def allowance(self) -> Floats:
        return self.model.unseen_excess(self.windows)

    def _share(self, rows: Ints, values: Floats) -> Floats:
        return np.clip((values - self.floor[rows]) / (self.ceiling - self.floor)[rows], 0, 1)

    def _pace(self, rows: Ints, se: Floats) -> Floats:
        """The error on the log–log scale."""
        estimate = self.estimate[rows]
        return se / ((estimate - self.floor[rows]) * -np.log(self._share(rows, estimate)))


class SkewedContrast(ContrastTarget):
    """The groups' distances to their own limits are combined as their errors would be."""

    def symmetric(self) -> Target:
        return ContrastTarget(self.group.symmetric(), self.reference.symmetric(), self.ratio)

    def wald_limits(self, rows: Ints, roots: Floats, se: Floats) -> Floats:
        return super().wald_limits(rows, np.sign(roots), self._reach(rows, roots, se))

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        wanted = np.sqrt(super().wald_statistic(rows, values, np.ones(len(rows))))
        side = np.sign(values - self.estimate[rows])
        nearest, furthest = (self._reach(rows, side * root, se) for root in (1e-100, 1e100))
        statistic = np.where(np.isnan(se), np.nan, np.where(wanted <= nearest, 0, np.inf))
        search = np.flatnonzero((nearest < wanted) & (wanted < furthest))

        def gap(log_root: Floats, some: Ints) -> tuple[Floats, None]:
            k = search[some]
            return np.log(self._reach(rows[k], side[k] * np.exp(log_root), se[k]) / wanted[k]), None

        log_roots, _ = increasing_root(gap, np.log(wanted / se)[search], tolerance=1e-10)
        statistic[search] = np.exp(2 * log_roots)
        return statistic

    def _reach(self, rows: Ints, roots: Floats, se: Floats) -> Floats:
        """From the estimate to a limit; for a ratio, on the log scale."""
        distances = []
        for part, own in ((self.group, roots), (self.reference, -roots)):
            limits = np.maximum(part.wald_limits(rows, own, part.se[rows]), part.floor[rows])
            moved = self._combine(limits, part.estimate[rows])
            distances.append(np.log(moved) if self.ratio else moved)
        if_independent = np.hypot(*self._scaled(self.group.se, self.reference.se))[rows]
        return np.asarray(np.hypot(*distances) * se / if_independent)


def mean_target(model: Model, estimand: Estimand, windows: Windows) -> MeanTarget:
    return (SkewedMean if model.skewed else MeanTarget)(model, estimand, windows)
