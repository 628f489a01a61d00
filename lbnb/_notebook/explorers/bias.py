"""The bias explorer: a simulated cross-section, analysed with and without the correction."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis import wording
from lbnb._analysis.estimates import Estimates
from lbnb._display import numbers
from lbnb._display.report import Report
from lbnb._errors import LbnbError
from lbnb._inference.designs import DESIGNS, methods_for
from lbnb._notebook.explorers import canvas
from lbnb._notebook.explorers.bias_figure import bias_figure
from lbnb._notebook.explorers.explorer import Explorer, View, general_notes
from lbnb._notebook.explorers.fields import Choice, Numbers, Share
from lbnb._notebook.explorers.form import Form
from lbnb._notebook.explorers.population import Population, simulation_presets
from lbnb._notebook.explorers.question import SAMPLE_METHODS, QuestionControls
from lbnb._notebook.explorers.saving import figure_files, table_file
from lbnb._notebook.explorers.steps import LBNB, resampled
from lbnb._simulation.cox_population import CoxPopulation
from lbnb._simulation.distribution import true_values
from lbnb._simulation.parsing import as_population

_NAIVE = "unbiased"


class BiasExplorer(Explorer):
    _kind = "bias"

    def __init__(self, data: Any, name: str | None, options: Mapping[str, Any]) -> None:
        self._question = QuestionControls(SAMPLE_METHODS, ["el"])
        corrections = {design: design for design in DESIGNS if design != _NAIVE}
        fields = {
            **self._question.fields,
            "population": Population(),
            "n": Numbers("Sample size", 200),
            "censoring": Share("Share censored"),
            "design": Choice("Correction", corrections, "The design of the corrected analysis"),
        }
        fields["rng"].tip = "Another seed draws another sample"
        sections = {
            "Cross-section": ["population", "n rng", "censoring"],
            "Estimate": ["design", *QuestionControls.ROWS],
        }
        folds = {"Times, quantile and horizon": ["at", "q horizon", "resamples"]}
        super().__init__(Form(fields, sections, folds))
        self._open(simulation_presets(self._kind, data, options))

    def _view(self, changed: str | None) -> View:
        form, estimand = self._form, self._question.estimand(self._form).name
        population = as_population(form["population"])
        if isinstance(population, CoxPopulation):
            raise LbnbError("This explorer draws from one distribution. Choose one of SciPy's.")
        drawn = form.values(["design", "censoring", "rng"])
        sample = LBNB.call("simulate", form["population"], form["n"], **drawn).named("sample")
        available = methods_for(sample.value.design, not sample.value.event.all())
        options = self._question.options(form, available, wording.method_context(sample.value))
        ordinary = resampled(sample, design=_NAIVE, data=None).named("uncorrected")
        corrected = LBNB.call(estimand, sample, **form.values(["at"]), **options)
        at = corrected.value._request.at.tolist()
        naive = LBNB.call(estimand, ordinary, at=at, **options).named("naive")
        results = {"Corrected": corrected.value, "Naive": naive.value}
        request = corrected.value._request
        truth = pd.Series(true_values(population, request.question)[request.order], index=at)
        curves = pd.concat([r._plot_frame().assign(curve=k) for k, r in results.items()])
        labels = (
            f"The estimates against the truth, with {wording.limits_kind(request.settings)}",
            wording.time_label(sample.value, request.estimand.residual),
            corrected.value._caption.value_label,
        )
        figure = partial(bias_figure, population, sample.value, curves, truth, labels)
        files = {
            **figure_files("Figure", figure),
            **table_file("Table", partial(_frame, results, truth)),
        }
        notes = general_notes(corrected.value._report())
        step = corrected.after(naive)
        return View(step, canvas.still(figure()), [_report(results, truth)], files, notes)


def _frame(results: Mapping[str, Estimates], truth: pd.Series) -> pd.DataFrame:
    frame = pd.concat({k.lower(): r.to_frame() for k, r in results.items()}, names=["analysis"])
    return frame.reset_index("analysis").assign(truth=np.resize(truth, len(frame)))


def _report(results: Mapping[str, Estimates], truth: pd.Series) -> Report:
    frames = {name.lower(): result.to_frame() for name, result in results.items()}
    ours = frames["corrected"]
    formatted = numbers.common_format(ours["estimate"], ours["upper"] - ours["lower"])
    table = {"t": ours["t"].map(numbers.plain), "method": ours["method"]}
    table["truth"] = [formatted(value) for value in np.resize(truth, len(ours))]
    for name, frame in frames.items():
        table[name] = [
            f"{formatted(estimate)} ({numbers.interval(lower, upper, formatted)})"
            for estimate, lower, upper in frame[["estimate", "lower", "upper"]].to_numpy()
        ]
    notes = [
        [
            f"{name.capitalize()}: {frame['note'][row]}"
            for name, frame in frames.items()
            if frame["note"][row]
        ]
        for row in ours.index
    ]
    report = results["Corrected"]._report()
    lines = [*report.lines, "The naive analysis takes the same rows for an ordinary sample."]
    return replace(
        report, lines=lines, table=pd.DataFrame(table), row_notes=notes, word_columns=["method"]
    )
