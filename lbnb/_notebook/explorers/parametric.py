"""The parametric explorer: families over the data, and their estimates and forecasts."""

from collections.abc import Mapping
from typing import Any

from lbnb._analysis.estimates.estimator import DataKind
from lbnb._analysis.parametric.figures import KINDS
from lbnb._analysis.parametric.parametric import parametric
from lbnb._analysis.parametric.predictions import ParametricCurves, drawn_as, parametric_analysis_of
from lbnb._analysis.results.result import describe
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._commands.arguments.options import ESTIMAND_OPTIONS
from lbnb._data.sample.sample import Sample
from lbnb._data.values.labels import as_choices
from lbnb._errors import LbnbError
from lbnb._inference.parametric.families import FAMILIES, find_family
from lbnb._notebook.explorers import openers
from lbnb._notebook.kit import canvas
from lbnb._notebook.kit.explorer import Explorer, View
from lbnb._notebook.kit.fields import Chips, Menu, Numbers
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.memory import Memory
from lbnb._notebook.kit.problems import Incomplete
from lbnb._notebook.kit.saving import chart_file, table_file
from lbnb._notebook.pickers.covariates import FormulaBox, Given
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.groups import CauseMenu
from lbnb._notebook.pickers.question import QuestionControls

_FIT, _ESTIMATE, _FORECAST = "fit", "estimate", "forecast"
_OF_ESTIMATE = ("estimand", "at", "method", *ESTIMAND_OPTIONS)


class FamilyChips(Chips):
    def __init__(self) -> None:
        super().__init__("Families")
        self.offer(FAMILIES)
        self.set(["weibull"])

    def set(self, value: Any) -> None:
        super().set([find_family(name).name for name in as_choices(value)])


class ParametricExplorer(Explorer):
    _kind = "parametric"
    _data: DataControls

    def __init__(
        self, data: Any, name: str | None, options: Mapping[str, Any], served: bool
    ) -> None:
        self._data = DataControls("breakers" if data is None else data, name, served)
        self._question = QuestionControls(
            [ParametricCurves], ParametricCurves.method_names[:1], constant_band=False
        )
        self._given = Given()
        self._fit = Memory[Step]()
        self._formula = FormulaBox("Formula", "none, or such as age + sex")
        self._cause = CauseMenu("all together")
        shows = {"The fit": _FIT, "An estimate": _ESTIMATE, "A forecast": _FORECAST}
        fields = {
            **self._data.fields,
            **self._question.fields,
            "family": FamilyChips(),
            "formula": self._formula,
            "of": self._cause,
            "given": self._given,
            "view": Menu("Show", shows),
            "figure": Menu("Figure", {title: kind for kind, title in KINDS.items()}),
            "ahead": Numbers("Times ahead", empty="such as 5 10", many=True),
        }
        sections = {
            **DataControls.SECTIONS,
            "Model": ["family", "of", "formula", "given"],
            "What to show": ["view level", "figure", "ahead", "estimand", "at", "q horizon"],
        }
        folds = {
            "Confidence intervals of estimates": ["method", "band"],
            "Causes, weights and clusters": DataControls.COHORT,
            **DataControls.LAST_FOLDS,
        }
        super().__init__(Form(fields, sections, folds), served, openers=openers("methods"))
        given = stated(**options).keys()
        view = _FORECAST if "ahead" in given else _ESTIMATE if given & {*_OF_ESTIMATE} else _FIT
        self._open({"view": view, **options})

    def _view(self, changed: str | None) -> View:
        form = self._form
        if changed == "source":
            form.clear("formula", "given", "ahead", "of")
        for view, names in ((_FIT, ["figure"]), (_ESTIMATE, _OF_ESTIMATE), (_FORECAST, ["ahead"])):
            form.hide(set(names) - {"method", "band"}, form["view"] != view)
            if form["view"] != view:
                form.disable(names, f"This is for the {view}.")
        sample = self._data.sample(form, changed)
        if not (families := form["family"]):
            raise LbnbError("No family is chosen. Press one or more under “Families”.")
        model = {"family": families if families[1:] else families[0]}
        model |= stated(formula=self._formula.checked(sample.value), level=form["level"])
        model |= self._cause.argument(form, sample.value)
        fit = self._fit.get((sample, model), lambda: public(parametric)(sample, **model))
        covariates = parametric_analysis_of(fit.value).family_fits.covariates
        if covariates is not None and form["view"] != _FORECAST:
            self._given.offer(covariates, {})
        given = form["given"] if covariates is not None else None
        step = self._step(fit, sample.value, given)
        shown = drawn_as(fit.value, form["figure"], given) if step is fit else step.value
        document = describe(shown)
        assert document.chart is not None
        figure = canvas.new_figure(document.chart.size()[1])
        document.chart.draw(figure.add_subplot())
        files = {
            "Figure": chart_file(document.chart),
            "Table": table_file(shown, self._data.notes),
        }
        documents = [self._data.described(document)]
        if step is not fit:
            files["Fit"] = table_file(fit.value, self._data.notes)
            documents.append(describe(fit.value))
        notes = [*document.all_notes, *self._data.notes]
        return View(step, canvas.still(figure), documents, files, notes, sample)

    def _step(self, fit: Step, sample: Sample, given: Any) -> Step:
        form = self._form
        if form["view"] == _FIT:
            return fit
        if form["view"] == _FORECAST:
            if form["ahead"] is None:
                raise Incomplete("Type one or more times under “Times ahead”.")
            return fit.named("fit").call("forecast", form["ahead"])
        estimand = self._question.estimand(form)
        options = self._question.options(form, ParametricCurves, DataKind.of(sample))
        options |= stated(at=form["at"], given=given)
        return fit.named("fit").call(estimand.name, **options)
