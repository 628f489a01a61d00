"""Empirical likelihood for one of several causes, with a multinomial at each event time.

Those at risk end from the cause, end from another, or go on. Write μₖ for λ times the height of the
constrained curve after time k, and Wₖ for λ times what the later times add to the value. Then the
odds against going on are n₁ / (n₀ + Wₖ − μₖaₖ) for the cause and n₂ / (n₀ + Wₖ) for the others,
where aₖ is what an end from the cause is worth.
"""

from dataclasses import dataclass

import numpy as np

from lbnb._inference.models.product_limit.hazards import MAX_SWEEPS, Hazards
from lbnb._inference.numerics.chunks import tail_sums
from lbnb._types import Bools, Floats, Ints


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
