"""Sums over rows, with their first and second derivatives in the parameters.

The parameters are the level, the covariates' coefficients, and last the shape. A row depends on
them only through its own level and the shape, so seven values of it give every derivative. That is
why a family needs no derivatives of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lbnb._inference.numerics.chunks import chunks
from lbnb._inference.parametric.families import Family
from lbnb._types import Floats

# From a slice of the rows, their levels and the shapes: values by problem, point and row.
Rows: TypeAlias = Callable[[slice, Floats, Floats], Floats]

_STEP = 3e-4
_CELLS = 100_000
_ACROSS, _UP = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]], dtype=float)[..., None]
# Each row gives one of: the value, its derivatives in level and shape, and the second ones.
_DIFFERENCES = np.array(
    [
        [1, 0, 0, 0, 0, 0, 0],
        [0, 0.5, -0.5, 0, 0, 0, 0],
        [0, 0, 0, 0.5, -0.5, 0, 0],
        [-2, 1, 1, 0, 0, 0, 0],
        [1, -0.5, -0.5, -0.5, -0.5, 0.5, 0.5],
        [-2, 0, 0, 1, 1, 0, 0],
    ]
)
_ORDER_IN_LEVEL, _ORDER_IN_SHAPE = np.array([[0, 1, 0, 2, 1, 0], [0, 0, 1, 0, 1, 2]])


@dataclass(frozen=True)
class Derivatives:
    """Each array has a row for each problem."""

    value: Floats
    gradient: Floats
    hessian: Floats

    def __add__(self, other: "Derivatives") -> "Derivatives":
        return Derivatives(
            self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian
        )

    def __getitem__(self, rows: Any) -> "Derivatives":
        return Derivatives(self.value[rows], self.gradient[rows], self.hessian[rows])

    def __setitem__(self, rows: Any, other: "Derivatives") -> None:
        self.value[rows], self.gradient[rows] = other.value, other.gradient
        self.hessian[rows] = other.hessian

    def through(self, value: Floats, first: Floats, second: Floats) -> "Derivatives":
        """Those of a function of the sum, from its value and derivatives there."""
        outer = self.gradient[:, :, None] * self.gradient[:, None]
        hessian = first[:, None, None] * self.hessian + second[:, None, None] * outer
        return Derivatives(value, first[:, None] * self.gradient, hessian)

    @property
    def finite(self) -> Any:
        return np.isfinite(self.value + self.hessian.sum(axis=(1, 2)))


@dataclass(frozen=True)
class Term:
    """Σ mass · `rows`. `x` has a column of ones and the covariates; None if there are none."""

    rows: Rows
    mass: Floats
    x: Floats | None = None

    def values(self, theta: Floats) -> Floats:
        total = np.zeros(len(theta))
        for part in chunks(len(self.mass), len(theta), _CELLS):
            values = self.rows(part, self.levels(theta, part), theta[:, -1, None, None])
            total += values[:, 0] @ self.mass[part]
        return total

    def levels(self, theta: Floats, part: slice) -> Floats:
        return theta[:, :1, None] if self.x is None else (theta[:, :-1] @ self.x[part].T)[:, None]


class Stencil:
    """The seven points around each row of `theta`. Beside the least shape they lie above it."""

    def __init__(self, family: Family, theta: Floats) -> None:
        self._theta, shape = theta, theta[:, -1, None, None]
        step = _STEP * family.spread(shape)
        self._across = step * _ACROSS
        self._lift = np.maximum(family.widest_shapes[0] + _STEP - shape, 0) * family.has_shape
        self._shapes = shape + self._lift + _STEP * _UP
        self._sizes = step ** _ORDER_IN_LEVEL[:, None] * _STEP ** _ORDER_IN_SHAPE[:, None]

    def derivatives(self, *terms: Term) -> Derivatives:
        count, size = self._theta.shape
        if all(term.x is None for term in terms):
            sums = sum(
                self._points(term, part) @ term.mass[part]
                for term in terms
                for part in chunks(len(term.mass), 7 * count, _CELLS)
            )
            each = self._derivatives(np.asarray(sums)[:, :, None])[:, :, 0]
            return Derivatives(each[:, 0], each[:, 1:3], each[:, [[3, 4], [4, 5]]])
        value, gradient, hessian = (np.zeros((count, *[size] * k)) for k in range(3))
        for term in terms:
            assert term.x is not None
            for part in chunks(len(term.mass), max(7, size) * count, _CELLS):
                x, each = term.x[part], self._derivatives(self._points(term, part))
                each *= term.mass[part]
                sums = each.sum(axis=2)
                value += sums[:, 0]
                gradient += np.column_stack([each[:, 1] @ x, sums[:, 2]])
                hessian[:, :-1, :-1] += (each[:, 3, None] * x.T) @ x
                hessian[:, -1] += np.column_stack([each[:, 4] @ x, sums[:, 5]])
        hessian[:, :, -1] = hessian[:, -1]
        return Derivatives(value, gradient, hessian)

    def scores(self, term: Term) -> Floats:
        """At a single theta, each row's gradient as a column, before its mass."""
        scores = np.empty((self._theta.shape[1], len(term.mass)))
        for part in chunks(len(term.mass), 7, _CELLS):
            each = self._derivatives(self._points(term, part))[0]
            scores[:-1, part] = each[1] if term.x is None else each[1] * term.x[part].T
            scores[-1, part] = each[2]
        return scores

    def _points(self, term: Term, part: slice) -> Floats:
        return term.rows(part, term.levels(self._theta, part) + self._across, self._shapes)

    def _derivatives(self, points: Floats) -> Floats:
        each: Floats = _DIFFERENCES @ points / self._sizes
        # The value stands even if it is infinite, or a neighbour is.
        each[:, 0] = points[:, 0]
        if (lifted := self._lift[:, 0, 0] > 0).any():
            lift, some = self._lift[lifted], each[lifted]
            some[:, :1] -= lift * (some[:, 2:3] - lift / 2 * some[:, 5:])
            some[:, 1:3] -= lift * some[:, 4:]
            each[lifted] = some
        return each
