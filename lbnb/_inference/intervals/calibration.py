"""Thresholds for the statistic: χ², simultaneous, or from the bootstrap."""

import math

import numpy as np
from scipy.special import chdtri

from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._types import Floats

BAND_DRAWS = 20_000


def pointwise_threshold(level: float) -> float:
    return float(chdtri(1, 1 - level))


def simultaneous_thresholds(covariances: Floats, level: float, rng: np.random.Generator) -> Floats:
    """For each of a stack of covariances, the quantile of max Z², with Z normal."""
    values, vectors = np.linalg.eigh(covariances)
    values = np.where(values > 1e-12 * values[:, -1:], values, 0)
    # The symmetric root is unique, so the draws do not hang on the signs of the eigenvectors.
    factors = (vectors * np.sqrt(values)[:, None, :]) @ vectors.mT
    times = covariances.shape[-1]
    maxima = np.empty((len(factors), BAND_DRAWS))
    for part in chunks(BAND_DRAWS, times, MEMORY_CELLS):
        normals = rng.standard_normal((times, part.stop - part.start))
        for factor, maximum in zip(factors, maxima, strict=True):
            paths = factor @ normals
            np.abs(paths, out=paths).max(axis=0, out=maximum[part])
    return np.asarray(np.quantile(maxima, level, axis=1) ** 2)


def places_above(level: float, resamples: int) -> int:
    """The threshold's rank from the top among the resamples; under one if they are too few."""
    return math.floor((1 - level) * (resamples + 1) + 1e-9)


def bootstrap_threshold(statistics: Floats, keep: int, joint: bool) -> Floats:
    contenders = statistics.max(axis=1, keepdims=True) if joint else statistics
    return np.broadcast_to(np.sort(contenders, axis=0)[-keep], statistics.shape[1:])
