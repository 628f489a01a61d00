"""Our estimate beside those of lifelines, to show how large the bias is."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb import _references as works
from lbnb._analysis.baselines.lifelines_fits import (
    Baseline,
    FittedBaseline,
    cox_baselines,
    kaplan_meier_baselines,
)
from lbnb._analysis.cox.fit import analysis_of, cox
from lbnb._analysis.cox.fitting import LEAST_RESAMPLES
from lbnb._analysis.cox.predictions import CoxCurves
from lbnb._analysis.estimands import solve
from lbnb._analysis.estimates.estimates import chart_of, document_of
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.requests.options import as_sample, checked_count, checked_horizon, checked_q
from lbnb._analysis.requests.request import DEFAULT_METHOD
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result
from lbnb._data.sample.sample import Sample
from lbnb._data.sample.units import ROLES
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.curves import CurveChart, Profiles, Trace
from lbnb._errors import LbnbError
from lbnb._inference.designs import UNBIASED
from lbnb._inference.estimands.estimand import estimand_without_cause
from lbnb._inference.intervals.intervals import Band
from lbnb._limits import MAX_RESAMPLES
from lbnb._messages import option
from lbnb._types import Seed

_COLUMNS = ["model", "t", "method", "estimate", "lower", "upper"]


class Baselines(Result):
    """Our estimate and those of lifelines, made by `baselines`."""

    def __init__(self, ours: Solution, others: Sequence[Baseline]) -> None:
        self._ours, request = ours, ours.request
        kind = "lbnb Cox" if ours.curves[0].label else "lbnb"
        self._label = f"{kind}, {wording.design_name(request.sample)} design"
        parts = [chart_of(ours).rows.assign(curve=self._label)]
        self._others = [FittedBaseline(baseline, request.sample) for baseline in others]
        for baseline in self._others:
            values, notes = baseline.values(request.question)
            columns = dict(zip(_COLUMNS[-3:], values[:, request.order], strict=True))
            columns |= {"t": request.at, "notes": [notes[row] for row in request.order]}
            labels = {"curve": baseline.label, "label": baseline.short_label}
            parts.append(pd.DataFrame({"method": "lifelines", **columns, **labels}))
        self._rows = pd.concat(parts, ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each model, method and time. Where lifelines refuses, `note` says why."""
        frame = self._rows.rename(columns={"curve": "model"})[_COLUMNS]
        return frame.assign(note=[" ".join(notes) for notes in self._rows["notes"]])

    def _describe(self) -> Document:
        frame, request = self.to_frame(), self._ours.request
        formatted = numbers.common_format(frame["estimate"], frame["upper"] - frame["lower"])
        several = len(request.methods) > 1
        suffix = frame["method"].map(lambda m: f" ({m})" if several and m != "lifelines" else "")
        level = numbers.percent(request.settings.level)
        pairs = zip(frame["lower"], frame["upper"], strict=True)
        table = pd.DataFrame(
            {
                "t": frame["t"].map(numbers.plain),
                "model": frame["model"] + suffix,
                "estimate": frame["estimate"].map(formatted),
                f"{level} CI": [numbers.interval(*pair, formatted) for pair in pairs],
            }
        )
        by_time = np.argsort(np.arange(len(frame)) % len(request.at), kind="stable")
        ours, given = document_of(self._ours), self._ours.curves[0].label
        pooled = [f"Cox models are for {given}; Kaplan–Meier pools all rows."] if given else []
        fitted = [each.description for each in self._others if each.is_fitted]
        return Document(
            f"{ours.title}, beside lifelines",
            [*ours.lines, *pooled],
            table.iloc[by_time],
            self._rows["notes"].iloc[by_time].tolist(),
            ours.notes,
            ["model"],
            self._chart(),
            self._rows["notes"].tolist(),
            ours.methods
            + methods_text.sentence(
                "For comparison, the same quantity was read from curves fitted by lifelines",
                works.LIFELINES,
                f": {'; '.join(fitted)}.",
            ),
        )

    def _chart(self) -> CurveChart:
        ours = chart_of(self._ours)
        return replace(
            ours,
            rows=self._rows,
            traces=partial(self._traces, ours.traces),
            title=f"{ours.value_label}, beside lifelines",
            subject=self._ours.curves[0].label or ours.subject,
            limits=f"lbnb's {ours.limits}",
            profiles=partial(_renamed, ours.profiles, self._label),
        )

    def _traces(self, ours: Callable[[], Sequence[Trace]]) -> list[Trace]:
        """Only our own limits are drawn: several ribbons would hide the gap between the curves."""
        own = replace(ours()[0], label=self._label)
        question = replace(self._ours.request.question, times=own.t)
        return [
            own,
            *(
                Trace(b.label, own.t, b.values(question)[0][0], own.steps, dots=own.dots)
                for b in self._others
            ),
        ]


def _renamed(profiles: Callable[[float], Profiles], curve: str, t: float) -> Profiles:
    return {(curve, method): frame for (_, method), frame in profiles(t).items()}


def _require_plain_rows(sample: Sample) -> None:
    for name in ROLES:
        if getattr(sample, name) is not None:
            raise LbnbError(
                "The baselines are fitted by lifelines to one independent subject a row, and "
                "would ignore ",
                option(name),
                ". To see the size of the bias, repeat the estimate with ",
                option("design", UNBIASED.name),
                ".",
            )


def baselines(
    sample: Sample | ArrayLike,
    estimand: str,
    at: ArrayLike | None = None,
    *,
    formula: str | None = None,
    given: Any = None,
    horizon: float | None = None,
    q: float = 0.5,
    method: str | Sequence[str] | None = None,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Baselines:
    """Our estimate beside lifelines' Kaplan–Meier, with and without entry times.

    With `formula` and one covariate row in `given`, ours is the Cox prediction, and lifelines'
    Cox models join in. The other options are those of the estimand's own function.
    """
    wanted = estimand_without_cause(estimand, "A baseline is one survival curve")
    _require_plain_rows(sample := as_sample(sample))
    shared: dict[str, Any] = {"level": level, "band": band, "rng": rng, "resamples": resamples}
    shared |= {"horizon": checked_horizon(horizon, wanted), "q": checked_q(q, wanted)}
    shared["method"] = method or DEFAULT_METHOD
    if formula is None:
        if given is not None:
            raise LbnbError(
                option("given"), " describes covariates, so it needs ", option("formula"), "."
            )
        ours = solve(wanted.name, sample, at, **shared)
        return Baselines(ours, kaplan_meier_baselines(sample, level))
    fitting: dict[str, Any] = {}
    if resamples is not None:
        fitting["resamples"] = max(
            checked_count(resamples, "resamples", 2, MAX_RESAMPLES), LEAST_RESAMPLES
        )
    fit = analysis_of(cox(sample, formula, rng=rng, **fitting))
    covariates = fit.covariates
    if covariates.strata is not None:
        raise LbnbError(
            "The baselines are not stratified. Take strata() out of ", option("formula"), "."
        )
    _, rows = covariates.rows_for(given)
    if len(rows) > 1:
        raise LbnbError(
            "Baselines are for one covariate row. Give one value of each in ", option("given"), "."
        )
    ours = Solution(CoxCurves(fit, given), wanted, at, **shared)
    others = kaplan_meier_baselines(covariates.sample, level)
    return Baselines(ours, others + cox_baselines(covariates.sample, covariates.matrix, rows[0]))
