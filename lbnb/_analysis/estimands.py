"""The estimands of one sample, or of each of its groups."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from lbnb._analysis.curves.choice import curves_for
from lbnb._analysis.estimates.description import Caption
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.solution import Curve, Solution
from lbnb._analysis.requests.options import as_sample
from lbnb._analysis.requests.request import DEFAULT_METHOD
from lbnb._analysis.results import wording
from lbnb._data.sample.sample import Sample
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.intervals.intervals import Band
from lbnb._inference.intervals.question import Question
from lbnb._inference.models.model import Model
from lbnb._types import Floats, Seed

_SHARED_DOC = """
    Parameters
    ----------
    sample
        A `Sample`, or an array of complete, length-biased lifetimes.
    at
        One time or several; rows keep their order. By default, round times across the range
        that the data support.
    by
        A column of the sample's data, or a label for each of its rows. Each group is estimated
        apart, and the result has a leading column `group`.
    method
        One or a list of "el", "tel", "el-boot", "na" and "na-boot"; for complete data also "ael"
        and "tael".
    level
        The confidence level.
    band
        True makes the limits simultaneous over `at`. "constant" gives the normal methods a band
        of constant width. Quantiles have no band.
    rng
        The seed of bands and of the bootstrap. The same call gives the same numbers.
    resamples
        For the bootstrap: by default 999 for "el-boot" and 500 for "na-boot".
"""
_ADJUST_DOC = """    adjust
        A formula of covariates, such as "age + sex". Each group's curve is then averaged over the
        same covariates: those of the population that was sampled. Limits are by "na-boot", from
        200 resamples by default.
    standard
        A data frame of those covariates, over whose rows to average instead.
    standard_weights
        A column of `standard`, or a weight for each of its rows, on any scale. By default the
        columns that the sample has as `weights` and `counts`, if `standard` has them too.
"""
_CAUSE_DOC = """    cause
        One of the sample's causes, or a list. By default each; the result has a column `cause`.
"""


def mrl(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    horizon: float | None = None,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """Mean residual life, E[min(T, horizon) − t | T > t]. At t = 0 it is the mean lifetime."""
    options: dict[str, Any] = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    options |= {"adjust": adjust, "standard": standard, "standard_weights": standard_weights}
    return Estimates(*solve(sample, "mrl", at, by=by, horizon=horizon, band=band, **options))


def rmst(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """Restricted mean survival time, E[min(T, t)], counted from the origin even with `start`."""
    options: dict[str, Any] = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    options |= {"adjust": adjust, "standard": standard, "standard_weights": standard_weights}
    return Estimates(*solve(sample, "rmst", at, by=by, band=band, **options))


def qrl(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    q: float = 0.5,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    rng: Seed = 0,
    resamples: int | None = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """Quantile residual life: the least further time by which a share `q` of survivors end."""
    options: dict[str, Any] = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    options |= {"adjust": adjust, "standard": standard, "standard_weights": standard_weights}
    return Estimates(*solve(sample, "qrl", at, by=by, q=q, **options))


def survival(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """The survival probability, P(T > t)."""
    options: dict[str, Any] = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    options |= {"adjust": adjust, "standard": standard, "standard_weights": standard_weights}
    return Estimates(*solve(sample, "survival", at, by=by, band=band, **options))


def incidence(
    sample: Sample,
    at: ArrayLike | None = None,
    *,
    cause: Any = None,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Cumulative incidence, P(T ≤ t and this cause). Over all causes it adds to 1 − survival."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "incidence", at, by=by, cause=cause, band=band, **options))


def time_lost(
    sample: Sample,
    at: ArrayLike | None = None,
    *,
    cause: Any = None,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """The area under the incidence up to t. Over all causes it adds to t − RMST."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "time_lost", at, by=by, cause=cause, band=band, **options))


FUNCTIONS: dict[str, Callable[..., Estimates]] = {
    function.__name__: function for function in (mrl, rmst, qrl, survival, incidence, time_lost)
}
for _name, _function in FUNCTIONS.items():
    _own = _CAUSE_DOC if find_estimand(_name).of_cause else _ADJUST_DOC
    _function.__doc__ = f"{_function.__doc__}\n{_SHARED_DOC}{_own}"


def solve(
    data: Any,
    name: str,
    at: Any,
    by: Any = None,
    cause: Any = None,
    adjust: Any = None,
    standard: Any = None,
    standard_weights: Any = None,
    **options: Any,
) -> tuple[Solution, Caption]:
    estimand, draws = find_estimand(name), {key: options[key] for key in ("rng", "resamples")}
    found = curves_for(
        as_sample(data),
        estimand,
        by,
        cause=cause,
        adjust=adjust,
        standard=standard,
        standard_weights=standard_weights,
        **draws,
    )
    sample, groups, request = found.sample, found.groups, found.request(estimand, at, **options)
    curves = [
        Curve(
            each.answer, each.outline, *found.naming({} if groups is None else {"group": group}, of)
        )
        for group, causes in found.curves.items()
        for of, each in causes.items()
    ]
    solution = Solution(request, curves, between=found.between_groups)
    label = wording.value_label(request.question, sample)
    caption = Caption(
        title=f"{label}{'' if groups is None else f' by {groups.column}'}{found.qualifier}",
        lines=[
            wording.definition(request.question),
            wording.design_line(sample, groups),
            *found.lines,
        ],
        value_label=label,
        subtitle=wording.subtitle(sample),
        ordinary=partial(_first_estimates, found.first_models),
        methods=partial(found.methods_of, request),
        groups=found.labelled_parts,
        notes=[*found.notes_on(solution, _estimates), *found.all_notes],
    )
    return solution, caption


def _estimates(models: Sequence[Model], question: Question) -> list[Floats]:
    return [question.put_to(model).estimate for model in models]


def _first_estimates(
    models: Callable[[Sample], Sequence[Model]], sample: Sample, question: Question
) -> Floats:
    return question.put_to(models(sample)[0]).estimate
