"""The Cox explorer: a prediction for chosen covariates, beside one that ignores the sampling."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from lbnb._analysis.cox.fit import CoxFit, analysis_of, cox
from lbnb._analysis.cox.fitting import LEAST_RESAMPLES
from lbnb._analysis.cox.predictions import CoxCurves
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.estimator import DataKind
from lbnb._analysis.requests.default_times import default_times
from lbnb._analysis.results import wording
from lbnb._analysis.results.result import describe
from lbnb._analysis.scripts.samples import resampled
from lbnb._analysis.scripts.steps import Step, public
from lbnb._data.sample.sample import data_of
from lbnb._data.values.columns import matching_columns
from lbnb._display import numbers
from lbnb._display.figures.axes import shortened
from lbnb._display.figures.forest import ForestChart
from lbnb._errors import DataError, LbnbError
from lbnb._inference.designs import UNBIASED
from lbnb._inference.regression.partial_likelihood import TIES
from lbnb._notebook.explorers import openers
from lbnb._notebook.kit import canvas
from lbnb._notebook.kit.explorer import View
from lbnb._notebook.kit.fields import Chips, Menu, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.memory import Memory
from lbnb._notebook.kit.problems import Incomplete
from lbnb._notebook.kit.saving import Savable, chart_file, report_file, table_file
from lbnb._notebook.kit.timeline import LABEL_LENGTH, Scene, TimeExplorer, curve_times, curves_of
from lbnb._notebook.pickers.covariates import FormulaBox, Given, candidates, with_formula
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.groups import CauseMenu
from lbnb._notebook.pickers.question import QuestionControls
from lbnb._notebook.pickers.sources import columns_in_use
from lbnb._notes import Note, info

_MOST_CHIPS = 200


class CoxExplorer(TimeExplorer):
    _kind = "cox"
    _data: DataControls

    def __init__(
        self, data: Any, name: str | None, options: Mapping[str, Any], served: bool
    ) -> None:
        self._data = DataControls("channing" if data is None else data, name, served)
        self._question = QuestionControls([CoxCurves], CoxCurves.method_names[:1], "qrl")
        self._covariates = Chips("Covariates")
        self._given = Given()
        self._formula = FormulaBox("Formula", "the covariates, or such as sex * age")
        self._cause = CauseMenu("all together")
        self._strata = Menu("Strata", tip="Each value has a baseline hazard of its own")
        fields = {
            **self._data.fields,
            **self._question.fields,
            "covariates": self._covariates,
            "formula": self._formula,
            "given": self._given,
            "of": self._cause,
            "strata": self._strata,
            "ties": Menu("Ties", {rule: rule for rule in TIES}),
        }
        sections = {
            **DataControls.SECTIONS,
            "Model": ["covariates", "of", "given"],
            "Estimate": ["estimand", "q level", "method"],
        }
        folds = {
            "Times, band and horizon": ["at", "band horizon", "rng resamples"],
            "Formula, strata and ties": ["formula", "strata ties"],
            "Causes, weights and clusters": DataControls.COHORT,
            **DataControls.LAST_FOLDS,
        }
        super().__init__(Form(fields, sections, folds), served, openers("methods"))
        self._columns = Memory[list[str]]()
        self._named = Memory[tuple[Step, dict[str, str]]]()
        self._fit, self._naive_fit = Memory[Step](), Memory[Step]()
        self._open(options, hidden=["covariates"])

    def _view(self, changed: str | None) -> View:
        form = self._form
        estimand = self._question.estimand(form)
        if changed == "source":
            form.clear("formula", "given", "of", "strata")
            self._covariates.set([])
        drawn = self._data.sample(form, changed)
        sample, formula, columns = self._model(drawn, changed)
        settings = form.values(["ties", "level"]) | ({"rng": form["rng"]} if form["rng"] else {})
        if (form["resamples"] or 0) >= LEAST_RESAMPLES:
            settings["resamples"] = form["resamples"]
        settings |= self._cause.argument(form, sample.value)
        key = sample, formula, settings
        fit = self._fit.get(key, lambda: public(cox)(sample, formula, **settings).named("fit"))
        renamed = partial(_renamed, list(columns.values()))
        report = report_file(drawn.value, self._data.notes, formula=formula, prepared=renamed)
        if "cause" in settings:
            return replace(self._ratios_alone(fit, report), sample=drawn)
        self._given.offer(analysis_of(fit.value).covariates, columns)
        design = data_of(sample.value).design
        options = self._question.options(form, CoxCurves, DataKind.of(sample.value))
        coarse = partial(default_times, [sample.value], estimand, form["horizon"])
        options = {"at": curve_times(form["at"], coarse), "given": form["given"], **options}
        step = fit.call(estimand.name, **options)
        results = {f"{wording.design_name(sample.value).capitalize()} design": step.value}
        notes = [
            *describe(step.value).general_notes,
            *describe(fit.value).notes,
            *self._data.notes,
        ]
        if not design.corrects:
            text = f"The {design.name} design corrects nothing, so there is no second curve."
            notes.append(info("no-naive-fit", text))
        else:
            try:
                naive = self._naive_fit.get(key, lambda: _naive_fit(sample, formula, settings))
                naive = naive.call(estimand.name, **options).named("naive")
                ignored = "Entry" if design.needs_entry else "Sampling"
                results[f"{ignored} ignored"], step = naive.value, step.after(naive)
            except DataError as error:
                text = "There is no fit that ignores the sampling. "
                notes.append(info("no-naive-fit", text, error))
        view = self._view_of(step, fit.value, results, notes, changed)
        return replace(view, files={**view.files, "Report": report}, sample=drawn)

    def _ratios_alone(self, fit: Step, report: Savable) -> View:
        unused = set(QuestionControls.NAMES) - {"level", "rng", "resamples"}
        self._form.disable([*unused, "given"], "A model of one cause predicts no survival.")
        document, forest = describe(fit.value), analysis_of(fit.value).forest()
        figure = canvas.new_figure(forest.size()[1])
        forest.draw(figure.add_subplot())
        files = {
            "Hazard ratios": table_file(fit.value, self._data.notes),
            "Forest": chart_file(forest),
            "Report": report,
        }
        notes = [*document.notes, *self._data.notes]
        return View(fit, canvas.still(figure), [self._data.described(document)], files, notes)

    def _model(self, sample: Step, changed: str | None) -> tuple[Step, str, dict[str, str]]:
        """The sample to fit, the formula, and the column behind each of its terms."""
        form, chips = self._form, self._covariates
        taken = columns_in_use(form)
        columns = self._columns.get(sample, lambda: candidates(sample.value, taken))
        offered = columns[:_MOST_CHIPS]
        chips.offer(offered)
        self._strata.offer(or_none("none", [*self._data.groups]))
        chips.hint = "Name later columns under “Formula”." if columns[_MOST_CHIPS:] else ""
        if changed is None and form["formula"]:
            # A plain sum of columns becomes pressed buttons, which are easier to change.
            found = [matching_columns(t.strip(), offered) for t in str(form["formula"]).split("+")]
            if all(len(matches) == 1 for matches in found):
                chips.set([matches[0] for matches in found])
                self._formula.set(None)
        if form["formula"]:
            form.disable(["covariates", "strata"], "The formula decides. Clear it to use these.")
            return sample, self._formula.checked(sample.value), {}
        if not columns:
            raise LbnbError("These data have no column that could be a covariate. Choose others.")
        # A bundled set opens on an example. Of a user's columns, none is preferred.
        known = sample.value.source is not None or len(columns) == 1
        if not chips.read() and known and changed != "covariates":
            chips.set(columns[:1])
        if not (chosen := chips.read()):
            raise Incomplete("Press one or more columns under “Covariates”.", sample.value.data)
        strata = [form["strata"]] if form["strata"] else []
        used = list(dict.fromkeys([*chosen, *strata]))
        named, terms = self._named.get((sample, used), lambda: with_formula(sample, used))
        written = [terms[name] for name in chosen] + [f"strata({terms[name]})" for name in strata]
        return named, " + ".join(written), {term: name for name, term in terms.items()}

    def _view_of(
        self,
        step: Step,
        fit: CoxFit,
        results: Mapping[str, Estimates],
        notes: list[Note],
        changed: str | None,
    ) -> View:
        chart = curves_of(step.value)
        parts = []
        for curve, result in results.items():
            rows = curves_of(result).rows
            several = rows["method"].nunique() > 1
            label = f"{curve}, " + rows["method"] if several else curve
            parts.append(rows.assign(curve=curve, label=label))
        traces = [replace(curves_of(r).traces()[0], label=k) for k, r in results.items()]
        traces[1:] = [trace.since(traces[0].t[0]) for trace in traces[1:]]
        subject = f"For {chart.rows['curve'][0]}"
        chart = replace(chart, rows=pd.concat(parts), traces=lambda: traces, subject=subject)
        scene = Scene(chart, partial(_draw_hazard_ratios, fit, self._form["level"]), heading="fit")
        tables = [table_file(result, self._data.notes) for result in results.values()]
        files = {
            "Figure": chart_file(chart),
            **dict(zip(["Table", "Table, sampling ignored"], tables, strict=False)),
            "Hazard ratios": table_file(fit, self._data.notes),
            "Forest": chart_file(analysis_of(fit).forest()),
            **self._scene_files(None),
        }
        documents = [self._data.described(describe(fit)), describe(step.value)]
        png, notes = self._place(scene, changed, notes)
        return View(step, png, documents, files, notes)


def _renamed(columns: list[str], sample: Step) -> Step:
    return with_formula(sample, columns)[0] if columns else sample


def _naive_fit(sample: Step, formula: str, settings: Mapping[str, Any]) -> Step:
    ordinary = resampled(sample, design=UNBIASED.name, bias=None).named("uncorrected")
    return public(cox)(ordinary, formula, **settings).named("naive_fit")


_MOST_RATIOS = 10


def _draw_hazard_ratios(fit: CoxFit, level: float, ax: Axes) -> None:
    summary = fit.summary.set_axis(analysis_of(fit).covariates.labels)
    title = "Hazard ratios" + (f", the first {_MOST_RATIOS}" if len(summary) > _MOST_RATIOS else "")
    shown = summary.head(_MOST_RATIOS).rename(index=lambda name: shortened(name, LABEL_LENGTH))
    ForestChart(shown, title, f"With {numbers.percent(level)} CI", with_numbers=False).draw(ax)
    ax.tick_params(labelsize="small")
    ax.xaxis.label.set_fontsize("small")
