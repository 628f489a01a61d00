"""Curves with a cursor, and beneath them the intervals and the profile at the cursor's time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lbnb._display.figures.axes import colour, dashes, finish, ink, marker
from lbnb._display.figures.curves import CurveChart
from lbnb._display.numbers import plain
from lbnb._notebook.kit.canvas import two_tiers

_PROFILE_TOP = 2.2  # in thresholds
_LABEL_LENGTH = 30
_ROUND = (1, 2, 5, 10)


@dataclass(frozen=True)
class Scene:
    """The right-hand panel shows the chart's profiles, or what `draw_aside` puts there."""

    chart: CurveChart
    draw_aside: Callable[[Axes], object] | None = None
    heading: str = "method"  # of the labels

    def at(self, t: float) -> pd.DataFrame:
        rows = self.chart.rows
        return rows[rows["t"] == t].drop_duplicates(["curve", "method"])


class TimeFigure:
    """`move` changes only the artists in `moving`."""

    def __init__(self, scene: Scene, t: float) -> None:
        self._scene, self._chart, rows = scene, scene.chart, scene.at(t)
        lower_height = min(max(1.9, 0.8 + 0.19 * len(rows)), 9)
        # Many curves have their legend beneath them.
        legend_room = 0.1 * count if (count := rows["curve"].nunique()) > 3 else 0
        self.figure, top, bottom = two_tiers(3.5 + legend_room, lower_height)
        curves = top.add_subplot()
        self._bars, self._aside = bottom.subplots(1, 2)
        scene.chart.draw(curves)
        self._cursor = curves.axvline(t, color=ink(), linewidth=1, alpha=0.6)
        self._keys = list(zip(rows["curve"], rows["method"], strict=True))
        styles = _styles(scene.chart.rows, self._keys)
        self.moving: list[Artist] = [self._cursor]
        self._prepare_bars(rows, styles)
        if scene.draw_aside is None:
            self._prepare_profile(styles)
        else:
            scene.draw_aside(self._aside)
        self.move(t)

    def move(self, t: float) -> None:
        values = self._scene.at(t)[["estimate", "lower", "upper"]].to_numpy(float)
        self._cursor.set_xdata([t, t])
        self._heading.set_text(f"Intervals at t = {plain(t)}")
        self._empty.set_visible(bool(np.isnan(values).all()))
        low, high = _span(
            np.append(values, np.nan if self._chart.null is None else self._chart.null)
        )
        self._bars.set_xlim(low, high)
        for place, (line, point, arrows) in enumerate(self._intervals):
            ends = np.clip(values[place, 1:], low, high)
            line.set_data(ends, [place, place])
            point.set_data(values[place, :1], [place])
            for arrow, end, limit in zip(arrows, ends, values[place, 1:], strict=True):
                arrow.set_data([end], [place])
                arrow.set_visible(bool(np.isinf(limit)))
        if self._scene.draw_aside is None:
            self._move_profile(self._chart.profiles(t))

    def _prepare_bars(self, rows: pd.DataFrame, styles: list[dict[str, Any]]) -> None:
        ax = self._bars
        self._prepare_panel(ax, " ", "")
        labels = [shortened(label) for label in rows["label"]]
        ax.set_yticks(range(len(rows)), labels, parse_math=False, fontsize="small")
        ax.set_ylim(len(rows) - 0.4, -0.6)
        self._heading = ax.text(0, 1.04, "", transform=ax.transAxes, va="bottom", in_layout=False)
        self._empty = _centred(ax, "No estimate at this time")
        if self._chart.null is not None:
            self.moving.append(ax.axvline(self._chart.null, color=ink(), lw=0.8, linestyle=":"))
        self._intervals = []
        for style in styles:
            shade = style["color"]
            line = ax.plot([], [], color=shade, linewidth=2.2, solid_capstyle="butt")[0]
            point = ax.plot([], [], style["marker"], color=shade)[0]
            arrows = [ax.plot([], [], tip, color=shade, clip_on=False)[0] for tip in "<>"]
            self._intervals.append((line, point, arrows))
            self.moving += [line, point, *arrows]
        self.moving += [self._heading, self._empty]

    def _prepare_profile(self, styles: list[dict[str, Any]]) -> None:
        ax = self._aside
        self._prepare_panel(ax, "Profile, with its threshold", "Test statistic")
        ax.yaxis.set_major_locator(MaxNLocator(3, steps=_ROUND))
        self._profiles = [
            (
                ax.plot([], [], color=s["color"], linestyle=s["linestyle"], linewidth=1.3)[0],
                ax.plot([], [], color=s["color"], linewidth=0.8, linestyle=":")[0],
            )
            for s in styles
        ]
        self._no_profile = _centred(ax, "No profile at this time")
        self.moving += [ax.yaxis, *(line for pair in self._profiles for line in pair)]
        self.moving.append(self._no_profile)

    def _prepare_panel(self, ax: Axes, title: str, ylabel: str) -> None:
        finish(ax, title, self._chart.value_label, ylabel, legend=False)
        ax.grid(False)
        ax.tick_params(labelsize="small")
        for label in (ax.xaxis.label, ax.yaxis.label):
            label.set_fontsize("small")
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=_ROUND))
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.xaxis.labelpad = 2
        self.moving.append(ax.xaxis)

    def _move_profile(self, profiles: dict[tuple[str, str], pd.DataFrame]) -> None:
        spans, thresholds = [], []
        for key, (curve, level) in zip(self._keys, self._profiles, strict=True):
            curve.set_visible(key in profiles)
            level.set_visible(key in profiles)
            if key in profiles:
                value, statistic, threshold = (
                    profiles[key][name].to_numpy() for name in ("value", "statistic", "threshold")
                )
                curve.set_data(value, statistic)
                level.set_data(value[[0, -1]], threshold[:2])
                spans += [value[0], value[-1]]
                thresholds += [threshold[0]] if np.isfinite(threshold[0]) else []
        self._no_profile.set_visible(not profiles)
        self._aside.set_xlim(*_span(np.array(spans), margin=0))
        self._aside.set_ylim(0, _PROFILE_TOP * max(thresholds, default=4))


def _styles(rows: pd.DataFrame, keys: list[tuple[str, str]]) -> list[dict[str, Any]]:
    """As above: with one curve the colours tell the methods apart, and with several the curves."""
    drawn = list(dict.fromkeys(rows.loc[rows["estimate"].notna(), "curve"]))
    curves = list(dict.fromkeys([*drawn, *(curve for curve, _ in keys)]))
    styles = []
    for curve, method in keys:
        place = [m for c, m in keys if c == curve].index(method)
        shade = colour(curves.index(curve) if len(drawn) > 1 else place)
        styles.append({"color": shade, "linestyle": dashes(place), "marker": marker(place)})
    return styles


def _span(values: Any, margin: float = 0.08) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0, 1
    low, high = float(finite.min()), float(finite.max())
    room = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1
    return low - room, high + room


def _centred(ax: Axes, text: str) -> Any:
    return ax.text(0.5, 0.5, text, ha="center", transform=ax.transAxes, in_layout=False)


def shortened(label: str) -> str:
    return label if len(label) <= _LABEL_LENGTH else f"{label[:14]}…{label[-15:]}"
