"""Our estimate beside those of lifelines, to show how large the bias is."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb import _references as works
from lbnb._analysis.cox.fit import analysis_of, cox
from lbnb._analysis.cox.fitting import LEAST_RESAMPLES
from lbnb._analysis.cox.predictions import CoxCurves
from lbnb._analysis.diagnostics.common import not_estimable, quiet, restricted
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
from lbnb._errors import LbnbError, own_filters
from lbnb._inference.designs import UNBIASED
from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import estimand_without_cause
from lbnb._inference.intervals.intervals import Band
from lbnb._inference.intervals.question import Question
from lbnb._limits import MAX_RESAMPLES
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats, Seed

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


_BRESLOW = (
    "lifelines' baseline hazard is Breslow's, where lbnb's is Efron's, so with tied times the two "
    "differ slightly even under the same design."
)


@dataclass(frozen=True)
class Baseline:
    """`fit` gives a frame indexed by time: the curve, and its limits if lifelines has any."""

    family: str
    variant: str
    fit: Callable[[], pd.DataFrame]
    remark: str = ""


def kaplan_meier_baselines(sample: Sample, level: float) -> list[Baseline]:
    fit = partial(_kaplan_meier, sample, level)
    return [
        Baseline("Kaplan–Meier", "sampling ignored", partial(fit, False)),
        Baseline("Kaplan–Meier", "with entry", partial(fit, True)),
    ]


def cox_baselines(sample: Sample, matrix: Floats, given: Floats) -> list[Baseline]:
    table = pd.DataFrame(matrix).add_prefix("x")
    row = pd.DataFrame([given], columns=table.columns)
    table = table.assign(time=sample.time, event=sample.event)[_used(sample)]
    return [
        Baseline("Cox", "sampling ignored", partial(_cox, table, row, None), _BRESLOW),
        Baseline(
            "Cox",
            "with entry",
            lambda: _time_varying_cox(table.assign(entry=_entry(sample)), row),
            "Fitted by CoxTimeVaryingFitter, whose baseline hazard respects entry. " + _BRESLOW,
        ),
        Baseline(
            "Cox",
            "entry in coefficients only",
            lambda: _cox(table.assign(entry=_entry(sample)), row, "entry"),
            "CoxPHFitter(entry_col=) leaves entry out of its baseline hazard, so its predictions "
            "are biased although its coefficients are right.",
        ),
    ]


class NoEntryTimes(Exception):
    pass


def _entry(sample: Sample) -> Floats:
    if sample.entry is None:
        raise NoEntryTimes
    return np.maximum(sample.entry, sample.start or 0.0)[_used(sample)]


def _used(sample: Sample) -> Bools:
    """As in lbnb's own estimate, those who ended by `start` take no part."""
    return sample.time > (-np.inf if sample.start is None else sample.start)


def _kaplan_meier(sample: Sample, level: float, with_entry: bool) -> pd.DataFrame:
    from lifelines import KaplanMeierFitter

    used, entry = _used(sample), _entry(sample) if with_entry else None
    fit = KaplanMeierFitter(alpha=1 - level).fit(sample.time[used], sample.event[used], entry=entry)
    return pd.concat([fit.survival_function_, fit.confidence_interval_], axis=1)


def _cox(table: pd.DataFrame, row: pd.DataFrame, entry_col: str | None) -> pd.DataFrame:
    from lifelines import CoxPHFitter

    fit = CoxPHFitter().fit(table, "time", "event", entry_col=entry_col)
    return fit.predict_survival_function(row)


def _time_varying_cox(table: pd.DataFrame, row: pd.DataFrame) -> pd.DataFrame:
    from lifelines import CoxTimeVaryingFitter

    fit = CoxTimeVaryingFitter().fit(table, event_col="event", start_col="entry", stop_col="time")
    relative = np.asarray(fit.predict_partial_hazard(row)).item()
    return np.exp(-fit.baseline_cumulative_hazard_.sort_index() * relative)


_SHORT_NAMES = {"Kaplan–Meier": "KM"}
_NO_LIMITS = info("lifelines-remark", "lifelines has no confidence limits for this quantity.")
_NO_ENTRY = info("lifelines-refused", "Not fitted: the sample has no entry times.")
_TOO_SHORT = not_estimable("lifelines' curve does not reach far enough.")


class FittedBaseline:
    def __init__(self, baseline: Baseline, sample: Sample) -> None:
        self.description = f"{baseline.family}, {baseline.variant}"
        self.label = f"lifelines {self.description}"
        self.short_label = (
            f"{_SHORT_NAMES.get(baseline.family, baseline.family)}, {baseline.variant}"
        )
        self._last = float(sample.time.max())
        self._fitted, self._remarks = _fit(baseline)
        self.is_fitted = self._fitted is not None

    def values(self, question: Question) -> tuple[Floats, list[list[Note]]]:
        """The estimate and limits at each time, and the notes on each."""
        fitted, last, remarks = self._fitted, self._last, list(self._remarks)
        values = np.full((3, len(question.times)), np.nan)
        if fitted is None:
            return values, [remarks] * len(question.times)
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
            remarks.append(quiet(restricted(last, "the last observed time")))
        return values, [[_TOO_SHORT] if np.isnan(value) else remarks for value in values[0]]


def _fit(baseline: Baseline) -> tuple[pd.DataFrame | None, list[Note]]:
    try:
        with own_filters(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            fitted = baseline.fit()
    except NoEntryTimes:
        return None, [_NO_ENTRY]
    except Exception as error:  # lifelines refuses with many kinds of error
        reason = f"lifelines refused ({type(error).__name__}): {_first_sentences(error)}"
        return None, [info("lifelines-refused", reason)]
    remarks = [info("lifelines-remark", baseline.remark)] if baseline.remark else []
    for each in caught:
        if each.category.__module__.startswith("lifelines"):
            text = f"lifelines warned: {_first_sentences(each.message)}"
            remarks.append(warning("lifelines-warned", text))
    return fitted, remarks


def _first_sentences(problem: object) -> str:
    text = " ".join(str(problem).split())
    return text if len(text) <= 200 else text[:200].rsplit(" ", 1)[0] + " ..."
