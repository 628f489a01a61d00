"""A fitted Cox model as users see it: its summary, its check and its predictions."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, ndtri

from lbnb._analysis import caveats, wording
from lbnb._analysis.caveats import Caveat
from lbnb._analysis.estimates import Caption, Curve, Estimates
from lbnb._analysis.formula import Covariates
from lbnb._analysis.request import make_request
from lbnb._analysis.result import Result
from lbnb._analysis.stationarity import rejection_note
from lbnb._display import numbers
from lbnb._display.axes import axes_or_new
from lbnb._display.forest import draw_ratios
from lbnb._display.report import Report
from lbnb._inference.cox import CoxModel
from lbnb._inference.cox_prediction import CoxPrediction, cox_methods
from lbnb._inference.estimands import find_estimand
from lbnb._inference.intervals import Band
from lbnb._inference.question import Question
from lbnb._inference.risk import Shortage
from lbnb._inference.target import Target
from lbnb._types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


class CoxFit(Result):
    """A fitted Cox model, made by `cox`.

    In predictions, `given` is a dict of covariate values (a list gives several rows) or a data
    frame. The other options are as for the functions of the same names.
    """

    def __init__(
        self, covariates: Covariates, model: CoxModel, formula: str, ties: str, level: float
    ) -> None:
        self._covariates, self._model, self._sample = covariates, model, covariates.sample
        self._formula, self._ties, self._level = formula, ties, level

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each term. `lower` and `upper` are the limits of the hazard ratio."""
        model = self._model
        coef, se = model.beta / model.scale, np.sqrt(np.diag(model.covariance)) / model.scale
        reach = ndtri((1 + self._level) / 2) * se
        with np.errstate(over="ignore"):
            ratio, lower, upper = np.exp([coef, coef - reach, coef + reach])
        columns = {"coef": coef, "se": se, "hazard_ratio": ratio, "lower": lower, "upper": upper}
        columns["p"] = 2 * ndtr(-np.abs(coef / se))
        return pd.DataFrame(columns, index=pd.Index(self._covariates.terms, name="term"))

    @property
    def baseline(self) -> pd.DataFrame:
        """The cumulative hazard at each event time `t`, with every term at zero."""
        with np.errstate(all="ignore"):
            hazard = CoxPrediction(self._model, np.zeros(len(self._model.beta))).hazard
        return pd.DataFrame({"t": self._model.times, "cumulative_hazard": np.cumsum(hazard)})

    def check_proportional_hazards(self) -> pd.DataFrame:
        """Score tests that an effect drifts with the rank of time: each term's, then "overall"."""
        return self._trend_tests.copy()

    def qrl(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        q: float = 0.5,
        method: str | Sequence[str] = "inversion",
        level: float = 0.95,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Quantile residual life, by "inversion", "na" (Feng's Wald interval) or "na-boot"."""
        return self._predict(
            "qrl", at, given, q=q, method=method, level=level, rng=rng, resamples=resamples
        )

    def survival(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        method: str | Sequence[str] = "inversion",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """The survival probability, by "inversion" (log–log limits), "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("survival", at, given, band=band, **shared)

    def rmst(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        method: str | Sequence[str] = "na",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Restricted mean survival time, by "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("rmst", at, given, band=band, **shared)

    def mrl(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        horizon: float | None = None,
        method: str | Sequence[str] = "na",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Mean residual life up to `horizon` or the last observed time, by "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("mrl", at, given, horizon=horizon, band=band, **shared)

    def to_frame(self) -> pd.DataFrame:
        return self.summary.reset_index()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the hazard ratios with their limits."""
        ax, level = axes_or_new(ax), numbers.percent(self._level)
        title = f"Cox model: {self._formula}\n{wording.subtitle(self._sample)}"
        draw_ratios(ax, self.summary, title, f"Hazard ratio with {level} limits")
        return ax

    def _predict(self, name: str, at: Any, given: Any, **shared: Any) -> Estimates:
        sample, estimand = self._sample, find_estimand(name)
        context = f"{name} from a Cox model"
        request = make_request(sample, estimand, at, cox_methods(estimand), context, **shared)
        table, matrix = self._covariates.rows_for(given)
        curves = []
        for values, z in zip(table.to_dict("records"), matrix, strict=True):
            columns = {f"given_{k}" if k in _RESULT_COLUMNS else k: v for k, v in values.items()}
            label = ", ".join(f"{k} = {numbers.label(v)}" for k, v in values.items())
            doubts = [*self._covariates.extrapolated(values), *self._doubts]
            curves.append(Curve(partial(self._answer, z, doubts), columns, label))
        label = wording.value_label(request.question, sample)
        lines = [wording.definition(request.question), self._design_line]
        title = f"{label} from a Cox model: {self._formula}"
        return Estimates(
            request,
            curves,
            Caption(title, lines, label, wording.subtitle(self._sample), self._notes),
        )

    def _answer(
        self, covariates: Floats, doubts: Sequence[str], question: Question
    ) -> tuple[Target, list[Caveat]]:
        target = CoxPrediction(self._model, covariates).target(question)
        estimated = np.isfinite(target.estimate)
        found = caveats.about_data(self._sample, self._shortages, question, target)
        return target, [*found, *((estimated, doubt) for doubt in doubts)]

    @cached_property
    def _trend_tests(self) -> pd.DataFrame:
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
            columns, index=pd.Index([*self._covariates.terms, "overall"], name="term")
        )

    @cached_property
    def _shortages(self) -> list[Shortage]:
        return caveats.shortages_of(self._sample)

    @cached_property
    def _doubts(self) -> list[str]:
        rejection = rejection_note(self._sample)
        return [rejection] if rejection else []

    @property
    def _notes(self) -> list[str]:
        notes, bootstrap = list(self._covariates.notes), self._model.own_bootstrap
        events = len(self._model.likelihood.event_times)
        if events < _EVENTS_PER_TERM * len(self._model.beta):
            notes.append(
                f"{numbers.counted(events, 'event')} are few for this many terms, so the "
                "coefficients may be exaggerated and the limits unreliable."
            )
        if bootstrap is not None and bootstrap.failures:
            notes.append(
                f"{bootstrap.failures} of {len(bootstrap.betas)} resamples had no fit and were "
                "left out, so the errors may be too small."
            )
        return notes

    @property
    def _design_line(self) -> str:
        line = f"{wording.design_line(self._sample)} {self._ties.capitalize()}'s rule for ties."
        if (bootstrap := self._model.own_bootstrap) is not None:
            line += f" Qin and Shen's fit, with errors from {len(bootstrap.betas)} resamples."
        return line

    def _report(self) -> Report:
        summary, trend = self.summary, self._trend_tests["p"].to_numpy()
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
        doubt = ["The hazards do not look proportional, so treat predictions with caution."]
        notes = [
            *self._sample.notes,
            *self._notes,
            *self._doubts,
            *(doubt if trend[-1] < 0.05 else []),
        ]
        title = f"Cox proportional hazards model: {self._formula}"
        return Report(title, [self._design_line, drift], pd.DataFrame(table), (), notes, ["term"])
