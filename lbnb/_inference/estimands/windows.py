"""The one form in which every design sees an estimand."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lbnb._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Windows:
    """Conditional means E[h(T) | T > after], one for each row.

    With `area`, h(T) = min(T, until) − origin, an area under the survival curve. Otherwise
    h(T) = 1{T > until}, a ratio of two of its heights. `replicate` says which sample of a
    stack a row belongs to. With `ended`, h is what those lack: (until − T)₊ or 1{T ≤ until}, for
    the ends that the model has marked, and zero for the others.
    """

    after: Floats
    until: Floats
    origin: Floats
    replicate: Ints
    area: bool
    ended: bool = False

    def __len__(self) -> int:
        return len(self.after)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Windows":
        arrays = self.after[rows], self.until[rows], self.origin[rows], self.replicate[rows]
        return Windows(*arrays, self.area, self.ended)

    def ending(self, until: Floats) -> Self:
        return replace(self, until=until)

    def tiled(self, replicates: int) -> Self:
        """The same windows for each sample of a stack, sample by sample."""
        if replicates == 1:
            return self
        rows = np.tile(np.arange(len(self)), replicates)
        return replace(
            self,
            after=self.after[rows],
            until=self.until[rows],
            origin=self.origin[rows],
            replicate=np.repeat(np.arange(replicates), len(self)),
        )

    def outcomes(self, times: Floats) -> Floats:
        """h at `times`, which has one row for all windows or one for each."""
        if self.ended:
            left = self.until[:, None] - times
            return np.maximum(left, 0) if self.area else (left >= 0).astype(float)
        if self.area:
            return np.minimum(times, self.until[:, None]) - self.origin[:, None]
        return (times > self.until[:, None]).astype(float)

    def bounds(self) -> tuple[Floats, Floats]:
        """The least and greatest values that any distribution could give."""
        if self.area:
            earliest = np.minimum(np.maximum(self.after, 0.0), self.until)
            if self.ended:
                return np.zeros(len(self)), self.until - earliest
            return earliest - self.origin, self.until - self.origin
        return np.zeros(len(self)), np.ones(len(self))
