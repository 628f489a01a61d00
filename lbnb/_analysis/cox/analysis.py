"""A Cox model with its covariates: coefficients, checks, predictions and description."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri

from lbnb import _references as works
from lbnb._analysis.cox.diagnostics import (
    FIGURES_NAMED,
    CensoringCheck,
    beside_estimates,
    check_censoring,
    not_proportional,
    trend_statistics,
)
from lbnb._analysis.cox.fitting import fit_cox
from lbnb._analysis.curves.fitted import FittedCurve, FittedSample
from lbnb._analysis.diagnostics.assumed_design import assumed_design
from lbnb._analysis.diagnostics.first_entries import check_first_entries
from lbnb._analysis.diagnostics.whole_units import beside_midway, with_ties_reversed
from lbnb._analysis.estimates.description import Caption
from lbnb._analysis.estimates.solution import Curve, Solution
from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.formulas.given import named_rows
from lbnb._analysis.requests.request import make_request
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, data_of, sample_with
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.documents.methods_text import MethodsText
from lbnb._display.figures.forest import ForestChart
from lbnb._errors import LbnbError
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.intervals.question import Question
from lbnb._inference.regression.cox_model import CoxModel
from lbnb._inference.regression.cox_prediction import CoxPrediction, cox_methods
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats

_EVENTS_PER_TERM = 5


class CoxAnalysis:
    def __init__(
        self,
        covariates: Covariates,
        cause: int | None,
        formula: str,
        ties: str,
        level: float,
        seed: int,
        resamples: int,
    ) -> None:
        state = data_of(covariates.sample)
        self.covariates, self._rows = covariates, covariates.sample
        self._sample = self._rows if cause is None else sample_with(state.of_cause(cause))
        self._cause = None if cause is None else numbers.label(state.causes[cause])
        self._formula, self._ties, self._level = formula, ties, level
        self._fits: dict[int | None, FittedSample] = {}
        self._truncated: tuple[Covariates, CoxModel] | None = None
        self._model = fit_cox(self._sample, covariates, ties, seed, resamples)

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
        model, names = self._model, self.covariates.stratum_names
        with np.errstate(all="ignore"):
            hazard = model.hazard * np.exp(
                model.beta @ model.standardise(np.zeros(len(model.beta)))
            )
        strata = model.likelihood.risk.strata
        total = (
            pd.Series(hazard).groupby(strata).cumsum(skipna=False) if names else np.cumsum(hazard)
        )
        columns = {"stratum": np.array(names, dtype=object)[strata]} if names else {}
        return pd.DataFrame({**columns, "t": model.times, "cumulative_hazard": total})

    def predict(self, name: str, at: Any, given: Any, **shared: Any) -> tuple[Solution, Caption]:
        if self._cause is not None:
            raise LbnbError(
                f"A model of one cause's hazard predicts no {name}, since other causes may come "
                "first. Use incidence by group, or fit the model to all causes."
            )
        sample, estimand = self._sample, find_estimand(name)
        context = f"{name} from a Cox model"
        request = make_request(sample, estimand, at, cox_methods(estimand), context, **shared)
        table, matrix = self.covariates.rows_for(given)
        curves, strata = [], self.covariates.strata_of(table)
        rows = zip(named_rows(table), matrix, strata, strict=True)
        for (values, columns, label), z, stratum in rows:
            with np.errstate(all="ignore"):
                model = CoxPrediction(self._model, z, stratum)
            fitted = FittedCurve(self._fitted(stratum), model, self.covariates.extrapolated(values))
            curves.append(Curve(fitted.answer, fitted.outline, columns, label))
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
            + methods_text.of_question(request, curves[0].outline.models())
        )
        ordinary = partial(self._ordinary_prediction, matrix[0], strata[0])
        names = self.covariates.stratum_names
        shown = {names[stratum]: self._fitted(stratum) for stratum in strata} if names else {}
        solution = Solution(request, curves, between=partial(check_first_entries, shown))
        censoring = self._censoring.notes(partial(self._truncated_predictions, solution, table))
        caption = Caption(
            title,
            lines,
            label,
            wording.subtitle(self._sample),
            ordinary,
            lambda: methods,
            {"": sample},
            [*censoring, *self._notes, *self._fixed_covariates],
        )
        return solution, caption

    def _fitted(self, stratum: int | None = None) -> FittedSample:
        """The rows of one stratum, or of all."""
        strata = self.covariates.strata
        key = None if strata is None else stratum
        if key not in self._fits:
            state = data_of(self._rows)
            self._fits[key] = FittedSample(
                self._rows if key is None else sample_with(state.subset(strata == key))
            )
        return self._fits[key]

    @property
    def _fixed_covariates(self) -> list[Note]:
        spells = data_of(self._sample).spells
        if spells is None or not spells.changes(self.covariates.matrix).any():
            return []
        text = (
            "Covariates change over time in these data. A prediction is for values held fixed from "
            "the origin."
        )
        return [info("fixed-covariates", text)]

    @property
    def _methods(self) -> MethodsText:
        rule = works.EFRON if self._ties == "efron" else works.BRESLOW
        said = methods_text.of_design(self._sample) + methods_text.sentence(
            "A proportional hazards model",
            works.COX,
            f" was fitted with the terms {self.covariates.written_terms}, and "
            f"{self._ties.capitalize()}'s rule for ties",
            rule,
            ".",
        )
        if self._cause is not None:
            said += methods_text.sentence(
                f"It was a model of the cause-specific hazard of {self._cause}, with ends from "
                "other causes censored."
            )
        if self._model.own_bootstrap is not None:
            said += methods_text.sentence(
                "The observed events were weighted for their chance of being sampled",
                works.QIN_SHEN,
                ".",
            )
        return said

    @property
    def _coefficient_errors(self) -> MethodsText:
        """A prediction's errors may be found otherwise, and it says so itself."""
        if (bootstrap := self._model.own_bootstrap) is not None:
            return methods_text.sentence(
                f"Standard errors came from {len(bootstrap.betas):,} resamples of the "
                f"{methods_text.resampled_units(self._sample)}."
            )
        if data_of(self._sample).units.robust:
            return methods_text.sentence("Its standard errors were robust", works.LIN_WEI, ".")
        return MethodsText()

    def _ordinary_fit(self, sample: Sample) -> CoxModel:
        return fit_cox(sample, self.covariates, self._ties)

    def _ordinary_prediction(
        self, z: Floats, stratum: int, sample: Sample, question: Question
    ) -> Floats:
        return CoxPrediction(self._ordinary_fit(sample), z, stratum).target(question).estimate

    def _ordinary_ratio(self, sample: Sample) -> str:
        theirs, ours = (
            np.exp(model.beta / model.scale)[0]
            for model in (self._ordinary_fit(sample), self._model)
        )
        term = self.covariates.terms[0]
        ratios = f"{theirs:#.3g} in place of {ours:#.3g}"
        return f"The ordinary analysis gives {term} a hazard ratio of {ratios}. "

    @cached_property
    def _censoring(self) -> CensoringCheck:
        return check_censoring(self._sample, self._model.data)

    def _truncated_fit(self, sample: Sample) -> tuple[Covariates, CoxModel]:
        """Remembered, since every prediction asks for it."""
        if self._truncated is None:
            covariates = Covariates(sample, self.covariates.written_terms)
            self._truncated = covariates, fit_cox(sample, covariates, self._ties)
        return self._truncated

    def _truncated_predictions(
        self, solution: Solution, given: pd.DataFrame, sample: Sample, _: Bools
    ) -> str:
        covariates, model = self._truncated_fit(sample)
        table, matrix = covariates.rows_for(given.head(FIGURES_NAMED))
        curves = map(partial(CoxPrediction, model), matrix, covariates.strata_of(table))
        question = solution.request.question
        return beside_estimates(solution, [curve.target(question).estimate for curve in curves])

    def _truncated_ratios(self, sample: Sample, _: Bools) -> str:
        """Of the terms that it moves by the most standard errors."""
        covariates, model = self._truncated_fit(sample)
        if covariates.terms != self.covariates.terms:
            return ""
        ours, theirs = self.summary(), model.beta / model.scale
        shifts = ((ours["coef"] - theirs).abs() / ours["se"]).to_numpy()
        return " and ".join(
            f"{ours.index[k]} a hazard ratio of {np.exp(theirs[k]):#.3g} in place of "
            f"{ours['hazard_ratio'].iloc[k]:#.3g}"
            for k in np.sort(np.argsort(-shifts)[:FIGURES_NAMED])
        )

    def _rounding(self, summary: pd.DataFrame) -> list[Note]:
        state = data_of(self._sample)
        if state.counting is None:
            return []
        try:
            other = fit_cox(sample_with(with_ties_reversed(state)), self.covariates, self._ties)
        except LbnbError:
            return []  # so few events that rounding is the least of the fit's errors
        midway = (summary["coef"] + other.beta / other.scale) / 2
        shifts = (midway - summary["coef"]) / summary["se"]
        term = shifts.abs().idxmax()
        ratios = f"{np.exp(midway[term]):#.3g} in place of {summary['hazard_ratio'][term]:#.3g}"
        return beside_midway(shifts.to_numpy(), f"{term} a hazard ratio of {ratios}")

    @cached_property
    def _trend_statistics(self) -> Floats:
        with np.errstate(all="ignore"):
            return trend_statistics(*self._model.trend_scores())

    @cached_property
    def trend_tests(self) -> pd.DataFrame:
        statistic, terms = self._trend_statistics, len(self._model.beta)
        df = np.append(np.ones(terms, dtype=int), terms)
        note = "Not testable: there are too few event times." if np.isnan(statistic[0]) else ""
        columns = {"statistic": statistic, "df": df, "p": chdtrc(df, statistic), "note": note}
        return pd.DataFrame(
            columns, index=pd.Index([*self.covariates.terms, "overall"], name="term")
        )

    @property
    def _notes(self) -> list[Note]:
        notes, bootstrap = list(self.covariates.notes), self._model.own_bootstrap
        events = round(self._model.likelihood.events.sum())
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
        return notes + not_proportional(self._trend_statistics, self.covariates.terms)

    @property
    def _design_line(self) -> str:
        line = f"{wording.design_line(self._sample)} {self._ties.capitalize()}'s rule for ties."
        if names := self.covariates.stratum_names:
            line += f" {len(names):,} strata, each with its own baseline."
        if self._cause is not None:
            ends = numbers.counted(round(self._model.likelihood.events.sum()), "end")
            line += f" The hazard is that of cause {self._cause} ({ends}); other causes censor."
        elif others := wording.all_causes_line(self._sample):
            line += f" {others[0]}"
        if (bootstrap := self._model.own_bootstrap) is not None:
            line += f" Qin and Shen's fit, with errors from {len(bootstrap.betas)} resamples."
        return line

    @property
    def _of_cause(self) -> str:
        return "" if self._cause is None else f" for cause {self._cause}"

    def forest(self) -> ForestChart:
        return ForestChart(
            self.summary().set_axis(self.covariates.labels),
            f"Cox model{self._of_cause}: {self._formula}\n{wording.subtitle(self._sample)}",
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
        notes = [
            *assumed_design(self._sample, self._ordinary_ratio),
            *self._sample.notes,
            *self._censoring.notes(self._truncated_ratios),
            *self._notes,
            *self._rounding(summary),
            *self._fitted().doubts,
        ]
        title = f"Cox proportional hazards model{self._of_cause}: {self._formula}"
        lines = [self._design_line, drift]
        methods = self._methods + self._coefficient_errors
        if self._cause is None:
            methods += methods_text.of_all_causes(self._sample)
        methods += methods_text.sentence(
            f"Hazard ratios have {numbers.percent(self._level)} Wald limits, and proportional "
            "hazards were checked by score tests against the rank of time",
            works.GRAMBSCH_THERNEAU,
            ".",
        )
        return Document(
            title, lines, pd.DataFrame(table), (), notes, ["term"], self.forest(), methods=methods
        )
