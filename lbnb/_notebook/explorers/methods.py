"""The methods explorer: from a table to estimates, with the methods side by side."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from lbnb._analysis.baselines import baselines
from lbnb._analysis.checks.independence import independence
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.curves.crude import CrudeCurves
from lbnb._analysis.estimands import ESTIMATORS, FUNCTIONS, compare, estimator_for
from lbnb._analysis.estimates.estimator import DataKind
from lbnb._analysis.logrank import logrank
from lbnb._analysis.results.result import Result, describe
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.summary import summary
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._errors import DataError
from lbnb._inference.estimands.estimand import Estimand
from lbnb._notebook.explorers import openers
from lbnb._notebook.kit import canvas
from lbnb._notebook.kit.explorer import View
from lbnb._notebook.kit.fields import Flag
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.memory import Memory
from lbnb._notebook.kit.saving import chart_file, report_file, table_file
from lbnb._notebook.kit.timeline import Scene, TimeExplorer, curve_times, curves_of
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.groups import (
    EACH_GROUP,
    AdjustControls,
    CauseMenu,
    GroupControls,
    grouping,
)
from lbnb._notebook.pickers.question import QuestionControls
from lbnb._notes import Note, info

_CHECKS: dict[str, Callable[[Sample], Result]] = {
    "stationarity": stationarity,
    "independence": independence,
}
_EVERY_CAUSE = "Every cause counts as an event in this estimand."


class _Overview(NamedTuple):
    """The tables under the estimates, the calls of their tests, and why any test is missing."""

    tables: dict[str, Result]
    tests: list[Step]
    notes: list[Note]


class MethodsExplorer(TimeExplorer):
    _kind = "methods"
    _data: DataControls

    def __init__(
        self, data: Any, name: str | None, options: Mapping[str, Any], served: bool
    ) -> None:
        self._data = DataControls("senators" if data is None else data, name, served)
        self._question = QuestionControls(ESTIMATORS, ["el", "na"])
        self._groups = GroupControls()
        self._cause = CauseMenu("each")
        self._adjust = AdjustControls(served)
        fields = {
            **self._data.fields,
            **self._groups.fields,
            **self._question.fields,
            "stationarity": Flag("Check stationarity", "Do the entry times fit a length bias?"),
            "independence": Flag("Check independence", "Does the lifetime depend on entry?"),
            "of": self._cause,
            **self._adjust.fields,
            "baselines": Flag("Add lifelines’ Kaplan–Meier", "With and without entry times"),
        }
        sections = {
            **DataControls.SECTIONS,
            "What to show": [*GroupControls.ROWS, "estimand", "of", *QuestionControls.ROWS[1:]],
        }
        folds = {
            "Times, quantile and horizon": QuestionControls.FOLDED,
            "Causes, weights and clusters": DataControls.COHORT,
            "Adjusting for covariates": AdjustControls.NAMES,
            "Checks and comparisons": [*_CHECKS, "baselines", "strata"],
            **DataControls.LAST_FOLDS,
        }
        super().__init__(Form(fields, sections, folds), served, openers("Cox", "parametric"))
        self._presets = {name for name, value in options.items() if value is not None}
        self._overview = Memory[_Overview]()
        # Opened with groups, it compares them, as the function of the same arguments does.
        compares = options.get("by") is not None and options.get("contrast") is None
        self._open({**options, "contrast": "difference"} if compares else options)

    def _view(self, changed: str | None) -> View:
        form = self._form
        if changed == "source":
            form.clear("by", "reference", "cuts", "strata", "of", *AdjustControls.NAMES)
        try:
            sample = self._data.sample(form, changed)
        finally:
            self._question.begin_with_survival(self._presets, changed, self._data.guided)
            estimand = self._question.estimand(form)
            self._groups.offer(form, self._data, changed)
        if sample.value.entry is None:
            form.disable(_CHECKS, "The checks need entry times.")
        if changed in _CHECKS:
            form.clear(*(name for name in _CHECKS if name != changed))
        check = next((name for name in _CHECKS if form[name]), None)
        return self._check(sample, check) if check else self._estimates(sample, estimand, changed)

    def _check(self, sample: Step, name: str) -> View:
        unused = [
            *QuestionControls.NAMES,
            "baselines",
            "of",
            *GroupControls.NAMES,
            *AdjustControls.NAMES,
        ]
        self._form.disable(unused, f"Untick “Check {name}” to see estimates again.")
        step = public(_CHECKS[name])(sample)
        figure = canvas.new_figure(4.3)
        step.value.plot(figure.add_subplot())
        document = describe(step.value)
        notes = [*document.notes, *self._data.notes]
        files = {
            "Figure": chart_file(document.chart),
            "Table": table_file(step.value, self._data.notes),
            "Report": report_file(sample.value, self._data.notes),
        }
        return View(step, canvas.still(figure), [document], files, notes, sample)

    def _estimates(self, sample: Step, estimand: Estimand, changed: str | None) -> View:
        form = self._form
        by = self._groups.groups(form, sample)
        of_cause = estimand.of_cause
        adjusting = self._adjust.arguments(form, sample.value, estimand)
        cause = self._cause.argument(form, sample.value, "" if of_cause else _EVERY_CAUSE)
        step = self._estimate(sample, estimand, by, adjusting | cause)
        document, chart = describe(step.value), curves_of(step.value)
        chart = chart.with_table() if chart.is_probability else chart
        heading = "method" if by is None else "group" if chart.null is None else "comparison"
        heading = "curve" if of_cause else heading
        png, notes = self._place(
            Scene(chart, heading=heading), changed, [*document.general_notes, *self._data.notes]
        )
        causes = ([*cause.values()] or data_of(sample.value).causes) if of_cause else []
        key = sample, form.values(["by", "cuts", "level", "strata"]), causes
        overview, tests, untested = self._overview.get(
            key, partial(_overview, sample, by, form["level"], form["strata"], causes)
        )
        files = {
            "Figure": chart_file(document.chart, chart.shows_table),
            "Table": table_file(step.value, self._data.notes),
            "Report": report_file(
                sample.value,
                self._data.notes,
                partial(grouping, form["by"], form["cuts"]),
                adjusting=adjusting,
            ),
            **{name: table_file(result, self._data.notes) for name, result in overview.items()},
            **self._scene_files("Profile"),
        }
        documents = [self._data.described(document), *map(describe, overview.values())]
        return View(step.after(*tests), png, documents, files, [*notes, *untested], sample)

    def _estimate(
        self, sample: Step, estimand: Estimand, by: Step | str | None, own: Mapping[str, Any]
    ) -> Step:
        """`own` has the cause, or what to adjust for."""
        form = self._form
        estimator = estimator_for(estimand, own)
        if by is not None or estimator is not CrudeCurves:
            form.disable(["baselines"], "lifelines is shown only beside one crude curve.")
        compared = by is not None and form["contrast"] != EACH_GROUP
        if not compared:
            plain = partial(public(FUNCTIONS[estimand.name]), sample, **stated(by=by))
        else:
            plain = partial(
                public(compare), sample, by, estimand.name, **form.values(["contrast", "reference"])
            )
        options = self._question.options(form, estimator, DataKind.of(sample.value, compared))
        horizon = form.values(["horizon"])
        at = curve_times(form["at"], lambda: plain(method="na", **horizon).value.to_frame()["t"])
        if form["baselines"]:
            return public(baselines)(sample, estimand.name, at=at, **options)
        return plain(at=at, **options, **own)


def _overview(
    sample: Step, by: Step | str | None, level: float, strata: str | None, causes: Sequence[Any]
) -> _Overview:
    medians = summary(sample.value, by.value if isinstance(by, Step) else by, level=level)
    overview = _Overview({"Medians": medians}, [], [])
    if len(medians.to_frame()) < 2:
        return overview
    test = partial(public(logrank), sample, by, **stated(strata=strata))
    tests = {"Log-rank test": test().named("logrank")}
    try:
        for number, cause in enumerate(causes, 1):
            title = f"Log-rank test, cause {numbers.label(cause)}"
            tests[title] = test(cause=cause).named(f"logrank_{number}")
    except DataError as error:
        text = "There is no log-rank test for a single cause. "
        overview.notes.append(info("no-cause-test", text, error))
    overview.tables.update({title: step.value for title, step in tests.items()})
    overview.tests.extend(tests.values())
    return overview
