"""Residual times (from entry to exit), and the distribution of the time from entry to censoring."""

import numpy as np

from lbnb._inference.numerics.ranks import ascending
from lbnb._inference.numerics.solvers import increasing_root
from lbnb._inference.numerics.ties import TIE_TOLERANCE
from lbnb._inference.observations.risk_sets import RiskSets
from lbnb._types import Bools, Floats, Ints

# The rounding of time − entry scales with the time, not with the difference.
ROUNDING = 1e-2 * TIE_TOLERANCE


def residual_times(time: Floats, entry: Floats) -> Floats:
    """time − entry, with the ties that the subtraction split made exact again."""
    residual = time - entry
    order = ascending(residual)
    ordered, scale = residual[order], time[order]
    begins = np.append(True, np.diff(ordered) > ROUNDING * np.maximum(scale[1:], scale[:-1]))
    residual[order] = ordered[begins][np.cumsum(begins) - 1]
    return residual


class FollowUp:
    """The time from entry to censoring."""

    def __init__(self, time: Floats, event: Bools, entry: Floats) -> None:
        self._censoring = RiskSets(residual_times(time, entry), ~event, None)
        self._last = time.max()

    def area(self, at: Floats, mass: Floats | None) -> Floats:
        """Qin and Shen's w: the area under its curve, when the rows have this mass.

        Up to a factor, it is the chance that a lifetime `at` is sampled and its event seen.
        """
        risk = self._censoring
        masses = np.ones(len(risk.time)) if mass is None else mass[risk.order]
        censored, at_risk = (total[0] for total in risk.totals(masses[None]))
        knots = np.concatenate([[0], risk.times, [max(self._last, at.max())]])
        heights = np.append(1, np.cumprod(1 - censored / np.maximum(at_risk, 1e-300)))
        return np.asarray(np.interp(at, knots, np.append(0, np.cumsum(heights * np.diff(knots)))))


def exponential_follow_up_area(at: Floats, masses: Floats, seen: float) -> Floats:
    """w without entry times: for the exponential wait under which a share `seen` has an event."""
    mean = masses @ at

    def area(log_wait: Floats) -> Floats:
        wait = mean * np.exp(log_wait)[:, None]
        return np.asarray(-wait * np.expm1(-at / wait))

    def excess(log_wait: Floats, rows: Ints) -> tuple[Floats, None]:
        return area(log_wait) @ masses / mean - seen, None

    return np.asarray(area(increasing_root(excess, np.zeros(1), tolerance=1e-10)[0])[0])
