"""What an explorer can save, and in which formats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from lbnb._analysis.report.report import report
from lbnb._analysis.results.result import Result, file_content
from lbnb._data.sample.sample import Sample
from lbnb._display.documents.formats import FORMATS
from lbnb._display.documents.pictures import figure_bytes
from lbnb._display.figures.axes import FIGURE_FORMATS


@dataclass(frozen=True)
class Savable:
    """The first of the `endings` is the default. `content` makes the file for one."""

    endings: Sequence[str]
    content: Callable[[str], bytes]


Files = Mapping[str, Savable]
_TABLE_ENDINGS = tuple(ending for ending, known in FORMATS.items() if not known.is_figure)


def figure_file(figure: Callable[[], Figure]) -> Savable:
    return Savable(FIGURE_FORMATS, lambda ending: figure_bytes(figure(), ending))


def panel_files(figure: Callable[[], Figure], names: Sequence[str | None]) -> Files:
    """All of a figure, and each of its panels that has a name."""
    panels = {name: figure_file(partial(_alone, figure, k)) for k, name in enumerate(names) if name}
    return {"All panels": figure_file(figure), **panels}


def _alone(make: Callable[[], Figure], place: int) -> Figure:
    """One panel where the layout put it, on a page cut to its size."""
    figure = make()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    panel = figure.axes[place]
    for other in figure.axes:
        other.set_visible(other is panel)
    extra = [text for text in panel.texts if text.get_visible()]
    page = panel.get_tightbbox(bbox_extra_artists=[*panel.get_default_bbox_extra_artists(), *extra])
    assert page is not None
    page, box = page.padded(0.08 * figure.dpi), panel.bbox.frozen()
    figure.set_size_inches(page.width / figure.dpi, page.height / figure.dpi)
    tier = panel.figure.bbox
    panel.set_position(
        (
            (box.x0 - page.x0 - tier.x0) / tier.width,
            (box.y0 - page.y0 - tier.y0) / tier.height,
            box.width / tier.width,
            box.height / tier.height,
        )
    )
    return figure


def table_file(result: Result) -> Savable:
    return Savable(_TABLE_ENDINGS, partial(file_content, result))


def report_file(sample: Sample, **options: Any) -> Savable:
    """Made only when it is saved, since it repeats the whole analysis."""

    return Savable(("docx", "html"), lambda ending: file_content(report(sample, **options), ending))
