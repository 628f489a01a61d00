"""Adjusted survival curves: each group's Cox predictions, averaged over one population.

In a biased sample, a row's weight in that average is the inverse of the chance that a subject with
its covariates, in its group, would have been sampled. Under a Cox model that chance depends on the
covariates only through the risk score.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, PointEstimates
from lbnb._inference.numerics.chunks import sums_by
from lbnb._inference.numerics.condensing import Nodes
from lbnb._inference.numerics.ranks import Ranked, distinct, spread_ranks
from lbnb._inference.regression.cox_model import CoxModel, resampled_units
from lbnb._inference.regression.partial_likelihood import FitFailure
from lbnb._types import Bools, Floats, Ints

_MAX_SCALINGS = 2000


@dataclass(frozen=True)
class Stratum:
    """A group's `rows`, their log risk scores on `nodes`, and its cumulative baseline hazard."""

    rows: Ints
    nodes: Nodes
    times: Floats
    hazard: Floats

    def hazard_at(self, times: Floats) -> Floats:
        steps: Floats = np.append(0, self.hazard)
        return steps[self.times.searchsorted(times, "right")]


def survival_matrix(log_hazards: Floats, log_scores: Floats) -> Floats:
    """Survival, with a row for each log cumulative hazard and a column for each log risk score."""
    return np.asarray(np.exp(-np.outer(np.exp(log_hazards), np.exp(log_scores))))


def mean_sizes(stratum: Stratum, sizes: Floats, last: float, most: int) -> Floats:
    """E w(T) at each node. `sizes` are w at the event times, and longer lifetimes have `last`."""
    gains, held = np.diff(sizes, append=last), stratum.hazard > 0
    steps = Nodes(np.log(stratum.hazard[held]), most)
    rises, falls = (steps.totals(np.maximum(sign * gains[held], 0)) for sign in (1, -1))
    return np.asarray(
        sizes[0]
        + gains[~held].sum()
        + (rises - falls) @ survival_matrix(steps.at, stratum.nodes.at)
    )


