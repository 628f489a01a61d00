"""The check that delayed entry amounts to a length bias."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lbnb._analysis import wording
from lbnb._analysis.options import as_sample
from lbnb._analysis.result import Result
from lbnb._data.sample import Sample
from lbnb._display import numbers
from lbnb._display.axes import axes_or_new, colour, finish
from lbnb._display.report import Report
from lbnb._errors import DataError
from lbnb._inference.product_limit import ProductLimitModel
from lbnb._inference.stationarity import residual_times, symmetry_statistic
from lbnb._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIGNIFICANCE = 0.05
_FEW_ROWS = 30


class Stationarity(Result):
    """Addona and Wolfson's test. A negative `statistic` means that entries are too early."""

    def __init__(self, sample: Sample, entry: Floats) -> None:
        self._sample, self._entry = sample, entry
        self.statistic = symmetry_statistic(sample.time, sample.event, entry)
        self.pvalue = float(2 * ndtr(-abs(self.statistic)))

    @property
    def conclusion(self) -> str:
        """Which design to use, in a sentence."""
        if math.isnan(self.pvalue):
            return (
                "The test cannot be made, because the times show no variation to compare. "
                'Use `design="truncated"`, which does not need stationarity.'
            )
        if self.pvalue < _SIGNIFICANCE:
            return (
                f"Stationarity is rejected (z = {self.statistic:.2f}, {_p_text(self.pvalue)}): "
                "onsets do not seem to have come at a steady rate, so length-biased estimates "
                'may be biased. Use `design="truncated"`.'
            )
        return (
            f"There is no evidence against stationarity ({_p_text(self.pvalue)}). If a steady "
            'rate of onsets is also plausible in your field, `design="length-biased"` is usually '
            'more precise; `design="truncated"` is valid either way.'
        )

    def to_frame(self) -> pd.DataFrame:
        row = {"statistic": self.statistic, "p": self.pvalue, "n": self._sample.n}
        return pd.DataFrame([{**row, "note": self.conclusion}])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Lay the two curves that stationarity makes equal over each other."""
        ax, sample = axes_or_new(ax), self._sample
        curves = [
            ("Time from onset to entry", self._entry, np.full(sample.n, True), "-"),
            (
                "Time from entry to the end (Kaplan–Meier)",
                residual_times(sample.time, self._entry),
                sample.event,
                "--",
            ),
        ]
        for index, (label, time, event, style) in enumerate(curves):
            curve = ProductLimitModel(time, event, None).curve()
            heights = np.append(1, np.cumprod(curve.passing[0]))
            x, y = np.concatenate([[0], curve.times, curve.last]), np.append(heights, heights[-1])
            ax.step(x, y, style, where="post", color=colour(index), label=label)
        ax.set_ylim(0, 1.02)
        title = (
            f"Under stationarity the two curves agree\nz = {self.statistic:.2f}, "
            f"{_p_text(self.pvalue)}"
        )
        finish(ax, title, wording.with_unit("Time", sample.unit), "Share that are longer")
        return ax

    def _report(self) -> Report:
        sample = self._sample
        z = numbers.MISSING if math.isnan(self.statistic) else f"{self.statistic:.2f}"
        row = {"z": z, "p": numbers.pvalue(self.pvalue), "rows": sample.n}
        table = pd.DataFrame([{**row, "censored": int((~sample.event).sum())}])
        lines = [
            "If onsets came at a steady rate, the time before entry and the time after it have "
            "the same distribution (Addona and Wolfson's test)."
        ]
        small = [f"With under {_FEW_ROWS} rows the test is approximate and has little power."]
        notes = [self.conclusion, *(small if sample.n < _FEW_ROWS else []), *sample.notes]
        return Report("Check of stationarity", lines, table, notes=notes)


def stationarity(sample: Sample) -> Stationarity:
    """Test whether entry times are as a length-biased design assumes."""
    sample = as_sample(sample)
    if sample.entry is None:
        raise DataError(
            "The check of stationarity needs the time from onset to entry. Give it with `entry=`."
        )
    return Stationarity(sample, sample.entry)


def rejection_note(sample: Sample) -> str | None:
    """The conclusion, if a length-biased sample has entry times that contradict its design."""
    if sample.design != "length-biased" or sample.entry is None or sample.bias not in (None, 1):
        return None
    check = Stationarity(sample, sample.entry)
    return check.conclusion if check.pvalue < _SIGNIFICANCE else None


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {numbers.pvalue(p)}"
