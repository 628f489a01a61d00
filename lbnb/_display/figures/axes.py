"""The look that all figures share. Matplotlib is imported only when a figure is made."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette and Tol's wine, for all common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#882255")
DASHES: tuple[Any, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (8, 2)),
    (0, (2, 3)),
    (0, (4, 1, 4, 1, 1, 1)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
FIGURE_SIZE = (7.0, 4.3)
# The small letters that fit across a figure.
_LINE_LENGTH = 100
FIGURE_FORMATS = ("png", "svg", "pdf")


class Chart(Protocol):
    """A figure's numbers and labels."""

    def draw(self, ax: "Axes") -> None: ...

    def size(self) -> tuple[float, float]:
        """In inches, for a figure of its own."""


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dashes(index: int) -> Any:
    return DASHES[index % len(DASHES)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def ink() -> Any:
    """The colour of text in the current style, which may be a dark one."""
    from matplotlib import rcParams

    return rcParams["text.color"]


def axes_or_new(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def finish(ax: "Axes", title: str, xlabel: str, ylabel: str, legend: bool = True) -> None:
    """Label the axes. Labels may hold a user's text, so `$` never starts mathematics."""

    lines = "\n".join(textwrap.fill(line, 80) for line in title.splitlines())
    ax.set_title(lines, loc="left", fontsize="medium", parse_math=False)
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    if legend:
        _add_legend(ax)


def legend_height(labels: Sequence[str]) -> float:
    """The inches that a legend needs above the axes; none if it is small enough to go inside."""
    if len(labels) <= 4 and sum(map(len, labels)) <= 100 and max(map(len, labels), default=0) <= 45:
        return 0.0
    return 0.1 + 0.19 * math.ceil(len(labels) / _legend_columns(labels))


def _legend_columns(labels: Sequence[str]) -> int:
    return max(1, min(4, _LINE_LENGTH // (max(map(len, labels)) + 9)))


def shortened(label: str, length: int = _LINE_LENGTH - 10) -> str:
    """Both ends are kept, since labels often differ in only one of them."""
    label = " ".join(label.split())
    half = length // 2
    return label if len(label) <= length else f"{label[: half - 1]}…{label[-half:]}"


def _add_legend(ax: "Axes") -> None:
    # Matplotlib would pass over a user's label that begins with an underscore.
    artists: list[Any] = [*ax.lines, *ax.collections, *ax.patches, *ax.containers]
    handles = list(filter(_is_named, artists))
    labels = [shortened(str(handle.get_label())) for handle in handles]
    if not labels:
        return
    style: dict[str, Any] = {"fontsize": "small", "edgecolor": "none", "handlelength": 3}
    if height := legend_height(labels):
        style |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        style |= {"ncols": _legend_columns(labels), "frameon": False, "borderpad": 0}
        title = ax.get_title("left")
        ax.set_title(title, loc="left", fontsize="medium", parse_math=False, pad=72 * height + 2)
    legend = ax.legend(handles, [" "] * len(labels), framealpha=0.7, **style)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def _is_named(artist: Any) -> bool:
    return not re.fullmatch(r"|_child\d+|_nolegend_|_container\d+|None", str(artist.get_label()))


def figure_of(chart: Chart, at_risk: bool = False) -> "Figure":
    """A figure that pyplot does not know of, so it needs no screen and cannot leak.

    `at_risk` adds the table of numbers at risk, if the chart has one.
    """
    from matplotlib.figure import Figure

    chart = with_table(chart) if at_risk else chart
    figure = Figure(figsize=chart.size(), layout="constrained")
    chart.draw(figure.add_subplot())
    return figure


def with_table(chart: Chart) -> Chart:
    return chart.with_table() if hasattr(chart, "with_table") else chart
