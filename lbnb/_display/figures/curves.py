"""Estimates and their confidence intervals over time, with a table of the numbers at risk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lbnb._display.figures.axes import (
    FIGURE_SIZE,
    colour,
    dashes,
    finish,
    ink,
    legend_height,
    marker,
    shortened,
)
from lbnb._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points, since a table that grew with the axes would defeat the figure's layout.
_TOP = 50
_LINE = 12.5
_LONGEST_BESIDE = 14

# Each has the arrays value and statistic, and a threshold.
Profiles = dict[tuple[str, str], dict[str, Any]]

# More censoring marks than this would run together, and hide a curve's dashes.
_MARKS_ACROSS = 150


@dataclass(frozen=True)
class RiskTable:
    """For each group, the numbers at risk at some times. A lone group's name may be empty."""

    counts: Mapping[str, Callable[[Floats], Ints]]

    @property
    def height(self) -> float:
        """In inches."""
        return (20 + _LINE * len(self.counts) * (2 if self._names_above else 1)) / 72

    @property
    def _names_above(self) -> bool:
        """Long names beside the rows would squeeze the curves."""
        return max(map(len, self.counts)) > _LONGEST_BESIDE

    def draw(self, ax: "Axes", colours: Mapping[str, Any]) -> None:
        low, high = ax.get_xlim()
        slack = 1e-9 * (high - low)
        ticks = np.array([t for t in ax.get_xticks() if max(low, 0) - slack <= t <= high + slack])
        # Fixed, so that a change in the figure's size cannot move them away from the numbers.
        ax.set_xticks(ticks)
        ax.set_xlim(low, high)

        def write(text: str, x: float, line: int, shift: float = 0, **style: Any) -> None:
            ax.annotate(
                text,
                (x, 0),
                (shift, -_TOP - _LINE * line),
                ax.get_xaxis_transform(),
                "offset points",
                annotation_clip=False,
                parse_math=False,
                fontsize="small",
                **style,
            )

        write("Number at risk", low, 0, weight="bold")
        rows = {name: [f"{n:,}" for n in count(ticks)] for name, count in self.counts.items()}
        clear = 8 + 2.7 * max((len(texts[0]) for texts in rows.values() if texts), default=0)
        line = 0
        for name, texts in rows.items():
            line += 1
            if self._names_above:
                write(shortened(name), low, line, color=colours.get(name))
                line += 1
            elif name:
                write(shortened(name), low, line, -clear, ha="right", color=colours.get(name))
            for tick, text in zip(ticks, texts, strict=True):
                write(text, tick, line, ha="center")


@dataclass(frozen=True, eq=False)
class Ribbon:
    """Confidence limits at a trace's times, NaN where there are none.

    They are drawn as a shaded band, or with `bars` as a separate bar at each time.
    """

    label: str
    lower: Floats
    upper: Floats
    bars: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """A whole curve. `dots` are times to point out on it, and `censored` times to tick."""

    label: str
    t: Floats
    estimate: Floats
    steps: bool
    ribbons: Sequence[Ribbon] = ()
    dots: Floats = field(default_factory=lambda: np.empty(0))
    censored: Floats = field(default_factory=lambda: np.empty(0))

    def at(self, times: Floats) -> Floats:
        return self.estimate[np.maximum(self.t.searchsorted(times, "right") - 1, 0)]

    def since(self, start: float) -> "Trace":
        kept = slice(max(int(self.t.searchsorted(start, "right")) - 1, 0), None)
        ribbons = [replace(r, lower=r.lower[kept], upper=r.upper[kept]) for r in self.ribbons]
        t = np.maximum(self.t[kept], start)
        return replace(self, t=t, estimate=self.estimate[kept], ribbons=ribbons)


@dataclass(frozen=True, eq=False)
class CurveChart:
    """`rows` has the table's t, estimate, lower, upper, method and notes, and two labels.

    The label `curve` names a row's trace, and `label` its trace and method in few words.
    `limits` describes the confidence intervals. `traces` is called only when the chart is drawn.
    """

    rows: pd.DataFrame
    traces: Callable[[], Sequence[Trace]]
    title: str
    subject: str
    limits: str
    time_label: str
    value_label: str
    at_risk: RiskTable
    # At one time, the statistic against candidate values, for each curve and method with one.
    profiles: Callable[[float], Profiles]
    null: float | None = None  # the value of no difference
    is_probability: bool = False
    shows_table: bool = False

    def with_table(self) -> "CurveChart":
        return replace(self, shows_table=True)

    def size(self) -> tuple[float, float]:
        legend = legend_height(list(dict.fromkeys(self.rows["curve"])))
        table = self.at_risk.height if self.shows_table else 0
        return FIGURE_SIZE[0], FIGURE_SIZE[1] + legend + table

    def draw(self, ax: "Axes") -> None:
        colours = draw_traces(ax, self.traces())
        if self.null is not None:
            ax.axhline(self.null, color=ink(), linewidth=0.8, linestyle=":")
        if self.is_probability:
            ax.set_ylim(-0.02, 1.03)
        finish(
            ax, f"{self.title}\n{self.subject}; {self.limits}", self.time_label, self.value_label
        )
        if self.shows_table:
            self.at_risk.draw(ax, colours)


