"""Size biases other than length: a power, or any known weight."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from lbnb._data.messages import show
from lbnb._errors import DataError
from lbnb._types import Bools, Floats

Bias: TypeAlias = float | Callable[[Any], Any]

_NAMED_POWERS = {"length": 1.0, "area": 2.0, "volume": 3.0}


def checked_bias(bias: object) -> Bias | None:
    if bias is None or callable(bias):
        return bias
    text = str(bias).strip().casefold()
    try:
        power = _NAMED_POWERS.get(text) or float(text)
    except ValueError:
        power = math.nan
    if not math.isfinite(power):
        raise DataError(
            f'`bias=` must be a power, "area", "volume" or a function of time, not {show(bias)}.'
        )
    return power


def size_weights(bias: Bias, time: Floats, event: Bools, design: str) -> Floats:
    """w(time), to which the chance of being sampled is proportional."""
    if design != "length-biased":
        raise DataError(
            f'`bias=` does not apply to the {design} design. Give `design="length-biased"`, '
            "or leave it out."
        )
    if not event.all():
        raise DataError(
            "`bias=` needs complete data, and some rows are censored. Leave it out for plain "
            "length bias, or use the truncated design, which assumes no form of bias."
        )
    with np.errstate(all="ignore"):
        weights = _call(bias, time) if callable(bias) else time**bias
    unusable = np.flatnonzero(~(np.isfinite(weights) & (weights > 0)))
    if unusable.size:
        raise DataError(
            f"`bias=` gives the weight {show(weights[unusable[0]])} at time "
            f"{show(time[unusable[0]])}. Every weight must be finite and positive."
        )
    return weights


def _call(weight: Callable[[Any], Any], time: Floats) -> Floats:
    try:
        try:
            weights = np.array(weight(time.copy()), dtype=np.float64)
        except (TypeError, ValueError):
            weights = np.empty(0)
        # A function written for one number at a time, such as math.sqrt.
        if weights.shape != time.shape:
            weights = np.array([float(weight(value)) for value in time.tolist()])
    except Exception as error:
        raise DataError(
            f"The function given as `bias=` failed: {error}. It must give a weight for each time."
        ) from error
    return weights
