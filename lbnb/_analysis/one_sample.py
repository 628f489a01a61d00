"""The four estimands for one sample."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from lbnb._analysis.fitted import FittedSample, point_estimates
from lbnb._analysis.requests.groups import Groups, split
from lbnb._analysis.requests.options import as_sample
from lbnb._analysis.requests.request import make_request, methods_of
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.description import Caption
from lbnb._analysis.results.estimates import Estimates
from lbnb._analysis.results.solution import Curve, Solution
from lbnb._data.sample.sample import Sample
from lbnb._display import numbers
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.limits.intervals import Band
from lbnb._inference.limits.question import Question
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


def mrl(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    horizon: float | None = None,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Mean residual life, E[min(T, horizon) − t | T > t]. At t = 0 it is the mean lifetime."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "mrl", at, by=by, horizon=horizon, band=band, **options))


def rmst(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Restricted mean survival time, E[min(T, t)], counted from the origin even with `start`."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "rmst", at, by=by, band=band, **options))


def qrl(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    q: float = 0.5,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Quantile residual life: the least further time by which a share `q` of survivors end."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "qrl", at, by=by, q=q, **options))


def survival(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    by: str | ArrayLike | None = None,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """The survival probability, P(T > t)."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return Estimates(*solve(sample, "survival", at, by=by, band=band, **options))


FUNCTIONS: dict[str, Callable[..., Estimates]] = {f.__name__: f for f in (mrl, rmst, qrl, survival)}
for _function in FUNCTIONS.values():
    _function.__doc__ = f"{_function.__doc__}\n{_SHARED_DOC}"


def solve(
    data: Any, name: str, at: Any, by: Any = None, **options: Any
) -> tuple[Solution, Caption]:
    sample = as_sample(data)
    groups = by if by is None or isinstance(by, Groups) else split(sample, by)
    sample, parts = (sample, {"": sample}) if groups is None else (groups.whole, groups.parts)
    request = make_request(
        sample, find_estimand(name), at, *methods_of(sample), groups=list(parts.values()), **options
    )
    curves, models = [], []
    for group, part in parts.items():
        fitted, columns = FittedSample(part), {} if groups is None else {"group": group}
        models.append(fitted.model)
        curves.append(Curve(fitted.answer, fitted.outline, columns, numbers.label(group)))
    label, column = (
        wording.value_label(request.question, sample),
        None if groups is None else groups.column,
    )
    caption = Caption(
        title=f"{label} by {column}" if column else label,
        lines=[wording.definition(request.question), wording.design_line(sample, groups)],
        value_label=label,
        subtitle=wording.subtitle(sample),
        ordinary=point_estimates if groups is None else partial(_of_first_group, groups),
        methods=methods_text.of_design(sample)
        + methods_text.of_curves(list(parts.values()), column)
        + methods_text.of_question(request, models),
        groups={numbers.label(group): part for group, part in parts.items()},
        notes=[] if groups is None else groups.notes,
    )
    return Solution(request, curves), caption


def _of_first_group(groups: Groups, sample: Sample, question: Question) -> Floats:
    return point_estimates(groups.of(sample)[0], question)
