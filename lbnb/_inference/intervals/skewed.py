"""Asymmetric Wald confidence intervals, for a model that has no likelihood.

An estimate from a sample that missed early events is too high, and its standard error too small. A
symmetric interval then lies wholly above the truth far too often.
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
    """A Wald interval for log(−log p), where p is the estimand as a share of its range.

    The lower confidence limit is lowered further by an allowance for unseen early events.
    """

    def symmetric(self) -> MeanTarget:
        return MeanTarget(self.model, self.estimand, self.windows)

    def wald_limits(self, rows: Ints, signed_roots: Floats, se: Floats) -> Floats:
        share = self._share(rows, self.estimate[rows]) ** np.exp(
            -signed_roots * self._log_log_se(rows, se)
        )
        limits = self.floor[rows] + share * (self.ceiling - self.floor)[rows]
        return np.where(
            se == 0, self.estimate[rows], limits - self.allowance[rows] * (signed_roots < 0)
        )

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        estimate = self.estimate[rows]
        nearest = np.clip(estimate, values, values + self.allowance[rows])
        ratio = np.log(self._share(rows, nearest)) / np.log(self._share(rows, estimate))
        signed_roots = np.where(se == 0, np.inf, np.log(np.abs(ratio)) / self._log_log_se(rows, se))
        return np.where(nearest == estimate, 0.0, signed_roots**2)

    @cached_property
    def allowance(self) -> Floats:
        return self.model.unseen_event_bias(self.windows)

    def _share(self, rows: Ints, values: Floats) -> Floats:
        return np.clip((values - self.floor[rows]) / (self.ceiling - self.floor)[rows], 0, 1)

    def _log_log_se(self, rows: Ints, se: Floats) -> Floats:
        """The standard error on the log–log scale, by the delta method."""
        estimate = self.estimate[rows]
        return se / ((estimate - self.floor[rows]) * -np.log(self._share(rows, estimate)))


class SkewedContrast(ContrastTarget):
    """Each group's distance to its own confidence limit, combined as a root sum of squares."""

    def symmetric(self) -> Target:
        return ContrastTarget(self.group.symmetric(), self.reference.symmetric(), self.ratio)

    def wald_limits(self, rows: Ints, signed_roots: Floats, se: Floats) -> Floats:
        return super().wald_limits(
            rows, np.sign(signed_roots), self._distance(rows, signed_roots, se)
        )

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        wanted = np.sqrt(super().wald_statistic(rows, values, np.ones(len(rows))))
        side = np.sign(values - self.estimate[rows])
        nearest, furthest = (self._distance(rows, side * root, se) for root in (1e-100, 1e100))
        statistic = np.where(np.isnan(se), np.nan, np.where(wanted <= nearest, 0, np.inf))
        search = np.flatnonzero((nearest < wanted) & (wanted < furthest))

        def gap(log_root: Floats, some: Ints) -> tuple[Floats, None]:
            k = search[some]
            return np.log(
                self._distance(rows[k], side[k] * np.exp(log_root), se[k]) / wanted[k]
            ), None

        log_roots, _ = increasing_root(gap, np.log(wanted / se)[search], tolerance=1e-10)
        statistic[search] = np.exp(2 * log_roots)
        return statistic

    def _distance(self, rows: Ints, signed_roots: Floats, se: Floats) -> Floats:
        """From the estimate to a limit; for a ratio, on the log scale."""
        distances = []
        for part, own in ((self.group, signed_roots), (self.reference, -signed_roots)):
            limits = np.maximum(part.wald_limits(rows, own, part.se[rows]), part.floor[rows])
            moved = self._combine(limits, part.estimate[rows])
            distances.append(np.log(moved) if self.ratio else moved)
        if_independent = np.hypot(*self._scaled(self.group.se, self.reference.se))[rows]
        return np.asarray(np.hypot(*distances) * se / if_independent)


def mean_target(model: Model, estimand: Estimand, windows: Windows) -> MeanTarget:
    """A plain `MeanTarget`, unless the model is `skewed`, as only adjusted curves are."""
    return (SkewedMean if model.skewed else MeanTarget)(model, estimand, windows)
