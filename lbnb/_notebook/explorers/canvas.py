"""Figures as the PNG that a widget shows. None is known to pyplot, so none can leak."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

WIDTH = 7.6
# Half as fine again as the page, so that the picture stays sharp on a dense screen.
_DPI = 132
PAGE_WIDTH = 680


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=_DPI, layout="constrained")


class Canvas:
    """Draws a figure once. After that only the `moving` artists are drawn, over a copy of it."""

    def __init__(self, figure: Figure, moving: Sequence[Artist] = ()) -> None:
        self._agg: Any = FigureCanvasAgg(figure)
        self._figure, self._moving = figure, moving
        figure.draw_without_rendering()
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
    agg: Any = FigureCanvasAgg(figure)
    agg.draw()
    return _encoded(agg)


def message_figure(text: str) -> Figure:
    lines = textwrap.wrap(text, 90)[:12]
    figure = new_figure(0.5 + 0.2 * len(lines))
    figure.text(0.02, 0.5, "\n".join(lines), va="center", parse_math=False)
    return figure


def _encoded(agg: Any) -> bytes:
    buffer = io.BytesIO()
    picture = Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")
    picture.save(buffer, "png", compress_level=1)
    return buffer.getvalue()
