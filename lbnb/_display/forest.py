"""Ratios with their limits, a line each."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lbnb._display.axes import colour, finish, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_ratios(ax: "Axes", frame: pd.DataFrame, title: str, xlabel: str) -> None:
    """`frame` has hazard_ratio, lower and upper, and the names as its index."""
    places = np.arange(len(frame))
    ratio, lower, upper = frame[["hazard_ratio", "lower", "upper"]].clip(1e-30, 1e30).to_numpy().T
    ax.axvline(1, color=ink(), linewidth=0.8, linestyle=":")
    ax.hlines(places, lower, upper, color=colour(0), linewidth=2)
    ax.plot(ratio, places, "s", color=colour(0))
    ax.set_xscale("log")
    ticks = _few_round_ticks(*ax.get_xlim())
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.set_yticks(places, list(frame.index), parse_math=False)
    ax.set_ylim(len(frame) - 0.5, -0.5)
    finish(ax, title, xlabel, "")


def _few_round_ticks(low: float, high: float) -> list[float]:
    """As many as a narrow panel with a log scale can label."""
    from matplotlib.ticker import MaxNLocator

    if high / low < 5:
        ticks = list(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        leads = (1, 2, 5) if high / low < 30 else (1, 3) if high / low < 200 else (1,)
        every = math.ceil(math.log10(high / low) / 4)
        ticks = [lead * 10.0**k for k in range(-40, 41) for lead in leads if k % every == 0]
    return [tick for tick in ticks if low <= tick <= high]