def draw_traces(ax: "Axes", traces: Sequence[Trace]) -> dict[str, Any]:
    """Draw curves and their confidence intervals, and return the colour of each curve.

    With one curve the colours tell the methods apart; with several, the curves. Curves differ in
    their dashes too, for print in grey.
    """
    several = len(traces) > 1
    colours = {}
    drawn = [(k, trace) for k, trace in enumerate(traces) if np.isfinite(trace.estimate).any()]
    if not drawn:
        ax.text(0.5, 0.5, "Nothing can be estimated", ha="center", transform=ax.transAxes)
    for k, trace in drawn:
        colours[trace.label] = colour(k) if several else ink()
        _draw_curve(ax, trace, colours[trace.label], k, len(drawn))
    opened: list[tuple[Floats, Ribbon, str]] = []
    for k, trace in drawn:
        for m, ribbon in enumerate(trace.ribbons):
            named = not several or (k == drawn[0][0] and len(trace.ribbons) > 1)
            shade = colour(k if several else m)
            _draw_interval(ax, trace, ribbon, shade, m, ribbon.label if named else "", len(drawn))
            opened.append((trace.t, ribbon, shade))
    _mark_open_limits(ax, opened)
    if drawn and all(trace.t[-1] > trace.t[0] for _, trace in drawn):
        first, last = min(t.t[0] for _, t in drawn), max(t.t[-1] for _, t in drawn)
        ax.set_xlim(first - 0.02 * (last - first), last + 0.02 * (last - first))
    return colours


def _draw_curve(ax: "Axes", trace: Trace, shade: Any, index: int, curves: int) -> None:
    style = {"color": shade, "zorder": 3}
    joins = "steps-post" if trace.steps else "default"
    label = trace.label or "Estimate"
    ax.plot(trace.t, trace.estimate, drawstyle=joins, linestyle=dashes(index), label=label, **style)
    if len(trace.dots):
        ax.plot(trace.dots, trace.at(trace.dots), marker(index), markersize=4, **style)
    ticks = trace.censored[(trace.censored >= trace.t[0]) & (trace.censored <= trace.t[-1])]
    if len(ticks):
        if len(ticks) > (across := _MARKS_ACROSS // max(curves - 1, 1)):
            ticks = _thinned(ticks, trace.t, across)
        ax.plot(ticks, trace.at(ticks), "|", markersize=6, markeredgewidth=0.8, **style)


def _draw_interval(
    ax: "Axes", trace: Trace, ribbon: Ribbon, shade: str, index: int, label: str, curves: int
) -> None:
    if np.isnan(ribbon.lower).all():
        return
    # An infinite confidence limit is drawn as far as the farthest finite one, with an arrow.
    heights = np.concatenate([ribbon.lower, ribbon.upper, trace.estimate])
    heights = heights[np.isfinite(heights)]
    lower, upper = np.clip([ribbon.lower, ribbon.upper], heights.min(), heights.max())
    if ribbon.bars:
        known = ~np.isnan(lower)
        ax.vlines(
            trace.t[known],
            lower[known],
            upper[known],
            shade,
            lw=2 + 3 * index,
            alpha=0.5,
            label=label,
        )
    elif index == 0:
        alpha = 0.2 if curves <= 2 else 0.13 if curves <= 4 else 0.08
        step: Any = "post" if trace.steps else None
        ax.fill_between(
            trace.t, lower, upper, step=step, color=shade, alpha=alpha, lw=0, label=label
        )
    else:
        style = {"color": shade, "linestyle": dashes(index), "linewidth": 0.9}
        joins = "steps-post" if trace.steps else "default"
        ax.plot(trace.t, lower, drawstyle=joins, label=label, **style)
        ax.plot(trace.t, upper, drawstyle=joins, **style)


def _mark_open_limits(ax: "Axes", ribbons: Sequence[tuple[Floats, Ribbon, str]]) -> None:
    label = "Open confidence limit"
    for t, ribbon, shade in ribbons:
        for limit, height, arrow in ((ribbon.upper, 0.98, "^"), (ribbon.lower, 0.02, "v")):
            if len(times := t[np.isinf(limit)]):
                times = _thinned(times, t, 25)
                style: dict[str, Any] = {"color": shade, "fillstyle": "none", "label": label}
                heights = np.full(len(times), height)
                ax.plot(times, heights, arrow, transform=ax.get_xaxis_transform(), **style)
                label = ""


def _thinned(marks: Floats, t: Floats, across: int) -> Floats:
    """The first mark in each of `across` equal parts of the span of `t`."""
    cells = np.floor(across * (marks - t[0]) / (np.ptp(t) or 1))
    return marks[np.unique(cells, return_index=True)[1]]
