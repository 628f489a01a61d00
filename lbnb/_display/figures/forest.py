"""A forest plot: ratios with their confidence intervals, a line each."""

import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lbnb._display import numbers
from lbnb._display.figures.axes import FIGURE_SIZE, colour, finish, ink, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class ForestChart:
    """`ratios` has hazard_ratio, lower, upper and p, and plain names as its index."""

    ratios: pd.DataFrame
    title: str
    value_label: str
    with_numbers: bool = True
    heading: str = "Hazard ratio"

    def size(self) -> tuple[float, float]:
        return FIGURE_SIZE[0] + 0.5, min(1.7 + 0.32 * len(self.ratios), 100)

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
        ax.set_yticks(
            places,
            [textwrap.fill(shortened(name, 64), 34) for name in self.ratios.index],
            parse_math=False,
        )
        ax.set_ylim(len(self.ratios) - 0.5, -0.5)
        finish(ax, self.title, self.value_label, "")
        ax.grid(False, axis="y")
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        if self.with_numbers:
            self._write_numbers(ax)

    def _write_numbers(self, ax: "Axes") -> None:
        short = "{:#.3g}".format
        rows = self.ratios[["hazard_ratio", "lower", "upper", "p"]].to_numpy()
        columns = {
            self.heading: [f"{short(r)} ({numbers.interval(a, b, short)})" for r, a, b, _ in rows],
            "p": [numbers.pvalue(p) for p in rows[:, 3]],
        }
        across = 10.0
        for heading, texts in columns.items():
            style: dict[str, Any] = {
                "textcoords": "offset points",
                "fontsize": "small",
                "annotation_clip": False,
            }
            ax.annotate(
                heading, (1, 1), (across, 0), "axes fraction", weight="bold", va="bottom", **style
            )
            for place, text in enumerate(texts):
                ax.annotate(
                    text, (1, place), (across, 0), ax.get_yaxis_transform(), va="center", **style
                )
            across += 12 + 4.9 * max(map(len, [heading, *texts]))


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
