"""Our estimate beside those of lifelines, to show how large the bias is."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.lifelines_fits import (
    Baseline,
    NoEntryTimes,
    cox_baselines,
    kaplan_meier_baselines,
)
from lbnb._analysis.one_sample import solve
from lbnb._analysis.regression.cox import LEAST_RESAMPLES, cox
from lbnb._analysis.regression.cox_fit import analysis_of
from lbnb._analysis.requests.options import as_sample, checked_count, checked_horizon, checked_q
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import wording
from lbnb._analysis.results.description import Caption, chart_of, document_of
from lbnb._analysis.results.result import Result
from lbnb._analysis.results.solution import Solution
from lbnb._data.sample.sample import Sample
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.curves import CurveChart, Profiles
from lbnb._errors import LbnbError
from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.limits.intervals import Band
from lbnb._inference.regression.cox_prediction import cox_methods
from lbnb._limits import MAX_RESAMPLES
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Floats, Seed

_NO_LIMITS = info("lifelines-remark", "lifelines has no confidence limits for this quantity.")
_NO_ENTRY = info("lifelines-refused", "Not fitted: the sample has no entry times.")
_TOO_SHORT = info(
    "not-estimable", "Not estimable from lifelines' curve, which does not reach far enough."
)
_COLUMNS = ["model", "t", "method", "estimate", "lower", "upper"]


class Baselines(Result):
    """Our estimate and those of lifelines, made by `baselines`."""

    def __init__(self, ours: Solution, caption: Caption, others: Sequence[Baseline]) -> None:
        self._ours, self._caption, request = ours, caption, ours.request
        kind = "lbnb Cox" if ours.curves[0].label else "lbnb"
        self._label = f"{kind}, {wording.design_name(request.sample)} design"
        parts = [chart_of(ours, caption).rows.assign(curve=self._label)]
        for baseline in others:
            values, notes = _evaluate(baseline, request)
            columns = dict(zip(_COLUMNS[-3:], values[:, request.order], strict=True))
            columns |= {"t": request.at, "notes": [notes[row] for row in request.order]}
            # Their limits are not drawn: several ribbons would hide the gap between the curves.
            labels = {"curve": baseline.label, "label": baseline.short_label, "limits": ""}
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
                f"{level} limits": [numbers.interval(*pair, formatted) for pair in pairs],
            }
        )
        by_time = np.argsort(np.arange(len(frame)) % len(request.at), kind="stable")
        ours, given = document_of(self._ours, self._caption), self._ours.curves[0].label
        pooled = [f"Cox models are for {given}; Kaplan–Meier pools all rows."] if given else []
        return Document(
            f"{ours.title}, beside lifelines",
            [*ours.lines, *pooled],
            table.iloc[by_time],
            self._rows["notes"].iloc[by_time].tolist(),
            ours.notes,
            ["model"],
            self._chart(),
            self._rows["notes"].tolist(),
        )

    def _chart(self) -> CurveChart:
        ours = chart_of(self._ours, self._caption)
        return replace(
            ours,
            rows=self._rows,
            title=f"{ours.value_label}, beside lifelines",
            subject=self._ours.curves[0].label or ours.subject,
            limits=f"lbnb's {ours.limits}",
            profiles=partial(_renamed, ours.profiles, self._label),
        )


def _renamed(profiles: Callable[[float], Profiles], curve: str, t: float) -> Profiles:
    return {(curve, method): frame for (_, method), frame in profiles(t).items()}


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
    sample, wanted = as_sample(sample), find_estimand(estimand)
    shared = {"level": level, "band": band, "rng": rng, "resamples": resamples}
    shared |= {"horizon": checked_horizon(horizon, wanted), "q": checked_q(q, wanted)}
    if formula is None:
        if given is not None:
            raise LbnbError(
                option("given"), " describes covariates, so it needs ", option("formula"), "."
            )
        ours = solve(sample, wanted.name, at, method=method or "el", **shared)
        return Baselines(*ours, kaplan_meier_baselines(sample, level))
    fitting: dict[str, Any] = {}
    if resamples is not None:
        fitting["resamples"] = max(
            checked_count(resamples, "resamples", 2, MAX_RESAMPLES), LEAST_RESAMPLES
        )
    fit = analysis_of(cox(sample, formula, rng=rng, **fitting))
    covariates = fit.covariates
    _, rows = covariates.rows_for(given)
    if len(rows) > 1:
        raise LbnbError(
            "Baselines are for one covariate row. Give one value of each in ", option("given"), "."
        )
    ours = fit.predict(wanted.name, at, given, method=method or cox_methods(wanted)[0], **shared)
    others = kaplan_meier_baselines(covariates.sample, level)
    return Baselines(*ours, others + cox_baselines(covariates.sample, covariates.matrix, rows[0]))


def _evaluate(baseline: Baseline, request: Request) -> tuple[Floats, list[list[Note]]]:
    """The estimate and limits at each distinct time, and the notes on each."""
    question, last = request.question, float(request.sample.time.max())
    values = np.full((3, len(question.times)), np.nan)
    try:
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            fitted = baseline.fit()
    except NoEntryTimes:
        return values, [[_NO_ENTRY]] * len(question.times)
    except Exception as error:  # lifelines refuses with many kinds of error
        reason = f"lifelines refused ({type(error).__name__}): {_first_sentences(error)}"
        return values, [[info("lifelines-refused", reason)]] * len(question.times)
    remarks = [info("lifelines-remark", baseline.remark)] if baseline.remark else []
    for each in caught:
        if each.category.__module__.startswith("lifelines"):
            text = f"lifelines warned: {_first_sentences(each.message)}"
            remarks.append(warning("lifelines-warned", text))

    times, heights = fitted.index.to_numpy(float), fitted.iloc[:, 0].to_numpy(float)
    known_until = np.inf if heights[-1] == 0 else last
    windows = question.windows(known_until)
    with np.errstate(all="ignore"):
        curve = Curves(times, (heights / np.append(1, heights[:-1]))[None], np.array([last]))
        curve.passing[np.isnan(curve.passing)] = 0
        if question.estimand.quantile:
            values[0] = curve.quantile_times(windows, question.q)[0] - windows.origin
        else:
            values[0] = np.where(windows.until > known_until, np.nan, curve.means(windows)[0])
    dead = np.append(1, heights)[np.searchsorted(times, windows.after, side="right")] == 0
    values[0, dead | (question.estimand.residual & (windows.until <= windows.origin))] = np.nan
    if question.estimand.name == "survival" and fitted.shape[1] == 3:
        limits = np.vstack([np.ones(2), fitted.iloc[:, 1:].to_numpy(float)])
        values[1:] = limits[np.searchsorted(times, question.times, side="right")].T
        values[1:, np.isnan(values[0])] = np.nan
    else:
        remarks.append(_NO_LIMITS)
    if question.estimand.takes_horizon and question.horizon is None and known_until < np.inf:
        text = f"Restricted to {numbers.plain(last)}, the last observed time."
        remarks.append(info("restricted", text))
    return values, [[_TOO_SHORT] if np.isnan(value) else remarks for value in values[0]]


def _first_sentences(problem: object) -> str:
    text = " ".join(str(problem).split())
    return text if len(text) <= 200 else text[:200].rsplit(" ", 1)[0] + " ..."
