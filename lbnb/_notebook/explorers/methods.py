"""The methods explorer: from a table to estimates, with the methods side by side."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from lbnb._analysis import wording
from lbnb._analysis.baselines import Baselines
from lbnb._analysis.estimates import Estimates
from lbnb._data.columns import matching_columns
from lbnb._display.axes import detached_figure
from lbnb._errors import LbnbError
from lbnb._inference.contrast import CONTRASTS
from lbnb._inference.designs import methods_for
from lbnb._inference.methods import CENSORED_METHODS
from lbnb._notebook.explorers import canvas
from lbnb._notebook.explorers.data import DataControls
from lbnb._notebook.explorers.explorer import View, general_notes
from lbnb._notebook.explorers.fields import UNSET, Choice, Flag, or_none
from lbnb._notebook.explorers.form import Form
from lbnb._notebook.explorers.question import SAMPLE_METHODS, QuestionControls
from lbnb._notebook.explorers.saving import Files, figure_files, table_file
from lbnb._notebook.explorers.steps import LBNB, Step
from lbnb._notebook.explorers.subset import levels
from lbnb._notebook.explorers.time_figure import Scene
from lbnb._notebook.explorers.timeline import TimeExplorer, curve_times, rows_of

_COMPARISON = ("by", "contrast", "reference")


class MethodsExplorer(TimeExplorer):
    _kind = "methods"

    def __init__(self, data: Any, name: str | None, options: Mapping[str, Any]) -> None:
        self._data = DataControls("senators" if data is None else data, name, options)
        self._question = QuestionControls(SAMPLE_METHODS, ["el", "na"])
        self._by = Choice("Compare by", tip="A column of groups")
        self._reference = Choice("Reference", tip="The group with which the others are compared")
        fields = {
            **self._data.fields,
            **self._question.fields,
            "stationarity": Flag("Check stationarity", "Do the entry times fit a length bias?"),
            "baselines": Flag("Add lifelines’ Kaplan–Meier", "With and without entry times"),
            "by": self._by,
            "contrast": Choice("Contrast", {name: name for name in CONTRASTS}),
            "reference": self._reference,
        }
        sections = {
            "Data": [*DataControls.ROWS, "stationarity"],
            "Estimate": [*QuestionControls.ROWS, "baselines"],
        }
        folds = {
            "Times, quantile and horizon": QuestionControls.FOLDED,
            "Compare groups": ["by", "contrast reference"],
            "Sampling and subsets": DataControls.SAMPLING,
            "Reading the data": DataControls.READING,
        }
        super().__init__(Form(fields, sections, folds))
        self._open(options)

    def _view(self, changed: str | None) -> View:
        form = self._form
        estimand = self._question.estimand(form).name
        if changed == "source":
            form.clear("by", "reference")
        sample = self._data.sample(form, changed)
        if sample.value.entry is None:
            form.disable(["stationarity"], "The check needs entry times.")
        if form["stationarity"]:
            return self._stationarity_view(sample)
        self._offer_groups(sample)
        step = self._estimate(sample, estimand)
        result, report = step.value, self._data.described(step.value._report())
        ours = result._ours if isinstance(result, Baselines) else result
        notes = [*general_notes(ours._report()), *self._data.remarks]
        rows = _rows_with_baselines(result) if result is not ours else rows_of(ours)
        scene = Scene(rows, ours._caption.value_label, result.plot, partial(_profiles, ours))
        if form["by"] is not None:
            scene = replace(scene, heading="comparison", null=ours._null)
        png = self._place(scene, changed, notes)
        return View(step, png, [report], {**_own_files(result), **self._scene_files()}, notes)

    def _stationarity_view(self, sample: Step) -> View:
        unused = [*QuestionControls.NAMES, "baselines", *_COMPARISON]
        self._form.disable(unused, "Untick “Check stationarity” to see estimates again.")
        step, figure = LBNB.call("stationarity", sample), canvas.new_figure(4.3)
        step.value.plot(figure.add_subplot())
        report = step.value._report()
        notes = [*report.notes, *self._data.remarks]
        return View(step, canvas.still(figure), [report], _own_files(step.value), notes)

    def _offer_groups(self, sample: Step) -> None:
        form, wanted = self._form, self._by.wanted
        # A column that was asked for is listed even if it has many values.
        asked = [self._by.read()] if wanted is UNSET else [wanted]
        also = [c for name in asked if name for c in matching_columns(name, self._data.columns)]
        self._by.offer(or_none("no comparison", dict.fromkeys([*self._data.groups, *also])))
        if form["by"] is None:
            if not self._data.groups:
                form.disable(_COMPARISON, "No column has a few values that could be groups.")
            form.disable(_COMPARISON[1:], "Choose a column of groups first.")
            return
        self._reference.offer(or_none("the first", levels(sample.value._column(form["by"]))))
        form.disable(["baselines"], "lifelines has no such comparison of groups.")

    def _estimate(self, sample: Step, estimand: str) -> Step:
        form = self._form
        if form["by"] is None:
            available = methods_for(sample.value.design, not sample.value.event.all())
            options = self._question.options(form, available, wording.method_context(sample.value))
            plain = partial(LBNB.call, estimand, sample)
        else:
            options = self._question.options(form, CENSORED_METHODS, "a comparison")
            groups = form.values(_COMPARISON[1:])
            plain = partial(LBNB.call, "compare", sample, form["by"], estimand, **groups)
        horizon = form.values(["horizon"])
        at = curve_times(form["at"], lambda: plain(method="na", **horizon).value.to_frame()["t"])
        if form["baselines"]:
            return LBNB.call("baselines", sample, estimand, at=at, **options)
        return plain(at=at, **options)


def _own_files(result: Any) -> Files:
    figure = figure_files("Figure", lambda: detached_figure(result.plot))
    return {**figure, **table_file("Table", result.to_frame)}


def _rows_with_baselines(result: Baselines) -> pd.DataFrame:
    ours = rows_of(result._ours)
    theirs = result.to_frame().assign(notes=result._row_notes).iloc[len(ours) :]
    label = theirs["model"].str.removeprefix("lifelines ").str.replace("Kaplan–Meier", "KM")
    return pd.concat([ours, theirs.assign(curve=theirs["model"], label=label)], ignore_index=True)


def _profiles(result: Estimates, t: float) -> dict[tuple[str, str], pd.DataFrame]:
    try:
        frame = result.profile(t)
    except LbnbError:  # the notes beneath the figure say why there is none
        return {}
    curves = {curve.columns.get("group"): curve.label for curve in result._curves}
    if "group" not in frame:
        return {("", method): part for method, part in frame.groupby("method", sort=False)}
    parts = frame.groupby(["group", "method"], sort=False)
    return {(curves[group], method): part for (group, method), part in parts}
