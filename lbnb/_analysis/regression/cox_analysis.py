"""A Cox model with its covariates: coefficients, checks, predictions and description."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri

from lbnb import _references as works
from lbnb._analysis.checks.stationarity import design_doubts
from lbnb._analysis.regression.fitting import fit_cox
from lbnb._analysis.regression.formula import Covariates
from lbnb._analysis.requests.grid import shortages_of
from lbnb._analysis.requests.request import make_request
from lbnb._analysis.results import caveats, methods_text, wording
from lbnb._analysis.results.assumed import assumed_design
from lbnb._analysis.results.caveats import Caveat
from lbnb._analysis.results.description import Caption
from lbnb._analysis.results.solution import Curve, Outline, Solution
from lbnb._data.sample.sample import Sample, state_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.documents.methods import Methods
from lbnb._display.figures.forest import ForestChart
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.limits.question import Question
from lbnb._inference.limits.target import SampleTarget, Target
from lbnb._inference.models.model import Model
from lbnb._inference.models.risk import Shortage
from lbnb._inference.regression.cox import CoxModel
from lbnb._inference.regression.cox_prediction import CoxPrediction, cox_methods
from lbnb._notes import Note, warning
from lbnb._types import Floats

_RESULT_COLUMNS = {"t", "method", "estimate", "lower", "upper", "n_informative", "note", "notes"}
_RESULT_COLUMNS |= {
    "informative",
    "value",
    "statistic",
    "threshold",
    "p",
    "curve",
    "limits",
    "model",
}
_EVENTS_PER_TERM = 5


class CoxAnalysis:
    def __init__(
        self, covariates: Covariates, model: CoxModel, formula: str, ties: str, level: float
    ) -> None:
        self.covariates, self._model, self._sample = covariates, model, covariates.sample
        self._formula, self._ties, self._level = formula, ties, level
        self._early: tuple[Question, list[Caveat]] | None = None

    def summary(self) -> pd.DataFrame:
        model = self._model
        coef, se = model.beta / model.scale, np.sqrt(np.diag(model.covariance)) / model.scale
        reach = ndtri((1 + self._level) / 2) * se
        with np.errstate(over="ignore"):
            ratio, lower, upper = np.exp([coef, coef - reach, coef + reach])
        columns = {"coef": coef, "se": se, "hazard_ratio": ratio, "lower": lower, "upper": upper}
        columns["p"] = 2 * ndtr(-np.abs(coef / se))
        return pd.DataFrame(columns, index=pd.Index(self.covariates.terms, name="term"))

    def baseline(self) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            hazard = CoxPrediction(self._model, np.zeros(len(self._model.beta))).hazard
        return pd.DataFrame({"t": self._model.times, "cumulative_hazard": np.cumsum(hazard)})

    def predict(self, name: str, at: Any, given: Any, **shared: Any) -> tuple[Solution, Caption]:
        sample, estimand = self._sample, find_estimand(name)
        context = f"{name} from a Cox model"
        request = make_request(sample, estimand, at, cox_methods(estimand), context, **shared)
        table, matrix = self.covariates.rows_for(given)
        curves = []
        for values, z in zip(table.to_dict("records"), matrix, strict=True):
            columns = {f"given_{k}" if k in _RESULT_COLUMNS else k: v for k, v in values.items()}
            label = ", ".join(f"{k} = {numbers.label(v)}" for k, v in values.items())
            doubts = [*self.covariates.extrapolated(values), *self._doubts]
            outline = Outline([sample], partial(self._models, z), partial(self._target, z))
            curves.append(Curve(partial(self._answer, z, doubts), outline, columns, label))
        label = wording.value_label(request.question, sample)
        lines = [wording.definition(request.question), self._design_line]
        title = f"{label} from a Cox model: {self._formula}"
        profiles = (
            "; ".join(curve.label for curve in curves)
            if len(curves) <= 4
            else f"{len(curves):,} sets of covariates"
        )
        methods = (
            self._methods
            + methods_text.sentence(f"Survival was predicted from the model for {profiles}.")
            + methods_text.of_question(request, self._models(matrix[0]))
        )
        ordinary = partial(self._ordinary_prediction, matrix[0])
        caption = Caption(
            title,
            lines,
            label,
            wording.subtitle(self._sample),
            ordinary,
            methods,
            {"": sample},
            self._notes,
        )
        return Solution(request, curves), caption

    def _answer(
        self, covariates: Floats, doubts: Sequence[Note], question: Question
    ) -> tuple[Target, list[Caveat]]:
        target = self._target(covariates, question)
        estimated = np.isfinite(target.estimate)
        found = caveats.about_data(self._sample, self._shortages, question, target)
        for applies, note in self._early_ends(question):
            found.append((applies & estimated, note))
        return target, [*found, *((estimated, doubt) for doubt in doubts)]

    def _early_ends(self, question: Question) -> list[Caveat]:
        """They hang on the sampling and little on the covariates, so all rows share them."""
        if self._early is None or self._early[0] is not question:
            target = question.put_to(self._pooled)
            self._early = question, list(caveats.early_ends(target, curable=False))
        return self._early[1]

    def _models(self, covariates: Floats) -> list[Model]:
        return [CoxPrediction(self._model, covariates)]

    def _target(self, covariates: Floats, question: Question) -> SampleTarget:
        return CoxPrediction(self._model, covariates).target(question)

    @property
    def _methods(self) -> Methods:
        rule = works.EFRON if self._ties == "efron" else works.BRESLOW
        said = methods_text.of_design(self._sample) + methods_text.sentence(
            "A proportional hazards model",
            works.COX,
            f" was fitted with the terms {self.covariates.written_terms}, and "
            f"{self._ties.capitalize()}'s rule for ties",
            rule,
            ".",
        )
        if (bootstrap := self._model.own_bootstrap) is not None:
            said += methods_text.sentence(
                "The observed ends were weighted for their chance of being sampled",
                works.QIN_SHEN,
                f", and standard errors came from {len(bootstrap.betas):,} resamples of the rows.",
            )
        return said

    def _ordinary_fit(self, sample: Sample) -> CoxModel:
        return fit_cox(sample, self.covariates, self._ties, seed=0, resamples=0)

    def _ordinary_prediction(self, z: Floats, sample: Sample, question: Question) -> Floats:
        return CoxPrediction(self._ordinary_fit(sample), z).target(question).estimate

    def _ordinary_ratio(self, sample: Sample) -> str:
        theirs, ours = (
            np.exp(model.beta / model.scale)[0]
            for model in (self._ordinary_fit(sample), self._model)
        )
        term = self.covariates.terms[0]
        ratios = f"{theirs:#.3g} in place of {ours:#.3g}"
        return f"The ordinary analysis gives {term} a hazard ratio of {ratios}. "

    @cached_property
    def trend_tests(self) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            score, covariance = self._model.trend_scores()
            statistic = np.full(len(score) + 1, np.nan)
            if np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 1e-10:
                overall = score @ np.linalg.solve(covariance, score)
                statistic = np.append(score**2 / np.diag(covariance), overall)
        df = np.append(np.ones(len(score), dtype=int), len(score))
        note = "Not testable: there are too few event times." if np.isnan(statistic[0]) else ""
        columns = {"statistic": statistic, "df": df, "p": chdtrc(df, statistic), "note": note}
        return pd.DataFrame(
            columns, index=pd.Index([*self.covariates.terms, "overall"], name="term")
        )

    @cached_property
    def _pooled(self) -> Model:
        state = state_of(self._sample)
        return state.design.fit(state)

    @cached_property
    def _shortages(self) -> list[Shortage]:
        return shortages_of(self._sample)

    @cached_property
    def _doubts(self) -> list[Note]:
        return design_doubts(self._sample)

    @property
    def _notes(self) -> list[Note]:
        notes, bootstrap = list(self.covariates.notes), self._model.own_bootstrap
        events = len(self._model.likelihood.event_times)
        if events < _EVENTS_PER_TERM * len(self._model.beta):
            notes.append(
                warning(
                    "few-events",
                    f"{numbers.counted(events, 'event')} are few for this many terms, so the "
                    "coefficients may be exaggerated and the limits unreliable.",
                )
            )
        if bootstrap is not None and bootstrap.failures:
            notes.append(
                warning(
                    "resamples-failed",
                    f"{bootstrap.failures} of {len(bootstrap.betas)} resamples had no fit and were "
                    "left out, so the errors may be too small.",
                )
            )
        return notes

    @property
    def _design_line(self) -> str:
        line = f"{wording.design_line(self._sample)} {self._ties.capitalize()}'s rule for ties."
        if (bootstrap := self._model.own_bootstrap) is not None:
            line += f" Qin and Shen's fit, with errors from {len(bootstrap.betas)} resamples."
        return line

    def forest(self) -> ForestChart:
        return ForestChart(
            self.summary().set_axis(self.covariates.labels),
            f"Cox model: {self._formula}\n{wording.subtitle(self._sample)}",
            f"Hazard ratio with {numbers.percent(self._level)} limits",
        )

    def document(self) -> Document:
        summary, trend = self.summary(), self.trend_tests["p"].to_numpy()
        pairs = zip(summary["lower"], summary["upper"], strict=True)
        table = {
            "term": summary.index,
            **{name: summary[name].map("{:.4g}".format).tolist() for name in ("coef", "se")},
            "hazard ratio": summary["hazard_ratio"].map("{:#.3g}".format).tolist(),
            f"{numbers.percent(self._level)} limits": [
                numbers.interval(*pair, "{:#.3g}".format) for pair in pairs
            ],
            "p": [numbers.pvalue(p) for p in summary["p"]],
            "p for drift": [numbers.pvalue(p) for p in trend[:-1]],
        }
        drift = (
            "A small p for drift suggests that a term's hazards are not proportional over time "
            f"(all terms together: {numbers.pvalue(trend[-1])})."
        )
        text = "The hazards do not look proportional, so treat predictions with caution."
        notes = [
            *assumed_design(self._sample, self._ordinary_ratio),
            *self._sample.notes,
            *self._notes,
            *self._doubts,
            *([warning("not-proportional", text)] if trend[-1] < 0.05 else []),
        ]
        title = f"Cox proportional hazards model: {self._formula}"
        lines = [self._design_line, drift]
        methods = self._methods + methods_text.sentence(
            f"Hazard ratios have {numbers.percent(self._level)} Wald limits, and proportional "
            "hazards were checked by score tests against the rank of time",
            works.GRAMBSCH_THERNEAU,
            ".",
        )
        return Document(
            title, lines, pd.DataFrame(table), (), notes, ["term"], self.forest(), methods=methods
        )
