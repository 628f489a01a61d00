"""The smooth curves that fitted families give for rows of covariates."""

from collections.abc import Sequence
from typing import Any

from lbnb._analysis.diagnostics.common import FiguresUnder, RowNote
from lbnb._analysis.estimates.estimator import Curve, Estimator
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.family_fits import CovariateRow
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import methods_text, wording
from lbnb._display.documents.methods_text import MethodsText
from lbnb._errors import LbnbError
from lbnb._inference.designs import Design
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._messages import option
from lbnb._notes import Note


class _FamilyCurve(Curve):
    def __init__(
        self, analysis: ParametricAnalysis, model: ParametricModel, row: CovariateRow
    ) -> None:
        columns = row.columns
        if analysis.is_list:
            columns = {"given_family" if k == "family" else k: v for k, v in columns.items()}
            columns = {"family": model.family.name, **columns}
        super().__init__([analysis.sample], columns, label=analysis.label(model, row))
        self._analysis, self._model, self._row = analysis, model, row

    def target(self, question: Question) -> ParametricTarget:
        return ParametricTarget(self._model, self._row.x, question)

    def diagnose(self, question: Question, target: ParametricTarget) -> list[RowNote]:
        return self._analysis.diagnose(target, self._row, question)


class ParametricCurves(Estimator):
    name = "a parametric fit"
    options = ("given",)
    method_names = ("profile", "na")

    def __init__(self, analysis: ParametricAnalysis, given: Any) -> None:
        super().__init__(analysis.sample)
        self._analysis, self._given = analysis, given
        self.qualifier = f"{analysis.if_alone and ', with no other cause,'} from {analysis.title}"

    def make_curves(self) -> Sequence[Curve]:
        analysis, rows = self._analysis, self._analysis.family_fits.subjects(self._given)
        return [_FamilyCurve(analysis, model, row) for model in analysis.models for row in rows]

    def request(
        self, estimand: Estimand, at: Any, compared: bool = False, **options: Any
    ) -> Request:
        if options.get("band") == "constant":
            raise LbnbError(
                "A parametric band has no constant width. Give ", option("band", True), "."
            )
        if options.get("level") is None:
            options["level"] = self._analysis.level
        return super().request(estimand, at, compared, **options)

    def under(self, design: Design) -> "ParametricCurves":
        return ParametricCurves(self._analysis.under(design), self._given)

    def notes(self, figures_under: FiguresUnder) -> list[Note]:
        return self._analysis.notes

    def lines(self) -> list[str]:
        return self._analysis.lines

    def methods_text(self, request: Request) -> MethodsText:
        question, if_alone = request.question, self._analysis.if_alone
        meaning = wording.definition(question, "").strip(" .")
        said = self._analysis.methods + methods_text.sentence(
            f"{wording.quantity(question)} ({meaning}) was computed from the fitted distribution",
            if_alone and f", as{if_alone}",
            ".",
        )
        if any(not method.likelihood for method in request.methods):
            text = "Normal intervals used the delta method, on a log, logit or log–log scale."
            said += methods_text.sentence(text)
        return said
