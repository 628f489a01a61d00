"""The Cox explorer: a prediction for chosen covariates, beside one that ignores the sampling."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from lbnb._analysis import wording
from lbnb._analysis.cox_fit import CoxFit
from lbnb._analysis.estimates import Estimates
from lbnb._analysis.grid import default_times
from lbnb._data.columns import matching_columns
from lbnb._display.axes import detached_figure
from lbnb._errors import DataError, LbnbError
from lbnb._inference.cox_prediction import cox_methods
from lbnb._inference.estimands import ESTIMANDS
from lbnb._inference.partial_likelihood import TIES
from lbnb._notebook.explorers.covariates import Given, candidates, with_formula
from lbnb._notebook.explorers.cox_figure import draw_hazard_ratios, draw_predictions
from lbnb._notebook.explorers.data import DataControls
from lbnb._notebook.explorers.explorer import View, general_notes
from lbnb._notebook.explorers.fields import Chips, Choice, Words
from lbnb._notebook.explorers.form import Form
from lbnb._notebook.explorers.memory import Memory
from lbnb._notebook.explorers.problems import Incomplete
from lbnb._notebook.explorers.question import COX_METHODS, QuestionControls
from lbnb._notebook.explorers.saving import figure_files, table_file
from lbnb._notebook.explorers.sources import ROLES
from lbnb._notebook.explorers.steps import LBNB, Step, resampled
from lbnb._notebook.explorers.time_figure import Scene
from lbnb._notebook.explorers.timeline import TimeExplorer, curve_times, rows_of

_MOST_CHIPS = 200


class CoxExplorer(TimeExplorer):
    _kind = "cox"

    def __init__(self, data: Any, name: str | None, options: Mapping[str, Any]) -> None:
        self._data = DataControls("channing" if data is None else data, name, options)
        preferred = cox_methods(ESTIMANDS["qrl"])
        self._question = QuestionControls([*preferred, *COX_METHODS], preferred[:1], "qrl")
        self._covariates, self._given = Chips("Covariates"), Given()
        self._formula = Words("Formula", "the covariates, or such as sex * age")
        fields = {
            **self._data.fields,
            **self._question.fields,
            "covariates": self._covariates,
            "formula": self._formula,
            "given": self._given,
            "ties": Choice("Ties", {rule: rule for rule in TIES}),
        }
        sections = {
            "Data": DataControls.ROWS,
            "Model": ["covariates", "given"],
            "Estimate": ["estimand", "q level", "method"],
        }
        folds = {
            "Times, band and horizon": ["at", "band horizon", "rng resamples"],
            "Formula and ties": ["formula", "ties"],
            "Sampling and subsets": DataControls.SAMPLING,
            "Reading the data": DataControls.READING,
        }
        super().__init__(Form(fields, sections, folds))
        self._columns, self._named = Memory[list[str]](), Memory[tuple[Step, dict[str, str]]]()
        self._fit, self._naive_fit = Memory[Step](), Memory[Step]()
        self._open(options, hidden=["covariates"])

    def _view(self, changed: str | None) -> View:
        form, estimand = self._form, self._question.estimand(self._form)
        if changed == "source":
            form.clear("formula", "given")
            self._covariates.set([])
        sample, formula, columns = self._model(self._data.sample(form, changed), changed)
        settings = form.values(["ties", "level"]) | ({"rng": form["rng"]} if form["rng"] else {})
        key = sample, formula, settings
        fit = self._fit.get(key, lambda: LBNB.call("cox", sample, formula, **settings).named("fit"))
        self._given.offer(fit.value._covariates, columns)
        design = wording.design_name(sample.value)
        options = self._question.options(form, cox_methods(estimand), "this estimand")
        coarse = partial(default_times, [sample.value], estimand, form["horizon"])
        options = {"at": curve_times(form["at"], coarse), "given": form["given"], **options}
        step = fit.call(estimand.name, **options)
        results = {f"{design.capitalize()} design": step.value}
        notes = [*general_notes(step.value._report()), *fit.value.notes, *self._data.remarks]
        if design == "unbiased":
            notes.append("The unbiased design corrects nothing, so there is no second curve.")
        else:
            try:
                naive = self._naive_fit.get(key, lambda: _naive_fit(sample, formula, settings))
                naive = naive.call(estimand.name, **options).named("naive")
                ignored = "Entry" if design == "truncated" else "Sampling"
                results[f"{ignored} ignored"], step = naive.value, step.after(naive)
            except DataError as error:
                notes.append(f"There is no fit that ignores the sampling. {error}")
        return self._view_of(step, fit.value, results, notes, changed)

    def _model(self, sample: Step, changed: str | None) -> tuple[Step, str, dict[str, str]]:
        """The sample to fit, the formula, and the column behind each of its terms."""
        form, chips = self._form, self._covariates
        taken = list(form.values(ROLES).values())
        columns = self._columns.get(sample, lambda: candidates(sample.value, taken))
        offered = columns[:_MOST_CHIPS]
        chips.offer(offered)
        chips.hint = "Name later columns under “Formula”." if columns[_MOST_CHIPS:] else ""
        if changed is None and form["formula"]:
            # A plain sum of columns becomes pressed buttons, which are easier to change.
            found = [matching_columns(t.strip(), offered) for t in str(form["formula"]).split("+")]
            if all(len(matches) == 1 for matches in found):
                chips.set([matches[0] for matches in found])
                self._formula.set(None)
        if form["formula"]:
            form.disable(["covariates"], "The formula decides. Clear it to use these.")
            return sample, form["formula"], {}
        if not columns:
            raise LbnbError("These data have no column that could be a covariate. Choose others.")
        # A bundled set opens on an example. Of a user's columns, none is preferred.
        known = sample.value.source is not None or len(columns) == 1
        if not chips.read() and known and changed != "covariates":
            chips.set(columns[:1])
        if not (chosen := chips.read()):
            raise Incomplete("Press one or more columns under “Covariates”.", sample.value.data)
        named, terms = self._named.get((sample, chosen), lambda: with_formula(sample, chosen))
        return named, " + ".join(terms.values()), {term: name for name, term in terms.items()}

    def _view_of(
        self,
        step: Step,
        fit: CoxFit,
        results: Mapping[str, Estimates],
        notes: list[str],
        changed: str | None,
    ) -> View:
        rows = pd.concat([rows_of(result, curve) for curve, result in results.items()])
        draw, label = partial(draw_predictions, results), step.value._caption.value_label
        scene = Scene(rows, label, draw, draw_aside=partial(draw_hazard_ratios, fit), heading="fit")
        frames = {curve: result.to_frame() for curve, result in results.items()}
        files = {
            **figure_files("Figure", lambda: detached_figure(draw)),
            **table_file("Table", lambda: pd.concat(frames, names=["model"]).reset_index("model")),
            **table_file("Hazard ratios", fit.to_frame),
            **self._scene_files(),
        }
        reports = [self._data.described(fit._report()), step.value._report()]
        return View(step, self._place(scene, changed, notes), reports, files, notes)


def _naive_fit(sample: Step, formula: str, settings: Mapping[str, Any]) -> Step:
    ordinary = resampled(sample, design="unbiased", bias=None).named("uncorrected")
    return LBNB.call("cox", ordinary, formula, **settings).named("naive_fit")
