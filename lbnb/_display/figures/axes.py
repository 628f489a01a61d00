"""The look that all figures share. Matplotlib is imported only when a figure is made."""

import io
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from lbnb._errors import LbnbError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F")
DASHES: tuple[Any, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (8, 2)),
    (0, (2, 3)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
FIGURE_SIZE = (7.0, 4.3)
FIGURE_FORMATS = ("png", "svg", "pdf")


class Chart(Protocol):
    """A figure's numbers and labels."""

    def draw(self, ax: "Axes") -> None: ...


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


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]


def finish(ax: "Axes", title: str, xlabel: str, ylabel: str, legend: bool = True) -> None:
    """Label the axes. Labels may hold a user's text, so `$` never starts mathematics."""
    from matplotlib.transforms import ScaledTranslation

    lines = "\n".join(textwrap.fill(line, 80) for line in title.splitlines())
    ax.set_title(lines, loc="left", fontsize="medium", parse_math=False)
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    labels = ax.get_legend_handles_labels()[1]
    if not (legend and labels):
        return
    place: dict[str, Any] = {}
    if len(labels) > 7 or sum(map(len, labels)) > 130:
        # A legend this large would hide the curves.
        columns = 2 if max(map(len, labels)) < 45 else 1
        place = {
            "loc": "upper left",
            "bbox_to_anchor": (0, 0),
            "borderaxespad": 0,
            "ncols": columns,
        }
        below = ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
        place["bbox_transform"] = ax.transAxes + below
    for text in ax.legend(fontsize="small", framealpha=0.7, edgecolor="none", **place).get_texts():
        text.set_parse_math(False)


def detached_figure(draw: "Callable[[Axes], object]") -> "Figure":
    """A figure that pyplot does not know of, so it needs no screen and cannot leak."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    draw(figure.add_subplot())
    return figure


def figure_of(chart: Chart, at_risk: bool = False) -> "Figure":
    """A chart on a figure of the size that it needs. `at_risk` is for charts of curves."""

    def draw(ax: "Axes") -> None:
        chart.draw(ax)
        if at_risk and hasattr(chart, "draw_number_at_risk"):
            chart.draw_number_at_risk(ax)

    return detached_figure(draw)


def figure_bytes(figure: "Figure", kind: str, dpi: float = 200) -> bytes:
    if kind not in FIGURE_FORMATS:
        raise LbnbError(
            f"A figure is saved as .png, .svg or .pdf, not {kind!r}. Change the ending."
        )
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
