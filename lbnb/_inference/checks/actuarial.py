"""The life-table (actuarial) survival curve, for times that were recorded in whole units."""

from dataclasses import replace

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.numerics.chunks import tail_sums
from lbnb._inference.observations.sampling_units import SamplingUnits
from lbnb._inference.observations.survival_data import SurvivalData
from lbnb._types import Floats, Ints

# The piecewise linear curve is approximated by this many steps in all.
_STEPS = 20_000
# Subjects who all begin at one moment, such as the origin, crowd the first unit by this much.
_CROWDED = 3


class WholeUnits:
    """Rows by the unit in which they leave. Unit k is (k − shift, k + 1 − shift], cut at zero."""

    def __init__(self, data: SurvivalData, entry: Floats | None, shift: float) -> None:
        self._data, self._shift = data, shift
        leaves = np.floor(data.time + shift)
        enters = None if entry is None else np.floor(np.maximum(entry, 0) + shift)
        self._units = np.unique(leaves if enters is None else np.append(leaves, enters))
        self._leaves = self._units.searchsorted(leaves)
        self._enters = None if enters is None else self._units.searchsorted(enters)
        self._mass = np.ones(len(leaves)) if data.units.mass is None else data.units.mass
        self._events = self._total(self._leaves, data.event)

    def hazards(self) -> Floats:
        """Events over those at risk, of whom the censored and the entrants count half."""
        leaving = self._total(self._leaves)
        at_risk = tail_sums(leaving) - (leaving - self._events) / 2
        if self._enters is not None:
            entering = self._total(self._enters)
            counted = entering / 2
            second = entering[1:2][self._units[1:2] == self._units[0] + 1].sum()
            if entering[0] > _CROWDED * second:
                counted[0] = entering[0]
            at_risk += counted - tail_sums(entering)
        return np.asarray(self._events / np.maximum(at_risk, np.maximum(self._events, 1e-300)))

    def half_censored_early(self) -> SurvivalData:
        """For a design with no risk sets: half of each censored row leaves before the events."""
        data = self._data
        censored = np.flatnonzero(~data.event)
        both = data.rows(np.append(np.arange(len(data.time)), censored))
        lower, upper = self._edges
        time = ((lower + upper) / 2)[np.append(self._leaves, self._leaves[censored])]
        time[len(data.time) :] *= 1 - 1e-6
        mass = np.append(np.where(data.event, 1, 0.5) * self._mass, self._mass[censored] / 2)
        return replace(both, time=time, units=SamplingUnits(weights=mass), marked=None)

    def hazards_of(self, curve: Curves) -> Floats:
        """The conditional probability of the event in each unit, under a survival curve."""
        return 1 - curve.reaching(*self._edges)

    def curve(self, hazards: Floats) -> Curves:
        """The survival curve of these hazards, with the events spread evenly within each unit."""
        steps = 2 * max(_STEPS // (2 * len(hazards)), 1)
        (lower, upper), passed = self._edges, np.arange(steps) / steps
        times = lower[:, None] + (upper - lower)[:, None] * (passed + 0.5 / steps)
        passing = 1 - hazards[:, None] / steps / (1 - hazards[:, None] * passed)
        passing[hazards == 1, -1] = 0
        shares = None
        if (marked := self._data.marked) is not None:
            shares = self._total(self._leaves, marked) / np.maximum(self._events, 1e-300)
            shares = np.repeat(shares, steps)[None]
        return Curves(times.ravel(), passing.reshape(1, -1), upper[-1:], shares)

    @property
    def _edges(self) -> tuple[Floats, Floats]:
        return np.maximum(self._units - self._shift, 0), self._units + 1 - self._shift

    def _total(self, places: Ints, chosen: object = True) -> Floats:
        return np.asarray(np.bincount(places, self._mass * np.asarray(chosen), len(self._units)))
