"""The explorers that have a time slider, and the times over which it runs."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from lbnb._analysis.results.result import Result, describe
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.documents.html import as_html
from lbnb._display.documents.text import as_text
from lbnb._display.figures.curves import CurveChart
from lbnb._notebook.kit.canvas import Canvas
from lbnb._notebook.kit.explorer import Explorer, View, picture
from lbnb._notebook.kit.fields import tidy_number
from lbnb._notebook.kit.files import Files, panel_files
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.handover import Openers
from lbnb._notebook.kit.time_figure import Scene, TimeFigure
from lbnb._notes import Note, reworded

_MOST_STEPS = 45


def curve_times(chosen: list[float] | None, coarse: Callable[[], Any]) -> list[float]:
    """Several chosen times stand alone. One joins a finer version of the default times."""
    if chosen is not None and len(chosen) > 1:
        return chosen
    times = np.unique(coarse())
    if len(times) > 1:
        gap = times[1] - times[0]
        # Only splits that leave the times round.
        splits = (5,) if f"{gap:e}".startswith(("5.0", "2.5")) else (10, 4, 2)
        parts = next((k for k in splits if k * (len(times) - 1) <= _MOST_STEPS), splits[-1])
        times = np.linspace(times[0], times[-1], parts * (len(times) - 1) + 1)
    return sorted({*(tidy_number(float(f"{t:.12g}")) for t in times), *(chosen or ())})


def curves_of(result: Result) -> CurveChart:
    chart = describe(result).chart
    assert isinstance(chart, CurveChart)
    return chart


def warnings_by_time(rows: pd.DataFrame, said: set[Note]) -> list[Note]:
    times: dict[Note, set[float]] = {}
    for t, notes in zip(rows["t"], rows["notes"], strict=True):
        for note in notes:
            if note.severity == "warning" and note not in said:
                times.setdefault(note, set()).add(t)
    every = sorted(set(rows["t"]))
    return [
        note if len(some) == len(every) else reworded(note, f"At t = {_runs(every, some)}: ", note)
        for note, some in times.items()
    ]


def _runs(every: list[float], some: set[float]) -> str:
    runs = [list(run) for chosen, run in groupby(every, some.__contains__) if chosen]
    return ", ".join(" to ".join(map(numbers.plain, sorted({run[0], run[-1]}))) for run in runs)


class TimeExplorer(Explorer):
    """The slider moves a cursor over a result that is already there, and changes no number."""

    def __init__(self, form: Form, served: bool, openers: Openers) -> None:
        self._slider = widgets.IntSlider(readout=False, tooltip="Time")
        self._time_label = widgets.HTML()
        self._strip = widgets.HBox([self._time_label, self._slider]).add_class("lbnb-time")
        self._readout = widgets.HTML().add_class("lbnb-readout")
        self._panels = picture("panels", "jpeg")
        self._moving = widgets.VBox([self._strip, self._panels, self._readout])
        super().__init__(form, served, below=[self._moving], openers=openers)
        self._times: list[float] = []
        self._t, self._placing = math.nan, False
        self._slider.observe(self._slid, "value")

    def _place(
        self, scene: Scene, changed: str | None, notes: Sequence[Note]
    ) -> tuple[bytes, list[Note]]:
        """Draw a new scene, with the cursor near where it was.

        Returns its upper tier, and the `notes` with the warnings on particular times.
        """
        self._scene, self._said, self._times = scene, set(notes), sorted(set(scene.chart.rows["t"]))
        chosen, times = self._form["at"], np.array(self._times)
        if chosen and (changed == "at" or math.isnan(self._t)):
            self._t = chosen[0]
        if changed == "source" or not times[0] <= self._t <= times[-1]:
            self._t = times[len(times) // 3]
        place = int(np.abs(times - self._t).argmin())
        self._t, self._placing = self._times[place], True
        self._slider.max, self._slider.disabled = max(len(times) - 1, 1), len(times) == 1
        self._slider.value, self._placing = place, False
        self._figure = TimeFigure(scene, self._t)
        figure = self._figure
        self._canvas = Canvas(figure.figure, figure.lower, figure.moving, figure.cursor)
        self._read_out()
        return self._canvas.upper(), [*notes, *warnings_by_time(scene.chart.rows, self._said)]

    def _scene_files(self, aside: str | None) -> Files:
        return panel_files(
            lambda: TimeFigure(self._scene, self._t).figure, [None, "Intervals", aside]
        )

    def _still(self) -> bytes:
        return self._canvas.whole() if self._times else super()._still()

    def _update(self, changed: str | None) -> None:
        self._times = []
        super()._update(changed)

    def _show(self, view: View, warned: Sequence[Note] = ()) -> None:
        super()._show(view, warned)
        self._moving.layout.display = self._cursor.layout.display = None if self._times else "none"

    def _summary(self) -> str:
        if not self._times:
            return super()._summary()
        return as_text(self._cursor_document(), self._form.spelling)

    def _slid(self, _: object) -> None:
        if self._placing or self._slider.value >= len(self._times):
            return
        with self._reporting_errors():
            self._t = self._times[self._slider.value]
            self._figure.move(self._t)
            self._read_out()
            self._saving.forget()

    def _read_out(self) -> None:
        only = " (the only time)" if len(self._times) == 1 else ""
        self._time_label.value = f"Time <b>t = {numbers.plain(self._t)}</b>{only}"
        self._panels.value = self._canvas.lower()
        box = self._figure.cursor_box(self._t)
        self._cursor.value = (
            ""
            if box is None
            else '<i style="left:{:.3%};top:{:.3%};height:{:.3%}"></i>'.format(*box)
        )
        self._readout.value = as_html(self._cursor_document(), self._form.spelling)

    def _cursor_document(self) -> Document:
        rows = self._scene.at(self._t)
        estimate, lower, upper = self._scene.values(self._t).T
        formatted = numbers.common_format(estimate, upper - lower)
        kind = "band" if self._form["band"] else "limits"
        table = {
            self._scene.heading: rows["label"].tolist(),
            "estimate": [formatted(value) for value in estimate],
            f"{numbers.percent(self._form['level'])} {kind}": [
                numbers.interval(*pair, formatted) for pair in zip(lower, upper, strict=True)
            ],
        }
        if "p" in rows:
            table["p"] = [numbers.pvalue(p) for p in rows["p"]]
        notes = [[note for note in row if note not in self._said] for row in rows["notes"]]
        title = f"{self._scene.chart.value_label} at t = {numbers.plain(self._t)}"
        return Document(title, [], pd.DataFrame(table), notes, word_columns=[self._scene.heading])
