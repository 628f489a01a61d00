"""What a design says of its rows: all that a parametric likelihood needs."""

from dataclasses import dataclass
from functools import cached_property

from lbnb._inference.models.lives import Bias
from lbnb._inference.models.units import Units
from lbnb._types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Observed:
    """A row adds log f or log S at its time, less the log of its chance of being sampled.

    That chance is S(`entry`), or E w(T) for the `weight` w, or one. With `beyond`, the mean is
    over lives longer than that; with `elapsed` too, w is the part of a life that lies beyond it.
    """

    time: Floats
    event: Bools
    units: Units
    entry: Floats | None = None
    weight: Bias | None = None
    beyond: float = 0.0
    elapsed: bool = False

    @cached_property
    def ends(self) -> int:
        return int(self.units.ranked(self.time, self.event).size)

    @property
    def informative(self) -> int:
        """The ends; or the rows, if there are none and only their ages inform a fit."""
        return self.ends or self.units.total(len(self.time))

    @property
    def can_be_fitted(self) -> bool:
        """Without a size bias, only ends say how long lives are."""
        return self.weight is not None or bool(self.event.any())
