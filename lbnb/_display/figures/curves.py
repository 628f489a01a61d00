"""Estimates and their limits over time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lbnb._display.figures.axes import colour, dashes, finish, ink, marker
from lbnb._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lines between so few times would suggest a shape that was not estimated.
_FEW_TIMES = 3


Profiles = dict[tuple[str, str], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class CurveChart:
    """`rows` has t, estimate, lower, upper, method and notes, and three labels.

    `curve` names a row's curve and `limits` its limits, which are not drawn if it is empty.
    `label` names both in few words.
    """

    rows: pd.DataFrame
    title: str
    subject: str
    limits: str
    time_label: str
    value_label: str
    number_at_risk: Callable[[Floats], Ints]
    # At one time, the statistic against candidate values, for each curve and method with one.
    profiles: Callable[[float], Profiles]
    null: float | None = None  # the value of no difference

    def draw(self, ax: "Axes") -> None:
        draw_estimates(ax, self.rows)
        if self.null is not None:
            ax.axhline(self.null, color=ink(), linewidth=0.8, linestyle=":")
        title = f"{self.title}\n{self.subject}; {self.limits}"
        finish(ax, title, self.time_label, self.value_label)

    def draw_number_at_risk(self, ax: "Axes") -> None:
        times = np.linspace(*ax.get_xlim(), 500)
        _draw_strip(ax, times[times >= 0], self.number_at_risk(times[times >= 0]))


def draw_estimates(ax: "Axes", frame: pd.DataFrame) -> None:
    """With one curve the colours tell the limits apart; with several, the curves."""
    frame = frame.drop_duplicates(["curve", "limits", "t"]).reset_index(drop=True)
    frame.loc[frame["limits"] == "", ["lower", "upper"]] = np.nan
    frame = frame[frame.groupby("curve", sort=False)["estimate"].transform("count") > 0]
    if frame.empty:
        ax.text(
            0.5, 0.5, "Nothing can be estimated at these times", ha="center", transform=ax.transAxes
        )
        return
    several_curves = frame["curve"].nunique() > 1
    several_limits = bool(frame.groupby("curve")["limits"].nunique().max() > 1)
    times = np.unique(frame["t"])
    slots, slot = frame.groupby(["curve", "limits"]).ngroups, 0
    open_ends: list[tuple[Floats, bool, str]] = []
    for c, (curve, rows) in enumerate(frame.groupby("curve", sort=False)):
        for m, (limits, part) in enumerate(rows.groupby("limits", sort=False)):
            t, estimate, lower, upper = (
                part.sort_values("t")[["t", "estimate", "lower", "upper"]].to_numpy(float).T
            )
            shade = colour(c if several_curves else m)
            if len(times) <= _FEW_TIMES:
                gap = np.diff(times).min() if len(times) > 1 else max(times[0], 1.0) / 2
                t = t + gap * min(0.06, 0.5 / slots) * (slot - (slots - 1) / 2)
                names = [curve] * several_curves + [limits] * (several_limits or not several_curves)
                label = ", ".join(filter(None, names))
                _draw_bars(ax, t, estimate, lower, upper, shade, marker(slot), label)
                ax.set_xticks(times)
                ax.set_xlim(times[0] - gap / 2, times[-1] + gap / 2)
            else:
                if m == 0:
                    label = curve if several_curves else curve or "Estimate"
                    bare = several_curves and bool(np.isnan(lower).all())
                    _draw_line(ax, t, estimate, shade if several_curves else ink(), c, label, bare)
                named = c == 0 and (several_limits or not several_curves)
                _draw_limits(ax, t, lower, upper, shade, m, limits if named else None)
            open_ends += [(t[upper == np.inf], True, shade), (t[lower == -np.inf], False, shade)]
            slot += 1
    _mark_open_ends(ax, open_ends)


def _draw_strip(ax: "Axes", times: Floats, counts: Ints) -> None:
    """A strip under `ax`, which takes over its x label."""
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    # In inches, since a strip that grew with the axes would defeat the figure's layout.
    corner = ScaledTranslation(0, 0, ax.transAxes)  # type: ignore[arg-type]
    inches = ax.figure.dpi_scale_trans + corner
    below, limits = blended_transform_factory(ax.transAxes, inches), ax.get_xlim()
    strip = ax.inset_axes((0, -0.8, 1, 0.6), transform=below, sharex=ax)
    strip.fill_between(times, counts, step="pre", color=colour(6), alpha=0.45, linewidth=0)
    strip.set_xlim(limits)
    strip.set_ylim(bottom=0)
    strip.set_ylabel("At risk")
    strip.set_xlabel(ax.get_xlabel(), parse_math=False)
    strip.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel("")
    ax.tick_params(labelbottom=False)


def _draw_line(
    ax: "Axes", t: Floats, estimate: Floats, shade: Any, index: int, label: str, bare: bool
) -> None:
    """A `bare` curve has no limits, and is drawn lightly so that one beneath it still shows."""
    style: dict[str, Any] = {"markersize": 4, "marker": marker(index) if len(t) <= 30 else None}
    if bare:
        style |= {
            "linestyle": dashes(index),
            "linewidth": 1.2,
            "fillstyle": "none",
            "markersize": 6,
        }
    ax.plot(t, estimate, color=shade, label=label, zorder=3, **style)


def _draw_limits(
    ax: "Axes", t: Floats, lower: Floats, upper: Floats, shade: str, index: int, label: str | None
) -> None:
    lower, upper = (np.where(np.isfinite(x), x, np.nan) for x in (lower, upper))
    if np.isnan(lower).all() and np.isnan(upper).all():
        return
    if index == 0:
        ax.fill_between(t, lower, upper, color=shade, alpha=0.18, linewidth=0, label=label)
    style = {"color": shade, "linestyle": dashes(index), "linewidth": 1.2 if index else 0.6}
    ax.plot(t, lower, label=label if index else None, **style)
    ax.plot(t, upper, **style)


def _draw_bars(
    ax: "Axes",
    t: Floats,
    estimate: Floats,
    lower: Floats,
    upper: Floats,
    shade: str,
    symbol: str,
    label: str,
) -> None:
    low, high = (np.where(np.isfinite(x), x, estimate) for x in (lower, upper))
    # Lines and not a collection, which the legend would not keep clear of.
    ax.plot([t, t], [low, high], color=shade, linewidth=2, solid_capstyle="butt")
    ax.plot(t, estimate, symbol, color=shade, label=label)


def _mark_open_ends(ax: "Axes", ends: list[tuple[Floats, bool, str]]) -> None:
    label: str | None = "Open limit"
    for t, upward, shade in ends:
        if len(t):
            ax.plot(
                t,
                np.full(len(t), 0.98 if upward else 0.02),
                "^" if upward else "v",
                color=shade,
                fillstyle="none",
                transform=ax.get_xaxis_transform(),
                label=label,
            )
            label = None
