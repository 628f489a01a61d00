"""The log likelihood of a family, for rows under any design."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from lbnb._inference.numerics.condensing import condensed
from lbnb._inference.parametric.derivatives import Rows, Stencil, Term
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.integrals import Integrals, Sizes, least_spread, merged
from lbnb._inference.parametric.observed import Observed
from lbnb._types import Bools, Floats, Ints

# Over an interval this narrow, as a share of its end, a difference of survivals is mostly rounding.
_NARROW = 1e-5


@dataclass(frozen=True)
class _Times:
    """The log times at which some `rows` of the sample add a term, and their signed masses."""

    y: Floats
    mass: Floats
    rows: Ints


@dataclass(frozen=True)
class _Intervals:
    """Intervals of log time and their masses, with the `integrals` over them if any are needed."""

    low: Floats
    high: Floats
    mass: Floats
    integrals: Integrals | None


class Likelihood:
    """Times are in units of the longest, and covariates standardised, so no fit hangs on units.

    Without covariates a few hundred points can stand for the rows: those are the quick terms.
    """

    def __init__(
        self, observed: Observed, covariates: Floats | None, unit: float | None = None
    ) -> None:
        self.observed, self.unit = observed, unit or float(observed.time.max())
        mass = observed.units.mass
        self.mass = np.ones(len(observed.time)) if mass is None else mass
        self.total = float(self.mass.sum())
        self.centre, self.scale = np.zeros(0), np.ones(0)
        if covariates is not None:
            self.centre, self.scale = covariates.mean(axis=0), covariates.std(axis=0)
        self.x = self.standardised(covariates)
        time, wide = observed.midpoints, _wide(observed)
        self._grouped_rows = np.flatnonzero(wide)
        self._events = self._times(time, observed.event & ~wide, 1)
        self._lasting = [self._times(time, ~(observed.event | wide) & (time > 0), 1)]
        if observed.entry is not None:
            self._lasting.append(self._times(observed.entry, observed.entry > 0, -1))
        self._sizes = None if observed.weight is None else Sizes(observed, self.unit)
        # What no parameter affects: the unit of time, through the densities, and the grouping.
        self.offset = -float(self._events.mass.sum()) * math.log(self.unit)
        if observed.grouped.any():
            self.offset += self._offset_of_grouping(wide)

    def standardised(self, covariates: Floats | None) -> Floats | None:
        if covariates is None:
            return None
        return np.column_stack([np.ones(len(covariates)), (covariates - self.centre) / self.scale])

    def log_times(self, times: Any) -> Floats:
        return np.asarray(np.log(np.maximum(times, 0) / self.unit))

    def terms(self, family: Family, quick: bool) -> list[Term]:
        if quick and self.x is None:
            return self.level_alone(family)
        found = [term for term, _ in self._by_row(family)]
        if self._sizes is not None:
            found.append(self._selection(family))
        return found

    def level_alone(self, family: Family) -> list[Term]:
        """Quick terms, without any covariates."""
        events, lasting = self._condensed
        found = [_term(family.log_density, *events), _term(family.log_survival, *lasting)]
        if len(self._grouped_rows):
            found.append(Term(self._chances(family, self._distinct), self._distinct.mass))
        if self._sizes is not None:
            found.append(Term(self._selection(family).rows, np.array([-self.total])))
        return found

    def scores(self, family: Family, theta: Floats) -> Floats:
        """The gradient of each row's part, as a column, before its mass."""
        stencil, scores = Stencil(family, theta[None]), np.zeros((len(theta), len(self.mass)))
        for term, rows in self._by_row(family):
            scores[:, rows] += np.sign(term.mass) * stencil.scores(term)
        if self._sizes is not None:
            scores -= stencil.scores(self._selection(family))
        return scores

    def integrals(self, earliest: Floats, latest: Floats, fineness: int = 1) -> Integrals:
        """Over intervals of time, in the unit of the fit, with any size bias as a factor."""
        low, high = self.log_times(earliest), self.log_times(latest)
        tilt = self._log_tilt if self._is_tilted else None
        return Integrals(low, high, *self._log_range, tilt, fineness)

    @property
    def is_integrated(self) -> bool:
        """Whether some row's interval needs a rule of integration."""
        return len(self._grouped_rows) > 0 and self._needs_integrals

    def resolves(self, family: Family, theta: Floats) -> bool:
        """Whether a finer rule gives the same integrals."""
        each = self._bounds_and_mass(self._grouped_rows)
        times = merged(*each) if self.x is None else each
        x, both = self._x_of(self._grouped_rows), (self._intervals(*times, k) for k in (1, 2))
        own, finer = (Term(self._chances(family, i), i.mass, x).values(theta[None]) for i in both)
        return bool(abs(own - finer)[0] < 0.01 + 1e-6 * self.total)

    def log_chances(self, family: Family, theta: Floats, edges: Floats) -> Floats:
        """What a grouped row would add between each two `edges`, apart from a constant."""
        rows = self._chances(family, self._intervals(edges[:-1], edges[1:], edges[1:]))
        return np.asarray(rows(slice(None), theta[None, None, :1], theta[None, None, -1:])[0, 0])

    @cached_property
    def _log_range(self) -> tuple[float, float]:
        logs = self.log_times(self.observed.midpoints)
        logs, mass = logs[logs > -np.inf], self.mass[logs > -np.inf]
        centre = np.average(logs, weights=mass)
        spread = math.sqrt(np.average((logs - centre) ** 2, weights=mass))
        return float(centre), max(spread, least_spread(self.observed))

    @property
    def _is_tilted(self) -> bool:
        """Whether some times within an event's interval are sampled more often than others."""
        flat = None, float(self.observed.entry_is_known)
        return not self.observed.elapsed and self.observed.weight not in flat

    @property
    def _needs_integrals(self) -> bool:
        return self.observed.elapsed or self._is_tilted

    def _log_tilt(self, y: Floats) -> Floats:
        assert self._sizes is not None
        return self._sizes.log_weight(y) - self.observed.entry_is_known * y

    def _offset_of_grouping(self, wide: Bools) -> float:
        observed = self.observed
        earliest, latest, mass = self._bounds_and_mass(observed.grouped & ~wide)
        offset = mass @ np.log(latest - earliest)
        if observed.elapsed:
            offset += self.mass[wide].sum() * math.log(self.unit)
        elif self._is_tilted:
            # An exact row leaves out its own w(time), so a grouped one leaves out as much.
            tilts = self._log_tilt(self.log_times(observed.midpoints[wide]))
            offset -= self.mass[wide] @ np.where(np.isfinite(tilts), tilts, 0)
        return float(offset)

    def _bounds_and_mass(self, rows: Ints | Bools) -> tuple[Floats, Floats, Floats]:
        assert self.observed.earliest is not None
        assert self.observed.latest is not None
        return self.observed.earliest[rows], self.observed.latest[rows], self.mass[rows]

    @cached_property
    def _each(self) -> _Intervals:
        return self._intervals(*self._bounds_and_mass(self._grouped_rows))

    @cached_property
    def _distinct(self) -> _Intervals:
        return self._intervals(*merged(*self._bounds_and_mass(self._grouped_rows)))

    def _intervals(
        self, earliest: Floats, latest: Floats, mass: Floats, fineness: int = 1
    ) -> _Intervals:
        integrals = self.integrals(earliest, latest, fineness) if self._needs_integrals else None
        return _Intervals(self.log_times(earliest), self.log_times(latest), mass, integrals)

    def _chances(self, family: Family, intervals: _Intervals) -> Rows:
        if intervals.integrals is None:
            return partial(_log_between, family, intervals.low, intervals.high)
        integrand = family.log_survival if self.observed.elapsed else family.log_density
        return partial(intervals.integrals.logs, integrand)

    def _times(self, times: Floats, chosen: Bools, sign: int) -> _Times:
        rows = np.flatnonzero(chosen)
        return _Times(np.log(times.take(rows) / self.unit), sign * self.mass.take(rows), rows)

    def _by_row(self, family: Family) -> list[tuple[Term, Ints]]:
        parts = [(family.log_density, self._events)]
        parts += [(family.log_survival, times) for times in self._lasting]
        found = [
            (_term(f, each.y, each.mass, self._x_of(each.rows)), each.rows) for f, each in parts
        ]
        if len(rows := self._grouped_rows):
            term = Term(self._chances(family, self._each), self._each.mass, self._x_of(rows))
            found.append((term, rows))
        return found

    def _x_of(self, rows: Ints) -> Floats | None:
        return None if self.x is None else self.x[rows]

    def _selection(self, family: Family) -> Term:
        assert self._sizes is not None
        mass = np.array([-self.total]) if self.x is None else -self.mass
        return Term(partial(_log_size, self._sizes, family), mass, self.x)

    @cached_property
    def _condensed(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        y, mass = zip(*map(_few, self._lasting), strict=True)
        return _few(self._events), (np.concatenate(y), np.concatenate(mass))


def _wide(observed: Observed) -> Bools:
    """The grouped rows, apart from those for which the midpoint times the width is exact."""
    if observed.earliest is None or observed.latest is None:
        return observed.grouped
    return observed.earliest < observed.latest * (1 - _NARROW)


def _log_between(
    family: Family, low: Floats, high: Floats, part: slice, eta: Floats, s: Floats
) -> Any:
    """log(S(low) − S(high))."""
    reached = family.log_survival(low[part], eta, s)
    return reached + np.log(-np.expm1(family.log_survival(high[part], eta, s) - reached))


def _few(times: _Times) -> tuple[Floats, Floats]:
    if not np.isfinite(times.y).all():
        return times.y, times.mass
    y, mass = condensed(times.y, np.abs(times.mass))
    return y, np.copysign(mass, times.mass[:1])


def _term(f: Callable[..., Any], y: Floats, mass: Floats, x: Floats | None = None) -> Term:
    return Term(partial(_at_times, f, y), mass, x)


def _at_times(f: Callable[..., Any], y: Floats, part: slice, eta: Floats, s: Floats) -> Any:
    return f(y[part], eta, s)


def _log_size(sizes: Sizes, family: Family, _: slice, eta: Floats, s: Floats) -> Floats:
    return sizes.log_mean(family, eta, s)
