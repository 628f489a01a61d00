"""Predictions from parametric fits: their curves, and the methods that ask for them."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lbnb._analysis.diagnostics.common import FiguresUnder, RowNote
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.estimator import Curve, Estimator
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.parametric import diagnostics, figures
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.family_fits import CovariateRow
from lbnb._analysis.parametric.forecast import Forecast
from lbnb._analysis.requests.options import checked_share
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result
from lbnb._display import numbers
from lbnb._display.documents.document import MethodsText
from lbnb._errors import LbnbError
from lbnb._inference.designs import Design
from lbnb._inference.estimands.estimand import ESTIMANDS, Estimand
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._messages import option
from lbnb._notes import Note
from lbnb._types import Bools


class _FamilyCurve(Curve):
    def __init__(
        self,
        analysis: ParametricAnalysis,
        model: ParametricModel,
        row: CovariateRow,
        check_disagreement: Callable[[Question], RowNote],
    ) -> None:
        columns = row.columns
        if analysis.is_list:
            columns = {"given_family" if k == "family" else k: v for k, v in columns.items()}
            columns = {"family": model.family.name, **columns}
        super().__init__([analysis.sample], columns, label=analysis.label(model, row))
        self._model, self._row = model, row
        self._fitted_cause = analysis.family_fits.cause
        self._check_disagreement = check_disagreement

    def target(self, question: Question) -> ParametricTarget:
        return ParametricTarget(self._model, self._row.x, question)

    def diagnose(self, question: Question, target: ParametricTarget) -> list[RowNote]:
        found = [
            *diagnostics.check_target(target, self._row.x, question),
            self._check_disagreement(question),
            *((np.isfinite(target.estimate), note) for note in self._row.notes),
        ]
        if self._fitted_cause is not None:
            found.append((np.full(len(question.times), True), self._fitted_cause.caution))
        return found


class ParametricCurves(Estimator):
    name = "a parametric fit"
    options = ("given",)
    method_names = ("profile", "na")

    def __init__(self, analysis: ParametricAnalysis, given: Any) -> None:
        super().__init__(analysis.sample)
        self._analysis, self._given = analysis, given
        alone = ", with no other cause," if analysis.if_alone else ""
        self.qualifier = f"{alone} from {analysis.title}"
        self._disagreement: tuple[Question, list[Bools], Note] | None = None

    @cached_property
    def _rows(self) -> list[CovariateRow]:
        return self._analysis.family_fits.covariate_rows(self._given)

    def make_curves(self) -> Sequence[Curve]:
        return [
            _FamilyCurve(self._analysis, model, row, partial(self._check_disagreement, place))
            for model in self._analysis.models
            for place, row in enumerate(self._rows)
        ]

    def _check_disagreement(self, place: int, question: Question) -> RowNote:
        """For one row of covariates. The note is the same for all rows and families."""
        if self._disagreement is None or self._disagreement[0] is not question:
            where, examples = [], []
            for row in self._rows:
                apart, estimates = self._analysis.disagreement(row, question)
                where.append(apart)
                if estimates:
                    t = numbers.plain(question.times[apart.argmax()])
                    whose = f" for {row.label}" if row.label else ""
                    examples.append(f"At t = {t}{whose}: {estimates}")
            self._disagreement = question, where, diagnostics.families_disagree(examples)
        _, where, note = self._disagreement
        return where[place], note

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
