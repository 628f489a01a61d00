"""The methods explorer: from a table to estimates, with the methods side by side."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from lbnb._analysis.baselines import baselines
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.compare import compare
from lbnb._analysis.one_sample import FUNCTIONS
from lbnb._analysis.requests.request import methods_of
from lbnb._analysis.results.result import describe
from lbnb._data.sample.sample import state_of
from lbnb._data.values.columns import matching_columns
from lbnb._display.figures.axes import figure_of
from lbnb._inference.limits.contrast import CONTRASTS
from lbnb._inference.limits.methods import COMPARISON_METHODS
from lbnb._notebook.kit import canvas
from lbnb._notebook.kit.explorer import View
from lbnb._notebook.kit.fields import UNSET, Choice, Flag, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.saving import Files, figure_files, table_file
from lbnb._notebook.kit.steps import Step, public
from lbnb._notebook.kit.time_figure import Scene
from lbnb._notebook.kit.timeline import TimeExplorer, curve_times, curves_of
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.question import SAMPLE_METHODS, QuestionControls
from lbnb._notebook.pickers.subset import levels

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
        result, document = step.value, describe(step.value)
        notes = [*document.general_notes, *self._data.remarks]
        scene = Scene(curves_of(result), heading="method" if form["by"] is None else "comparison")
        png = self._place(scene, changed, notes)
        files = {**_own_files(result), **self._scene_files()}
        return View(step, png, [self._data.described(document)], files, notes)

    def _stationarity_view(self, sample: Step) -> View:
        unused = [*QuestionControls.NAMES, "baselines", *_COMPARISON]
        self._form.disable(unused, "Untick “Check stationarity” to see estimates again.")
        step, figure = public(stationarity)(sample), canvas.new_figure(4.3)
        step.value.plot(figure.add_subplot())
        document = describe(step.value)
        notes = [*document.notes, *self._data.remarks]
        return View(step, canvas.still(figure), [document], _own_files(step.value), notes)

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
        column = state_of(sample.value).column(form["by"])
        self._reference.offer(or_none("the first", levels(column)))
        form.disable(["baselines"], "lifelines has no such comparison of groups.")

    def _estimate(self, sample: Step, estimand: str) -> Step:
        form = self._form
        if form["by"] is None:
            options = self._question.options(form, *methods_of(sample.value))
            plain = partial(public(FUNCTIONS[estimand]), sample)
        else:
            options = self._question.options(form, COMPARISON_METHODS, "a comparison")
            groups = form.values(_COMPARISON[1:])
            plain = partial(public(compare), sample, form["by"], estimand, **groups)
        horizon = form.values(["horizon"])
        at = curve_times(form["at"], lambda: plain(method="na", **horizon).value.to_frame()["t"])
        if form["baselines"]:
            return public(baselines)(sample, estimand, at=at, **options)
        return plain(at=at, **options)


def _own_files(result: Any) -> Files:
    chart = describe(result).chart
    figure = {} if chart is None else figure_files("Figure", partial(figure_of, chart))
    return {**figure, **table_file("Table", result.to_frame)}
