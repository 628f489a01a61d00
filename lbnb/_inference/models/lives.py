"""The rows of a sample, as the models take them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lbnb._inference.models.units import PLAIN, Units
from lbnb._inference.numerics.ranks import sorted_order
from lbnb._types import Bools, Floats, Ints

Bias: TypeAlias = float | Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Lives:
    """`size` is the weight w(time) that `bias` gives each row.

    `marked` singles out the ends from one cause. A model is then of that cause's incidence.
    """

    time: Floats
    event: Bools
    entry: Floats | None
    bias: Bias | None = None
    size: Floats | None = None
    units: Units = PLAIN
    marked: Bools | None = None

    @property
    def censored(self) -> bool:
        return not self.event.all()

    def rows(self, chosen: Ints | Bools) -> "Lives":
        entry, size = (None if a is None else a[chosen] for a in (self.entry, self.size))
        marked = None if self.marked is None else self.marked[chosen]
        time, event, units = self.time[chosen], self.event[chosen], self.units.take(chosen)
        return Lives(time, event, entry, self.bias, size, units, marked)

    def resample(self, draws: Floats) -> "Lives":
        kept = self.rows(draws > 0)
        return replace(kept, units=kept.units.drawn(draws[draws > 0]))

    def in_canonical_order(self) -> "Lives":
        """So that resampling does not depend on the order given."""
        keys = self.event, self.entry, self.marked, self.units.weights, self.units.cluster
        return self.rows(sorted_order(self.time, *(key for key in keys if key is not None)))
