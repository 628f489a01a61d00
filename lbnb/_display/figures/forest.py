"""Ratios with their limits, a line each."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lbnb._display.figures.axes import colour, finish, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class ForestChart:
    """`ratios` has hazard_ratio, lower and upper, and the names as its index."""

    ratios: pd.DataFrame
    title: str
    value_label: str

    def draw(self, ax: "Axes") -> None:
        places = np.arange(len(self.ratios))
        ratio, lower, upper = (
            self.ratios[["hazard_ratio", "lower", "upper"]].clip(1e-30, 1e30).to_numpy().T
        )
        ax.axvline(1, color=ink(), linewidth=0.8, linestyle=":")
        ax.hlines(places, lower, upper, color=colour(0), linewidth=2)
        ax.plot(ratio, places, "s", color=colour(0))
        ax.set_xscale("log")
        ticks = _few_round_ticks(*ax.get_xlim())
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_xticks([], minor=True)
        ax.set_yticks(places, list(self.ratios.index), parse_math=False)
        ax.set_ylim(len(self.ratios) - 0.5, -0.5)
        finish(ax, self.title, self.value_label, "")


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
