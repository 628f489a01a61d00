"""Influence values, and the standard errors and covariances that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lbnb._inference.numerics.chunks import chunks, gram
from lbnb._types import Floats


@dataclass(frozen=True)
class Influence:
    """A matrix with a row for each estimate and a column for each independent source of error.

    A source is a row of data, an event time, a coefficient or a resample, as the model has it.
    The matrix may be too large to hold, so `part` makes some rows: it gives the first column in
    which any is not zero, and the values from there until all are zero again.
    """

    estimates: int
    sources: int
    part: Callable[[slice], tuple[int, Floats]]

    def standard_errors(self) -> Floats:
        errors = np.empty(self.estimates)
        for rows in chunks(self.estimates, self.sources):
            values = self.part(rows)[1]
            errors[rows] = np.sqrt(np.vecdot(values, values))
        return errors

    def covariance(self) -> Floats:
        return gram(self._in_full, self.estimates, self.sources)

    def _in_full(self, rows: slice) -> Floats:
        first, values = self.part(rows)
        after = self.sources - first - values.shape[1]
        return np.pad(values, ((0, 0), (first, after))) if first or after else values