class Entries:
    """The distinct entry times, in at most `most` runs. `runs` says in which each row lies."""

    def __init__(self, entry: Floats, most: int) -> None:
        times = distinct(entry)
        firsts = spread_ranks(len(times), most)
        self.times = times[(firsts + np.append(firsts[1:], len(times)) - 1) // 2]
        self.runs = times[firsts].searchsorted(entry, "right") - 1


@dataclass(frozen=True)
class Truncation:
    """`chances` of outlasting entry, at each stratum's nodes, and the `entries`' distribution."""

    chances: list[Floats]
    entries: Floats
    kernels: list[Floats]
    converged: bool


def fit_truncation(
    strata: Sequence[Stratum], entries: Entries, mass: Floats, tolerance: float
) -> Truncation:
    """By scaling in turns: the population's entries given its covariates, and the reverse.

    It assumes that in the population entry does not depend on the covariates or the group.
    """
    kernels = [
        survival_matrix(np.log(s.hazard_at(entries.times)), s.nodes.at) + 1e-150 for s in strata
    ]
    kernel, seen_entries = np.hstack(kernels), sums_by(entries.runs, mass)
    seen = np.concatenate([s.nodes.totals(mass[s.rows]) for s in strata])
    population, converged = seen / seen.sum(), False
    for _ in range(_MAX_SCALINGS):
        entering = seen_entries / (kernel @ population)
        chances = entering @ kernel
        previous, population = population, seen / chances
        population /= population.sum()
        if converged := bool(np.abs(population - previous).sum() < tolerance):
            break
    parts = np.split(chances, np.cumsum([len(s.nodes.at) for s in strata])[:-1])
    return Truncation(parts, entering, kernels, converged)


# The estimate is exact up to this many rows, and within about 10⁻⁵ beyond. Resamples give only
# its spread, so a coarse grid and few times serve them.
_NODES, _RESAMPLED_NODES, _RESAMPLED_TIMES = 1000, 60, 2000
_TOLERANCE, _RESAMPLED_TOLERANCE = 1e-8, 1e-4


@dataclass(frozen=True)
class _Averages:
    """`shares` of the population for each row, and each group's curve at its event times."""

    shares: Floats
    heights: list[Floats]
    strata: list[Stratum]
    truncation: Truncation | None


class StandardPopulation(NamedTuple):
    """Rows of covariates, with shares that add to one."""

    x: Floats
    shares: Floats


class Interactions(NamedTuple):
    """The columns that are `involved` with the group, had every row been in each group in turn.

    In group k they are zero, except that `columns[k]` have `values[k]`.
    """

    involved: Bools
    columns: list[Ints]
    values: list[Floats]

    def of_rows(self, rows: Ints) -> "Interactions":
        return self._replace(values=[each[rows] for each in self.values])


class _Resamples(NamedTuple):
    curves: list[Curves]
    trend_scores: list[Floats] | None


class Adjustment:
    """`fit` is stratified by group. `standard` replaces its covariates in the average.

    `interactions` have the rows of `standard`, or without one those of the fit.
    """

    def __init__(
        self,
        fit: CoxModel,
        standard: StandardPopulation | None,
        interactions: Interactions | None,
        seed: int,
        resamples: int,
    ) -> None:
        self.fit, data = fit, fit.data
        self._standard = standard and standard._replace(x=data.standardise(standard.x))
        self._seed, self.resamples = seed, resamples
        self.rows = np.flatnonzero(data.time > (-np.inf if data.start is None else data.start))
        self.x, self.units = data.standardise(data.x[self.rows]), data.units.take(self.rows)
        self._interactions = (
            interactions.of_rows(self.rows) if interactions and not standard else interactions
        )
        self._origin = data.standardise(np.zeros(len(fit.beta)))
        codes = np.zeros(len(self.rows), np.intp) if data.strata is None else data.strata[self.rows]
        self.members = [np.flatnonzero(codes == k) for k in range(codes.max() + 1)]
        self._slots = [fit.slots_of(k) for k in range(len(self.members))]
        self._last = [self.rows[rows[data.time[self.rows[rows]].argmax()]] for rows in self.members]
        self._entry = None if data.entry is None or data.size is not None else data.entry[self.rows]
        self.averages = self._average(
            fit.beta, fit.hazard, data.units.mass, self._entries(_NODES), _NODES, _TOLERANCE
        )

    def target(self, group: int) -> StandardPopulation:
        """The covariates over which a group's curve is averaged, and their shares."""
        population = self._standard or StandardPopulation(self.x, self.averages.shares)
        if self._interactions is None:
            return population
        involved, columns, values = self._interactions
        x = np.where(involved, self._origin, population.x)
        x[:, columns[group]] += values[group] / self.fit.scale[columns[group]]
        return population._replace(x=x)

    def curve_of(self, group: int, crude: Model) -> "AdjustedCurve":
        """`crude` is the design's own model of the group, by which unseen events are judged."""
        return AdjustedCurve(self, group, float(self.fit.data.time[self._last[group]]), crude)

    def entry_residuals(self) -> Floats | None:
        """Each row's rank of entry, less what the weights' assumption leads one to expect."""
        found = self.averages.truncation
        if found is None or self._entry is None or np.ptp(self._entry) == 0:
            return None
        ranks, residuals = self.units.weighed(self._entry), np.empty(len(self._entry))

        def middle(times: Floats) -> Floats:
            return np.asarray((ranks.rank(times) + ranks.rank(times, "right")) / (2 * ranks.size))

        entries = self._entries(_NODES)
        assert entries is not None
        weighted = found.entries * middle(entries.times)
        for s, kernel, chances in zip(
            self.averages.strata, found.kernels, found.chances, strict=True
        ):
            expected = s.nodes.between(weighted @ kernel / chances)
            residuals[s.rows] = middle(self._entry[s.rows]) - expected
        return residuals

    @property
    def resampled(self) -> list[Curves]:
        """For each group, its curves in the resamples that have a fit. All is done anew."""
        return self._resamples.curves

    def trend_scores(self) -> tuple[Floats, Floats]:
        return self.fit.trend_scores(self._resamples.trend_scores)

    @cached_property
    def _resamples(self) -> _Resamples:
        fit, entries = self.fit, self._entries(_RESAMPLED_NODES)
        kept = [spread_ranks(s.stop - s.start, _RESAMPLED_TIMES) for s in self._slots]
        found: list[list[Floats]] = [[] for _ in kept]
        scores: list[Floats] | None = None if fit.data.size is None else []
        for units in resampled_units(fit.data, self._seed, self.resamples):
            likelihood, weight = fit.data.likelihood(units)
            with suppress(FitFailure):
                beta, terms = likelihood.maximise(fit.beta, tolerance=0.03)
                options = entries, _RESAMPLED_NODES, _RESAMPLED_TOLERANCE
                heights = self._average(beta, terms.hazard / weight, units.mass, *options).heights
                for curves, own, columns in zip(found, heights, kept, strict=True):
                    curves.append(own[columns])
                if scores is not None:
                    scores.append(likelihood.score(terms, fit.trend))
        of_groups = [
            _curves(
                fit.times[slots][columns],
                np.reshape(curves, (-1, len(columns))),
                fit.data.time[last],
            )
            for slots, columns, curves, last in zip(
                self._slots, kept, found, self._last, strict=True
            )
        ]
        return _Resamples(of_groups, scores)

    def _entries(self, most: int) -> Entries | None:
        return None if self._entry is None else Entries(self._entry, most)

    def _average(
        self,
        beta: Floats,
        hazard: Floats,
        mass: Floats | None,
        entries: Entries | None,
        most: int,
        tolerance: float,
    ) -> _Averages:
        scores, size = self.x @ beta, self.fit.data.size
        each = max(2 * most // len(self.members), _RESAMPLED_NODES // 2)
        strata = [
            Stratum(
                rows, Nodes(scores[rows], each), self.fit.times[slots], np.cumsum(hazard[slots])
            )
            for rows, slots in zip(self.members, self._slots, strict=True)
        ]
        shares = np.ones(len(scores)) if mass is None else mass[self.rows]
        chances, truncation = None, None
        if self._standard is None and size is not None:
            chances = [
                mean_sizes(s, self._sizes[slots], size[last], most)
                for s, slots, last in zip(strata, self._slots, self._last, strict=True)
            ]
        elif self._standard is None and entries is not None:
            truncation = fit_truncation(strata, entries, shares, tolerance)
            chances = truncation.chances
        for stratum, chance in zip(strata, chances or (), strict=False):
            shares[stratum.rows] *= np.exp(-stratum.nodes.between(np.log(chance)))
        shares /= shares.sum()
        over = self._risk_scores(
            self._standard or StandardPopulation(self.x, shares), beta, 2 * most
        )
        heights = [
            _mixture(s.hazard, at, weights, 2 * most)
            for s, (at, weights) in zip(strata, over, strict=True)
        ]
        return _Averages(shares, heights, strata, truncation)

    def _risk_scores(
        self, population: StandardPopulation, beta: Floats, most: int
    ) -> list[tuple[Floats, Floats]]:
        """For each group, the population's log risk scores on nodes, and the nodes' shares."""

        def on_nodes(scores: Floats) -> tuple[Floats, Floats]:
            nodes = Nodes(scores, most)
            weights = nodes.totals(population.shares)
            return nodes.at, weights / weights.sum()

        if self._interactions is None:
            return [on_nodes(population.x @ beta)] * len(self.members)
        involved, columns, values = self._interactions
        shared = population.x @ (beta * ~involved) + self._origin @ (beta * involved)
        coefficients = beta / self.fit.scale
        return [
            on_nodes(shared + x @ coefficients[k]) for k, x in zip(columns, values, strict=True)
        ]

    @cached_property
    def _sizes(self) -> Floats:
        """w at each slot's time."""
        data, order = self.fit.data, np.argsort(self.fit.data.time)
        assert data.size is not None
        return data.size[order[data.time[order].searchsorted(self.fit.times)]]


def _mixture(hazard: Floats, log_scores: Floats, shares: Floats, most: int) -> Floats:
    heights, begun = np.ones(len(hazard)), hazard > 0
    if begun.any():
        steps = Nodes(np.log(hazard[begun]), most)
        heights[begun] = steps.between(survival_matrix(steps.at, log_scores) @ shares)
    return heights


def _curves(times: Floats, heights: Floats, last: float) -> Curves:
    before = np.column_stack([np.ones(len(heights)), heights[:, :-1]])
    return Curves(times, heights / np.maximum(before, 1e-300), np.full(len(heights), last))


class AdjustedCurve(Model):
    skewed = True

    def __init__(self, adjustment: Adjustment, group: int, last: float, crude: Model) -> None:
        self._crude = crude
        fit, slots = adjustment.fit, adjustment.fit.slots_of(group)
        self._adjustment, self._group, self.known_until = adjustment, group, last
        self._curve = _curves(fit.times[slots], adjustment.averages.heights[group][None], last)
        self._events = Ranked(fit.times[slots], fit.likelihood.events[slots], ordered=True)
        self.n, self.support = len(adjustment.members[group]), fit.times[None, slots]

    @property
    def sources(self) -> Ints:  # type: ignore[override]
        return np.arange(len(self._resampled.passing))

    def summarise(self, windows: Windows) -> PointEstimates:
        estimate = self._curve.means(windows)[0]
        estimate[windows.until > self.known_until] = np.nan
        lowest, highest = windows.bounds()
        # Without events in its window, a curve has no error to show.
        times = np.append(self._curve.times, np.inf)
        first = times[times[:-1].searchsorted(windows.after, "right")]
        varies = first < windows.until if windows.area else first <= windows.until
        return PointEstimates(estimate, np.where(varies, lowest, highest), highest)

    def influence(self, windows: Windows) -> Influence:
        return Influence.of_resamples([self._resampled], windows)

    def unseen_event_bias(self, windows: Windows) -> Floats:
        """The crude curve's, in proportion to how far each curve has fallen."""
        crude = self._crude
        if crude.bearable_shift(windows) is None or crude.pilot is None:
            return super().unseen_event_bias(windows)
        ours, theirs = (windows.bounds()[1] - m.curve().means(windows)[0] for m in (self, crude))
        return np.where(theirs > 0, crude.pilot.unseen_shifts(windows) * ours / theirs, 0)

    def curve(self) -> Curves:
        return self._curve

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        """Always the same ones, so that the groups' errors go together as they should."""
        yield self._resampled

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self._events.between(windows.after, windows.until)

    @property
    def _resampled(self) -> Curves:
        return self._adjustment.resampled[self._group]
