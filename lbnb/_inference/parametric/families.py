"""The families of lifetimes. Each is defined here and nowhere else.

A member has a level `eta`, which covariates move, and a shape `s`. Times come as their logarithms
`y`, in a unit of the data's own. All arguments broadcast.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from lbnb._errors import LbnbError, unknown_name
from lbnb._types import Floats


class Family(ABC):
    """The defaults are for one whose level is a log time, and whose shape is a logarithm."""

    name: str
    title: str
    # The distribution in scipy.stats whose shape and scale are reported.
    scipy_name: str
    # The search begins within `shapes`, and goes on to `widest_shapes` if it finds a peak there.
    shapes: tuple[float, float] = (math.log(0.02), math.log(1e4))
    widest_shapes: tuple[float, float] = (math.log(1e-3), math.log(1e7))
    first_shapes: tuple[float, ...] = (-0.5, 0.5, 2.0)
    # What covariates multiply.
    multiplies = "time"
    # Whether every member has a density at time zero.
    ends_at_zero = False
    # The shape at and below which the mean is infinite.
    heaviest: float | None = None
    # The family that this one becomes at the least of its `shapes`.
    at_least_shape: "Family | None" = None

    @property
    def has_shape(self) -> bool:
        return self.shapes[0] < self.shapes[1]

    @abstractmethod
    def log_survival(self, y: Any, eta: Any, s: Any) -> Any: ...

    @abstractmethod
    def log_density(self, y: Any, eta: Any, s: Any) -> Any: ...

    @abstractmethod
    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        """The inverse of `log_survival`."""

    @abstractmethod
    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        """log E T^power, or None if it has no closed form."""

    def spread(self, s: Any) -> Any:
        """The change of level that makes a marked difference."""
        return np.exp(-s)

    def rough_errors(self, s: float) -> tuple[float, float]:
        """The size of the level's and the shape's standard errors when events are very few."""
        return max(math.exp(-s), 1), 1

    def level_of(self, log_median: Any, s: Any) -> Any:
        return log_median - self.log_time(-math.log(2), 0.0, s)

    def log_parameters(self, eta: Any, s: Any) -> tuple[Any, Any]:
        """Of SciPy's shape and scale."""
        return s, eta


class Weibull(Family):
    name, title, scipy_name = "weibull", "Weibull", "weibull_min"

    def log_survival(self, y: Any, eta: Any, s: Any) -> Any:
        return -np.exp((y - eta) * np.exp(s))

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        z = (y - eta) * np.exp(s)
        return z - np.exp(z) + (s - y)

    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        return eta + np.log(-log_survival) * np.exp(-s)

    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        return power * eta + _log_gamma(1 + power * np.exp(-s))


class Exponential(Weibull):
    name, title, scipy_name = "exponential", "exponential", "expon"
    shapes = widest_shapes = (0.0, 0.0)
    first_shapes, ends_at_zero = (0.0,), True

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        return -eta - np.exp(y - eta)


class Gamma(Family):
    """Its level is the log of the mean, which is nearly independent of the shape."""

    name = title = scipy_name = "gamma"
    shapes, first_shapes = (math.log(0.01), math.log(1e5)), (-0.5, 1.0, 4.0)
    widest_shapes = (math.log(1e-4), math.log(1e9))

    def log_survival(self, y: Any, eta: Any, s: Any) -> Any:
        k, x = np.broadcast_arrays(np.exp(s), np.exp(y - eta + s))
        # Each tail is taken from the side on which it is accurate.
        cdf = special.gammainc(k, x)
        if (underflows := x < 1e-290).any():
            log_x = np.broadcast_to(y - eta + s, x.shape)[underflows]
            cdf[underflows] = np.exp(k[underflows] * log_x - special.gammaln(k[underflows] + 1))
        value, late = np.log1p(-cdf), cdf > 0.9
        value[late] = np.log(special.gammaincc(k[late], x[late]))
        if (far := value < -600).any():
            k, x = k[far], x[far]
            fraction = x - k + 1 + (k - 1) / (x - k + 3 + 2 * (k - 2) / (x - k + 5))
            value[far] = k * np.log(x) - x - special.gammaln(k) - np.log(fraction)
        return value

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        k, u = np.exp(s), y - eta
        # For a large shape the difference loses its digits, and Stirling's series is exact.
        stirling = (s - math.log(2 * math.pi)) / 2 - 1 / (12 * k)
        constant = np.where(k > 1e4, stirling, k * (s - 1) - special.gammaln(k))
        return k * (u - np.expm1(u)) + constant - y

    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        return eta - s + np.log(special.gammainccinv(np.exp(s), np.exp(log_survival)))

    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        if power == 1:
            return eta
        return power * (eta - s) + _log_gamma(np.exp(s) + power) - special.gammaln(np.exp(s))

    def spread(self, s: Any) -> Any:
        return np.exp(-np.maximum(s, 0) / 2)

    def log_parameters(self, eta: Any, s: Any) -> tuple[Any, Any]:
        return s, eta - s


