"""The explorers that have a time slider, and the times over which it runs."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from lbnb._analysis.estimates import Estimates
from lbnb._display import numbers
from lbnb._display.report import Report
from lbnb._notebook.explorers.canvas import Canvas
from lbnb._notebook.explorers.explorer import Explorer, View
from lbnb._notebook.explorers.fields import tidy_number
from lbnb._notebook.explorers.form import Form
from lbnb._notebook.explorers.saving import Files, figure_files
from lbnb._notebook.explorers.time_figure import Scene, TimeFigure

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


def rows_of(result: Estimates, curve: str | None = None) -> pd.DataFrame:
    """The rows of a `Scene`. `curve` renames the result's only curve."""
    rows = result.to_frame()
    rows["curve"] = result._plot_frame()["curve"] if curve is None else curve
    rows["notes"] = [block.notes[row] for block in result._blocks for row in result._request.order]
    several = rows["method"].nunique() > 1
    rows["label"] = [
        ", ".join(filter(None, [name, method if several or not name else ""]))
        for name, method in zip(rows["curve"], rows["method"], strict=True)
    ]
    return rows


class TimeExplorer(Explorer):
    """The slider moves a cursor over a result that is already there, and changes no number."""

    def __init__(self, form: Form) -> None:
        self._slider = widgets.IntSlider(readout=False, tooltip="Time")
        self._time_label = widgets.HTML()
        self._strip = widgets.HBox([self._time_label, self._slider]).add_class("lbnb-time")
        self._readout = widgets.HTML().add_class("lbnb-readout")
        super().__init__(form, above=[self._strip], below=[self._readout])
        self._times: list[float] = []
        self._t, self._placing = math.nan, False
        self._slider.observe(self._slid, "value")

    def _place(self, scene: Scene, changed: str | None, notes: Sequence[str]) -> bytes:
        """Draw a new scene, with the cursor near where it was. `notes` are shown elsewhere."""
        self._scene, self._said, self._times = scene, set(notes), sorted(set(scene.rows["t"]))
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
        self._canvas = Canvas(self._figure.figure, self._figure.moving)
        self._read_out()
        return self._canvas.png()

    def _scene_files(self) -> Files:
        return figure_files("All panels", lambda: TimeFigure(self._scene, self._t).figure)

    def _update(self, changed: str | None) -> None:
        self._times = []
        super()._update(changed)

    def _show(self, view: View, warned: Sequence[str] = ()) -> None:
        super()._show(view, warned)
        self._strip.layout.display = self._readout.layout.display = None if self._times else "none"

    def _fail(self, error: BaseException) -> None:
        super()._fail(error)
        self._strip.layout.display = "none"

    def _summary(self) -> str:
        return self._cursor_report().text() if self._times else super()._summary()

    def _slid(self, _: object) -> None:
        if self._placing or self._slider.value >= len(self._times):
            return
        with self._reporting_errors():
            self._t = self._times[self._slider.value]
            self._figure.move(self._t)
            self._picture.value = self._canvas.png()
            self._read_out()
            self._saving.forget()

    def _read_out(self) -> None:
        only = " (the only time)" if len(self._times) == 1 else ""
        self._time_label.value = f"Time <b>t = {numbers.plain(self._t)}</b>{only}"
        self._readout.value = self._cursor_report().html()

    def _cursor_report(self) -> Report:
        rows = self._scene.at(self._t)
        estimate, lower, upper = rows[["estimate", "lower", "upper"]].to_numpy(float).T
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
        notes = [
            [self._form.respelled(note) for note in row if note not in self._said]
            for row in rows["notes"]
        ]
        title = f"{self._scene.value_label} at t = {numbers.plain(self._t)}"
        return Report(title, [], pd.DataFrame(table), notes, word_columns=[self._scene.heading])
