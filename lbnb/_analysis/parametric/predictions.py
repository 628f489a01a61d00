"""Predictions from parametric fits: their curves, and the methods that ask for them."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from lbnb._analysis.diagnostics.common import FiguresUnder, RowNote
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.estimator import Curve, Estimator
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.parametric import figures
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.family_fits import CovariateRow
from lbnb._analysis.parametric.forecast import Forecast
from lbnb._analysis.requests.options import checked_share
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result
from lbnb._display.documents.methods_text import MethodsText
from lbnb._errors import LbnbError
from lbnb._inference.designs import Design
from lbnb._inference.estimands.estimand import ESTIMANDS, Estimand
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


if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Predictor(Result):
    """In predictions, `given` holds covariate values as for a Cox fit, if there is a formula.

    `method` is "profile" (the profile likelihood) or "na" (the delta method). `level` is by default
    that of the fit. The other options are as for the functions of the same names.
    """

    def __init__(self, analysis: ParametricAnalysis) -> None:
        self._analysis = analysis

    def survival(
        self,
        at: ArrayLike | None = None,
        given: Any = None,
        *,
        method: str | Sequence[str] = "profile",
        level: float | None = None,
        band: bool = False,
    ) -> Estimates:
        """The chance of lasting beyond each time."""
        return self._predict("survival", at, given, method=method, level=level, band=band)

    def mrl(
        self,
        at: ArrayLike | None = None,
        given: Any = None,
        *,
        horizon: float | None = None,
        method: str | Sequence[str] = "profile",
        level: float | None = None,
        band: bool = False,
    ) -> Estimates:
        """Mean residual life. Without a `horizon` it takes in the whole of the fitted tail."""
        return self._predict(
            "mrl", at, given, horizon=horizon, method=method, level=level, band=band
        )

    def rmst(
        self,
        at: ArrayLike | None = None,
        given: Any = None,
        *,
        method: str | Sequence[str] = "profile",
        level: float | None = None,
        band: bool = False,
    ) -> Estimates:
        """Restricted mean survival time."""
        return self._predict("rmst", at, given, method=method, level=level, band=band)

    def qrl(
        self,
        at: ArrayLike | None = None,
        given: Any = None,
        *,
        q: float = 0.5,
        method: str | Sequence[str] = "profile",
        level: float | None = None,
    ) -> Estimates:
        """Quantile residual life. At 0 it is the quantile of the lifetime, such as B10 for 0.1."""
        return self._predict("qrl", at, given, q=q, method=method, level=level)

    def forecast(self, ahead: ArrayLike, *, level: float | None = None) -> Forecast:
        """How many of the rows that are still going will end within each time `ahead`.

        For a fit of one cause, it counts the events from that cause that come before any other.
        """
        level = self._analysis.level if level is None else checked_share(level, "level", 0.95)
        return Forecast(self._analysis, ahead, level)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        at_risk: bool = False,
        kind: str | None = None,
        given: Any = None,
    ) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the axes.

        `kind` is "survival", over the curve without a model; "hazard"; or "probability", a Weibull
        probability plot. With a formula those need `given`, and the default is the terms' effects.
        """
        return Result.plot(self._drawn_as(kind, given), ax, at_risk=at_risk)

    def _drawn_as(self, kind: str | None, given: Any) -> Self:
        if kind is None and given is None:
            return self
        chart, shown = figures.fit_chart(self._analysis, kind or "survival", given), copy.copy(self)
        vars(shown)["_document"] = replace(self._document, chart=chart)
        return shown

    def _predict(self, name: str, at: Any, given: Any, **shared: Any) -> Estimates:
        curves = ParametricCurves(self._analysis, given)
        return Estimates(Solution(curves, ESTIMANDS[name], at, **shared))


def drawn_as(result: Predictor, kind: str | None, given: Any) -> Predictor:
    """The same result, with another of its figures."""
    return result._drawn_as(kind, given)  # noqa: SLF001


def parametric_analysis_of(result: Predictor) -> ParametricAnalysis:
    return result._analysis  # noqa: SLF001
