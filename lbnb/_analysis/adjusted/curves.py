"""Curves that are adjusted for covariates, through a Cox model stratified by group."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lbnb import _references as works
from lbnb._analysis.adjusted.diagnostics import doubts_on
from lbnb._analysis.adjusted.group_terms import GroupTerms
from lbnb._analysis.adjusted.standard import read_standard
from lbnb._analysis.cox.diagnostics import (
    CensoringCheck,
    beside_estimates,
    check_censoring,
    not_proportional,
    trend_statistics,
)
from lbnb._analysis.cox.fitting import LEAST_RESAMPLES, fit_cox, require_enough_fits
from lbnb._analysis.curves.curve_set import ALL, CurveSet, EstimatesOf, parts_of
from lbnb._analysis.curves.fitted import FittedCurve, FittedSample
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.requests import options
from lbnb._analysis.requests.groups import Groups
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display.documents.methods_text import MethodsText
from lbnb._errors import DataError, LbnbError
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.models.model import Model
from lbnb._inference.regression.adjusted import Adjustment, StandardPopulation
from lbnb._limits import MAX_RESAMPLES
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Seed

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
    options.require_affordable_bootstrap(resamples, data_of(sample).units.size(sample.n))
    model_of = partial(_AdjustedModel, standard, standard_weights, seed, resamples)
    model = model_of(sample, groups, adjust)
    sample, groups, covariates, over = model.sample, model.groups, model.covariates, model.over
    parts, terms = parts_of(sample, groups), model.terms
    with np.errstate(all="ignore"):
        adjustment = model.fitted_to(sample)
        failed = resamples - len(adjustment.resampled[0].passing)
        require_enough_fits(failed, resamples)
        doubts = doubts_on(adjustment, list(parts), terms.labels, standard is not None)
        doubts += not_proportional(trend_statistics(*adjustment.trend_scores()), terms.terms)
    censoring = check_censoring(sample, adjustment.fit.data, "groups")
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
        model.curves_in,
        adjusted_methods(estimand),
        "adjusted curves, whose errors come from the bootstrap",
        _methods(model, standard is None),
        f", adjusted for {covariates.written_terms}",
        [
            f"Each curve is an average over the covariates of {over}.",
            *wording.all_causes_line(sample),
        ],
        [
            *model.notes,
            *doubts,
            *_failures(failed, resamples),
            info("adjusted-by-model", text),
        ],
        resamples,
        partial(_censoring_notes, censoring, model, model_of),
    )


class _AdjustedModel:
    """`sample` and `groups` have the rows that have every covariate.

    `over` completes "averaged over the covariates of". `fixed` are the variables of the group.
    """

    def __init__(
        self,
        standard: Any,
        standard_weights: Any,
        seed: int,
        resamples: int,
        sample: Sample,
        groups: Groups | None,
        adjust: Any,
    ) -> None:
        self._seed, self._resamples = seed, resamples
        self.covariates = covariates = Covariates(sample, adjust, "adjust")
        if covariates.strata is not None:
            raise LbnbError(
                "Adjusted curves are stratified by their groups, and take no strata() of their "
                "own. Write the variable in ",
                option("adjust"),
                " as a plain term.",
            )
        self.sample, self.groups = covariates.sample, groups
        if groups is not None:
            if not covariates.kept.all():
                self.groups = groups = groups.within(self.sample, covariates.kept)
            _require_events(groups)
        of_group, state, named = GroupTerms(covariates, groups), data_of(self.sample), None
        if standard is not None:
            named = read_standard(standard, standard_weights, of_group.free, state.columns)
        self.terms = of_group.stratified(None if named is None else named.table)
        self.fixed = of_group.fixed
        self.over = "the population that was sampled" if named is None else named.description
        self.notes = [*covariates.notes, *of_group.notes, *(() if named is None else named.notes)]
        self._standard, self._interactions = None, self.terms.interactions
        if named is not None and self.terms.standard is not None:
            self._standard = StandardPopulation(self.terms.standard, named.shares)
        elif self._interactions is not None and state.spells is not None:
            self._interactions = self._interactions.of_rows(state.spells.joined()[0])

    def fitted_to(self, sample: Sample) -> Adjustment:
        """`sample` has the same rows, under any design."""
        fit = fit_cox(sample, self.terms, "efron", adjusting=True)
        return Adjustment(fit, self._standard, self._interactions, self._seed, self._resamples)

    def curves_in(self, sample: Sample) -> list[Model]:
        adjustment = self.fitted_to(sample)
        return [adjustment.curve_of(k) for k in range(len(adjustment.members))]


def _require_events(groups: Groups) -> None:
    for name, part in groups.parts.items():
        if not (part.event & (part.time > (part.start or -np.inf))).any():
            raise DataError(
                f"Group {name} has no events, so it has no curve to adjust. Merge it with another, "
                "or leave it out with ",
                option("where"),
                ".",
            )


def _curve(rows: FittedSample, adjustment: Adjustment, group: int) -> FittedCurve:
    return FittedCurve(rows, adjustment.curve_of(group, rows.model))


def _censoring_notes(
    check: CensoringCheck,
    model: _AdjustedModel,
    model_of: Callable[..., _AdjustedModel],
    solution: Solution,
    estimates: EstimatesOf,
) -> list[Note]:
    def figures(sample: Sample, rows: Bools) -> str:
        groups = None if model.groups is None else model.groups.within(sample, rows)
        curves = model_of(sample, groups, model.covariates.written_terms).curves_in(sample)
        return beside_estimates(solution, estimates(curves, solution.request.question))

    return check.notes(figures)


def _failures(failed: int, resamples: int) -> list[Note]:
    text = (
        f"{failed:,} of {resamples:,} resamples failed and were left out, so the limits may be too "
        "narrow."
    )
    return [warning("resamples-failed", text)] * bool(failed)


def _methods(model: _AdjustedModel, weighs: bool) -> MethodsText:
    state, groups, covariates = data_of(model.sample), model.groups, model.covariates
    by_size = state.design.sampling_weight(state) is not None
    said = methods_text.sentence(
        "A proportional hazards model",
        works.COX,
        "" if groups is None else f", stratified by {groups.column},",
        f" was fitted with the terms {covariates.written_terms} and Efron's rule for ties",
        works.EFRON,
        _QIN_SHEN if by_size else "",
        f", and its predicted survival curves were averaged over the covariates of {model.over}.",
    )
    if model.fixed:
        said += methods_text.sentence(
            "For each group's curve, every subject was given that group's value of "
            f"{' and '.join(model.fixed)}."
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
