"""An estimand of a fitted family, as the thing for which limits are set."""

import numpy as np

from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import Target
from lbnb._inference.parametric.derivatives import Stencil, Term
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.profile import Profile
from lbnb._inference.parametric.quantities import Quantity
from lbnb._types import Bools, Floats, Ints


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
        self._profile = Profile(model, quantity.slopes, size)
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

    @property
    def collapsed(self) -> Bools:
        return np.zeros(len(self.windows), dtype=bool)

    def covariance(self, rows: Ints) -> Floats:
        gradient = self._profile.gradient[rows]
        return np.asarray(gradient @ self.model.covariance @ gradient.T)

    def el_limits(self, rows: Ints, roots: Floats, adjusted: bool) -> Floats:
        links, heaviest = np.full(len(rows), np.inf), self.model.family.heaviest
        closed = np.full(len(rows), True)
        if self._is_mean and self._quantity.open_ended and heaviest is not None:
            closed = (roots < 0) | ~self._profile.allows_shape(heaviest, rows, roots)
        if closed.any():
            links[closed] = self._profile.limits(rows[closed], roots[closed])
        return self._quantity.values(links, rows)

    def el_statistic(self, rows: Ints, values: Floats, adjusted: bool) -> Floats:
        return self._profile.statistic(rows, self._quantity.links(values, rows))

    def wald_limits(self, rows: Ints, roots: Floats, se: Floats) -> Floats:
        return self._quantity.values(self.link[rows] + roots * se, rows)

    def wald_statistic(self, rows: Ints, values: Floats, se: Floats) -> Floats:
        return np.asarray(((self._quantity.links(values, rows) - self.link[rows]) / se) ** 2)


def log_hazards(model: ParametricModel, x: Floats | None, times: Floats) -> tuple[Floats, Floats]:
    """At some positive times, with their standard errors."""
    family, y = model.family, model.likelihood.log_times(times)[:, None, None]

    def hazard(_: slice, eta: Floats, s: Floats) -> Floats:
        return np.asarray(family.log_density(y, eta, s) - family.log_survival(y, eta, s))

    theta = np.tile(model.theta, (len(times), 1))
    found = Stencil(family, theta).slopes(Term(hazard, np.ones(1), x))
    return found.value - np.log(model.likelihood.unit), model.errors(found.gradient)
