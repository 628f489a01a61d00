"""Size biases other than length: a power, or any known weight."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lbnb._data.values.phrases import show
from lbnb._errors import DataError
from lbnb._inference.designs import LENGTH_BIASED
from lbnb._inference.designs.design import Design
from lbnb._inference.observations.survival_data import Bias, SurvivalData
from lbnb._messages import option
from lbnb._types import Floats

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
            option("bias"),
            f' must be a power, "area", "volume" or a function of time, not {show(bias)}.',
        )
    return power


def size_weights(bias: Bias, data: SurvivalData, design: Design) -> Floats:
    """w(time), to which the chance of being sampled is proportional."""
    time = data.time
    if not design.by_size:
        raise DataError(
            option("bias"),
            f" does not apply to the {design.name} design. Give ",
            option("design", LENGTH_BIASED.name),
            ", or leave it out.",
        )
    if data.censored:
        raise DataError(
            option("bias"),
            " needs complete data, and some rows are censored. Leave it out for plain length "
            "bias, or use the truncated design, which assumes no form of bias.",
        )
    with np.errstate(all="ignore"):
        weights = _call(bias, time) if callable(bias) else time**bias
    unusable = np.flatnonzero(~(np.isfinite(weights) & (weights > 0)))
    if unusable.size:
        raise DataError(
            option("bias"),
            f" gives the weight {show(weights[unusable[0]])} at time {show(time[unusable[0]])}. "
            "Every weight must be finite and positive.",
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
            "The function given as ",
            option("bias"),
            f" failed: {error}. It must give a weight for each time.",
        ) from error
    return weights
