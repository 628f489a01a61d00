"""Many maxima at once, by Newton's method with the last parameter kept between bounds.

SciPy's optimisers take one problem at a time, and cost more in bookkeeping than a fit does here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lbnb._inference.parametric.derivatives import Derivatives
from lbnb._types import Bools, Floats, Ints

_LONGEST_STEP = 2.0
_FLAT = 1e-11
# A gain this small that no step can realise is an error of the derivatives.
_ROUGH = 1e-4


@dataclass(frozen=True)
class Peak:
    theta: Floats
    derivatives: Derivatives
    converged: Bools


def inverse(curvature: Floats, held: Bools) -> tuple[Floats, Bools]:
    """Of each matrix, made positive definite; and whether it was.

    Where the last parameter is `held`, its row and column are zero.
    """
    matrix = np.where(np.isfinite(curvature), curvature, 0)
    matrix[held, -1] = matrix[held, :, -1] = 0
    matrix[held, -1, -1] = 1
    sizes = np.sqrt(np.abs(np.diagonal(matrix, 0, 1, 2))) + 1e-100
    values, vectors = np.linalg.eigh(matrix / sizes[:, None] / sizes[:, :, None])
    vectors /= sizes[:, :, None]
    vectors[held, -1] = 0
    scaled = vectors / np.maximum(np.abs(values), _FLAT)[:, None]
    return scaled @ vectors.mT, values[:, 0] > 0


def newton_maximum(
    function: Callable[[Floats, Ints], Derivatives],
    start: Floats,
    bounds: tuple[float, float],
    tolerance: float,
    steps: int = 300,
) -> Peak:
    """`function(theta, rows)` is of the problems in `rows`. `tolerance` is on its value."""
    theta, (low, high) = start.copy(), bounds
    theta[:, -1] = np.clip(theta[:, -1], low, high)
    derivatives, converged = (
        function(theta, np.arange(len(theta))),
        np.zeros(len(theta), dtype=bool),
    )
    rows, length = np.flatnonzero(derivatives.finite), np.ones(len(theta))
    for _ in range(steps):
        now, here = derivatives[rows], theta[rows]
        step = _step(now, here[:, -1], low, high)
        gain = np.vecdot(step, now.gradient) / 2
        stalled = length[rows] < 1e-6
        done = converged[rows] = gain < np.where(stalled, max(_ROUGH, tolerance), tolerance)
        reach = (np.abs(step) / np.maximum(np.abs(here), 1)).max(axis=1)
        # The last step needs no check, unless the peak is flat and the step therefore long.
        sure = done & ~stalled & (reach < 1e-3)
        theta[rows[sure]] += step[sure]
        derivatives.value[rows[sure]] += gain[sure]
        go = ~(done | stalled)
        if not go.any():
            break
        rows, share = rows[go], length[rows[go]] / np.maximum(reach[go] / _LONGEST_STEP, 1)
        tried = _stopped_at_bounds(here[go], share[:, None] * step[go], low, high)
        found = function(tried, rows)
        better = found.finite & (found.value > now.value[go] - tolerance / 10)
        theta[rows[better]], derivatives[rows[better]] = tried[better], found[better]
        length[rows] = np.where(better, np.minimum(2 * length[rows], 1), length[rows] / 4)
    theta[:, -1] = np.clip(theta[:, -1], low, high)
    return Peak(theta, derivatives, converged)


def _stopped_at_bounds(theta: Floats, step: Floats, low: float, high: float) -> Floats:
    """The whole step is shortened. To cut only the shape's part would leave a ridge that runs into
    the bound, and the search would then stall beside it or not, as rounding decided.
    """
    wanted = theta[:, -1] + step[:, -1]
    shape = np.clip(wanted, low, high)
    share = np.where(shape == wanted, 1, (shape - theta[:, -1]) / step[:, -1])
    return np.column_stack([theta[:, :-1] + share[:, None] * step[:, :-1], shape])


def _step(now: Derivatives, shape: Floats, low: float, high: float) -> Floats:
    """At a bound the shape stays, if the step would take it beyond."""
    fixed = np.full(len(shape), low == high)
    step = (inverse(-now.hessian, fixed)[0] @ now.gradient[..., None])[..., 0]
    held = ((shape <= low) & (step[:, -1] < 0)) | ((shape >= high) & (step[:, -1] > 0))
    if held.any():
        step = (inverse(-now.hessian, held)[0] @ now.gradient[..., None])[..., 0]
    return np.asarray(step)
