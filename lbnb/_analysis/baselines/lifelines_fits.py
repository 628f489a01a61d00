"""Survival curves as lifelines fits them, and the estimands that are read from them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lbnb._analysis.diagnostics.common import not_estimable, quiet, restricted
from lbnb._data.sample.sample import Sample
from lbnb._errors import own_filters
from lbnb._inference.estimands.curves import Curves
from lbnb._inference.intervals.question import Question
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats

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
