"""Ratios with their limits, a line each."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lbnb._display.axes import colour, finish, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_ratios(ax: "Axes", frame: pd.DataFrame, title: str, xlabel: str) -> None:
    """`frame` has hazard_ratio, lower and upper, and the names as its index."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    places = np.arange(len(frame))
    ratio, lower, upper = frame[["hazard_ratio", "lower", "upper"]].clip(1e-30, 1e30).to_numpy().T
    ax.axvline(1, color=ink(), linewidth=0.8, linestyle=":")
    ax.hlines(places, lower, upper, color=colour(0), linewidth=2)
    ax.plot(ratio, places, "s", color=colour(0))
    ax.set_xscale("log")
    if max(upper.max(), 1) / min(lower.min(), 1) < 300:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(places, list(frame.index), parse_math=False)
    ax.set_ylim(len(frame) - 0.5, -0.5)
    finish(ax, title, xlabel, "")
