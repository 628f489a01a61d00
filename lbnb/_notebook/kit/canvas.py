"""Figures as the PNG that a widget shows. None is known to pyplot, so none can leak."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from PIL import Image

_WIDTH = 7.6
# Half as fine again as the page, so that the picture stays sharp on a dense screen.
_DPI = 132
PAGE_WIDTH = 680


def new_figure(height: float) -> Figure:
    return Figure(figsize=(_WIDTH, height), dpi=_DPI, layout="constrained")


def two_tiers(upper: float, lower: float) -> tuple[Figure, SubFigure, SubFigure]:
    """A figure and its tiers of these heights, whose panels need not line up."""
    figure = new_figure(upper + lower)
    grid = figure.add_gridspec(2, height_ratios=[upper, lower])
    return figure, figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


class Canvas:
    """Draws a figure once. After that only the `moving` artists are drawn, over a copy of it."""

    def __init__(self, figure: Figure, moving: Sequence[Artist] = ()) -> None:
        self._agg, self._figure, self._moving = _renderer(figure), figure, moving
        if (layout := figure.get_layout_engine()) is not None:
            layout.execute(figure)
        figure.set_layout_engine("none")
        for artist in moving:
            artist.set_animated(True)
        self._agg.draw()
        self._background = self._agg.copy_from_bbox(figure.bbox)

    def png(self) -> bytes:
        self._agg.restore_region(self._background)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return _encoded(self._agg)


def still(figure: Figure) -> bytes:
    agg = _renderer(figure)
    agg.draw()
    return _encoded(agg)


def message_figure(text: str) -> Figure:
    lines = textwrap.wrap(text, 90)[:12]
    figure = new_figure(0.5 + 0.2 * len(lines))
    figure.text(0.02, 0.5, "\n".join(lines), va="center", parse_math=False)
    return figure


def _renderer(figure: Figure) -> Any:
    return FigureCanvasAgg(figure)


def _encoded(agg: Any) -> bytes:
    buffer = io.BytesIO()
    picture = Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")
    picture.save(buffer, "png", compress_level=1)
    return buffer.getvalue()
