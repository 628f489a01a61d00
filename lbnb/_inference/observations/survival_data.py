"""The rows of a sample, as the models take them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from lbnb._inference.numerics.ranks import sorted_order
from lbnb._inference.observations.sampling_units import PLAIN, SamplingUnits
from lbnb._types import Bools, Floats, Ints

Bias: TypeAlias = float | Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class SurvivalData:
    """`size` is the weight w(time) that `bias` gives each row.

    `marked` singles out the events from one cause. A model is then of that cause's incidence.

    With grouped times, an event or a current duration lies in (`earliest`, `latest`]. Both equal
    `time` in the rows that are exact or censored.
    """

    time: Floats
    event: Bools
    entry: Floats | None
    bias: Bias | None = None
    size: Floats | None = None
    units: SamplingUnits = PLAIN
    marked: Bools | None = None
    earliest: Floats | None = None
    latest: Floats | None = None

    @property
    def grouped(self) -> Bools | None:
        """The rows whose time is known only to lie in an interval."""
        return None if self.earliest is None or self.latest is None else self.earliest < self.latest

    @property
    def censored(self) -> bool:
        return not self.event.all()

    def rows(self, chosen: Ints | Bools) -> "SurvivalData":
        optional = {
            name: None if (values := getattr(self, name)) is None else values[chosen]
            for name in ("entry", "size", "marked", "earliest", "latest")
        }
        units = self.units.take(chosen)
        return SurvivalData(
            self.time[chosen], self.event[chosen], bias=self.bias, units=units, **optional
        )

    def resample(self, draws: Floats) -> "SurvivalData":
        kept = self.rows(draws > 0)
        return replace(kept, units=kept.units.drawn(draws[draws > 0]))

    def in_canonical_order(self) -> "SurvivalData":
        """So that resampling does not depend on the order given."""
        keys = self.event, self.entry, self.marked, self.units.weights, self.units.cluster
        return self.rows(sorted_order(self.time, *(key for key in keys if key is not None)))
