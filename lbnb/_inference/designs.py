"""The sampling designs, and which model each calls for."""

from collections.abc import Callable

import numpy as np

from lbnb._data.sample import Sample
from lbnb._inference.complete import CompleteModel
from lbnb._inference.methods import CENSORED_METHODS, COMPLETE_METHODS
from lbnb._inference.model import Model
from lbnb._inference.product_limit import ProductLimitModel
from lbnb._inference.vardi import VardiModel
from lbnb._types import Floats

DESIGNS = {
    "length-biased": "the chance of being sampled is proportional to length",
    "truncated": "delayed entry, of any distribution",
    "unbiased": "an ordinary random sample, with no correction",
}


def is_complete(design: str, censored: bool) -> bool:
    return design != "truncated" and not censored


def methods_for(design: str, censored: bool) -> tuple[str, ...]:
    return COMPLETE_METHODS if is_complete(design, censored) else CENSORED_METHODS


def fit_model(sample: Sample) -> Model:
    if is_complete(sample.design, not sample.event.all()):
        size = sample._size_weights()[None] if callable(sample.bias) else None
        return fit_stack(sample.time[None], sample.design, sample.bias, size)
    if sample.design == "length-biased":
        return VardiModel(sample.time, sample.event)
    entry = sample.entry if sample.design == "truncated" else None
    return ProductLimitModel(sample.time, sample.event, entry)


def fit_stack(
    times: Floats,
    design: str,
    bias: float | Callable[[Floats], Floats] | None,
    size: Floats | None = None,
) -> Model:
    """Complete samples of one size, a row each."""
    if callable(bias):
        if size is None:
            size = np.asarray(bias(times.ravel()), dtype=float).reshape(times.shape)
        return CompleteModel(times, size)
    return CompleteModel(
        times, 0.0 if design == "unbiased" else 1.0 if bias is None else float(bias)
    )
