"""Complete (uncensored) data, drawn with a known size bias w or with none.

A conditional mean θ solves Σ g = 0, where g = b (h(Y) − θ) and b = 1{Y > after} / w(Y).
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.complete import el
from lbnb._inference.models.complete.condensed import Blocks, Tails, summarise_blocks
from lbnb._inference.models.complete.el import resampled_statistics
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, PointEstimates
from lbnb._inference.models.pilot import Pilot, bearable_shifts
from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks, sums_by
from lbnb._inference.numerics.ranks import spread_ranks
from lbnb._inference.observations.sampling_units import PLAIN, SamplingUnits
from lbnb._types import Bools, Floats, Ints


@dataclass(frozen=True)
class EstimatingEquation:
    """Sorted times with a row for each replicate, 1/w at each, and the rows each stands for."""

    times: Floats
    inverse_size: Floats
    weights: Floats
    marked: Bools | None = None

    def estimates(self, windows: Windows, first: int) -> Floats:
        outcomes, b, w = self._outcomes(windows, first)
        outcomes *= b
        return np.asarray(np.vecdot(outcomes, w) / np.vecdot(b, w))

    def terms(self, windows: Windows, first: int = 0) -> tuple[Floats, Floats, Floats, Floats]:
        """The estimates, g at the estimates, b and the weights, from column `first` on."""
        g, b, w = self._outcomes(windows, first)
        estimate = np.vecdot(g * b, w) / np.vecdot(b, w)
        g -= estimate[:, None]
        g *= b
        return estimate, g, b, w

    def _outcomes(self, windows: Windows, first: int) -> tuple[Floats, Floats, Floats]:
        which = windows.replicate if len(self.times) > 1 else slice(None)
        times = self.times[which, first:]
        b = (times > windows.after[:, None]) * self.inverse_size[which, first:]
        outcomes = windows.outcomes(times)
        if self.marked is not None:
            outcomes *= self.marked[first:]
        return outcomes, b, self.weights[first:]

    def in_chunks(self, windows: Windows) -> Iterator[tuple[Ints, int]]:
        """Windows that start close together, and the first column that any of them uses."""
        order = np.argsort(windows.after, kind="stable")
        width = self.times.shape[1]
        unused = np.searchsorted(self.times.max(axis=0), windows.after[order], side="right")
        done = 0
        while done < len(order):
            first = min(int(unused[done]), width - 1)
            size = next(chunks(len(order) - done, width - first)).stop
            yield order[done : done + size], first
            done += size


# With less work than this, it is quicker to use the rows.
_ROWS_WORTH_TAILS, _WINDOWS_WORTH_TAILS = 100, 10
_ROWS_WORTH_BLOCKS, _CELLS_WORTH_BLOCKS = 500, 30_000
_BLOCK_ERROR = 1e-9


# From the estimates, g, b, the weights and the rows: an answer, and the value and λ that gave it.
_Solver = Callable[[Floats, Floats, Floats, Floats, Ints], tuple[Floats, Floats, Floats]]


class CompleteModel(Model):
    """`times` has a row for each replicate. `size` is w(times), or the power that w is.

    `units` and `marked` are for a single sample.
    """

    def __init__(
        self,
        times: Floats,
        size: Floats | float,
        units: SamplingUnits = PLAIN,
        marked: Bools | None = None,
    ) -> None:
        self.replicates, rows = times.shape
        self.n, self._size, self._units = units.total(rows), size, units
        if isinstance(size, np.ndarray) or not units.plain or marked is not None:
            self._order = order = np.argsort(times, axis=1, kind="stable")
            self.support, self._units = np.take_along_axis(times, order, 1), units.take(order[0])
            marked = None if marked is None else marked[order[0]]
        else:
            self.support = np.sort(times, axis=1)
        if isinstance(size, np.ndarray):
            self._size = np.take_along_axis(size, order, axis=1)
            inverse: Floats = np.median(size) / self._size
        else:
            inverse = self._inverse_power(self.support)
        mass = self._units.mass
        self._exact = EstimatingEquation(
            self.support, inverse, np.ones(rows) if mass is None else mass, marked
        )
        self._cached: tuple[set[int], Blocks, EstimatingEquation] | None = None

    def member(self, replicate: int) -> "CompleteModel":
        if self.replicates == 1:
            return self
        row, size = slice(replicate, replicate + 1), self._size
        return CompleteModel(self.support[row], size[row] if isinstance(size, np.ndarray) else size)

    def coarsened(self, points: int) -> Model:
        return self if self.support.shape[1] <= points else _Coarse(self._exact, self, points)

    def summarise(self, windows: Windows) -> PointEstimates:
        last = self.support.shape[1] - 1
        earliest = np.minimum(self._place(windows, windows.after, "right"), last)
        if (tails := self._tails(windows)) is not None:
            estimate = tails.means() - windows.origin
        else:
            points, estimate = self._points(windows)[0], np.empty(len(windows))
            for rows, first in points.in_chunks(windows):
                estimate[rows] = points.estimates(windows[rows], first)
        edges = np.column_stack([earliest, np.full(len(windows), last)])
        lowest, highest = windows.outcomes(self.support[windows.replicate[:, None], edges]).T
        if (marked := self._exact.marked) is not None:
            times = np.append(self.support[0, marked], np.inf)
            soonest = times[times.searchsorted(windows.after, "right")]
            only_marked = earliest > np.flatnonzero(~marked).max(initial=-1)
            lowest, highest = highest * only_marked, windows.outcomes(soonest[:, None])[:, 0]
        return PointEstimates(np.clip(estimate, lowest, highest), lowest, highest)

    def influence(self, windows: Windows) -> Influence:
        points, _ = self._points(windows)
        latest, root_weights = points.times.max(axis=0), np.sqrt(points.weights)

        def part(rows: slice) -> tuple[int, Floats]:
            unused = np.searchsorted(latest, windows.after[rows].min(), side="right")
            first = min(int(unused), len(latest) - 1)
            _, g, b, w = points.terms(windows[rows], first)
            g *= root_weights[first:]
            g /= np.vecdot(b, w)[:, None]
            return first, g

        return Influence(len(windows), len(latest), part)

    def row_derivatives(self, windows: Windows) -> Floats:
        _, g, b, w = self._exact.terms(windows)
        derivatives = np.empty_like(g)
        derivatives[:, self._order[0]] = g / np.vecdot(b, w)[:, None]
        return derivatives

    def el_limits(self, windows: Windows, signed_roots: Floats, adjusted: bool) -> Floats:
        def solve(
            estimate: Floats, g: Floats, b: Floats, w: Floats, rows: Ints
        ) -> tuple[Floats, Floats, Floats]:
            shift, multiplier = el.limits(g, b, w, signed_roots[rows])
            return estimate + shift, estimate + shift, multiplier

        if adjusted or (tails := self._tails(windows)) is None:
            return self._solve(windows, solve, adjusted)
        rules = tails.rules()
        shift, multiplier = el.limits(rules.g, rules.b, rules.weights, signed_roots, persist=False)
        limits = tails.means() - windows.origin + shift
        if len(rest := np.flatnonzero(~(rules.error(shift, multiplier) <= _BLOCK_ERROR))):
            signed_roots = signed_roots[rest]
            limits[rest] = self._solve(windows[rest], solve, adjusted)
        return limits

    def el_statistic(self, windows: Windows, values: Floats, adjusted: bool) -> Floats:
        def solve(
            estimate: Floats, g: Floats, b: Floats, w: Floats, rows: Ints
        ) -> tuple[Floats, Floats, Floats]:
            statistic, multiplier = el.statistic(g - (values[rows] - estimate)[:, None] * b, w)
            return statistic, values[rows], np.where(np.isfinite(statistic), multiplier, np.nan)

        return self._solve(windows, solve, adjusted)

    def curve(self) -> Curves:
        return self._curves_for(self._exact.weights)

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        return map(self._curves_for, self._masses(rng, resamples))

    def resampled_statistics(
        self, windows: Windows, rng: np.random.Generator, resamples: int, keep: int, joint: bool
    ) -> Floats:
        return self._resampled(windows, self._masses(rng, resamples), keep, joint)

    def resampled_signed_roots(
        self, windows: Windows, rng: np.random.Generator, resamples: int
    ) -> Floats:
        parts = []
        for counts in self._masses(rng, resamples):
            signs = np.hstack(
                [
                    counts @ self._exact.terms(windows[rows])[1].T
                    for rows in chunks(len(windows), counts.shape[1], MEMORY_CELLS)
                ]
            )
            statistics = self._resampled(windows, [counts], len(counts), joint=False)
            parts.append(np.copysign(np.sqrt(statistics), signs))
        return np.concatenate(parts)

    @cached_property
    def pilot(self) -> Pilot:
        times, marked = self.support[0], self._exact.marked
        events = self._units.weighed(times, ordered=True)
        own = None if marked is None else self._units.weighed(times, marked, ordered=True)
        return Pilot(events, events, None, by_length=True, marked=own)

    def bearable_shift(self, windows: Windows) -> Floats | None:
        if self.replicates > 1 or isinstance(self._size, np.ndarray) or self._size != 1:
            return None
        return bearable_shifts(windows, float(self.support[0, -1]), by_length=True)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        if self.replicates > 1:
            return estimand.count_informative(windows, partial(self._place, windows), self.n)
        marked = self._exact.marked
        events = self._units.ranked(self.support[0], ... if marked is None else marked, True)
        return estimand.count_informative(windows, events.rank, self.n)

    def row_weights(self) -> tuple[Floats, Floats, Floats | None]:
        counts, weights = self._units.counts, self._exact.inverse_size[0] * self._exact.weights
        return self.support[0], weights if counts is None else weights / counts, counts

    def _masses(self, rng: np.random.Generator, resamples: int) -> Iterator[Floats]:
        return self._units.masses(rng, self.support.shape[1], resamples)

    def _curves_for(self, masses: Floats) -> Curves:
        exact = self._exact
        return Curves.from_masses(self.support[0], masses * exact.inverse_size, exact.marked)

    def _resampled(
        self, windows: Windows, counts: Iterable[Floats], keep: int, joint: bool
    ) -> Floats:
        return resampled_statistics(
            lambda rows: self._exact.terms(windows[rows])[1], len(windows), counts, keep, joint
        )

    def _solve(self, windows: Windows, solver: _Solver, adjusted: bool) -> Floats:
        """Solve on blocks where there are any, and on the rows wherever blocks are too coarse."""
        answer, value, multiplier = np.empty((3, len(windows)))

        def solve_on(points: EstimatingEquation, chosen: Ints) -> None:
            for part, first in points.in_chunks(windows[chosen]):
                rows = chosen[part]
                estimate, g, b, w = points.terms(windows[rows], first)
                if adjusted:
                    g, b = (el.with_adjustment(terms, w, self.n) for terms in (g, b))
                    w = np.append(w, 1.0)
                answer[rows], value[rows], multiplier[rows] = solver(estimate, g, b, w, rows)

        points, blocks = self._points(windows)
        solve_on(points, np.arange(len(windows)))
        if blocks is not None:
            error = self._block_error(blocks, windows, value, multiplier)
            solve_on(self._exact, np.flatnonzero(~(error <= _BLOCK_ERROR)))
        return answer

    def _block_error(
        self, blocks: Blocks, windows: Windows, value: Floats, multiplier: Floats
    ) -> Floats:
        edges = np.concatenate([blocks.first, blocks.last])[None]
        inverse_size, error = self._inverse_power(edges), np.empty(len(windows))
        for rows in chunks(len(windows), edges.size):
            g = windows[rows].outcomes(edges) - value[rows, None]
            g *= (edges > windows.after[rows, None]) * inverse_size
            error[rows] = blocks.error(*np.split(1 + multiplier[rows, None] * g, 2, axis=1))
        return error

    @cached_property
    def _is_linear(self) -> bool:
        """Whether g is linear in Y or 1/Y between the windows' ends, in one sample of like rows."""
        alike = self.replicates == 1 and self._units.mass is None and self._exact.marked is None
        return alike and isinstance(self._size, float) and self._size in (0.0, 1.0)

    def _tails(self, windows: Windows) -> Tails | None:
        times = self.support[0]
        if not (self._is_linear and windows.area) or self.n < _ROWS_WORTH_TAILS:
            return None
        if (
            len(windows) < _WINDOWS_WORTH_TAILS
            or not windows.after.max() < times[-1] <= windows.until.min()
        ):
            return None
        return Tails(times, times.searchsorted(windows.after, "right"), self._size == 1)

    def _points(self, windows: Windows) -> tuple[EstimatingEquation, Blocks | None]:
        if (
            not self._is_linear
            or self.n < _ROWS_WORTH_BLOCKS
            or self.n * len(windows) < _CELLS_WORTH_BLOCKS
        ):
            return self._exact, None
        times = self.support[0]
        cuts = np.searchsorted(times, np.concatenate([windows.after, windows.until]), side="right")
        if self._cached is None or not self._cached[0].issuperset(cuts.tolist()):
            blocks = summarise_blocks(times, cuts, reciprocal=self._size == 1)
            nodes = blocks.points[None]
            points = EstimatingEquation(nodes, self._inverse_power(nodes), blocks.weights)
            self._cached = set(cuts.tolist()), blocks, points
        return self._cached[2], self._cached[1]

    def _inverse_power(self, times: Floats) -> Floats:
        if self._size == 0:
            return np.ones_like(times)
        # Relative to the median, so that a high power does not overflow.
        return np.asarray((self.support[:, [self.support.shape[1] // 2]] / times) ** self._size)

    def _place(self, windows: Windows, times: Floats, side: Literal["left", "right"]) -> Ints:
        """`searchsorted` in each window's own sample."""
        if self.replicates == 1:
            return np.searchsorted(self.support[0], times, side)
        below = np.less if side == "left" else np.less_equal
        return np.concatenate(
            [
                below(self.support[windows.replicate[rows]], times[rows, None]).sum(axis=1)
                for rows in chunks(len(windows), self.n, MEMORY_CELLS)
            ]
        )


class _Coarse(CompleteModel):
    """Each run of rows is one point with their total weight. Resampling still uses the rows."""

    def __init__(self, exact: EstimatingEquation, whole: Model, points: int) -> None:
        times, weights = exact.times[0], exact.inverse_size[0] * exact.weights
        firsts = spread_ranks(len(times), points)
        runs = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(times)))
        cells = 2 * runs + (0 if exact.marked is None else exact.marked)
        mass, weight, moment = (
            sums_by(cells, x) for x in (exact.weights, weights, weights * times)
        )
        used = np.flatnonzero(mass)
        run_ends = times[firsts][used // 2], times[np.append(firsts[1:], len(times)) - 1][used // 2]
        middles, size = np.clip(moment[used] / weight[used], *run_ends), mass[used] / weight[used]
        marked = None if exact.marked is None else used % 2 == 1
        super().__init__(middles[None], size[None], SamplingUnits(counts=mass[used]), marked)
        self._whole, self.n = whole, whole.n

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        return self._whole.resampled_curves(rng, resamples)

    def resampled_signed_roots(
        self, windows: Windows, rng: np.random.Generator, resamples: int
    ) -> Floats:
        return self._whole.resampled_signed_roots(windows, rng, resamples)

    def resampled_statistics(
        self, windows: Windows, rng: np.random.Generator, resamples: int, keep: int, joint: bool
    ) -> Floats:
        return self._whole.resampled_statistics(windows, rng, resamples, keep, joint)

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self._whole.informative(estimand, windows)