class LogNormal(Family):
    name, title, scipy_name = "lognormal", "lognormal", "lognorm"
    shapes = (math.log(0.1), math.log(1e4))

    def log_survival(self, y: Any, eta: Any, s: Any) -> Any:
        return special.log_ndtr((eta - y) * np.exp(s))

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        return (s - y - math.log(2 * math.pi) / 2) - ((y - eta) * np.exp(s)) ** 2 / 2

    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        return eta - special.ndtri_exp(log_survival) * np.exp(-s)

    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        return power * eta + (power * np.exp(-s)) ** 2 / 2

    def log_parameters(self, eta: Any, s: Any) -> tuple[Any, Any]:
        return -s, eta


class LogLogistic(Family):
    name, title, scipy_name = "loglogistic", "log-logistic", "fisk"
    first_shapes, heaviest = (0.2, 1.2, 2.5), 0.0

    def log_survival(self, y: Any, eta: Any, s: Any) -> Any:
        return special.log_expit((eta - y) * np.exp(s))

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        z = (y - eta) * np.exp(s)
        return z + 2 * special.log_expit(-z) + (s - y)

    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        return eta + (np.log(-np.expm1(log_survival)) - log_survival) * np.exp(-s)

    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        ratio = power * np.exp(-s)
        return power * eta + _log_gamma(1 + ratio) + _log_gamma(1 - ratio)


class Gompertz(Family):
    """The hazard is exp(eta + s t). The shape is no logarithm, so a fit can reach zero."""

    name, title, scipy_name = "gompertz", "Gompertz", "gompertz"
    shapes, first_shapes = (0.0, 600.0), (0.5, 3.0, 10.0)
    widest_shapes = (0.0, 1e5)
    multiplies, ends_at_zero, at_least_shape = "hazard", True, Exponential()

    def log_survival(self, y: Any, eta: Any, s: Any) -> Any:
        s = np.maximum(s, 1e-30)
        rise = s * np.exp(y)
        return np.exp(eta + rise) / s * np.expm1(-rise)

    def log_density(self, y: Any, eta: Any, s: Any) -> Any:
        return eta + s * np.exp(y) + self.log_survival(y, eta, s)

    def log_time(self, log_survival: Any, eta: Any, s: Any) -> Any:
        s = np.maximum(s, 1e-30)
        return np.log(np.logaddexp(0, np.log(-log_survival * s) - eta) / s)

    def log_moment(self, power: float, eta: Any, s: Any) -> Any:
        if power != 1:
            return None
        # The mean is exp(c) E1(c) / s. For a large c that overflows, and its series is exact.
        log_s = np.log(np.maximum(s, 1e-30))
        c = np.exp(eta - log_s)
        series = np.polyval(_ALTERNATING_FACTORIALS, 1 / np.maximum(c, 100))
        integral = np.where(c < 1e-300, log_s - eta - np.euler_gamma, special.exp1(c))
        return np.where(c > 100, np.log(series) - eta, c + np.log(integral) - log_s)

    def spread(self, s: Any) -> Any:
        return np.ones_like(s)

    def rough_errors(self, s: float) -> tuple[float, float]:
        return max(s / 10, 1), max(s / 10, 1)

    def level_of(self, log_median: Any, s: Any) -> Any:
        return np.log(-math.log(2) / self.log_survival(log_median, 0.0, s))

    def log_parameters(self, eta: Any, s: Any) -> tuple[Any, Any]:
        return eta - np.log(s), -np.log(s)


_ALTERNATING_FACTORIALS = [(-1.0) ** k * math.factorial(k) for k in range(13, -1, -1)]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Exponential(), Weibull(), Gamma(), LogNormal(), LogLogistic(), Gompertz())
}


def find_family(name: object) -> Family:
    key = "".join(filter(str.isalpha, str(name).casefold()))
    if key not in FAMILIES:
        raise LbnbError(unknown_name("family", name, FAMILIES))
    return FAMILIES[key]


def _log_gamma(x: Any) -> Floats:
    """Infinite where the integral behind it diverges."""
    return np.where(x > 0, special.gammaln(x), np.inf)
