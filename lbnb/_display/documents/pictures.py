"""A chart as a file that a journal accepts."""

import io
import threading
from typing import TYPE_CHECKING

from lbnb._display.documents.blocks import without_controls
from lbnb._display.figures.axes import Chart, figure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRINT_DPI = 300
# Fonts can be chosen only in rcParams, which all threads share.
_SAVING = threading.Lock()


def picture_bytes(chart: Chart, kind: str, at_risk: bool = False, dpi: float = PRINT_DPI) -> bytes:
    return figure_bytes(figure_of(chart, at_risk), kind, dpi)


def figure_bytes(figure: "Figure", kind: str, dpi: float = PRINT_DPI) -> bytes:
    from matplotlib import rc_context

    buffer = io.BytesIO()
    # Matplotlib's own choices are Type 3 fonts, which journals refuse, and outlines for letters.
    with _SAVING, rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):
        figure.savefig(buffer, format=kind, dpi=dpi)
    content = buffer.getvalue()
    return without_controls(content.decode()).encode() if kind == "svg" else content
