"""Curves that are adjusted for covariates, through a Cox model stratified by group."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lbnb import _references as works
from lbnb._analysis.curves.adjusted_doubts import doubts_on
from lbnb._analysis.curves.curve_set import ALL, CurveSet, parts_of
from lbnb._analysis.fits.fitted import FittedCurve, FittedSample
from lbnb._analysis.regression.fitting import LEAST_RESAMPLES, fit_cox, require_enough_fits
from lbnb._analysis.regression.formula import Covariates
from lbnb._analysis.regression.standard import read_standard
from lbnb._analysis.requests import options
from lbnb._analysis.requests.groups import Groups
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, state_of
from lbnb._display.documents.methods import Methods
from lbnb._errors import DataError, LbnbError
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.models.model import Model
from lbnb._inference.regression.adjusted import Adjustment, Population
from lbnb._limits import MAX_RESAMPLES
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Seed

_RESAMPLES = 200
_QIN_SHEN = works.Cited(
    ", weighting the observed ends for their chance of being sampled", (works.QIN_SHEN,)
)


def adjusted_methods(estimand: Estimand) -> tuple[str, ...]:
    """The default comes first. For a quantile, inverting tests covers better than ± errors."""
    return ("na", "na-boot") if estimand.quantile else ("na-boot", "na")


def adjusted_curves(
    sample: Sample,
    estimand: Estimand,
    groups: Groups | None,
    adjust: Any,
    standard: Any,
    standard_weights: Any,
    rng: Seed,
    resamples: int | None,
) -> CurveSet:
    seed, given = options.checked_seed(rng), _RESAMPLES if resamples is None else resamples
    resamples = options.checked_count(given, "resamples", LEAST_RESAMPLES, MAX_RESAMPLES)
    options.require_affordable_bootstrap(resamples, state_of(sample).units.size(sample.n))
    covariates = Covariates(sample, adjust, "adjust")
    if covariates.strata is not None:
        raise LbnbError(
            "Adjusted curves are stratified by their groups, and take no strata() of their own. "
            "Write the variable in ",
            option("adjust"),
            " as a plain term.",
        )
    sample = covariates.sample
    groups = (
        groups
        if groups is None or covariates.kept.all()
        else groups.within(sample, covariates.kept)
    )
    parts = parts_of(sample, groups)
    for name, part in parts.items():
        if groups is not None and not (part.event & (part.time > (part.start or -np.inf))).any():
            raise DataError(
                f"Group {name} has no events, so it has no curve to adjust. Merge it with another, "
                "or leave it out with ",
                option("where"),
                ".",
            )
    rows, over, notes = None, "the population that was sampled", list(covariates.notes)
    if standard is not None:
        named = read_standard(standard, standard_weights, list(covariates.table), {})
        rows, over = Population(covariates.standard(named.table), named.shares), named.description
        notes += named.notes
    adjust_to = partial(_adjustment, covariates, groups, rows, seed, resamples)
    with np.errstate(all="ignore"):
        adjustment = adjust_to(sample)
        failed = resamples - len(adjustment.resampled[0].passing)
        doubts = doubts_on(adjustment, list(parts), covariates.labels, standard is not None)
    require_enough_fits(failed, resamples)
    within = "" if groups is None else f", within the groups of {groups.column}"
    text = (
        "The curves rest on a Cox model: proportional hazards for "
        f"{covariates.written_terms}{within}. Differences may still be due to covariates that were "
        "not adjusted for."
    )
    return CurveSet(
        sample,
        groups,
        {
            name: {ALL: _curve(FittedSample(part), adjustment, k)}
            for k, (name, part) in enumerate(parts.items())
        },
        partial(_first_models, adjust_to),
        adjusted_methods(estimand),
        "adjusted curves, whose errors come from the bootstrap",
        _methods(sample, groups, covariates, over, rows is None),
        f", adjusted for {covariates.written_terms}",
        [
            f"Each curve is an average over the covariates of {over}.",
            *wording.all_causes_line(sample),
        ],
        [
            *notes,
            *doubts,
            *_failures(failed, resamples),
            info("adjusted-by-model", text),
        ],
        resamples,
    )


def _adjustment(
    covariates: Covariates,
    groups: Groups | None,
    standard: Population | None,
    seed: int,
    resamples: int,
    sample: Sample,
) -> Adjustment:
    strata = None if groups is None else groups.codes
    fit = fit_cox(sample, covariates, "efron", strata=strata, whole_for="An adjusted curve")
    return Adjustment(fit, standard, seed, resamples)


def _curve(rows: FittedSample, adjustment: Adjustment, group: int) -> FittedCurve:
    return FittedCurve(rows, adjustment.curve_of(group, rows.model))


def _first_models(adjust_to: Callable[[Sample], Adjustment], sample: Sample) -> list[Model]:
    adjustment = adjust_to(sample)
    return [adjustment.curve_of(k) for k in range(min(len(adjustment.members), 2))]


def _failures(failed: int, resamples: int) -> list[Note]:
    text = (
        f"{failed:,} of {resamples:,} resamples failed and were left out, so the limits may be too "
        "narrow."
    )
    return [warning("resamples-failed", text)] * bool(failed)


def _methods(
    sample: Sample, groups: Groups | None, covariates: Covariates, over: str, weighs: bool
) -> Methods:
    state = state_of(sample)
    by_size = state.design.sampling_weight(state) is not None
    said = methods_text.sentence(
        "A proportional hazards model",
        works.COX,
        "" if groups is None else f", stratified by {groups.column},",
        f" was fitted with the terms {covariates.written_terms}",
        _QIN_SHEN if by_size else "",
        f", and its predicted survival curves were averaged over the covariates of {over}.",
    )
    if weighs and state.design.corrects:
        said += methods_text.sentence(
            "Each subject's covariates were weighted by the inverse of the chance, under that "
            "model, of being sampled",
            "."
            if by_size
            else ", assuming that entry did not depend on the covariates or the group.",
        )
    return said + methods_text.sentence("Each bootstrap resample repeated all of these steps.")
