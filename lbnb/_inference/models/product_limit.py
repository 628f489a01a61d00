"""Delayed entry and censoring: the product-limit curve and the likelihood of its hazards."""

import copy
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lbnb._inference.estimands.curves import SMALL_SHARE, Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.hazards import Steps
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, Summary
from lbnb._inference.models.pilot import Pilot, bearable_shifts
from lbnb._inference.models.pilot_bootstrap import product_limit_roots
from lbnb._inference.models.risk import RiskSets
from lbnb._inference.numerics.chunks import chunks, resample_counts, totals_by
from lbnb._inference.numerics.thinning import spread_ranks
from lbnb._types import Bools, Floats, Ints


class ProductLimitModel(Model):
    resamples_pilot = True

    def __init__(self, time: Floats, event: Bools, entry: Floats | None) -> None:
        self.n = len(time)
        self.risk = RiskSets(time, event, entry)
        self._last = float(time.max())
        self.place(self.risk.times, *self.risk.counts())
        if self._last not in self._emptied:
            self.known_until = self._last

    def place(self, times: Floats, deaths: Floats, at_risk: Floats) -> None:
        self._times, self.support, self._deaths, self._at_risk = times, times[None], deaths, at_risk
        self._emptied = times[deaths == at_risk]

    def coarsened(self, points: int) -> Model:
        """Each run of event times becomes one, with the same drop and as many ends."""
        if len(self._times) <= points:
            return self
        emptied = np.flatnonzero(self._deaths == self._at_risk)
        firsts = np.union1d(spread_ranks(len(self._times), points), np.append(emptied, emptied + 1))
        firsts = firsts[firsts < len(self._times)]
        deaths = np.add.reduceat(self._deaths, firsts)
        passing = np.multiply.reduceat(1 - self._deaths / self._at_risk, firsts)
        alone = np.diff(firsts, append=len(self._times)) == 1
        middles = np.add.reduceat(self._deaths * self._times, firsts) / deaths
        coarse = copy.copy(self)
        coarse.place(np.where(alone, self._times[firsts], middles), deaths, deaths / (1 - passing))
        return coarse

    def summarise(self, windows: Windows) -> Summary:
        estimate, lowest, highest = np.empty((3, len(windows)))
        for rows in chunks(len(windows), len(self._deaths)):
            steps = self._steps(windows[rows])
            estimate[rows] = steps.value()
            lowest[rows], highest[rows] = steps.base, steps.base + steps.widths.sum(axis=1)
        known = (windows.until <= self._last) | np.isfinite(self._zero_time(windows))
        estimate[~known | (windows.after >= self._last)] = np.nan
        return Summary(estimate, lowest, highest)

    def influence(self, windows: Windows) -> Influence:
        def part(rows: slice) -> tuple[int, Floats]:
            first = self._times.searchsorted(windows.after[rows].min(), "right")
            return int(first), self._steps(windows[rows]).influence()

        return Influence(len(windows), len(self._deaths), part)

    def el_limits(self, windows: Windows, roots: Floats, adjusted: bool) -> Floats:
        parts = chunks(len(windows), len(self._deaths))
        return np.concatenate([self._steps(windows[part]).limits(roots[part]) for part in parts])

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        parts = chunks(len(windows), len(self._deaths))
        return np.concatenate([self._steps(windows[p]).statistic(values[p]) for p in parts])

    def curve(self) -> Curves:
        passing = 1 - self._deaths / self._at_risk
        return Curves(self._times, passing[None], np.array([self._last]))

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        risk = self.risk
        for counts in resample_counts(rng, self.n, resamples):
            deaths = totals_by(risk.leaves, counts * risk.event, len(risk.times) + 1)[:, 1:]
            at_risk = risk.sums(counts)
            last = ((counts > 0) * risk.time).max(axis=1)
            yield Curves(risk.times, 1 - deaths / np.maximum(at_risk, 1), last)

    @cached_property
    def pilot(self) -> Pilot:
        risk = self.risk
        entries = self._entries if risk.delayed else None
        return Pilot(risk.time, risk.time[risk.event], entries, by_length=False)

    def bearable_shift(self, windows: Windows) -> Floats | None:
        # When all enter at once, the risk set is full from the start.
        if self._entries[0] == self._entries[-1]:
            return None
        return bearable_shifts(windows, self._last, by_length=False)

    def collapsed(self, windows: Windows) -> Bools:
        zero = self._zero_time(windows)
        early = zero <= np.minimum(windows.until, self._entries[-1])
        return np.asarray(early & (self.curve().reaching(windows.after, zero) >= SMALL_SHARE))

    def resampled_roots(self, windows: Windows, rng: np.random.Generator, resamples: int) -> Floats:
        """Entries are kept, and censoring has the hazard that it had in the data."""
        risk, grid = self.risk, self.pilot.cautious_grid()
        entering = np.diff(np.searchsorted(self._entries, grid.times), prepend=0)
        censoring = RiskSets(risk.time, ~risk.event, risk.entry)
        censored, at_risk = censoring.counts()
        staying = np.ones(len(grid.times) + 1)
        np.multiply.at(
            staying, grid.times.searchsorted(censoring.times, "right"), 1 - censored / at_risk
        )
        return product_limit_roots(grid, entering, staying[1:], windows, rng, resamples)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self.risk.events_in(windows)

    @cached_property
    def _entries(self) -> Floats:
        return np.sort(self.risk.entry)

    def _zero_time(self, windows: Windows) -> Floats:
        """When each window's curve reaches zero because all at risk end at once."""
        following = np.searchsorted(self._emptied, windows.after, side="right")
        return np.append(self._emptied, np.inf)[following]

    def _steps(self, windows: Windows) -> Steps:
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
        return Steps(base, widths, inside * self._deaths[columns], self._at_risk[columns])
