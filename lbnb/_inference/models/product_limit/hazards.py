"""Empirical likelihood in the hazards: under a constraint they are dₖ / (rₖ + λAₖ).

Aₖ is the area under the constrained curve from event time k to the end of the window.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from lbnb._inference.numerics.chunks import tail_sums
from lbnb._inference.numerics.solvers import increasing_root
from lbnb._types import Bools, Floats, Ints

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


@dataclass(frozen=True)
class CauseSteps(Hazards):
    """A row for each window, and a column for each event time; no ends count outside a window.

    `final` is the worth of passing them all. A tilt has a layer for the cause and one for others.
    """

    worth: Floats
    final: Floats
    ends: Floats
    going: Floats

    @classmethod
    def of(
        cls, worth: Floats, inside: Bools, last: Bools, deaths: Floats, shares: Floats, risk: Floats
    ) -> "CauseSteps":
        """`inside` are the times whose outcome is open. At the `last`, all at `risk` end.

        There the other causes take the place of going on. `shares` of the `deaths` are the cause's.
        """
        marked, other = deaths * shares, deaths * (1 - shares)
        # One column more, in which nothing happens, serves a sample without ends.
        shape = len(inside), inside.shape[1] + 1
        ends, going = np.zeros((2, *shape)), np.ones(shape)
        ends[0, :, :-1], ends[1, :, :-1] = marked * inside, other * (inside & ~last)
        going[:, :-1] = np.where(inside, np.where(last, other, risk - deaths), 1)
        final = np.vecdot(worth, last & (shares == 1))
        return cls(np.pad(worth, ((0, 0), (0, 1))), final, ends, going)

    def __getitem__(self, rows: Ints) -> "CauseSteps":
        return CauseSteps(self.worth[rows], self.final[rows], self.ends[:, rows], self.going[rows])

    def heights(self) -> Floats:
        return self._fitted(0.0)[0]

    def value(self, extra: Floats | float = 0.0) -> Floats:
        heights, odds = self._fitted(extra)
        return np.asarray(np.vecdot(heights * odds[0], self.worth) + heights[:, -1] * self.final)

    def hull(self) -> tuple[Floats, Floats]:
        seen = np.where(self.ends[0] > 0, self.worth, self.final[:, None])
        lowest = np.where(self.ends[1].any(axis=1), 0, np.minimum(seen.min(axis=1), self.final))
        return lowest, np.maximum(seen.max(axis=1), self.final)

    def slopes(self) -> Floats:
        """The slopes in the mass that ends from the cause, ends from another, and goes on."""
        heights, odds = self._fitted(0.0)
        later = self._later(heights, odds[0])
        own = heights * self.worth
        mean = (own * odds[0] + later) / (1 + odds.sum(axis=0))
        return np.asarray(np.stack([own - mean, -mean, later - mean]) / self.going)

    def influence(self) -> Floats:
        return np.hstack(list(self.slopes() * np.sqrt(np.stack([*self.ends, self.going]))))

    def drop(self, extra: Floats) -> Floats:
        shrinking = np.log1p(extra / self.going)
        at_risk = self.going + self.ends.sum(axis=0)
        change = (self.ends * np.expm1(-shrinking)).sum(axis=0) / at_risk
        fall = (self.ends * shrinking).sum(axis=0) + at_risk * np.log1p(change)
        return np.asarray(2 * fall.sum(axis=1))

    def constrained(self, pull: Floats, tolerance: float) -> Floats:
        """Each time's odds depend only on later ones, so repeated substitution converges."""
        seen, extra = self.ends > 0, np.zeros_like(self.ends)
        scaled = np.empty_like(self.going)
        for _ in range(MAX_SWEEPS):
            previous, odds = extra, self.ends / (self.going + extra)
            scaled[:, -1] = pull
            scaled[:, :-1] = 1 + (odds[0] + odds[1])[:, 1:]
            np.cumprod(scaled[:, ::-1], axis=1, out=scaled[:, ::-1])
            later = self._later(scaled, odds[0])
            extra = np.stack([later - scaled * self.worth, later]) * seen
            broken = (self.going + extra <= 0).any(axis=(0, 2))
            # An early time may be out of bounds only because later ones have not yet settled.
            extra = np.maximum(extra, -(1 - 1e-9) * self.going)
            change = np.abs(extra - previous).max(axis=(0, 2)) / np.abs(extra).max(axis=(0, 2))
            if not (change > tolerance / 1e3).any():
                break
        extra[:, broken] = np.nan
        return extra

    def _fitted(self, extra: Floats | float) -> tuple[Floats, Floats]:
        """The curve after each time, and the odds of each kind of end."""
        odds = self.ends / (self.going + extra)
        return np.cumprod(1 / (1 + odds[0] + odds[1]), axis=1), odds

    def _later(self, heights: Floats, odds: Floats) -> Floats:
        """What the times after each add to the value."""
        gains = np.column_stack([(heights * odds * self.worth)[:, 1:], heights[:, -1] * self.final])
        return tail_sums(gains)
