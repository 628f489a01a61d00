"""From a call's options to the kind of curves that it is about."""

from typing import Any

import numpy as np

from lbnb._analysis.adjusted.curves import adjusted_curves
from lbnb._analysis.curves.crude import cause_curves, survival_curves, telling_causes
from lbnb._analysis.curves.curve_set import CurveSet
from lbnb._analysis.requests.groups import Groups, labels_of, split_into_groups
from lbnb._data.sample.sample import Sample, data_of
from lbnb._errors import LbnbError
from lbnb._inference.estimands.estimand import Estimand
from lbnb._messages import option
from lbnb._notes import Note
from lbnb._types import Seed


def curves_for(
    sample: Sample,
    estimand: Estimand,
    by: Any,
    *,
    rng: Seed,
    resamples: int | None,
    reference: object = None,
    least: int = 1,
    cause: object = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: Any = None,
) -> CurveSet:
    """`by` may be groups that were split already."""
    _require_fitting_options(estimand, cause, adjust, standard)
    if standard_weights is not None and standard is None:
        raise LbnbError(
            option("standard_weights"),
            " weighs the rows of a standard population. Give those with ",
            option("standard"),
            ".",
        )
    notes: list[Note] = []
    if estimand.of_cause:
        given, (sample, notes) = sample, telling_causes(sample)
        if sample.n < given.n and by is not None and not isinstance(by, str):
            had, has = (data_of(each).places.at(np.arange(each.n)) for each in (given, sample))
            by = labels_of(given, by, "by")[np.isin(had, has)]
    groups = (
        by
        if (by is None and least < 2) or isinstance(by, Groups)
        else split_into_groups(sample, by, reference, least)
    )
    sample = sample if groups is None else groups.whole
    if estimand.of_cause:
        return cause_curves(sample, groups, cause, notes)
    if adjust is not None:
        return adjusted_curves(
            sample, estimand, groups, adjust, standard, standard_weights, rng, resamples
        )
    return survival_curves(sample, groups)


def _require_fitting_options(
    estimand: Estimand, cause: object, adjust: object, standard: object
) -> None:
    if cause is not None and not estimand.of_cause:
        raise LbnbError(
            f"Every cause counts as an end in {estimand.name}, so it cannot be had for one. "
            "Ask for incidence or time_lost."
        )
    if standard is not None and adjust is None:
        raise LbnbError(
            option("standard"),
            " has the covariates to average over. Name them with ",
            option("adjust"),
            ".",
        )
    if adjust is not None and estimand.of_cause:
        raise LbnbError(
            f"There is no adjusted {estimand.name}. Leave out ",
            option("adjust"),
            ", or fit a Cox model for the cause.",
        )
