"""Vardi's nonparametric maximum likelihood estimator, for length-biased, right-censored data.

The likelihood is Π f(Y)^δ S(Y)^(1 − δ) / μ, with μ the mean lifetime, and f has a mass on every
distinct time. A lifetime censored at Y is longer than Y, so it gets the next floating-point number:
a time after any event at Y, and of the same length.
"""

import copy
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, solve_banded

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, PointEstimates
from lbnb._inference.models.pilot import Pilot, bearable_shifts
from lbnb._inference.models.pilot_bootstrap import vardi_signed_roots
from lbnb._inference.models.vardi.solver import (
    TOLERANCE,
    Counts,
    LimitSearch,
    fit_masses,
    lr_statistic,
)
from lbnb._inference.numerics.chunks import chunks, sums_by, tail_sums, totals_by
from lbnb._inference.numerics.ranks import spread_ranks
from lbnb._inference.observations.follow_up import FollowUp, exponential_follow_up_area
from lbnb._inference.observations.sampling_units import PLAIN, SamplingUnits
from lbnb._types import Bools, Floats, Ints

# Errors in the log likelihood.
_FIT_TOLERANCE = 1e-13
_RESAMPLE_TOLERANCE = 1e-8
# In expected rows: below this, a censored time has no mass.
_NO_MASS = 1e-5


