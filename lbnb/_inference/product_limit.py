"""Delayed entry and censoring: the product-limit curve and the likelihood of its hazards."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lbnb._inference.chunks import chunks, gram, resample_counts, tail_sums, totals_by
from lbnb._inference.curves import Curves
from lbnb._inference.estimands import Estimand
from lbnb._inference.model import Model, Summary
from lbnb._inference.risk import RiskSets
from lbnb._inference.roots import increasing_root
from lbnb._inference.windows import Windows
from lbnb._types import Bools, Floats, Ints

_MAX_SWEEPS = 200


@dataclass(frozen=True)
class _Steps:
    """Windows as base + Σ Sₖ widthₖ over the event times k, where S starts each window at one.

    `deaths` is zero outside a window, and from the time at which its curve reaches zero.
    """

    base: Floats
    widths: Floats
    deaths: Floats
    at_risk: Floats

    def __getitem__(self, rows: Ints) -> "_Steps":
        return _Steps(self.base[rows], self.widths[rows], self.deaths[rows], self.at_risk)

    def heights(self, extra: Floats | float = 0.0) -> Floats:
        """The curve when each hazard is d / (r + extra)."""
        return np.cumprod(1 - self.deaths / (self.at_risk + extra), axis=1)

    def value(self, extra: Floats | float = 0.0) -> Floats:
        return np.asarray(self.base + np.vecdot(self.heights(extra), self.widths))

    def influence(self) -> Floats:
        """Greenwood's terms: the estimates' covariance is the product of these rows."""
        areas = tail_sums(self.heights() * self.widths)
        return np.asarray(
            areas * np.sqrt(self.deaths / self.at_risk / (self.at_risk - self.deaths))
        )

    def statistic(self, extra: Floats) -> Floats:
        survivors = self.at_risk - self.deaths
        drop = self.at_risk * np.log1p(extra / self.at_risk)
        return np.asarray(2 * (drop - survivors * np.log1p(extra / survivors)).sum(axis=1))

    def constrained(self, pull: Floats) -> Floats:
        """λAₖ for the constrained curve whose last height times λ is `pull`; NaN if none exists.

        Aₖ depends only on later hazards once the last height is fixed. The system is so
        triangular, and repeated substitution converges.
        """
        inside, survivors = self.deaths > 0, self.at_risk - self.deaths
        extra = np.zeros_like(self.widths)
        scaled_heights = np.ones_like(self.widths)
        for _ in range(_MAX_SWEEPS):
            previous = extra
            extra = tail_sums(scaled_heights * self.widths) * pull[:, None] * inside
            extra[(survivors + extra <= 0).any(axis=1)] = np.nan
            change = np.abs(extra - previous).max(axis=1) / np.abs(extra).max(axis=1)
            if not (change > 1e-13).any():
                break
            growth = 1 + self.deaths / (survivors + extra)
            scaled_heights[:, :-1] = np.cumprod(growth[:, :0:-1], axis=1)[:, ::-1]
        return extra


# From some windows, their λAₖ and their rows: a log ratio that rises through zero at the answer.
_Gap = Callable[[_Steps, Floats, Ints], Floats]


class ProductLimitModel(Model):
    def __init__(self, time: Floats, event: Bools, entry: Floats | None) -> None:
        self.n = len(time)
        self.risk = RiskSets(time, event, entry)
        self.support = self.risk.times[None]
        self._deaths, self._at_risk = self.risk.counts()
        self._last = float(time.max())
        self._emptied = self.risk.times[self._deaths == self._at_risk]
        if self._last not in self._emptied:
            self.known_until = self._last

    def summarise(self, windows: Windows) -> Summary:
        estimate, se, lowest, highest = np.empty((4, len(windows)))
        for rows in chunks(len(windows), len(self._deaths)):
            steps = self._steps(windows[rows])
            estimate[rows], se[rows] = steps.value(), np.linalg.norm(steps.influence(), axis=1)
            lowest[rows], highest[rows] = steps.base, steps.base + steps.widths.sum(axis=1)
        known = (windows.until <= self._last) | np.isfinite(self._zero_time(windows))
        estimate[~known | (windows.after >= self._last)] = np.nan
        return Summary(estimate, se, lowest, highest)

    def covariance(self, windows: Windows) -> Floats:
        width = len(self._deaths)
        return gram(
            lambda rows: self._steps(windows[rows], slice(0, width)).influence(),
            len(windows),
            width,
        )

    def el_limits(self, windows: Windows, roots: Floats, adjusted: bool) -> Floats:
        limits = np.empty(len(windows))
        for part in chunks(len(windows), len(self._deaths)):
            steps = self._steps(windows[part])

            def gap(
                some: _Steps, extra: Floats, rows: Ints, wanted: Floats = roots[part]
            ) -> Floats:
                return np.log(np.maximum(some.statistic(extra), 0) / wanted[rows] ** 2) / 2

            limits[part] = steps.value(_search(steps, roots[part], gap))
        return limits

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        statistic = np.empty(len(windows))
        for part in chunks(len(windows), len(self._deaths)):
            steps = self._steps(windows[part])
            estimate = steps.value()
            wanted = np.stack([estimate, values[part] - estimate])

            def gap(some: _Steps, extra: Floats, rows: Ints, wanted: Floats = wanted) -> Floats:
                return np.log(
                    np.maximum((some.value(extra) - wanted[0, rows]) / wanted[1, rows], 0)
                )

            roots = wanted[1] / np.linalg.norm(steps.influence(), axis=1)
            # So near the estimate ℓ is quadratic, and a search would only chase rounding.
            far = np.flatnonzero(np.abs(roots) > 1e-4)
            found = roots**2
            if len(far):
                extra = _search(steps[far], roots[far], lambda s, e, r, far=far: gap(s, e, far[r]))
                found[far] = steps[far].statistic(extra)
            statistic[part] = found
        return statistic

    def curve(self) -> Curves:
        passing = 1 - self._deaths / self._at_risk
        return Curves(self.risk.times, passing[None], np.array([self._last]))

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        risk = self.risk
        for counts in resample_counts(rng, self.n, resamples):
            deaths = totals_by(risk.leaves, counts * risk.event, len(risk.times) + 1)[:, 1:]
            at_risk = risk.sums(counts)
            last = ((counts > 0) * risk.time).max(axis=1)
            yield Curves(risk.times, 1 - deaths / np.maximum(at_risk, 1), last)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self.risk.events_in(windows)

    def _zero_time(self, windows: Windows) -> Floats:
        """When each window's curve reaches zero because all at risk end at once."""
        following = np.searchsorted(self._emptied, windows.after, side="right")
        return np.append(self._emptied, np.inf)[following]

    def _steps(self, windows: Windows, columns: slice | None = None) -> _Steps:
        zero = self._zero_time(windows)
        end = np.minimum(windows.until, zero)
        all_times = np.append(self.risk.times, np.inf)
        if columns is None:
            columns = slice(
                *np.searchsorted(all_times[:-1], [windows.after.min(), end.max()], "right")
            )
        times, following = all_times[:-1][columns], all_times[1:][columns]
        inside = (
            (times > windows.after[:, None]) & (times <= end[:, None]) & (times < zero[:, None])
        )
        if windows.area:
            first_event = all_times[np.searchsorted(all_times[:-1], windows.after, side="right")]
            base = np.minimum(first_event, end) - windows.origin
            widths = np.where(inside, np.minimum(following, end[:, None]) - times, 0.0)
        else:
            alive = windows.until < zero
            base = (alive & ~inside.any(axis=1)).astype(float)
            widths = (inside & (following > end[:, None]) & alive[:, None]).astype(float)
        return _Steps(base, widths, inside * self._deaths[columns], self._at_risk[columns])


def _search(steps: _Steps, roots: Floats, gap: _Gap) -> Floats:
    """λAₖ where `gap` vanishes, starting from the normal approximation at `roots`."""
    side = np.sign(roots)
    se = np.linalg.norm(steps.influence(), axis=1)
    start = np.log(np.abs(roots) / se * steps.heights()[:, -1])

    def function(log_pull: Floats, rows: Ints) -> tuple[Floats, None]:
        some = steps[rows]
        return gap(some, some.constrained(side[rows] * np.exp(log_pull)), rows), None

    log_pull, _ = increasing_root(function, start, tolerance=1e-9)
    return steps.constrained(side * np.exp(log_pull))
