"""The values at which Vardi's ℓ meets a threshold."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from lbnb._inference.models.vardi.solver import Counts, Point, constrain
from lbnb._inference.numerics.roots import increasing_root
from lbnb._types import Bools, Floats, Ints

TOLERANCE = 1e-8
# Within this many standard errors ℓ is quadratic, and a search would only chase rounding.
_NEAR = 1e-3


@dataclass(frozen=True)
class Search:
    """For one sample, and a row for each limit. `within` marks the times conditioned on.

    A value is held as its place: the logit of its share of the way across the hull, so that no
    step can leave the hull.
    """

    counts: Counts
    peak: Point
    outcomes: Floats
    within: Bools
    lowest: Floats
    width: Floats

    def limits(self, estimate: Floats, se: Floats, roots: Floats) -> Floats:
        """NaN where the search fails."""
        every = np.arange(len(roots))
        centre = logit((estimate - self.lowest) / self.width)
        place = centre + np.clip(roots * se / self._stretch(centre, every), -2, 2)
        first = np.abs(place - centre)
        if len(rest := np.flatnonzero(np.abs(roots) > _NEAR)):
            rest = rest[~self._together(rest, place, centre, roots)]
        if len(rest):
            place[rest] = self._bracketed(rest, first[rest], centre[rest], roots[rest])
        return np.asarray(self.lowest + self.width * expit(place))

    def _together(self, chosen: Ints, place: Floats, centre: Floats, roots: Floats) -> Bools:
        """Move `place` and its constrained fit by a Newton step in each, in turns."""
        top = self.counts.log_likelihood(self.peak.masses)[0] - self.counts.rows[0]

        def steer(some: Ints, point: Point, value: Floats, error: Floats) -> tuple[Floats, Bools]:
            rows = chosen[some]
            side, reached = np.sign(roots[rows]), np.sqrt(2 * (top - value))
            short = np.abs(roots[rows]) - reached
            slope = side * self._rise(point, place[rows], rows) / (2 * reached)
            # ℓ is known well enough only once the fit is close to its optimum.
            ready = (slope > 0) & (error < 0.3 * reached**2)
            step = np.clip(short / slope, -0.8 * np.abs(place - centre)[rows], 1.5)
            place[rows] += np.where(ready, side * step, 0)
            return self._g(place[rows], rows), ready & (np.abs(short) < 1e-4)

        g = self._g(place[chosen], chosen)
        return constrain(self.counts, self.peak[0 * chosen], g, TOLERANCE, steer)[1]

    def _bracketed(self, chosen: Ints, first: Floats, centre: Floats, roots: Floats) -> Floats:
        """A slower, sure search on the log of the distance, with a full fit at each step."""
        top, side = self.counts.log_likelihood(self.peak.masses)[0], np.sign(roots)

        def gap(log_distance: Floats, some: Ints) -> tuple[Floats, Floats]:
            rows, away = chosen[some], side[some] * np.exp(log_distance)
            place = centre[some] + away
            fit, found = constrain(
                self.counts, self.peak[0 * rows], self._g(place, rows), TOLERANCE
            )
            value = np.maximum(2 * (top - self.counts.log_likelihood(fit.masses)), 0)
            excess = np.where(found, np.log(value / roots[some] ** 2), np.nan)
            return excess, self._rise(fit, place, rows) * away / value

        log_distance, found = increasing_root(gap, np.log(first), tolerance=1e-5)
        return np.where(found, centre + side * np.exp(log_distance), np.nan)

    def _g(self, place: Floats, rows: Ints) -> Floats:
        value = self.lowest[rows] + self.width[rows] * expit(place)
        return np.asarray((self.outcomes[rows] - value[:, None]) * self.within[rows])

    def _stretch(self, place: Floats, rows: Ints) -> Floats:
        return np.asarray(self.width[rows] * expit(place) * expit(-place))

    def _rise(self, fit: Point, place: Floats, rows: Ints) -> Floats:
        """The slope of ℓ in the place."""
        by_value = -2 * fit.multiplier * np.vecdot(fit.masses, self.within[rows])
        return np.asarray(by_value * self._stretch(place, rows))
