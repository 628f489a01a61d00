"""Empirical likelihood in the hazards: under a constraint they are dₖ / (rₖ + λAₖ).

Aₖ is the area under the constrained curve from event time k to the end of the window.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from lbnb._inference.numerics.chunks import tail_sums
from lbnb._inference.numerics.roots import increasing_root
from lbnb._types import Floats, Ints

MAX_SWEEPS = 200
_TOLERANCE = 1e-9


class Hazards(ABC):
    """Windows whose values follow from hazards. A tilt is what a constraint adds to the counts."""

    @abstractmethod
    def __getitem__(self, rows: Ints) -> Self: ...

    @abstractmethod
    def heights(self) -> Floats: ...

    @abstractmethod
    def value(self, extra: Floats | float = 0.0) -> Floats: ...

    @abstractmethod
    def hull(self) -> tuple[Floats, Floats]:
        """The least and greatest values that hazards at the observed ends could give."""

    @abstractmethod
    def influence(self) -> Floats:
        """The estimates' covariance is the product of these rows."""

    @abstractmethod
    def drop(self, extra: Floats) -> Floats:
        """Twice the fall in log likelihood from its peak."""

    @abstractmethod
    def constrained(self, pull: Floats, tolerance: float) -> Floats:
        """The tilt of the constrained curve whose last height times λ is `pull`; NaN if none."""

    def _scale(self) -> Floats:
        """The size of a step in the searches."""
        return np.asarray(np.linalg.norm(self.influence(), axis=1))

    def limits(self, roots: Floats) -> Floats:
        def gap(extra: Floats, rows: Ints) -> Floats:
            return np.log(np.maximum(self[rows].drop(extra), 0) / roots[rows] ** 2) / 2

        return self.value(self.search(roots, gap, _TOLERANCE))

    def statistic(self, values: Floats, tolerance: float = _TOLERANCE) -> Floats:
        estimate = self.value()
        roots = (values - estimate) / self._scale()
        # Very near the estimate ℓ is quadratic, and a search would only chase rounding.
        statistic, far = roots**2, np.flatnonzero(np.abs(roots) > 1e-4)
        steps, estimate, wanted = self[far], estimate[far], (values - estimate)[far]

        def gap(extra: Floats, rows: Ints) -> Floats:
            moved = steps[rows].value(extra) - estimate[rows]
            return np.asarray(np.log(np.maximum(moved / wanted[rows], 0)))

        if len(far):
            statistic[far] = steps.drop(steps.search(roots[far], gap, tolerance))
        return statistic

    def search(
        self, roots: Floats, gap: Callable[[Floats, Ints], Floats], tolerance: float
    ) -> Floats:
        """The tilt at which `gap` rises through zero, from the normal approximation at `roots`."""
        side = np.sign(roots)

        def function(log_pull: Floats, rows: Ints) -> tuple[Floats, None]:
            return gap(self[rows].constrained(side[rows] * np.exp(log_pull), tolerance), rows), None

        start = np.log(np.abs(roots) / self._scale() * self.heights()[:, -1])
        log_pull, _ = increasing_root(function, start, tolerance=tolerance)
        return self.constrained(side * np.exp(log_pull), tolerance)


@dataclass(frozen=True)
class Steps(Hazards):
    """Windows as base + Σ Sₖ widthₖ over the event times k, where S starts each window at one.

    `deaths` is zero outside a window, and from the time at which its curve reaches zero.
    `at_risk` has one row for all windows, or one for each.
    """

    base: Floats
    widths: Floats
    deaths: Floats
    at_risk: Floats

    def __getitem__(self, rows: Ints) -> "Steps":
        at_risk = self.at_risk if self.at_risk.ndim == 1 else self.at_risk[rows]
        return Steps(self.base[rows], self.widths[rows], self.deaths[rows], at_risk)

    def heights(self, extra: Floats | float = 0.0) -> Floats:
        """The curve when each hazard is d / (r + extra)."""
        return np.cumprod(1 - self.deaths / (self.at_risk + extra), axis=1)

    def value(self, extra: Floats | float = 0.0) -> Floats:
        return np.asarray(self.base + np.vecdot(self.heights(extra), self.widths))

    def influence(self) -> Floats:
        """Greenwood's terms."""
        return np.asarray(
            self.areas() * np.sqrt(self.deaths / self.at_risk / (self.at_risk - self.deaths))
        )

    def hull(self) -> tuple[Floats, Floats]:
        return self.base, self.base + self.widths.sum(axis=1)

    def areas(self) -> Floats:
        return tail_sums(self.heights() * self.widths)

    def drop(self, extra: Floats) -> Floats:
        survivors = self.at_risk - self.deaths
        drop = self.at_risk * np.log1p(extra / self.at_risk)
        return np.asarray(2 * (drop - survivors * np.log1p(extra / survivors)).sum(axis=1))

    def constrained(self, pull: Floats, tolerance: float) -> Floats:
        """λAₖ.

        Aₖ depends only on later hazards once the last height is fixed. The system is so
        triangular, and repeated substitution converges.
        """
        inside, survivors = self.deaths > 0, self.at_risk - self.deaths
        extra = np.zeros_like(self.widths)
        scaled_heights = np.ones_like(self.widths)
        for _ in range(MAX_SWEEPS):
            previous = extra
            extra = tail_sums(scaled_heights * self.widths) * pull[:, None] * inside
            extra[(survivors + extra <= 0).any(axis=1)] = np.nan
            change = np.abs(extra - previous).max(axis=1) / np.abs(extra).max(axis=1)
            if not (change > tolerance / 1e4).any():
                break
            growth = 1 + self.deaths / (survivors + extra)
            scaled_heights[:, :-1] = np.cumprod(growth[:, :0:-1], axis=1)[:, ::-1]
        return extra
