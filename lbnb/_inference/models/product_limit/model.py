"""The product-limit (Kaplan–Meier) estimator with delayed entry: S(t) = Π (1 − dₖ / rₖ)."""

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

from lbnb._inference.estimands.curves import SMALL_SHARE, Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, PointEstimates
from lbnb._inference.models.pilot import Pilot, bearable_shifts
from lbnb._inference.models.pilot_bootstrap import product_limit_signed_roots
from lbnb._inference.models.product_limit.hazards import Hazards, SurvivalHazards
from lbnb._inference.numerics.chunks import chunks
from lbnb._inference.numerics.ranks import Ranked, spread_ranks
from lbnb._inference.observations.risk_sets import RiskSets
from lbnb._inference.observations.sampling_units import PLAIN, SamplingUnits
from lbnb._types import Bools, Floats, Ints


class ProductLimitModel(Model):
    resamples_pilot = True

    def __init__(
        self, time: Floats, event: Bools, entry: Floats | None, units: SamplingUnits = PLAIN
    ) -> None:
        self.n = units.size(len(time))
        self.risk = RiskSets(time, event, entry, units)
        self._last = float(time.max())
        self.place(self.risk.times, *self.risk.counts())
        if self._last not in self._emptied:
            self.known_until = self._last

    def place(self, times: Floats, deaths: Floats, at_risk: Floats) -> None:
        """Store the event table: each event time, with its numbers of events and at risk."""
        self._times, self.support, self._deaths, self._at_risk = times, times[None], deaths, at_risk
        self._emptied = times[deaths == at_risk]

    def coarsened(self, points: int) -> Model:
        """Each run of event times becomes one, with the same drop and as many events."""
        if len(self._times) <= points:
            return self
        emptied = np.flatnonzero(self._deaths == self._at_risk)
        firsts = np.union1d(spread_ranks(len(self._times), points), np.append(emptied, emptied + 1))
        return self.merged(firsts[firsts < len(self._times)])

    def merged(self, firsts: Ints) -> Self:
        deaths = np.add.reduceat(self._deaths, firsts)
        passing = np.multiply.reduceat(1 - self._deaths / self._at_risk, firsts)
        alone = np.diff(firsts, append=len(self._times)) == 1
        middles = np.add.reduceat(self._deaths * self._times, firsts) / deaths
        coarse = copy.copy(self)
        coarse.place(np.where(alone, self._times[firsts], middles), deaths, deaths / (1 - passing))
        return coarse

    def summarise(self, windows: Windows) -> PointEstimates:
        estimate, lowest, highest = np.empty((3, len(windows)))
        for rows in chunks(len(windows), len(self._deaths)):
            steps = self._hazards(windows[rows])
            estimate[rows] = steps.value()
            lowest[rows], highest[rows] = steps.hull()
        known = (windows.until <= self._last) | np.isfinite(self._zero_time(windows))
        estimate[~known | (windows.after >= self._last)] = np.nan
        return PointEstimates(estimate, lowest, highest)

    def influence(self, windows: Windows) -> Influence:
        def part(rows: slice) -> tuple[int, Floats]:
            first = self._times.searchsorted(windows.after[rows].min(), "right")
            return int(first), self._steps(windows[rows]).influence()

        return Influence(len(windows), len(self._deaths), part)

    def row_derivatives(self, windows: Windows) -> Floats:
        steps, risk = self._steps(windows), self.risk
        first = self._times.searchsorted(windows.after.min(), "right")
        # Minus the derivative in each hazard, divided by the mass at risk.
        gradient = np.zeros((len(windows), len(self._times)))
        gradient[:, first : first + steps.deaths.shape[1]] = (
            steps.areas() * (steps.deaths > 0) / (steps.at_risk - steps.deaths)
        )
        return risk.as_given(
            risk.within(gradient * (self._deaths / self._at_risk)) - risk.at_event(gradient)
        )

    def el_limits(self, windows: Windows, signed_roots: Floats, adjusted: bool) -> Floats:
        parts = chunks(len(windows), len(self._deaths))
        return np.concatenate(
            [self._hazards(windows[part]).limits(signed_roots[part]) for part in parts]
        )

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        parts = chunks(len(windows), len(self._deaths))
        return np.concatenate([self._hazards(windows[p]).statistic(values[p]) for p in parts])

    def curve(self) -> Curves:
        passing = 1 - self._deaths / self._at_risk
        return Curves(self._times, passing[None], np.array([self._last]))

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        return map(self._curves_for, self.risk.units.masses(rng, len(self.risk.time), resamples))

    def _curves_for(self, masses: Floats) -> Curves:
        deaths, at_risk = self.risk.totals(masses)
        last = ((masses > 0) * self.risk.time).max(axis=1)
        return Curves(self.risk.times, 1 - deaths / np.where(deaths > 0, at_risk, 1), last)

    @cached_property
    def pilot(self) -> Pilot:
        risk = self.risk
        entries = self._entries if risk.delayed else None
        exits, events = (risk.units.weighed(risk.time, rows, True) for rows in (..., risk.event))
        return Pilot(exits, events, entries, by_length=False, marked=self._marked_events)

    def bearable_shift(self, windows: Windows) -> Floats | None:
        # When all enter at once, the risk set is full from the start.
        if self._entries.values[0] == self._entries.values[-1]:
            return None
        return bearable_shifts(windows, self._last, by_length=False)

    def collapsed(self, windows: Windows) -> Bools:
        zero = self._zero_time(windows)
        early = zero <= np.minimum(windows.until, self._entries.values[-1])
        return np.asarray(early & (self.curve().reaching(windows.after, zero) >= SMALL_SHARE))

    def resampled_signed_roots(
        self, windows: Windows, rng: np.random.Generator, resamples: int
    ) -> Floats:
        """Entries are kept, and censoring has the hazard that it had in the data."""
        risk, grid = self.risk, self.pilot.cautious_grid()
        entering = np.diff(self._entries.rank(grid.times), prepend=0)
        censoring = RiskSets(risk.time, ~risk.event, risk.entry, risk.units)
        censored, at_risk = censoring.counts()
        staying = np.ones(len(grid.times) + 1)
        np.multiply.at(
            staying, grid.times.searchsorted(censoring.times, "right"), 1 - censored / at_risk
        )
        return product_limit_signed_roots(grid, entering, staying[1:], windows, rng, resamples)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self.risk.events_in(windows)

    @property
    def _marked_events(self) -> Ranked | None:
        return None

    @cached_property
    def _entries(self) -> Ranked:
        return self.risk.units.weighed(self.risk.entry)

    def _zero_time(self, windows: Windows) -> Floats:
        """When each window's curve reaches zero because all at risk have the event at once."""
        following = np.searchsorted(self._emptied, windows.after, side="right")
        return np.append(self._emptied, np.inf)[following]

    def _hazards(self, windows: Windows) -> Hazards:
        return self._steps(windows)

    def _steps(self, windows: Windows) -> SurvivalHazards:
        """Each window's estimand as base + Σ Sₖ widthₖ, where Sₖ is survival past event time k.

        For an area, such as the RMST, `base` is the time to the first event, and the widths are the
        gaps between events, cut at the window's end. For survival, the last event has a width of 1.
        """
        zero = self._zero_time(windows)
        end = np.minimum(windows.until, zero)
        all_times = np.append(self._times, np.inf)
        span = np.searchsorted(all_times[:-1], [windows.after.min(), end.max()], "right")
        columns = slice(*span)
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
        return SurvivalHazards(base, widths, inside * self._deaths[columns], self._at_risk[columns])
