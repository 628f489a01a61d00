"""The estimands of a fitted family, with confidence intervals set on an unbounded link scale."""

import math
from typing import Any

import numpy as np
from scipy.special import expit, logit

from lbnb._inference.estimands.windows import Windows
from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import Target
from lbnb._inference.parametric.derivatives import Derivatives, Stencil, Term
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.profile import Profile
from lbnb._types import Floats, Ints

# Areas are summed over panels of the residual life, which end at these cumulative hazards.
_PANELS = np.array([1e-11, 1e-7, 1e-4, 4e-3, 0.06, 0.4, 1.2, 2.5, 5, 9, 16, 28, 55, 120, 300])
_NODES, _SHARES = np.polynomial.legendre.leggauss(8)


class Quantity:
    """A value for each window, which is `offset` plus `span` times a function of its link.

    The link is the log of a quantile or an open-ended mean, the logit of a restricted mean's share
    of its window, and minus the log cumulative hazard for survival. `q` is for a quantile.
    """

    def __init__(
        self, family: Family, unit: float, x: Floats | None, windows: Windows, q: float | None
    ) -> None:
        self._family, self._x, self._q, self._area = family, x, q, windows.area
        after = np.maximum(windows.after, 0)
        self._after, self._width = after / unit, (windows.until - after) / unit
        self.open_ended = bool(np.isinf(windows.until).all())
        self.varies = windows.until > after
        in_time = windows.area or q is not None
        self.offset = (np.minimum(after, windows.until) - windows.origin) * in_time
        self.span = np.full(len(after), unit if in_time else 1.0)
        if windows.area and not self.open_ended:
            self.span = np.maximum(windows.until - after, 0)

    def derivatives(self, theta: Floats, rows: Ints) -> Derivatives:
        after, width = self._after[rows, None, None], self._width[rows, None, None]
        term = Term(lambda _, eta, s: self._link(after, width, eta, s), np.ones(1), self._x)
        return Stencil(self._family, theta).derivatives(term)

    def values(self, link: Floats, rows: Any = slice(None)) -> Floats:
        if self.open_ended:
            share = np.exp(link)
        else:
            share = expit(link) if self._area else np.exp(-np.exp(-link))
        return np.asarray(self.offset[rows] + self.span[rows] * share)

    def links(self, values: Floats, rows: Any = slice(None)) -> Floats:
        share = np.maximum((values - self.offset[rows]) / self.span[rows], 0)
        if self.open_ended:
            return np.asarray(np.log(share))
        share = np.minimum(share, 1)
        return np.asarray(logit(share) if self._area else -np.log(0.0 - np.log(share)))

    def _link(self, after: Floats, width: Floats, eta: Floats, s: Floats) -> Any:
        family = self._family
        reached = family.log_survival(np.log(after), eta, s)
        if self._q is not None:
            return np.log(np.exp(family.log_time(reached + math.log1p(-self._q), eta, s)) - after)
        if self.open_ended:
            return np.log(self._mean(after, width, eta, s, reached, _PANELS))
        hazard = reached - family.log_survival(np.log(after + width), eta, s)
        if not self._area:
            return -np.log(hazard)
        panels = _PANELS * np.minimum(hazard[:, :1], 1)
        of_events, lost = self._mean(after, width, eta, s, reached, panels)
        return np.log((of_events + width * np.exp(-hazard)) / lost)

    def _mean(
        self, after: Floats, width: Floats, eta: Floats, s: Floats, reached: Floats, panels: Floats
    ) -> Any:
        """The mean residual life; or over the events within a window, that and the time lost."""
        family = self._family
        # One set of nodes serves all seven points, so their differences are smooth.
        edges = np.exp(family.log_time(reached[:, :1] - panels, eta[:, :1], s[:, :1])) - after
        edges = np.minimum(edges, width)
        edges = np.log(np.where(edges < np.inf, np.maximum(edges, 1e-15 * after + 1e-300), np.nan))
        edges = np.fmax.accumulate(edges, axis=-1)
        half = np.diff(edges)[..., None] / 2
        logs = (edges[..., :-1, None] + half * (1 + _NODES)).reshape(len(edges), 1, -1)
        left, shares = np.exp(logs), (half * _SHARES).reshape(logs.shape)
        chances = shares * np.exp(family.log_density(np.log(after + left), eta, s) - reached + logs)
        of_events = np.vecdot(chances, left)[..., None]
        if not self.open_ended:
            return of_events, np.vecdot(chances, width - left)[..., None]
        # Past the last edge, only a tail that falls as a power still counts.
        last = edges[..., -1:]
        lasting = family.log_survival(y := np.log(after + np.exp(last)), eta, s)
        power = np.exp(last + family.log_density(y, eta, s) - lasting)
        rest = np.exp(last + lasting - reached) * (1 + 1 / (power - 1))
        return np.where(power <= 1, np.inf, of_events + np.nan_to_num(rest))


