"""A chart as a file that a journal accepts."""

from lbnb._display.documents.blocks import without_controls
from lbnb._display.figures.axes import Chart, figure_bytes, figure_of

PRINT_DPI = 300


def picture_bytes(chart: Chart, kind: str, at_risk: bool = False, dpi: float = PRINT_DPI) -> bytes:
    from matplotlib import rc_context

    # Matplotlib's own choices are Type 3 fonts, which journals refuse, and outlines for letters.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):
        content = figure_bytes(figure_of(chart, at_risk), kind, dpi)
    return without_controls(content.decode()).encode() if kind == "svg" else content
