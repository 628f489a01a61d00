"""Empirical likelihood in the hazards, after Thomas and Grunkemeier, for one cause or several.

With dₖ events among rₖ at risk, the hazards under a constraint are dₖ / (rₖ + λAₖ). λ is the
Lagrange multiplier, and Aₖ the area under the constrained curve from event time k to the end of the
window. The tilt is what a constraint adds to the counts: here λAₖ.

With competing risks each event time has a multinomial: n₁ have the event from the cause, n₂ from
another, and n₀ survive. Write μₖ for λ times the constrained survival after time k, and Wₖ for λ
times what the later times add to the value. The odds against surviving are then n₁ / (n₀ + Wₖ −
μₖaₖ) for the cause and n₂ / (n₀ + Wₖ) for the others, where aₖ is the outcome h of an event from
the cause at time k.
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
    """Windows whose values are functions of the hazards at the event times."""

    @abstractmethod
    def __getitem__(self, rows: Ints) -> Self: ...

    @abstractmethod
    def heights(self) -> Floats: ...

    @abstractmethod
    def value(self, tilt: Floats | float = 0.0) -> Floats: ...

    @abstractmethod
    def hull(self) -> tuple[Floats, Floats]:
        """The least and greatest values that hazards at the observed event times could give."""

    @abstractmethod
    def influence(self) -> Floats:
        """The estimates' covariance is the product of these rows."""

    @abstractmethod
    def lr_statistic(self, tilt: Floats) -> Floats:
        """ℓ: twice the fall in log likelihood from its maximum, under a tilt."""

    @abstractmethod
    def constrained(self, multiplier: Floats, tolerance: float) -> Floats:
        """The tilt for which λ times the curve's last height is `multiplier`; NaN if none."""

    def _scale(self) -> Floats:
        """The size of a step in the searches."""
        return np.asarray(np.linalg.norm(self.influence(), axis=1))

    def limits(self, signed_roots: Floats) -> Floats:
        """The confidence limits: the estimand under the tilt at which ℓ = signed_root²."""

        def gap(tilt: Floats, rows: Ints) -> Floats:
            return (
                np.log(np.maximum(self[rows].lr_statistic(tilt), 0) / signed_roots[rows] ** 2) / 2
            )

        return self.value(self.search(signed_roots, gap, _TOLERANCE))

    def statistic(self, values: Floats, tolerance: float = _TOLERANCE) -> Floats:
        estimate = self.value()
        signed_roots = (values - estimate) / self._scale()
        # Very near the estimate ℓ is quadratic, and a search would only chase rounding.
        statistic, far = signed_roots**2, np.flatnonzero(np.abs(signed_roots) > 1e-4)
        steps, estimate, wanted = self[far], estimate[far], (values - estimate)[far]

        def gap(tilt: Floats, rows: Ints) -> Floats:
            moved = steps[rows].value(tilt) - estimate[rows]
            return np.asarray(np.log(np.maximum(moved / wanted[rows], 0)))

        if len(far):
            statistic[far] = steps.lr_statistic(steps.search(signed_roots[far], gap, tolerance))
        return statistic

    def search(
        self, signed_roots: Floats, gap: Callable[[Floats, Ints], Floats], tolerance: float
    ) -> Floats:
        """The tilt at which `gap` rises through zero, starting from the normal approximation."""
        side = np.sign(signed_roots)

        def function(log_multiplier: Floats, rows: Ints) -> tuple[Floats, None]:
            return gap(
                self[rows].constrained(side[rows] * np.exp(log_multiplier), tolerance), rows
            ), None

        start = np.log(np.abs(signed_roots) / self._scale() * self.heights()[:, -1])
        log_multiplier, _ = increasing_root(function, start, tolerance=tolerance)
        return self.constrained(side * np.exp(log_multiplier), tolerance)


@dataclass(frozen=True)
class SurvivalHazards(Hazards):
    """Windows as base + Σ Sₖ widthₖ over the event times k, where S starts each window at one.

    `deaths` is zero outside a window, and from the time at which its curve reaches zero.
    `at_risk` has one row for all windows, or one for each.
    """

    base: Floats
    widths: Floats
    deaths: Floats
    at_risk: Floats

    def __getitem__(self, rows: Ints) -> "SurvivalHazards":
        at_risk = self.at_risk if self.at_risk.ndim == 1 else self.at_risk[rows]
        return SurvivalHazards(self.base[rows], self.widths[rows], self.deaths[rows], at_risk)

    def heights(self, tilt: Floats | float = 0.0) -> Floats:
        """The curve when each hazard is d / (r + tilt)."""
        return np.cumprod(1 - self.deaths / (self.at_risk + tilt), axis=1)

    def value(self, tilt: Floats | float = 0.0) -> Floats:
        return np.asarray(self.base + np.vecdot(self.heights(tilt), self.widths))

    def influence(self) -> Floats:
        """Greenwood's terms."""
        variances = self.deaths / self.at_risk / (self.at_risk - self.deaths)
        return np.asarray(self.areas() * np.sqrt(variances))

    def hull(self) -> tuple[Floats, Floats]:
        return self.base, self.base + self.widths.sum(axis=1)

    def areas(self) -> Floats:
        return tail_sums(self.heights() * self.widths)

    def lr_statistic(self, tilt: Floats) -> Floats:
        survivors = self.at_risk - self.deaths
        fall = self.at_risk * np.log1p(tilt / self.at_risk)
        return np.asarray(2 * (fall - survivors * np.log1p(tilt / survivors)).sum(axis=1))

    def constrained(self, multiplier: Floats, tolerance: float) -> Floats:
        """Solve tiltₖ = λAₖ, where Aₖ is the area after event time k under the tilted hazards.

        `multiplier` is λ times the curve's last height. With that fixed, Aₖ depends only on later
        hazards, so the system is triangular and repeated substitution converges.
        """
        inside, survivors = self.deaths > 0, self.at_risk - self.deaths
        tilt = np.zeros_like(self.widths)
        scaled_heights = np.ones_like(self.widths)
        for _ in range(MAX_SWEEPS):
            previous = tilt
            tilt = tail_sums(scaled_heights * self.widths) * multiplier[:, None] * inside
            tilt[(survivors + tilt <= 0).any(axis=1)] = np.nan
            change = np.abs(tilt - previous).max(axis=1) / np.abs(tilt).max(axis=1)
            if not (change > tolerance / 1e4).any():
                break
            growth = 1 + self.deaths / (survivors + tilt)
            scaled_heights[:, :-1] = np.cumprod(growth[:, :0:-1], axis=1)[:, ::-1]
        return tilt


