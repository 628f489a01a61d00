"""What an explorer can save, and in which formats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from lbnb._analysis.report import report_of
from lbnb._analysis.results.result import Result, file_content, with_numbers
from lbnb._analysis.scripts.samples import sample_step, table_step
from lbnb._analysis.scripts.steps import Step
from lbnb._data.sample.sample import Sample
from lbnb._display.documents.formats import FORMATS
from lbnb._display.documents.pictures import figure_bytes
from lbnb._display.figures.axes import FIGURE_FORMATS
from lbnb._notes import Note, distinct, info


@dataclass(frozen=True)
class Savable:
    """The first of the `endings` is the default. `content` makes the file for one."""

    endings: Sequence[str]
    content: Callable[[str], bytes]


Files = Mapping[str, Savable]
_DEFAULTS = info(
    "report-defaults",
    "This report has lbnb's usual times, methods, level and reference group, whatever the "
    "explorer showed.",
)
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


def table_file(result: Result, remarks: Sequence[Note] = ()) -> Savable:
    """`remarks` are the explorer's own notes on the data, which the result does not have."""

    def content(ending: str) -> bytes:
        document = with_numbers(result)
        notes = distinct([*document.notes, *remarks])
        return FORMATS[ending].content(replace(document, notes=notes))

    return Savable(_TABLE_ENDINGS, content)


def report_file(
    sample: Sample,
    remarks: Sequence[Note],
    by: Callable[[Step], Step | str | None] = lambda _: None,
    formula: str | None = None,
    adjusting: Mapping[str, Any] | None = None,
    prepared: Callable[[Step], Step] = lambda step: step,
) -> Savable:
    """Made only when it is saved, since it repeats the whole analysis.

    A report may be published, so its code is written afresh, without rows or absolute paths.
    `by` and `prepared` give the groups and the sample to analyse from the new step of `sample`.
    """

    def content(ending: str) -> bytes:
        source, options = prepared(sample_step(sample)), dict(adjusting or {})
        if "standard" in options:
            table = options["standard"].value
            options["standard"] = table_step(table, "standard", "the covariates to average over")
        return file_content(
            report_of(source, by(source), formula, [*remarks, _DEFAULTS], options), ending
        )

    return Savable(("docx", "html"), content)
