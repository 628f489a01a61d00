"""The numbers at risk, in rows beneath the ticks of the time axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lbnb._display.figures.axes import shortened
from lbnb._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points, since a table that grew with the axes would defeat the figure's layout.
_TOP, _LINE = 50, 12.5
_LONGEST_BESIDE = 14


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