@dataclass(frozen=True)
class CauseHazards(Hazards):
    """A row for each window and a column for each event time; only events inside it count.

    `final` is the outcome of surviving them all. `events` and a tilt have a layer for the cause and
    one for the others.
    """

    outcomes: Floats
    final: Floats
    events: Floats
    survivors: Floats

    @classmethod
    def of(
        cls,
        outcomes: Floats,
        inside: Bools,
        last: Bools,
        deaths: Floats,
        shares: Floats,
        risk: Floats,
    ) -> "CauseHazards":
        """`inside` are the times whose outcome is open. At the `last`, all at `risk` fail.

        There the other causes take the place of surviving. `shares` of `deaths` are the cause's.
        """
        marked, other = deaths * shares, deaths * (1 - shares)
        # One column more, in which nothing happens, serves a sample without events.
        shape = len(inside), inside.shape[1] + 1
        events, survivors = np.zeros((2, *shape)), np.ones(shape)
        events[0, :, :-1], events[1, :, :-1] = marked * inside, other * (inside & ~last)
        survivors[:, :-1] = np.where(inside, np.where(last, other, risk - deaths), 1)
        final = np.vecdot(outcomes, last & (shares == 1))
        return cls(np.pad(outcomes, ((0, 0), (0, 1))), final, events, survivors)

    def __getitem__(self, rows: Ints) -> "CauseHazards":
        return CauseHazards(
            self.outcomes[rows], self.final[rows], self.events[:, rows], self.survivors[rows]
        )

    def heights(self) -> Floats:
        return self._fitted(0.0)[0]

    def value(self, tilt: Floats | float = 0.0) -> Floats:
        heights, odds = self._fitted(tilt)
        return np.asarray(np.vecdot(heights * odds[0], self.outcomes) + heights[:, -1] * self.final)

    def hull(self) -> tuple[Floats, Floats]:
        seen = np.where(self.events[0] > 0, self.outcomes, self.final[:, None])
        lowest = np.where(self.events[1].any(axis=1), 0, np.minimum(seen.min(axis=1), self.final))
        return lowest, np.maximum(seen.max(axis=1), self.final)

    def derivatives(self) -> Floats:
        """The value's derivatives in n₁, n₂ and n₀ at each time."""
        heights, odds = self._fitted(0.0)
        later = self._later(heights, odds[0])
        own = heights * self.outcomes
        mean = (own * odds[0] + later) / (1 + odds.sum(axis=0))
        return np.asarray(np.stack([own - mean, -mean, later - mean]) / self.survivors)

    def influence(self) -> Floats:
        return np.hstack(
            list(self.derivatives() * np.sqrt(np.stack([*self.events, self.survivors])))
        )

    def lr_statistic(self, tilt: Floats) -> Floats:
        shrinking = np.log1p(tilt / self.survivors)
        at_risk = self.survivors + self.events.sum(axis=0)
        change = (self.events * np.expm1(-shrinking)).sum(axis=0) / at_risk
        fall = (self.events * shrinking).sum(axis=0) + at_risk * np.log1p(change)
        return np.asarray(2 * fall.sum(axis=1))

    def constrained(self, multiplier: Floats, tolerance: float) -> Floats:
        """Each time's odds depend only on later ones, so repeated substitution converges."""
        seen, tilt = self.events > 0, np.zeros_like(self.events)
        scaled = np.empty_like(self.survivors)
        for _ in range(MAX_SWEEPS):
            previous, odds = tilt, self.events / (self.survivors + tilt)
            scaled[:, -1] = multiplier
            scaled[:, :-1] = 1 + (odds[0] + odds[1])[:, 1:]
            np.cumprod(scaled[:, ::-1], axis=1, out=scaled[:, ::-1])
            later = self._later(scaled, odds[0])
            tilt = np.stack([later - scaled * self.outcomes, later]) * seen
            broken = (self.survivors + tilt <= 0).any(axis=(0, 2))
            # An early time may be out of bounds only because later ones have not yet settled.
            tilt = np.maximum(tilt, -(1 - 1e-9) * self.survivors)
            change = np.abs(tilt - previous).max(axis=(0, 2)) / np.abs(tilt).max(axis=(0, 2))
            if not (change > tolerance / 1e3).any():
                break
        tilt[:, broken] = np.nan
        return tilt

    def _fitted(self, tilt: Floats | float) -> tuple[Floats, Floats]:
        """The curve after each time, and the odds of each kind of event."""
        odds = self.events / (self.survivors + tilt)
        return np.cumprod(1 / (1 + odds[0] + odds[1]), axis=1), odds

    def _later(self, heights: Floats, odds: Floats) -> Floats:
        """What the times after each add to the value."""
        gains = np.column_stack(
            [(heights * odds * self.outcomes)[:, 1:], heights[:, -1] * self.final]
        )
        return tail_sums(gains)
