"""Forecast events among the subjects still at risk, with prediction intervals for their number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy.special import betainc, ndtri

from lbnb._inference.numerics.condensing import condensed
from lbnb._inference.parametric.derivatives import Derivatives, Stencil, Term
from lbnb._inference.parametric.integrals import merged
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.profile import Profile
from lbnb._types import Floats, Ints

# From subjects' ages, the ages that they reach within the time ahead.
_Later: TypeAlias = Callable[[Floats], Floats]

# Equally likely errors of the fit, in standard errors.
_ERRORS = ndtri((np.arange(1000) + 0.5) / 1000)
_STEP = 1e-5
# Gauss's rule on (0, 1), crowded towards both ends, where a quantile function is steep.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SHARES, _WEIGHTS = (2 + 3 * _NODES - _NODES**3) / 4, _WEIGHTS * 0.75 * (1 - _NODES**2)


@dataclass(frozen=True)
class SubjectsAtRisk:
    """The subjects who are still at risk. Each has an age in (`earliest`, `latest`], or both."""

    earliest: Floats
    latest: Floats
    counts: Floats
    covariates: Floats | None


class ForecastEvents:
    """For each time `ahead`, the expected number Σ 1 − S(age + ahead) / S(age).

    If the model is of one cause, a fit of the `others` says how many they will take first.
    """

    def __init__(
        self,
        model: ParametricModel,
        fleet: SubjectsAtRisk,
        ahead: Floats,
        others: ParametricModel | None = None,
    ) -> None:
        self._model, self._others, self._ahead = model, others, ahead
        self.size, exact = float(fleet.counts.sum()), fleet.earliest == fleet.latest
        self._ages, self._counts = fleet.latest[exact], fleet.counts[exact]
        intervals = fleet.earliest[~exact], fleet.latest[~exact], fleet.counts[~exact]
        self._x = self._grouped_x = None
        if (x := model.likelihood.standardised(fleet.covariates)) is not None:
            self._x, self._grouped_x = x[exact], x[~exact]
        else:
            new, intervals = self._ages == 0, merged(*intervals)
            logs, counts = condensed(np.log(self._ages[~new]), self._counts[~new])
            self._ages = np.append(np.exp(logs), 0)
            self._counts = np.append(counts, self._counts[new].sum())
        self._others_x = (
            None if others is None else others.likelihood.standardised(fleet.covariates)
        )
        self._grouped_counts = intervals[2]
        self._integrals = None if exact.all() else model.likelihood.integrals(*intervals[:2])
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
        if self._others is not None:
            reach = np.hypot(reach, z * self._error_from(self._others)[:, None])
        errors = _ERRORS / z * np.where(_ERRORS < 0, reach[:, :1], reach[:, 1:])
        shares, share = _share(self.link[:, None] + errors), _share(self.link)
        # Unequal chances leave less variance than equal ones.
        ratio = self._total(lambda h: _chance(h) * np.exp(-h)) / (self.estimate * (1 - share))
        chances = 1 - np.fmin(ratio, 1)[:, None] * (1 - shares)
        trials = np.nan_to_num(self.size * shares / chances)
        lower, upper = (_quantile(trials, chances, p) for p in ((1 - level) / 2, (1 + level) / 2))
        known = ~np.isnan(reach.sum(axis=1) + self.link)
        return np.where(known, lower, np.nan), np.where(known, np.minimum(upper, self.size), np.nan)

    def share_beyond(self, time: float) -> Floats:
        """Of the expected events, those that come at a greater age than `time`."""
        return np.asarray(1 - self._total(_chance, oldest=time) / self.estimate)

    def _error_from(self, others: ParametricModel) -> Floats:
        """The standard error that the fit of the other causes gives the link."""
        steps = _STEP * np.vstack([np.zeros(len(others.theta)), np.eye(len(others.theta))])
        totals = [self._total(_chance, others_theta=others.theta + step) for step in steps]
        links = np.log(-np.log1p(-np.array(totals) / self.size))
        return np.nan_to_num(others.errors((links[1:] - links[0]).T / _STEP))

    def _total(self, of_hazard: Any, **changes: Any) -> Floats:
        """At the estimate."""
        rows = np.arange(len(self._ahead))
        theta = np.tile(self._model.theta, (len(rows), 1))
        terms = self._terms(of_hazard, rows, **changes)
        return np.asarray(np.sum([term.values(theta) for term in terms], axis=0))

    def _terms(
        self, of_hazard: Any, rows: Ints, oldest: float = np.inf, others_theta: Floats | None = None
    ) -> list[Term]:
        """Sums of a function of each subject's −log chance of having no such event."""

        def later(ages: Floats) -> Floats:
            return np.maximum(np.minimum(ages + self._ahead[rows, None, None], oldest), ages)

        def term(hazards: Any, counts: Floats, x: Floats | None) -> Term:
            return Term(lambda *where: of_hazard(hazards(later, *where)), counts, x)

        exact = term(partial(self._hazards, others_theta), self._counts, self._x)
        if self._integrals is None:
            return [exact]
        return [exact, term(self._grouped_hazards, self._grouped_counts, self._grouped_x)]

    def _log_survival(self, ages: Floats, eta: Floats, s: Floats) -> Any:
        return self._model.family.log_survival(self._model.likelihood.log_times(ages), eta, s)

    def _hazards(
        self, others_theta: Floats | None, later: _Later, part: slice, eta: Floats, s: Floats
    ) -> Any:
        ages = self._ages[part]
        reached = self._log_survival(ages, eta, s)
        if self._others is None:
            return reached - self._log_survival(later(ages), eta, s)
        chances = (
            share * _chance(reached - self._log_survival(until, eta, s))
            for share, until in self._exposures(others_theta, part, later(ages))
        )
        return -np.log1p(-np.minimum(sum(chances), 1))

    def _exposures(
        self, theta: Floats | None, part: slice, latest: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        """The ages until which the other causes leave each subject at risk, with their chances."""
        assert self._others is not None
        family, likelihood, ages = self._others.family, self._others.likelihood, self._ages[part]
        theta = self._others.theta if theta is None else theta
        eta = theta[0] if self._others_x is None else self._others_x[part] @ theta[:-1]
        reached = family.log_survival(likelihood.log_times(ages), eta, theta[-1])
        taken = _chance(reached - family.log_survival(likelihood.log_times(latest), eta, theta[-1]))
        yield 1 - taken, latest
        for share, weight in zip(_SHARES, _WEIGHTS, strict=True):
            y = family.log_time(reached + np.log1p(-share * taken), eta, theta[-1])
            yield weight * taken, np.fmin(np.fmax(np.exp(y) * likelihood.unit, ages), latest)

    def _grouped_hazards(self, later: _Later, part: slice, eta: Floats, s: Floats) -> Any:
        """Within its interval, a current duration has a density in proportion to S."""
        assert self._integrals is not None

        def lasting(y: Floats, *member: Floats) -> Any:
            return self._log_survival(later(np.exp(y) * self._model.likelihood.unit), *member)

        def now(y: Floats, *member: Floats) -> Any:
            return self._log_survival(np.exp(y) * self._model.likelihood.unit, *member)

        logs = self._integrals.logs
        return np.maximum(logs(now, part, eta, s) - logs(lasting, part, eta, s), 0)

    def _link(self, theta: Floats, rows: Ints) -> Derivatives:
        """log(−log) of the share that last, from whichever of the two shares is accurate."""
        stencil = Stencil(self._model.family, theta)
        events = stencil.derivatives(*self._terms(lambda h: _chance(h) / self.size, rows))
        left = 1 - events.value
        hazard = events.through(-np.log1p(-events.value), 1 / left, 1 / left**2)
        if (most := left < 1e-3).any():
            lasting = stencil.derivatives(*self._terms(lambda h: np.exp(-h) / self.size, rows))[
                most
            ]
            left = lasting.value
            hazard[most] = lasting.through(-np.log(left), -1 / left, 1 / left**2)
        return hazard.through(np.log(hazard.value), 1 / hazard.value, -1 / hazard.value**2)


def _chance(hazard: Floats) -> Floats:
    return np.asarray(-np.expm1(-hazard))


def _share(link: Floats) -> Floats:
    return _chance(np.exp(link))


def _quantile(trials: Floats, chances: Floats, p: float) -> Floats:
    """For each row, the least count at which its mixture of binomials has reached `p`."""
    low, high = np.full(len(trials), -1.0), np.ceil(trials.max(axis=1) - 1e-9)
    while (high - low > 1).any():
        k = np.ceil((low + high) / 2)[:, None]
        below = np.where(trials > k, betainc(trials - k, k + 1, 1 - chances), 1)
        reached = below.mean(axis=1) >= p
        low, high = np.where(reached, low, k[:, 0]), np.where(reached, k[:, 0], high)
    return np.asarray(high + 0.0)
