"""Our estimate beside those of lifelines, to show how large the bias is."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis import wording
from lbnb._analysis.cox import cox
from lbnb._analysis.estimates import Estimates
from lbnb._analysis.lifelines_fits import (
    Baseline,
    NoEntryTimes,
    cox_baselines,
    kaplan_meier_baselines,
)
from lbnb._analysis.one_sample import estimate
from lbnb._analysis.options import as_sample, checked_horizon, checked_q
from lbnb._analysis.request import Request
from lbnb._analysis.result import Result
from lbnb._data.sample import Sample
from lbnb._display import numbers
from lbnb._display.axes import axes_or_new, finish
from lbnb._display.curves import draw_estimates
from lbnb._display.report import Report
from lbnb._errors import LbnbError
from lbnb._inference.cox_prediction import cox_methods
from lbnb._inference.curves import Curves
from lbnb._inference.estimands import find_estimand
from lbnb._inference.intervals import Band
from lbnb._types import Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_LIMITS = "lifelines has no confidence limits for this quantity."


class Baselines(Result):
    """Our estimate and those of lifelines, made by `baselines`."""

    def __init__(self, ours: Estimates, others: Sequence[Baseline]) -> None:
        self._ours, request = ours, ours._request
        own = ours.to_frame()[["t", "method", "estimate", "lower", "upper", "note"]]
        kind = "lbnb Cox" if ours._curves[0].label else "lbnb"
        own.insert(0, "model", f"{kind}, {wording.design_name(request.sample)} design")
        self._row_notes = [block.notes[row] for block in ours._blocks for row in request.order]
        frames = [own]
        for baseline in others:
            values, notes = _evaluate(baseline, request)
            columns = dict(
                zip(("estimate", "lower", "upper"), values[:, request.order], strict=True)
            )
            self._row_notes += [notes[row] for row in request.order]
            columns["note"] = [" ".join(notes[row]) for row in request.order]
            frames.append(
                pd.DataFrame(
                    {"model": baseline.label, "t": request.at, "method": "lifelines", **columns}
                )
            )
        self._frame = pd.concat(frames, ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        """A row for each model, method and time. Where lifelines refuses, `note` says why."""
        return self._frame.copy()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        ax, request, caption = axes_or_new(ax), self._ours._request, self._ours._caption
        frame = self._frame.rename(columns={"model": "curve", "method": "limits"})
        # Only our own limits are drawn: several ribbons would hide the gap between the curves.
        frame.loc[frame["limits"] == "lifelines", ["lower", "upper"]] = np.nan
        labels = {m.name: wording.limits_label(m, request.settings) for m in request.methods}
        draw_estimates(ax, frame.replace({"limits": labels}))
        subject = self._ours._curves[0].label or caption.subtitle
        title = (
            f"{caption.value_label}, beside lifelines\n{subject}; lbnb's "
            f"{wording.limits_kind(request.settings)}"
        )
        finish(
            ax,
            title,
            wording.time_label(request.sample, request.estimand.residual),
            caption.value_label,
        )
        return ax

    def _report(self) -> Report:
        frame, ours = self._frame, self._ours._report()
        formatted = numbers.common_format(frame["estimate"], frame["upper"] - frame["lower"])
        several = len(self._ours._request.methods) > 1
        suffix = frame["method"].map(lambda m: f" ({m})" if several and m != "lifelines" else "")
        level = numbers.percent(self._ours._request.settings.level)
        pairs = zip(frame["lower"], frame["upper"], strict=True)
        table = pd.DataFrame(
            {
                "t": frame["t"].map(numbers.plain),
                "model": frame["model"] + suffix,
                "estimate": frame["estimate"].map(formatted),
                f"{level} limits": [numbers.interval(*pair, formatted) for pair in pairs],
            }
        )
        by_time = np.argsort(np.arange(len(frame)) % len(self._ours._request.at), kind="stable")
        given = self._ours._curves[0].label
        lines = [
            *ours.lines,
            *([f"Cox models are for {given}; Kaplan–Meier pools all rows."] if given else []),
        ]
        notes = [self._row_notes[row] for row in by_time]
        title = f"{ours.title}, beside lifelines"
        return Report(title, lines, table.iloc[by_time], notes, ours.notes, ["model"])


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
            raise LbnbError("`given=` describes covariates, so it needs `formula=`.")
        ours = estimate(sample, wanted.name, at, method=method or "el", **shared)
        return Baselines(ours, kaplan_meier_baselines(sample, level))
    fit = cox(sample, formula, rng=rng)
    covariates = fit._covariates
    _, rows = covariates.rows_for(given)
    if len(rows) > 1:
        raise LbnbError("Baselines are for one covariate row. Give one value of each in `given=`.")
    ours = fit._predict(wanted.name, at, given, method=method or cox_methods(wanted)[0], **shared)
    others = kaplan_meier_baselines(covariates.sample, level)
    return Baselines(ours, others + cox_baselines(covariates.sample, covariates.matrix, rows[0]))


def _evaluate(baseline: Baseline, request: Request) -> tuple[Floats, list[list[str]]]:
    """The estimate and limits at each distinct time, and the notes on each."""
    question, last = request.question, float(request.sample.time.max())
    values = np.full((3, len(question.times)), np.nan)
    try:
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            fitted = baseline.fit()
    except NoEntryTimes:
        return values, [["Not fitted: the sample has no entry times."]] * len(question.times)
    except Exception as error:  # lifelines refuses with many kinds of error
        reason = f"lifelines refused ({type(error).__name__}): {_first_sentences(error)}"
        return values, [[reason]] * len(question.times)
    remarks = [baseline.remark] if baseline.remark else []
    for warning in caught:
        if warning.category.__module__.startswith("lifelines"):
            remarks.append(f"lifelines warned: {_first_sentences(warning.message)}")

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
        remarks.append(f"Restricted to {numbers.plain(last)}, the last observed time.")
    missing = ["Not estimable from lifelines' curve, which does not reach far enough."]
    return values, [missing if np.isnan(value) else remarks for value in values[0]]


def _first_sentences(problem: object) -> str:
    text = " ".join(str(problem).split())
    return text if len(text) <= 200 else text[:200].rsplit(" ", 1)[0] + " ..."
