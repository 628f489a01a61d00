"""The result of estimating one quantity at several times, by several methods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis import caveats, wording
from lbnb._analysis.caveats import Caveat
from lbnb._analysis.options import checked_times
from lbnb._analysis.request import Request
from lbnb._analysis.result import Result
from lbnb._display import numbers
from lbnb._display.axes import axes_or_new, finish, ink
from lbnb._display.curves import draw_estimates, draw_number_at_risk
from lbnb._display.report import Report
from lbnb._errors import LbnbError
from lbnb._inference.intervals import Intervals, Limits
from lbnb._inference.methods import Method
from lbnb._inference.question import Question
from lbnb._inference.risk import RiskSets
from lbnb._inference.target import Target
from lbnb._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROFILE_POINTS = 81


@dataclass(frozen=True)
class Curve:
    """One curve of a result: the sample's own, a covariate row's, or a pair of groups'."""

    answer: Callable[[Question], tuple[Target, list[Caveat]]]
    columns: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""


@dataclass(frozen=True)
class Caption:
    title: str
    lines: Sequence[str]
    value_label: str
    subtitle: str
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class _Block:
    """One curve by one method, at the distinct times."""

    curve: Curve
    method: Method
    intervals: Intervals
    limits: Limits
    notes: list[list[str]]


