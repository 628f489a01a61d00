"""How many of the lives that are still going will end, with limits for that very number."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from lbnb._inference.numerics.gauss import condensed
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.profile import Profile
from lbnb._inference.parametric.slopes import Slopes, Stencil, Term
from lbnb._types import Floats, Ints

# Equally likely errors of the fit, in standard errors.
_ERRORS = ndtri((np.arange(1000) + 0.5) / 1000)


@dataclass(frozen=True)
class Fleet:
    """The lives that are still going: their ages, counts, and standardised covariates."""

    ages: Floats
    counts: Floats
    x: Floats | None


class EndsToCome:
    """For each time `ahead`, the expected number Σ 1 − S(age + ahead) / S(age)."""

    def __init__(self, model: ParametricModel, fleet: Fleet, ahead: Floats) -> None:
        self._model, self._x, self._ahead = model, fleet.x, ahead
        self._ages, self._counts, self.size = fleet.ages, fleet.counts, float(fleet.counts.sum())
        if fleet.x is None:
            new = fleet.ages == 0
            logs, counts = condensed(np.log(fleet.ages[~new]), fleet.counts[~new])
            self._ages = np.append(np.exp(logs), 0)
            self._counts = np.append(counts, fleet.counts[new].sum())
        self._profile = Profile(model, self._link, len(ahead))
        self.link, self.se = self._profile.estimate, self._profile.se
        self.estimate = self.size * _share(self.link)

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """Whole numbers, from a mixture over the fit's error of the count's own distribution.

        On the log–log scale of the expected share, that error is normal on each side, and reaches
        the profile limits, or failing those the delta method's. The count is taken as the binomial
        with its mean and variance.
        """
        z, rows = ndtri((1 + level) / 2), np.flatnonzero(np.isfinite(self.link + self.se))
        reach = np.zeros((len(self.link), 2))
        if len(rows):
            found = self._profile.limits(np.repeat(rows, 2), np.tile([-z, z], len(rows)))
            reach[rows] = np.minimum(np.abs(found.reshape(-1, 2) - self.link[rows, None]), 1e2)
        if not self._model.is_spike:
            reach = np.where(np.isnan(reach), z * self.se[:, None], reach)
        errors = _ERRORS / z * np.where(_ERRORS < 0, reach[:, :1], reach[:, 1:])
        shares, share = _share(self.link[:, None] + errors), _share(self.link)
        # Unequal chances leave less variance than equal ones.
        variance = self._term(lambda h: -np.expm1(-h) * np.exp(-h), np.arange(len(share)))
        ratio = variance.values(self._thetas) / (self.estimate * (1 - share))
        chances = 1 - np.fmin(ratio, 1)[:, None] * (1 - shares)
        trials = np.nan_to_num(self.size * shares / chances)
        lower, upper = (_quantile(trials, chances, p) for p in ((1 - level) / 2, (1 + level) / 2))
        known = ~np.isnan(reach.sum(axis=1) + self.link)
        return np.where(known, lower, np.nan), np.where(known, np.minimum(upper, self.size), np.nan)

    def share_beyond(self, time: float) -> Floats:
        """Of the expected ends, those that come at a greater age than `time`."""
        within = self._term(lambda h: -np.expm1(-h), np.arange(len(self.link)), time)
        return np.asarray(1 - within.values(self._thetas) / self.estimate)

    @property
    def _thetas(self) -> Floats:
        return np.tile(self._model.theta, (len(self._ahead), 1))

    def _term(self, of_hazard: Any, rows: Ints, oldest: float = np.inf) -> Term:
        lasting, logs = self._model.family.log_survival, self._model.likelihood.log_times

        def each(part: slice, eta: Floats, s: Floats) -> Any:
            ages = self._ages[part]
            later = np.maximum(np.minimum(ages + self._ahead[rows, None, None], oldest), ages)
            return of_hazard(lasting(logs(ages), eta, s) - lasting(logs(later), eta, s))

        return Term(each, self._counts, self._x)

    def _link(self, theta: Floats, rows: Ints) -> Slopes:
        """log(−log) of the share that last, from whichever of the two shares is accurate."""
        stencil = Stencil(self._model.family, theta)
        ends = stencil.slopes(self._term(lambda h: -np.expm1(-h) / self.size, rows))
        left = 1 - ends.value
        hazard = ends.through(-np.log1p(-ends.value), 1 / left, 1 / left**2)
        if (most := left < 1e-3).any():
            lasting = stencil.slopes(self._term(lambda h: np.exp(-h) / self.size, rows))[most]
            left = lasting.value
            hazard[most] = lasting.through(-np.log(left), -1 / left, 1 / left**2)
        return hazard.through(np.log(hazard.value), 1 / hazard.value, -1 / hazard.value**2)


def _share(link: Floats) -> Floats:
    return np.asarray(-np.expm1(-np.exp(link)))


def _quantile(trials: Floats, chances: Floats, p: float) -> Floats:
    """For each row, the least count at which its mixture of binomials has reached `p`."""
    low, high = np.full(len(trials), -1.0), np.ceil(trials.max(axis=1) - 1e-9)
    while (high - low > 1).any():
        k = np.ceil((low + high) / 2)[:, None]
        below = np.where(trials > k, betainc(trials - k, k + 1, 1 - chances), 1)
        reached = below.mean(axis=1) >= p
        low, high = np.where(reached, low, k[:, 0]), np.where(reached, k[:, 0], high)
    return np.asarray(high + 0.0)
