"""The result of estimating one quantity at several times, by several methods."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.estimates.description import chart_of, document_of
from lbnb._analysis.estimates.solution import Solution, profiles
from lbnb._analysis.requests.options import checked_times
from lbnb._analysis.results.result import Result
from lbnb._display.documents.document import Document
from lbnb._display.figures.axes import Chart
from lbnb._errors import LbnbError
from lbnb._messages import joined
from lbnb._types import Floats


class Estimates(Result):
    """Estimates with their limits, made by an estimand's function, `compare` or a Cox fit."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def to_frame(self) -> pd.DataFrame:
        """A row for each method and time. NaN has its reason in `note`; an open limit is inf."""
        return self._solution.frame()

    def test(self, value: ArrayLike) -> pd.DataFrame:
        """The statistic and p-value for "the quantity equals `value`", row by row.

        `value` is one number, or one for each time. Tests are pointwise, also beside a band.
        """
        times, values = len(self._solution.request.at), _finite(value)
        if len(values) not in (1, times):
            raise LbnbError(f"Give one value to test, or one for each of the {times} times.")
        return self._solution.tests(np.broadcast_to(values, times))

    def profile(self, t: float, values: ArrayLike | None = None) -> pd.DataFrame:
        """The statistic against candidate values at time `t`, with each method's threshold.

        The limits are where the statistic crosses the threshold. By default the values run a
        little past the widest limits.
        """
        time = checked_times(t)
        if time.size > 1:
            raise LbnbError("A profile is for one time. Give one number.")
        blocks, row = self._solution.blocks_at(time[0])
        found = profiles(blocks, row, None if values is None else _finite(values))
        if not found:
            raise LbnbError(
                f"There is no profile at t = {time[0]:g}. ", joined(blocks[0].notes[row])
            )
        frames = [
            pd.DataFrame({**block.curve.columns, "t": time[0], "method": block.method.name, **own})
            for block, own in found
        ]
        return pd.concat(frames, ignore_index=True)

    def _chart(self) -> Chart:
        return chart_of(self._solution)

    def _describe(self) -> Document:
        return document_of(self._solution)


def _finite(values: ArrayLike) -> Floats:
    try:
        flat = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        flat = np.array([np.nan])
    if not np.isfinite(flat).all():
        raise LbnbError("Values to test are finite numbers. Remove any others.")
    return flat
