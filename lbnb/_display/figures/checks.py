"""Figures for the tests of a design's assumptions: overlaid survival curves, and ranks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lbnb._display.figures.axes import FIGURE_SIZE, colour, dashes, finish, ink
from lbnb._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 1000
_MOST_RUNS = 10
_LEAST_RUN = 15


@dataclass(frozen=True)
class StepChart:
    """`curves` gives the times and heights of each, and is asked only when they are drawn."""

    curves: Callable[[], Mapping[str, tuple[Floats, Floats]]]
    title: str
    time_label: str
    value_label: str

    def size(self) -> tuple[float, float]:
        return FIGURE_SIZE

    def draw(self, ax: "Axes") -> None:
        for index, (label, (times, heights)) in enumerate(self.curves().items()):
            style = {"color": colour(index), "linestyle": dashes(index)}
            ax.step(times, heights, where="post", label=label, **style)
        ax.set_ylim(0, 1.02)
        finish(ax, self.title, self.time_label, self.value_label)


@dataclass(frozen=True, eq=False)
class RankChart:
    """Ranks scaled to lie between 0 and 1, against sorted `times`, with their local means.

    A rank with no weight is not drawn.
    """

    times: Floats
    shares: Floats
    weights: Floats
    title: str
    time_label: str
    value_label: str

    def size(self) -> tuple[float, float]:
        return FIGURE_SIZE

    def draw(self, ax: "Axes") -> None:
        times, shares, weights = (
            x[self.weights > 1e-9] for x in (self.times, self.shares, self.weights)
        )
        ax.axhline(0.5, color=ink(), linewidth=0.8, linestyle=":")
        if len(times):
            every = -(-len(times) // _MOST_DOTS)
            label = "Each event" if every == 1 else f"One event in {every:,}"
            ax.plot(times[::every], shares[::every], ".", color=colour(0), alpha=0.3, label=label)
            runs = np.array_split(
                np.arange(len(times)), np.clip(len(times) // _LEAST_RUN, 1, _MOST_RUNS)
            )
            means = [
                [np.average(x[run], weights=weights[run]) for run in runs] for x in (times, shares)
            ]
            ax.plot(*means, "o-", color=colour(1), label="Mean of neighbouring events")
        # Room for the legend, above the dots.
        ax.set_ylim(-0.03, 1.25)
        ax.set_yticks([0, 0.25, 0.5, 0.75, 1])
        finish(ax, self.title, self.time_label, self.value_label)