class Estimates(Result):
    """Estimates with their limits, made by an estimand's function, `compare` or a Cox fit."""

    def __init__(
        self, request: Request, curves: Sequence[Curve], caption: Caption, null: float | None = None
    ) -> None:
        self._request, self._curves, self._caption, self._null = request, curves, caption, null
        self._blocks = self._solve(request)
        self._p = None if null is None else self.test(null)["p"].to_numpy()

    def to_frame(self) -> pd.DataFrame:
        """A row for each method and time. NaN has its reason in `note`; an open limit is inf."""
        order = self._request.order

        def columns(block: _Block) -> dict[str, Any]:
            target = block.intervals.target
            return {
                "estimate": target.estimate[order],
                "lower": block.limits.lower[order],
                "upper": block.limits.upper[order],
                "n_informative": target.n_informative[order],
                "note": [" ".join(block.notes[row]) for row in order],
            }

        frame = self._stacked(columns)
        if self._p is not None:
            frame.insert(frame.columns.get_loc("upper") + 1, "p", self._p)
            lost = frame["p"].isna() & frame["lower"].notna()
            frame.loc[lost, "note"] = (frame.loc[lost, "note"] + " " + _NO_P).str.strip()
        return frame

    def test(self, value: ArrayLike) -> pd.DataFrame:
        """The statistic and p-value for "the quantity equals `value`", row by row.

        `value` is one number, or one for each time. Tests are pointwise, also beside a band.
        """
        order = self._request.order
        values = _finite(value)
        if len(values) not in (1, len(order)):
            raise LbnbError(f"Give one value to test, or one for each of the {len(order)} times.")
        values = np.broadcast_to(values, order.shape)

        def columns(block: _Block) -> dict[str, Any]:
            with np.errstate(all="ignore"):
                statistic = block.intervals.statistic(block.method, order, values)
                p = block.intervals.pvalues(block.method, order, statistic)
            return {"value": values, "statistic": statistic, "p": p}

        return self._stacked(columns)

    def profile(self, t: float, values: ArrayLike | None = None) -> pd.DataFrame:
        """The statistic against candidate values at time `t`, with each method's threshold.

        The limits are where the statistic crosses the threshold. By default the values run a
        little past the widest limits.
        """
        time = checked_times(t)
        if time.size > 1:
            raise LbnbError("A profile is for one time. Give one number.")
        asked = np.flatnonzero(self._request.at == time[0])
        if len(asked):
            blocks, row = self._blocks, int(self._request.order[asked[0]])
        else:
            pointwise = replace(self._request.settings, band=False)
            blocks, row = self._solve(replace(self._request, at=time, settings=pointwise)), 0
        usable = [block for block in blocks if block.intervals.target.has_interval[row]]
        if not usable:
            raise LbnbError(f"There is no profile at t = {t:g}. {' '.join(blocks[0].notes[row])}")
        frames = []
        for block in usable:
            if values is None:
                tried = _candidates([b for b in usable if b.curve is block.curve], row)
            else:
                tried = _finite(values)
            with np.errstate(all="ignore"):
                statistic = block.intervals.statistic(block.method, np.full(len(tried), row), tried)
            columns = {"t": time[0], "method": block.method.name, "value": tried}
            columns |= {"statistic": statistic, "threshold": block.limits.threshold[row]}
            frames.append(pd.DataFrame({**block.curve.columns, **columns}))
        return pd.concat(frames, ignore_index=True)

    def plot(self, ax: "Axes | None" = None, *, at_risk: bool = False) -> "Axes":
        """Draw the estimates and limits. `at_risk` adds a strip with the number at risk."""
        ax, request, caption = axes_or_new(ax), self._request, self._caption
        draw_estimates(ax, self._plot_frame())
        if self._null is not None:
            ax.axhline(self._null, color=ink(), linewidth=0.8, linestyle=":")
        title = f"{caption.title}\n{caption.subtitle}; {wording.limits_kind(request.settings)}"
        xlabel = wording.time_label(request.sample, request.question.estimand.residual)
        finish(ax, title, xlabel, caption.value_label)
        if at_risk:
            sample, times = request.sample, np.linspace(*ax.get_xlim(), 500)
            entry = None if sample.design == "unbiased" else sample.entry
            counts = RiskSets(sample.time, sample.event, entry).number_at_risk(times)
            draw_number_at_risk(ax, times[times >= 0], counts[times >= 0])
        return ax

    def _plot_frame(self) -> pd.DataFrame:
        frame, times = self.to_frame(), len(self._request.at)
        frame["curve"] = np.repeat([block.curve.label for block in self._blocks], times)
        labels = [wording.limits_label(b.method, self._request.settings) for b in self._blocks]
        frame["limits"] = np.repeat(labels, times)
        return frame[["curve", "limits", "t", "estimate", "lower", "upper"]]

    def _report(self) -> Report:
        request, frame = self._request, self.to_frame()
        formatted = numbers.common_format(frame["estimate"], frame["upper"] - frame["lower"])
        tables, notes, times = [], [], len(request.at)
        for curve in self._curves:
            blocks = [(k, b) for k, b in enumerate(self._blocks) if b.curve is curve]
            parts = [frame.iloc[k * times : (k + 1) * times] for k, _ in blocks]
            table: dict[str, Any] = {name: numbers.label(v) for name, v in curve.columns.items()}
            table["t"] = [numbers.plain(t) for t in request.at]
            table["estimate"] = [formatted(value) for value in parts[0]["estimate"]]
            for (_, block), part in zip(blocks, parts, strict=True):
                name = f"{numbers.percent(request.settings.level)} {block.method.name}"
                pairs = zip(part["lower"], part["upper"], strict=True)
                table[name] = [numbers.interval(*pair, formatted) for pair in pairs]
                if self._p is not None:
                    name = "p" if len(blocks) == 1 else f"p {block.method.name}"
                    table[name] = [numbers.pvalue(p) for p in part["p"]]
            table["informative"] = parts[0]["n_informative"].tolist()
            tables.append(pd.DataFrame(table))
            notes += [[n for _, b in blocks for n in b.notes[row]] for row in request.order]
        lines = [*self._caption.lines, wording.limits_line(request.methods, request.settings)]
        general = [*request.sample.notes, *self._caption.notes]
        words = list(self._curves[0].columns)
        return Report(self._caption.title, lines, pd.concat(tables), notes, general, words)

    def _solve(self, request: Request) -> list[_Block]:
        blocks, size = [], len(request.question.times)
        with np.errstate(all="ignore"):
            for curve in self._curves:
                target, about_data = curve.answer(request.question)
                intervals = Intervals(target, request.settings)
                for method in request.methods:
                    limits = intervals.limits(method)
                    about_limits = caveats.about_limits(
                        intervals, method, limits, request.available
                    )
                    notes = caveats.by_row([*about_data, *about_limits], size)
                    blocks.append(_Block(curve, method, intervals, limits, notes))
        return blocks

    def _stacked(self, columns: Callable[[_Block], dict[str, Any]]) -> pd.DataFrame:
        frames = [
            pd.DataFrame(
                {**b.curve.columns, "t": self._request.at, "method": b.method.name, **columns(b)}
            )
            for b in self._blocks
        ]
        return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


_NO_P = "No p-value: the search for it did not converge."


def _finite(values: ArrayLike) -> Floats:
    try:
        flat = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        flat = np.array([np.nan])
    if not np.isfinite(flat).all():
        raise LbnbError("Values to test are finite numbers. Remove any others.")
    return flat


def _candidates(blocks: Sequence[_Block], row: int) -> Floats:
    target = blocks[0].intervals.target
    ends = np.array([[b.limits.lower[row], b.limits.upper[row]] for b in blocks]).ravel()
    known = np.append(ends[np.isfinite(ends)], target.estimate[row])
    margin = 0.3 * np.ptp(known) or 0.5 * abs(known[0]) or 1.0
    low = max(known.min() - margin, target.floor[row])
    high = min(known.max() + margin, target.ceiling[row])
    return np.union1d(np.linspace(low, high, _PROFILE_POINTS), known)