class VardiModel(Model):
    resamples_pilot = True

    def __init__(
        self, time: Floats, event: Bools, entry: Floats | None = None, units: SamplingUnits = PLAIN
    ) -> None:
        self.n, self._last = units.total(len(time)), float(time.max())
        self._time, self._event, self._entry, self._units = time, event, entry, units
        lasts_until = np.where(event, time, np.nextafter(time, np.inf))
        times, self._place = np.unique(lasts_until, return_inverse=True)
        self._events = units.ranked(time, event)
        mass = 1.0 if units.mass is None else units.mass
        self.place(times, *(sums_by(self._place, x * mass) for x in (event, ~event)))

    def place(self, times: Floats, deaths: Floats, censored: Floats) -> None:
        """Fit to these counts. No time has both deaths and censored rows."""
        self._times, self._deaths, self._censored = times, deaths, censored
        vars(self).pop("_cholesky", None)
        self._lengths = np.where(self._deaths > 0, self._times, np.nextafter(self._times, 0))
        relative = self._lengths / self._lengths[len(self._times) // 2]
        self._counts = Counts(relative, self._deaths[None], self._censored[None])
        self._mle, converged = fit_masses(self._counts, _FIT_TOLERANCE)
        expected = self.n * self._mle.masses[0] * relative
        self._held = (self._deaths > 0) | (expected > _NO_MASS * np.minimum(self._censored, 1))
        self._masses = self._mle.masses[0] * self._held
        self.converged, self.cuts_tail = bool(converged[0]), bool(self._censored[-1])
        self.support = self._times[None, self._held]

    def coarsened(self, points: int) -> Model:
        if len(self._times) <= 2 * points:
            return self
        firsts, parts = spread_ranks(len(self._times), points), []
        for counts in (self._deaths, self._censored):
            rows = np.add.reduceat(counts, firsts)
            total = np.add.reduceat(counts * self._times, firsts)
            parts.append((total[rows > 0] / rows[rows > 0], rows[rows > 0]))
        (events, deaths), (losses, censored) = parts
        times = np.concatenate([events, losses])
        order, coarse = np.argsort(times, kind="stable"), copy.copy(self)
        # Each row goes to the new time of its run and its kind, for resampling.
        run = firsts.searchsorted(self._place, "right") - 1 + len(firsts) * ~self._event
        kept = np.cumsum(np.bincount(run, minlength=2 * len(firsts)) > 0) - 1
        coarse._place = np.argsort(order)[kept[run]]  # noqa: SLF001
        coarse.place(
            times[order],
            np.append(deaths, 0 * censored)[order],
            np.append(0 * deaths, censored)[order],
        )
        return coarse

    def summarise(self, windows: Windows) -> PointEstimates:
        estimate = np.empty(len(windows))
        for rows in chunks(len(windows), len(self._times)):
            estimate[rows] = self._fitted(windows[rows])[0]
        lowest, highest = self._hull(windows)
        estimate = np.where(windows.after < self._last, np.clip(estimate, lowest, highest), np.nan)
        # With no event below the hull's top, ℓ is finite at that edge and gives no χ² interval.
        events = self._events.values
        first_event = np.append(events, np.inf)[events.searchsorted(windows.after, "right")]
        varies = windows.outcomes(first_event[:, None])[:, 0] < highest
        return PointEstimates(estimate, np.where(varies, lowest, highest), highest)

    def influence(self, windows: Windows) -> Influence:
        def part(rows: slice) -> tuple[int, Floats]:
            gradient = np.diff(self._fitted(windows[rows])[1], axis=1, prepend=0)
            return 0, solve_banded((1, 0), self._cholesky, gradient.T, check_finite=False).T

        return Influence(len(windows), int(self._held.sum()), part)

    def row_derivatives(self, windows: Windows) -> Floats:
        """Each row's score in the masses' tail sums, through the inverse of the information."""
        gradient = np.diff(self._fitted(windows)[1], axis=1, prepend=0)
        moves = cho_solve_banded((self._cholesky, True), gradient.T, check_finite=False).T
        masses, held = self._masses[self._held], (np.cumsum(self._held) - self._held)[self._place]
        of_event, of_censored = (
            -np.diff(moves, axis=1, append=0) / masses,
            moves / tail_sums(masses),
        )
        return np.asarray(np.where(self._event, of_event[:, held], of_censored[:, held]))

    def el_limits(self, windows: Windows, signed_roots: Floats, adjusted: bool) -> Floats:
        parts = chunks(len(windows), len(self._times))
        return np.concatenate([self._limits(windows[part], signed_roots[part]) for part in parts])

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        statistic = np.empty(len(windows))
        for part in chunks(len(windows), len(self._times)):
            outcomes, b = self._terms(windows[part])
            g = (outcomes - values[part, None]) * b
            mle = self._mle[np.zeros(len(g), dtype=np.intp)]
            statistic[part] = lr_statistic(self._counts, mle, g, TOLERANCE)
        return statistic

    def curve(self) -> Curves:
        return self._curves(self._masses[None])

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        size, cells = len(self._times), self._place + len(self._times) * ~self._event
        order = np.argsort(cells, kind="stable")
        for drawn in self._units.take(order).masses(rng, len(order), resamples):
            for part in chunks(len(drawn), size):
                deaths, censored = np.hsplit(totals_by(cells[order], drawn[part], 2 * size), 2)
                counts = Counts(self._counts.times, deaths, censored)
                mle, converged = fit_masses(counts, _RESAMPLE_TOLERANCE)
                # A fit that failed is left out, and the caller counts those that are missing.
                yield self._curves(mle.masses[converged])

    @cached_property
    def pilot(self) -> Pilot:
        exits, events = (self._units.weighed(self._time, rows) for rows in (..., self._event))
        return Pilot(exits, events, None, by_length=True)

    def bearable_shift(self, windows: Windows) -> Floats:
        return bearable_shifts(windows, self._last, by_length=True)

    def resampled_signed_roots(
        self, windows: Windows, rng: np.random.Generator, resamples: int
    ) -> Floats:
        grid = self.pilot.cautious_grid()
        if self._entry is None:
            followed = exponential_follow_up_area(
                grid.times, grid.masses, self._events.size / self.n
            )
        else:
            followed = FollowUp(self._time, self._event, self._entry).area(
                grid.times, self._units.mass
            )
        return vardi_signed_roots(grid, self.n, followed, windows, rng, resamples)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return estimand.count_informative(windows, self._events.rank, round(self._events.size))

    def row_weights(self) -> tuple[Floats, Floats, Floats | None]:
        counts = np.bincount(self._place, self._units.counts).astype(float)
        return self._times, (self._deaths + self._censored) / counts / self._counts.times, counts

    def _curves(self, masses: Floats) -> Curves:
        curves = Curves.from_masses(self._times, masses)
        last = self._lengths[np.searchsorted(self._times, curves.last)]
        return Curves(self._times, curves.passing, last)

    def _hull(self, windows: Windows) -> Floats:
        last = len(self._times) - 1
        earliest = np.minimum(np.searchsorted(self._times, windows.after, side="right"), last)
        edges = np.column_stack([earliest, np.full(len(windows), last)])
        return self._outcomes(windows, edges).T

    def _limits(self, windows: Windows, signed_roots: Floats) -> Floats:
        lowest, highest = self._hull(windows)
        search = LimitSearch(
            self._counts, self._mle, *self._terms(windows), lowest, highest - lowest
        )
        se = self.influence(windows).standard_errors()
        return search.limits(self._fitted(windows)[0], se, signed_roots)

    def _outcomes(self, windows: Windows, columns: Ints | None = None) -> Floats:
        return windows.outcomes((self._lengths if windows.area else self._times)[columns])

    def _terms(self, windows: Windows) -> tuple[Floats, Bools]:
        return self._outcomes(windows), self._times > windows.after[:, None]

    @cached_property
    def _cholesky(self) -> Floats:
        """The factor of the observed information, which is tridiagonal in the masses' tail sums.

        Times without mass are left out, and rows censored there count at the next that has some.
        """
        masses = self._masses[self._held]
        censored = np.diff(np.cumsum(self._censored)[self._held], prepend=0)
        link = self._deaths[self._held] / masses**2
        diagonal = link + np.append(0, link[:-1]) + censored / tail_sums(masses) ** 2
        factor: Floats = cholesky_banded(np.stack([diagonal, -link]), lower=True)
        return factor

    def _fitted(self, windows: Windows) -> tuple[Floats, Floats]:
        """The estimates, and their derivatives in each mass that is not zero."""
        outcomes, b = (terms[:, self._held] for terms in self._terms(windows))
        masses = self._masses[self._held]
        total = b @ masses
        estimate = (outcomes * b) @ masses / total
        return estimate, (outcomes - estimate[:, None]) * b / total[:, None]