class ParametricTarget(Target):
    """`x` is a standardised row of covariates. `se` is on the scale of the quantity's link."""

    replicates = 1

    def __init__(self, model: ParametricModel, x: Floats | None, question: Question) -> None:
        estimand, observed = question.estimand, model.likelihood.observed
        self.model, self.windows = model, question.windows(np.inf)
        self._is_mean, size = estimand.area, len(self.windows)
        q = question.q if estimand.quantile else None
        self._quantity = quantity = Quantity(
            model.family, model.likelihood.unit, x, self.windows, q
        )
        self._profile = Profile(model, quantity.derivatives, size)
        self.link = np.where(quantity.varies, self._profile.estimate, np.inf)
        self.floor, self.ceiling = quantity.offset, quantity.values(np.full(size, np.inf))
        self.estimate = quantity.values(self.link)
        if estimand.takes_horizon:
            self.estimate[self.windows.until <= self.windows.origin] = np.nan
        self.has_interval = np.isfinite(self.link + self._profile.se) & (self._profile.se > 0)
        self.n = observed.units.total(len(observed.time))
        self.n_informative = np.full(size, observed.informative)

    @property
    def se(self) -> Floats:
        return self._profile.se

    def covariance(self, rows: Ints) -> Floats:
        gradient = self._profile.gradient[rows]
        return np.asarray(gradient @ self.model.covariance @ gradient.T)

    def el_limits(self, rows: Ints, signed_roots: Floats, adjusted: bool) -> Floats:
        links, heaviest = np.full(len(rows), np.inf), self.model.family.heaviest
        closed = np.full(len(rows), True)
        if self._is_mean and self._quantity.open_ended and heaviest is not None:
            closed = (signed_roots < 0) | ~self._profile.allows_shape(heaviest, rows, signed_roots)
        if closed.any():
            links[closed] = self._profile.limits(rows[closed], signed_roots[closed])
        return self._quantity.values(links, rows)

    def el_statistic(self, rows: Ints, values: Floats, adjusted: bool) -> Floats:
        return self._profile.statistic(rows, self._quantity.links(values, rows))

    def wald_limits(self, rows: Ints, signed_roots: Floats, se: Floats) -> Floats:
        return self._quantity.values(self.link[rows] + signed_roots * se, rows)

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        return np.asarray(((self._quantity.links(values, rows) - self.link[rows]) / se) ** 2)


def log_hazards(model: ParametricModel, x: Floats | None, times: Floats) -> tuple[Floats, Floats]:
    """At some positive times, with their standard errors."""
    family, y = model.family, model.likelihood.log_times(times)[:, None, None]

    def hazard(_: slice, eta: Floats, s: Floats) -> Floats:
        return np.asarray(family.log_density(y, eta, s) - family.log_survival(y, eta, s))

    theta = np.tile(model.theta, (len(times), 1))
    found = Stencil(family, theta).derivatives(Term(hazard, np.ones(1), x))
    return found.value - np.log(model.likelihood.unit), model.errors(found.gradient)
