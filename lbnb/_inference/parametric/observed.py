"""What a design says of its rows: all that a parametric likelihood needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lbnb._inference.observations.sampling_units import SamplingUnits
from lbnb._inference.observations.survival_data import Bias
from lbnb._types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Observed:
    """A row adds log f or log S at its time, less the log of its chance of being sampled.

    That chance is S(`entry`), or E w(T) for the `weight` w, or one. The rows are those that last
    `beyond` a time, and so is that mean; with `elapsed`, w is the time lived beyond it.

    A grouped row adds the integral of f or S over (`earliest`, `latest`] instead. Under a weight
    that integral is of w f, since the later times in an interval are sampled more often; but of
    w f / t if the row's `entry_is_known`, since the entry was then one moment out of t.
    """

    time: Floats
    event: Bools
    units: SamplingUnits
    entry: Floats | None = None
    weight: Bias | None = None
    beyond: float = 0.0
    elapsed: bool = False
    earliest: Floats | None = None
    latest: Floats | None = None
    entry_is_known: bool = False

    @cached_property
    def grouped(self) -> Bools:
        if self.earliest is None or self.latest is None:
            return np.zeros(len(self.time), dtype=bool)
        return self.earliest < self.latest

    @cached_property
    def midpoints(self) -> Floats:
        """The middle of each row's interval; for a top code, its start."""
        if self.earliest is None or self.latest is None:
            return self.time
        return np.where(self.latest < np.inf, (self.earliest + self.latest) / 2, self.earliest)

    @cached_property
    def n_events(self) -> int:
        return int(self.units.ranked(self.time, self.event).size)

    @property
    def informative(self) -> int:
        """The events; or the rows, if there are none and only their ages inform a fit."""
        return self.n_events or self.units.total(len(self.time))

    @property
    def can_be_fitted(self) -> bool:
        """Without a size bias, only events say how long lifetimes are."""
        return self.weight is not None or bool(self.event.any())
