"""Length-biased, right-censored data: Vardi's likelihood, maximised by EM.

The masses p are those of the length-biased distribution, on every distinct observed time.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cholesky_banded, solve_banded

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models import el
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, Summary
from lbnb._inference.numerics.chunks import chunks, resample_counts, tail_sums, totals_by
from lbnb._inference.numerics.squarem import fixed_point
from lbnb._types import Bools, Floats, Ints

# Each is n times the χ² length of the last EM step. A limit or a statistic is stationary in the
# masses, so it needs them less precisely than the estimate does.
_FIT_TOLERANCE = 1e-15
_CONSTRAINED_TOLERANCE = 1e-10
_RESAMPLE_TOLERANCE = 1e-6
# In expected rows: below this, a censored time has no mass.
_NO_MASS = 1e-5
# A constrained step also leans on the current masses. That keeps it clear of the pole of
# w / (1 + λg) at censored times, whose own weight may be nearly zero.
_INERTIA = 0.1


class VardiModel(Model):
    def __init__(self, time: Floats, event: Bools) -> None:
        self.n = len(time)
        self._times, index = np.unique(time, return_inverse=True)
        self._inverse = self._times[len(self._times) // 2] / self._times
        self._deaths = np.bincount(index, event, len(self._times)).astype(float)
        self._ends = np.sort(time[event])
        self._censored = np.bincount(index, ~event, len(self._times)).astype(float)
        counts = self._deaths[None], self._censored[None]
        masses, converged = self._maximise(
            *counts, (counts[0] + counts[1]) / self.n, _FIT_TOLERANCE
        )
        self.masses, self.converged = masses[0], bool(converged[0])
        self._held = (self._deaths > 0) | (self.n * self.masses > _NO_MASS)
        self._peak_tails = tail_sums(self.masses * self._inverse)
        self._cholesky = self._information_factor()
        self.support = self._times[None, self._held]
        self.cuts_tail = bool(self._censored[-1])

    def summarise(self, windows: Windows) -> Summary:
        estimate = np.empty(len(windows))
        for rows in chunks(len(windows), len(self._times)):
            estimate[rows] = self._fitted(windows[rows])[0]
        last = len(self._times) - 1
        earliest = np.minimum(np.searchsorted(self._times, windows.after, side="right"), last)
        ends = np.column_stack([earliest, np.full(len(windows), last)])
        lowest, highest = windows.outcomes(self._times[ends]).T
        estimate = np.clip(estimate, lowest, highest)
        # With no end seen below the hull's top, ℓ is finite at that edge and has no χ² limits.
        first_end = np.append(self._ends, np.inf)[self._ends.searchsorted(windows.after, "right")]
        varies = windows.outcomes(first_end[:, None])[:, 0] < highest
        return Summary(estimate, np.where(varies, lowest, highest), highest)

    def influence(self, windows: Windows) -> Influence:
        def part(rows: slice) -> tuple[int, Floats]:
            gradient = np.diff(self._fitted(windows[rows])[1], axis=1, prepend=0)
            return 0, solve_banded((1, 0), self._cholesky, gradient.T, check_finite=False).T

        return Influence(len(windows), int(self._held.sum()), part)

    def el_limits(self, windows: Windows, roots: Floats, adjusted: bool) -> Floats:
        limits = np.empty(len(windows))
        for part in chunks(len(windows), len(self._times)):
            limits[part] = self._limits(windows[part], roots[part])
        return limits

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        statistic = np.empty(len(windows))
        for part in chunks(len(windows), len(self._times)):
            outcomes, b = self._terms(windows[part])
            statistic[part] = self._statistic((outcomes - values[part, None]) * b)
        return statistic

    def curve(self) -> Curves:
        return Curves.from_masses(self._times, (self.masses * self._inverse * self._held)[None])

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        size = len(self._times)
        cells = np.concatenate([self._deaths, self._censored]).astype(np.intp)
        cell_of_row = np.repeat(np.arange(2 * size), cells)
        for counts in resample_counts(rng, self.n, resamples):
            for part in chunks(len(counts), size):
                deaths, censored = np.hsplit(totals_by(cell_of_row, counts[part], 2 * size), 2)
                drawn = deaths + censored
                masses, _ = self._maximise(deaths, censored, drawn / self.n, _RESAMPLE_TOLERANCE)
                yield Curves.from_masses(self._times, masses * self._inverse * (drawn > 0))

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return estimand.count_informative(windows, self._ends.searchsorted, len(self._ends))

    def row_weights(self) -> tuple[Floats, Floats]:
        rows = (self._deaths + self._censored).astype(np.intp)
        return np.repeat(self._times, rows), np.repeat(self._inverse, rows)

    def _expected_counts(self, masses: Floats, deaths: Floats, censored: Floats) -> Floats:
        """The E-step: each censored row is shared out over the times from its own on."""
        density = masses * self._inverse
        return np.asarray(deaths + density * np.cumsum(censored / tail_sums(density), axis=1))

    def _maximise(
        self, deaths: Floats, censored: Floats, start: Floats, tolerance: float
    ) -> tuple[Floats, Bools]:
        def step(masses: Floats, rows: Ints) -> tuple[Floats, Floats]:
            new = self._expected_counts(masses, deaths[rows], censored[rows]) / self.n
            new = np.maximum(new, np.finfo(float).tiny)
            tails = tail_sums(new * self._inverse)
            return new, np.vecdot(np.log(new), deaths[rows]) + np.vecdot(
                np.log(tails), censored[rows]
            )

        return fixed_point(step, np.maximum(start, 1e-25), tolerance / self.n)

    def _drop(self, masses: Floats) -> Floats:
        """Twice the fall in log likelihood from its peak."""
        tails = tail_sums(masses * self._inverse)
        seen = np.log(masses / self.masses) @ self._deaths
        return np.asarray(-2 * (seen + np.log(tails / self._peak_tails) @ self._censored))

    def _constrained_weights(self, masses: Floats) -> Floats:
        counts = self._expected_counts(masses, self._deaths, self._censored)
        return counts + _INERTIA * self.n * masses

    def _warm_start(self, g: Floats, cost: Floats | float) -> Floats:
        """The fit with some mass on every time, most where g is large, at about `cost` in ℓ."""
        spread, pull = (
            np.reshape(cost, (-1, 1)) / (2 * self.n),
            (g / np.ptp(g, axis=1)[:, None]) ** 4,
        )
        extra = (pull / pull.sum(axis=1, keepdims=True) + 1 / g.shape[1]) / 2
        return np.asarray((self.masses + spread * extra) / (1 + spread))

    def _limits(self, windows: Windows, roots: Floats) -> Floats:
        """Each M-step goes as far as EM's lower bound on the likelihood allows ℓ ≤ roots²."""
        outcomes, b = self._terms(windows)
        shift, multiplier, limit = np.full((3, len(windows)), np.nan)
        total = (1 + _INERTIA) * self.n

        def step(masses: Floats, rows: Ints) -> tuple[Floats, Floats]:
            w = self._constrained_weights(masses)
            gain = 2 * np.vecdot(w, np.log(w / (total * masses)))
            room = roots[rows] ** 2 - self._drop(masses) + gain
            usable = room > 0
            allowed = np.sign(roots[rows]) * np.sqrt(np.where(usable, room, roots[rows] ** 2))
            weighted = w * b[rows]
            estimate = np.vecdot(weighted, outcomes[rows]) / weighted.sum(axis=1)
            g = (outcomes[rows] - estimate[:, None]) * b[rows]
            warm = (shift[rows], multiplier[rows]) if np.isfinite(shift[rows]).all() else None
            shift[rows], multiplier[rows] = el.limits(g, b[rows], w, allowed, warm)
            new = w / (1 + multiplier[rows, None] * (g - shift[rows, None] * b[rows]))
            limit[rows] = estimate + shift[rows]
            merit = np.where(usable, np.sign(allowed) * limit[rows], -np.inf)
            return new / new.sum(axis=1, keepdims=True), merit

        fitted = (outcomes * b) @ self.masses / (b @ self.masses)
        start = self._warm_start((outcomes - fitted[:, None]) * b, roots**2 / 4)
        _, converged = fixed_point(step, start, _CONSTRAINED_TOLERANCE / self.n)
        return np.where(converged, limit, np.nan)

    def _statistic(self, g: Floats) -> Floats:
        multiplier = np.zeros(len(g))

        def step(masses: Floats, rows: Ints) -> tuple[Floats, Floats]:
            w = self._constrained_weights(masses)
            _, multiplier[rows] = el.statistic(g[rows], w, multiplier[rows])
            new = w / (1 + multiplier[rows, None] * g[rows])
            new /= new.sum(axis=1, keepdims=True)
            return new, -self._drop(new) - self.n

        start = self._warm_start(g, 1.0)
        masses, converged = fixed_point(step, start, _CONSTRAINED_TOLERANCE / self.n)
        return np.where(converged, np.maximum(self._drop(masses), 0), np.nan)

    def _terms(self, windows: Windows) -> tuple[Floats, Floats]:
        b = (self._times > windows.after[:, None]) * self._inverse
        return windows.outcomes(self._times[None]), b

    def _information_factor(self) -> Floats:
        """The Cholesky factor of the observed information, in the tail sums of p/t.

        In those terms the information is tridiagonal. Times without mass are left out, and
        rows censored there count at the next time that has some.
        """
        held = self._held
        density = (self.masses * self._inverse)[held]
        censored = np.diff(np.cumsum(self._censored)[held], prepend=0)
        link = self._deaths[held] / density**2
        diagonal = link + np.append(0, link[:-1]) + censored / tail_sums(density) ** 2
        factor: Floats = cholesky_banded(np.stack([diagonal, -link]), lower=True)
        return factor

    def _fitted(self, windows: Windows) -> tuple[Floats, Floats]:
        """The estimates, and their slopes in the density p/t at each time that has mass."""
        outcomes, b = (terms[:, self._held] for terms in self._terms(windows))
        total = b @ self.masses[self._held]
        estimate = (outcomes * b) @ self.masses[self._held] / total
        return estimate, (outcomes - estimate[:, None]) * (b > 0) / total[:, None]
