"""Survival curves as lifelines fits them, each labelled for what it is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lbnb._data.sample.sample import Sample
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
