"""Owen's empirical likelihood for the equation Σ w (g − shift · b) = 0, many equations at once.

ℓ = 2 Σ w log(1 + λg), where the Lagrange multiplier λ solves Σ w g / (1 + λg) = 0. `g` and `b` have
one row for each equation. The weights `w` have one row for all or one for each. Callers silence
NumPy's floating-point warnings: steps outside the domain are expected.
"""

from collections.abc import Callable, Iterable

import numpy as np

from lbnb._inference.numerics.chunks import MEMORY_CELLS, chunks
from lbnb._inference.numerics.solvers import increasing_root
from lbnb._types import Bools, Floats, Ints

_JOINT_STEPS = 25
# Newton's error after a step is about the square of the step.
_LAST_STEP = 3e-6


def statistic(g: Floats, w: Floats, start: Floats | None = None) -> tuple[Floats, Floats]:
    """ℓ = 2 Σ w log(1 + λg) and λ for each row; ℓ is infinite where 0 is outside the hull.

    `start` is a λ that is feasible for this g, such as the answer for other weights.
    """
    least, greatest = g.min(axis=1), g.max(axis=1)
    value = np.where((least == 0) & (greatest == 0), 0.0, np.inf)
    multiplier = np.zeros(len(g)) if start is None else start.copy()
    inside = np.flatnonzero((least < 0) & (greatest > 0))
    if len(inside) < len(g):
        g, w = g[inside], _rows(w, inside)

    def score(x: Floats, rows: Ints) -> tuple[Floats, Floats]:
        ratio = _rows(g, rows) / (1 + x[:, None] * _rows(g, rows))
        weighted = ratio * _rows(w, rows)
        scale = np.sqrt(np.vecdot(weighted, ratio))
        return -weighted.sum(axis=1) / scale, scale

    root, _ = increasing_root(
        score, multiplier[inside], -1 / greatest[inside], -1 / least[inside], tolerance=1e-7
    )
    multiplier[inside] = root
    value[inside] = np.maximum(2 * np.vecdot(np.log1p(root[:, None] * g), w), 0)
    return value, multiplier


def limits(
    g: Floats, b: Floats, w: Floats, signed_roots: Floats, persist: bool = True
) -> tuple[Floats, Floats]:
    """The shift at which ℓ first reaches signed_roots², on the side of each sign, and λ there.

    `g` must sum to zero under `w`. The shift is infinite where ℓ stays below the threshold. Without
    `persist`, it is NaN where Newton's method fails.
    """
    weighted = g * w
    norm = np.sqrt(np.vecdot(weighted, g))
    total = np.vecdot(b, w)
    se = norm / total
    skew = np.vecdot(weighted * g, g) / norm**3
    tilt = np.vecdot(weighted, b) / (norm * total)
    start = (
        se * signed_roots * np.exp(np.clip((skew / 3 - tilt) * signed_roots, -0.7, 0.4)),
        -signed_roots / norm * np.exp(np.clip((tilt - 2 * skew / 3) * signed_roots, -0.7, 0.4)),
    )
    shift, multiplier, solved = _joint_newton(g, b, w, signed_roots**2, se, *start)
    rest = np.flatnonzero(~(solved & (shift * signed_roots > 0)))
    if not persist:
        shift[rest] = np.nan
    elif len(rest):
        shift[rest], multiplier[rest] = bracketed_limits(
            g[rest], b[rest], _rows(w, rest), signed_roots[rest], se[rest]
        )
    return shift, multiplier


def _joint_newton(
    g: Floats, b: Floats, w: Floats, threshold: Floats, se: Floats, x: Floats, lam: Floats
) -> tuple[Floats, Floats, Bools]:
    """Solve the score equation and ℓ = threshold together for the shift x and multiplier λ.

    With `bracketed_limits` alone, benchmarks/solver.py takes three times as long.
    """
    shift, multiplier = np.full(len(g), np.nan), np.full(len(g), np.nan)
    solved = np.zeros(len(g), dtype=bool)
    rows = np.arange(len(g))
    step_x, step_lam = x, lam
    for _ in range(_JOINT_STEPS):
        moved = b * -x[:, None]
        moved += g
        z = moved * lam[:, None]
        z += 1
        excess = np.vecdot(np.log(z), w) - threshold / 2
        inverse = np.reciprocal(z, out=z)
        moved *= inverse
        weighted = inverse * w
        b_total = np.vecdot(weighted, b)
        weighted *= b
        cross = np.vecdot(weighted, inverse)
        score = np.vecdot(moved, w)
        moved *= moved
        curvature = np.vecdot(moved, w)

        determinant = curvature * lam * b_total + cross * score
        newton_x = (curvature * excess + score * score) / determinant
        newton_lam = (score - cross * newton_x) / curvature
        # Outside the domain the logarithm is NaN: take back half of the last step.
        feasible = np.isfinite(excess)
        if feasible.all():
            step_x, step_lam = newton_x, newton_lam
            x, lam = x + step_x, lam + step_lam
        else:
            step_x = np.where(feasible, newton_x, step_x / 2)
            step_lam = np.where(feasible, newton_lam, step_lam / 2)
            direction = np.where(feasible, 1.0, -1.0)
            x, lam = x + direction * step_x, lam + direction * step_lam

        size = np.abs(step_x) / se + np.abs(step_lam) * np.sqrt(curvature)
        done = feasible & (size < _LAST_STEP)
        if done.any():
            finished = rows[done]
            shift[finished], multiplier[finished] = x[done], lam[done]
            # The adjusted ℓ can fall again far out; only a rising crossing is a limit.
            solved[finished] = (b_total * lam * x < 0)[done]
            go = np.flatnonzero(~done)
            if not len(go):
                break
            g, b, w = g[go], b[go], _rows(w, go)
            rows, threshold, se = rows[go], threshold[go], se[go]
            x, lam, step_x, step_lam = x[go], lam[go], step_x[go], step_lam[go]
    return shift, multiplier, solved


