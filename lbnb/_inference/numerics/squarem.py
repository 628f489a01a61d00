"""Varadhan and Roland's acceleration of an EM iteration, for many mass vectors at once."""

from collections.abc import Callable

import numpy as np

from lbnb._types import Bools, Floats, Ints

MAX_CYCLES = 3000
# Masses are kept above this, so that one that was wrongly starved can grow back.
_FLOOR = 1e-25
# A mass that still grows this fast is not at its optimum, however small it is.
_GROWTH = 1e-4

# From masses and their rows: the next masses, and a merit of these that EM never lowers.
Step = Callable[[Floats, Ints], tuple[Floats, Floats]]


def fixed_point(step: Step, start: Floats, tolerance: float) -> tuple[Floats, Bools]:
    """Iterate until a step moves the masses by under `tolerance`, in χ² distance."""
    result, converged = start.copy(), np.zeros(len(start), dtype=bool)
    masses, rows, reach = start, np.arange(len(start)), np.full(len(start), 4.0)
    for _ in range(MAX_CYCLES):
        once = np.maximum(step(masses, rows)[0], _FLOOR)
        change = np.log(once / masses)
        distance = np.einsum("ij,ij,ij->i", once, change, change)
        result[rows] = once
        converged[rows] = (distance < tolerance) & (change.max(axis=1) < _GROWTH)
        go = ~converged[rows] & np.isfinite(distance)
        if not go.any():
            break
        masses, once, change, rows, reach = masses[go], once[go], change[go], rows[go], reach[go]

        twice, merit = step(once, rows)
        twice = np.maximum(twice, _FLOOR)
        bend = np.log(twice / once) - change
        length = np.sqrt(distance[go] / np.einsum("ij,ij,ij->i", twice, bend, bend))
        length = np.fmin(np.fmax(length, 1), reach)[:, None]
        leap = masses * np.exp(np.minimum(2 * length * change + length**2 * bend, 20))
        leap = np.maximum(leap / leap.sum(axis=1, keepdims=True), _FLOOR)
        landed, landed_merit = step(leap, rows)
        better = landed_merit >= merit - 1e-13 * np.abs(merit)
        masses = np.where(better[:, None], np.maximum(landed, _FLOOR), twice)
        at_reach = length[:, 0] >= reach
        reach = np.where(better, np.where(at_reach, 4 * reach, reach), np.maximum(reach / 4, 2))
    return result, converged
