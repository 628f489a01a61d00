"""Survival curves laid over each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lbnb._display.figures.axes import FIGURE_SIZE, colour, dashes, finish
from lbnb._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