def bracketed_limits(
    g: Floats, b: Floats, w: Floats, signed_roots: Floats, se: Floats
) -> tuple[Floats, Floats]:
    """`limits` by a search on the log of the shift, with λ solved afresh at each step."""
    side = np.sign(signed_roots)
    multiplier = np.zeros(len(g))
    highest_seen = np.zeros(len(g))

    def excess(log_distance: Floats, rows: Ints) -> tuple[Floats, Floats]:
        shift = side[rows] * se[rows] * np.exp(log_distance)
        moved = g[rows] - shift[:, None] * b[rows]
        value, lam = statistic(moved, _rows(w, rows))
        rise = -2 * lam * shift * np.vecdot(b[rows] / (1 + lam[:, None] * moved), _rows(w, rows))
        multiplier[rows] = np.where(np.isfinite(value), lam, multiplier[rows])
        highest_seen[rows] = np.maximum(highest_seen[rows], value)
        gap = np.log(value / signed_roots[rows] ** 2)
        return np.where((rise > 0) | (value == 0), gap, np.inf), rise / value

    # Beyond e^25 standard errors, g is lost in the rounding of shift · b.
    log_distance, _ = increasing_root(
        excess, np.log(np.abs(signed_roots)), high=25.0, tolerance=1e-10
    )
    reached = highest_seen >= signed_roots**2 * (1 - 1e-9)
    return side * np.where(reached, se * np.exp(log_distance), np.inf), multiplier


def with_adjustment(values: Floats, w: Floats, n: int) -> Floats:
    """Append the pseudo-observation of adjusted empirical likelihood to each row."""
    pseudo = -max(1.0, np.log(n) / 2) * np.vecdot(values, w) / n
    return np.column_stack([values, pseudo])


def _rows(values: Floats, rows: Ints) -> Floats:
    return values if values.ndim == 1 or len(rows) == len(values) else values[rows]


def resampled_statistics(
    terms: Callable[[slice], Floats],
    columns: int,
    resamples: Iterable[Floats],
    keep: int,
    joint: bool,
) -> Floats:
    """ℓ for each resample (a row) and each estimating function that `terms` makes (a column).

    A value that provably is not among the `keep` largest of its column, or with `joint` among
    the `keep` largest of the rows' maxima, is left at a lower bound. Solving for every value
    makes el-boot seven times slower in benchmarks/scaling.py.
    """
    parts: list[Floats] = []
    largest = np.zeros((keep, 1 if joint else columns))
    for counts in resamples:
        groups = list(chunks(columns, counts.shape[1], MEMORY_CELLS))
        value, ceiling = np.empty((2, len(counts), columns))
        for group in groups:
            value[:, group], ceiling[:, group] = _bounds(terms(group), counts)
        contenders = value.max(axis=1, keepdims=True) if joint else value
        largest = np.sort(np.concatenate([largest, contenders]), axis=0)[-keep:]
        needed = (ceiling >= largest[0]) & np.isfinite(value)
        for group in groups:
            g = terms(group)
            resample, column = np.nonzero(needed[:, group])
            for part in chunks(len(resample), counts.shape[1]):
                w = counts[resample[part]]
                exact, _ = statistic(g[column[part]] * (w > 0), w)
                value[resample[part], group.start + column[part]] = exact
        parts.append(value)
    return np.concatenate(parts)


def _bounds(g: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Bounds on ℓ from two moments and the range of g; both infinite if the hull is missed.

    With λ on the side of Σg, the curvature of Σ log(1 + λg) lies between Σg²/(1 + λ max g)²
    and Σg²/(1 + λ min g)². Integrating each twice gives a bound.
    """
    total, squares = counts @ g.T, counts @ (g * g).T
    above, below = g.max(axis=1), -g.min(axis=1)
    ratio = np.abs(total) / squares
    along = ratio * np.where(total > 0, above, below)
    against = ratio * np.where(total > 0, below, above)
    quadratic = 2 * total**2 / squares
    lower = quadratic * _gain(against)
    upper = quadratic * np.where(along < 1, _gain(-along), np.inf)
    missed = (counts @ (g > 0).T == 0) | (counts @ (g < 0).T == 0)
    return np.where(missed, np.inf, lower), np.where(missed, np.inf, upper)


def _gain(x: Floats) -> Floats:
    """(x − log(1 + x)) / x², which is ½ at zero."""
    return np.where(np.abs(x) < 1e-5, 0.5 - x / 3, (x - np.log1p(x)) / x**2)
