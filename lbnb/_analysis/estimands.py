"""The public functions that estimate a quantity for a sample, its groups, or their contrast."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from numpy.typing import ArrayLike

from lbnb._analysis.adjusted.curves import AdjustedCurves
from lbnb._analysis.curves.comparison import Comparison
from lbnb._analysis.curves.crude import CrudeCurves, IncidenceCurves
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.estimator import Estimator
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.requests.options import as_sample
from lbnb._analysis.requests.request import DEFAULT_METHOD
from lbnb._data.sample.sample import Sample
from lbnb._errors import LbnbError
from lbnb._inference.estimands.estimand import Estimand, find_estimand
from lbnb._inference.intervals.intervals import Band
from lbnb._messages import option
from lbnb._types import Seed

# The kinds of curves that the functions below give. A call gets the first that suits it.
ESTIMATORS: tuple[type[Estimator], ...] = (CrudeCurves, AdjustedCurves, IncidenceCurves)
_NO_CONTRAST = object()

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
    return Estimates(solve("mrl", **locals()))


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
    return Estimates(solve("rmst", **locals()))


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
    return Estimates(solve("qrl", **locals()))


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
    return Estimates(solve("survival", **locals()))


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
    return Estimates(solve("incidence", **locals()))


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
    return Estimates(solve("time_lost", **locals()))


FUNCTIONS: dict[str, Callable[..., Estimates]] = {
    function.__name__: function for function in (mrl, rmst, qrl, survival, incidence, time_lost)
}
for _name, _function in FUNCTIONS.items():
    _own = _CAUSE_DOC if find_estimand(_name).of_cause else _ADJUST_DOC
    _function.__doc__ = f"{_function.__doc__}\n{_SHARED_DOC}{_own}"


def compare(
    sample: Sample | ArrayLike,
    by: str | ArrayLike,
    estimand: str,
    at: ArrayLike | None = None,
    *,
    contrast: str = "difference",
    reference: object = None,
    horizon: float | None = None,
    q: float = 0.5,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
    cause: Any = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """The difference (group − reference) or ratio of an estimand, with limits and p-values.

    `by` is a column of the sample's data, or a label for each of its rows. `reference` is the
    group with which the others are compared: by default the first in sorted or categorical
    order. `method` is among "el", "tel", "el-boot", "na" and "na-boot"; other options are as
    for the estimand's own function.
    """
    options = locals()
    del options["estimand"]
    return Estimates(solve(estimand, **options))


def estimator_for(estimand: Estimand, given: Collection[str]) -> type[Estimator]:
    """The kind of curves that a call asks for, by the names of the options that it gives."""
    suited = [each for each in ESTIMATORS if each.estimates(estimand)]
    if "cause" in given and not estimand.of_cause:
        raise LbnbError(
            f"Every cause counts as an event in {estimand.name}, so it cannot be had for one. "
            "Ask for incidence or time_lost."
        )
    if "standard_weights" in given and "standard" not in given:
        text = " weighs the rows of a standard population. Give those with "
        raise LbnbError(option("standard_weights"), text, option("standard"), ".")
    if "standard" in given and "adjust" not in given:
        text = " has the covariates to average over. Name them with "
        raise LbnbError(option("standard"), text, option("adjust"), ".")
    own = {name for each in ESTIMATORS for name in each.options if name in given}
    for each in suited:
        if own <= set(each.options):
            return each
    raise LbnbError(
        f"There is no adjusted {estimand.name}. Leave out ",
        option("adjust"),
        ", or fit a Cox model for the cause.",
    )


def solve(name: object, sample: Any, at: Any = None, **options: Any) -> Solution:
    """Any of the calls above, from its arguments. `by` may be groups that are split already."""
    sample, estimand = as_sample(sample), find_estimand(name)
    contrast, reference = options.pop("contrast", _NO_CONTRAST), options.pop("reference", None)
    own = {key: options.pop(key) for each in ESTIMATORS for key in each.options if key in options}
    own = {key: value for key, value in own.items() if value is not None}
    kind, by = estimator_for(estimand, own), own.pop("by", None)
    if contrast is _NO_CONTRAST:
        return Solution(kind.by_groups(sample, by, **own), estimand, at, **options)
    groups = kind.by_groups(sample, by, reference, least=2, **own)
    return Solution(Comparison(groups, contrast), estimand, at, **options)
