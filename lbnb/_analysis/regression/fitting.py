"""Fitting a Cox model under each design, and saying why if it cannot be done."""

from collections.abc import Sequence

import numpy as np

from lbnb._analysis.regression.formula import Covariates
from lbnb._analysis.requests import options
from lbnb._data.sample.sample import Sample, state_of
from lbnb._errors import DataError
from lbnb._inference.designs.design import Design, Lives
from lbnb._inference.regression.cox import CoxData, CoxModel
from lbnb._inference.regression.partial_likelihood import FitFailure
from lbnb._messages import option
from lbnb._types import Floats


def fit_cox(
    sample: Sample, covariates: Covariates, ties: str, seed: int, resamples: int
) -> CoxModel:
    state = state_of(sample)
    data = cox_data(state, state.design, covariates.matrix, ties, state.start)
    if data.size is not None:
        options.require_affordable_bootstrap(resamples, len(data.time))
    try:
        with np.errstate(all="ignore"):
            model = CoxModel(data, seed, resamples)
    except FitFailure as failure:
        raise DataError(_explain(failure, covariates.terms)) from None
    if model.own_bootstrap is not None and model.own_bootstrap.failures > resamples / 2:
        raise DataError(
            "Most bootstrap resamples have no fit, so the errors cannot be estimated. Some "
            "category has too few events: merge it with another, or shorten the formula."
        )
    return model


def cox_data(
    lives: Lives, design: Design, matrix: Floats, ties: str, start: float | None = None
) -> CoxData:
    if not (lives.event & (lives.time > (start or -np.inf))).any():
        raise DataError(
            "There are no events, so a Cox model cannot be fitted. Check ", option("event"), "."
        )
    entry, size = design.entry_used(lives), design.sampling_weight(lives)
    if size is not None and entry is None and lives.censored:
        raise DataError(
            "Under length bias with censoring, a Cox model needs the time from onset to entry, to "
            "estimate how long follow-up lasted. Give it with ",
            option("entry"),
            ".",
        )
    return CoxData(matrix, lives.time, lives.event, entry, size, start, ties == "efron")


def _explain(failure: FitFailure, terms: Sequence[str]) -> str:
    named = ", ".join(repr(terms[column]) for column in failure.columns)
    if failure.cause == "separated":
        return (
            f"The coefficient of {named} runs to infinity (separation): it orders the events "
            "perfectly, as when a category has none. Merge categories, or take the term out."
        )
    if len(failure.columns) == 1:
        return f"Term {named} is constant among those at risk at each event. Take it out."
    return f"Terms {named} are collinear: each follows from the others. Take one out."
