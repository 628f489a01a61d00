"""The four estimands for one sample."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lbnb._analysis import caveats, wording
from lbnb._analysis.caveats import Caveat
from lbnb._analysis.estimates import Caption, Curve, Estimates
from lbnb._analysis.options import as_sample
from lbnb._analysis.request import make_request
from lbnb._analysis.stationarity import rejection_note
from lbnb._data.sample import Sample
from lbnb._inference.designs import fit_model, methods_for
from lbnb._inference.estimands import find_estimand
from lbnb._inference.intervals import Band
from lbnb._inference.model import Model
from lbnb._inference.question import Question
from lbnb._inference.target import SampleTarget
from lbnb._types import Seed

_SHARED_DOC = """
    Parameters
    ----------
    sample
        A `Sample`, or an array of complete, length-biased lifetimes.
    at
        One time or several; rows keep their order. By default, round times across the range
        that the data support.
    method
        One or a list of "el", "tel", "na" and "na-boot"; for complete data also "ael", "tael"
        and "el-boot".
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
    horizon: float | None = None,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Mean residual life, E[min(T, horizon) − t | T > t]. At t = 0 it is the mean lifetime."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return estimate(sample, "mrl", at, horizon=horizon, band=band, **options)


def rmst(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Restricted mean survival time, E[min(T, t)], counted from the origin even with `start`."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return estimate(sample, "rmst", at, band=band, **options)


def qrl(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    q: float = 0.5,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """Quantile residual life: the least further time by which a share `q` of survivors end."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return estimate(sample, "qrl", at, q=q, **options)


def survival(
    sample: Sample | ArrayLike,
    at: ArrayLike | None = None,
    *,
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """The survival probability, P(T > t)."""
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    return estimate(sample, "survival", at, band=band, **options)


for _function in (mrl, rmst, qrl, survival):
    _function.__doc__ = f"{_function.__doc__}\n{_SHARED_DOC}"


def estimate(data: Any, name: str, at: Any, **options: Any) -> Estimates:
    sample = as_sample(data)
    available = methods_for(sample.design, not sample.event.all())
    context = wording.method_context(sample)
    request = make_request(sample, find_estimand(name), at, available, context, **options)
    question, label = request.question, wording.value_label(request.question, sample)
    caption = Caption(
        title=label,
        lines=[wording.definition(question), wording.design_line(sample)],
        value_label=label,
        subtitle=wording.subtitle(sample),
    )
    return Estimates(request, [Curve(partial(answer, sample, fitted(sample)))], caption)


def fitted(sample: Sample) -> Model:
    with np.errstate(all="ignore"):
        return fit_model(sample)


def answer(sample: Sample, model: Model, question: Question) -> tuple[SampleTarget, list[Caveat]]:
    target = question.put_to(model)
    found = caveats.about_data(sample, caveats.shortages_of(sample), question, target)
    if rejection := rejection_note(sample):
        found.append((np.isfinite(target.estimate), rejection))
    return target, found
