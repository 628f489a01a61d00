"""What can be sampled: a SciPy distribution or a Cox model, with its true values."""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from lbnb._analysis.requests.options import checked_share
from lbnb._docstrings import documented
from lbnb._errors import LbnbError, own_filters, unknown_name
from lbnb._inference.intervals.question import Question
from lbnb._messages import option
from lbnb._types import Floats

COVARIATES = ("z1", "z2")


@documented
@dataclass(frozen=True)
class CoxPopulation:
    """A population whose lifetimes follow a Cox model with two covariates.

    The cumulative hazard is t^shape / shape · exp(β₁ z1 + β₂ z2), where z1 is Normal(1, 1) and z2
    is 0 or 1 with equal chances. The time from entry to censoring is uniform.

    Parameters
    ----------
    shape : float, default 1
        The Weibull shape of the baseline, from 0.1 to 20. Feng et al. use 1 and 2.
    truncation : float, default 0.1
        In the truncated design, the share of subjects who have the event before entry and are
        never seen. Entry is uniform from 0 to the time that gives this share.
    beta : pair of float, default (0.5, 1.0)
        The log hazard ratios of z1 and z2, each within ±5.

    See Also
    --------
    simulate, coverage

    References
    ----------
    {FENG}

    Examples
    --------
    >>> import lbnb
    >>> sample = lbnb.simulate(lbnb.CoxPopulation(shape=2), 100, censoring=0.2)
    >>> list(sample.data.columns)
    ['time', 'event', 'entry', 'z1', 'z2']
    """

    shape: float = 1.0
    truncation: float = 0.1
    beta: tuple[float, float] = (0.5, 1.0)

    def __post_init__(self) -> None:
        checked_share(self.truncation, "truncation", 0.1)
        try:
            valid = (
                0.1 <= self.shape <= 20
                and np.shape(self.beta) == (2,)
                and max(map(abs, self.beta)) <= 5
            )
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise LbnbError(
                "A Cox population has a shape from 0.1 to 20 and two coefficients within ±5."
            )


def draw_subjects(
    population: CoxPopulation, rng: np.random.Generator, size: int, length_biased: bool = False
) -> tuple[Floats, Floats]:
    """Lifetimes and covariates. Length bias tilts the covariates too, by their mean lifetime."""
    tilt = -np.array(population.beta) / population.shape * length_biased
    z = np.column_stack(
        [rng.normal(1 + tilt[0], 1, size), rng.random(size) < 1 / (1 + np.exp(-tilt[1]))]
    )
    hazard = rng.gamma(1 + length_biased / population.shape, 1, size)
    return _scale(population, z) * hazard ** (1 / population.shape), z


def covariate_row(given: Mapping[str, Any] | None) -> Floats:
    try:
        values = {"z1": 1.0, "z2": 0.0} | {str(k): float(v) for k, v in (given or {}).items()}
    except (TypeError, ValueError, AttributeError):
        values = {}
    if tuple(values) != COVARIATES or not np.isfinite(list(values.values())).all():
        raise LbnbError(
            option("given"), " has one number each for z1 and z2, the population's covariates."
        )
    return np.array(list(values.values()))


def distribution_given(population: CoxPopulation, z: Floats) -> Any:
    from scipy.stats import weibull_min

    return weibull_min(population.shape, scale=float(_scale(population, z)))


def _scale(population: CoxPopulation, z: Floats) -> Floats:
    relative = np.exp(z @ np.array(population.beta))
    return np.asarray((population.shape / relative) ** (1 / population.shape))


def checked_distribution(population: Any) -> Any:
    if not (hasattr(population, "dist") and hasattr(population, "isf")):
        raise LbnbError(
            "A population is a frozen SciPy distribution, such as scipy.stats.gamma(4, scale=0.5), "
            f"not {type(population).__name__}."
        )
    with np.errstate(all="ignore"):
        least = population.support()[0]
    if np.ndim(least) or np.isnan(least):
        raise LbnbError(
            f"{distribution_text(population)} has invalid parameters. Give one valid value of each."
        )
    if least < 0 or population.cdf(0) > 0:
        raise LbnbError(
            f"{distribution_text(population)} can be zero or negative, but lifetimes are positive. "
            "Choose another distribution, or move it with loc."
        )
    return population


def distribution_text(population: Any) -> str:
    """The call that makes the distribution, less the `scipy.stats.`."""
    arguments = [*map(str, population.args), *(f"{k}={v}" for k, v in population.kwds.items())]
    return f"{population.dist.name}({', '.join(arguments)})"


def true_values(population: Any, question: Question) -> Floats:
    """The estimand at each time: NaN where no subject survives it, infinite if the mean is."""
    t, estimand = question.times, question.estimand
    alive = population.sf(t)
    if not estimand.residual:
        return np.array([_area(population, 0, end) for end in t]) if estimand.area else alive
    with np.errstate(all="ignore"):
        if estimand.quantile:
            values = population.isf((1 - question.q) * alive) - t
        else:
            horizon = question.horizon or np.inf
            areas = [_area(population, a, horizon) if a < horizon else np.nan for a in t]
            values = np.array(areas) / alive
    return np.where(alive > 0, values, np.nan)


def _has_mean(population: Any) -> bool:
    """SciPy's formulas can give a finite number where no mean exists, so the tail is asked too."""
    with np.errstate(all="ignore"):
        if not 0 < population.mean() < np.inf:
            return False
        for chances in ((1e-100, 1e-120), (1e-9, 1e-12)) if hasattr(population, "pdf") else ():
            far, further = population.isf(chances) * chances
            if np.isfinite(further):
                # With a mean, t S(t) falls to zero.
                return bool(further < 0.999 * far)
    return True


def _area(population: Any, low: float, high: float) -> float:
    """The integral of the survival function."""
    from scipy.integrate import quad

    first, last = population.support()
    high = min(high, last)
    if high <= low:
        return 0.0
    if np.isinf(high) and not _has_mean(population):
        return np.inf
    alive = population.sf(low)
    if np.isinf(high) and alive > 1e-4:
        return float(population.mean() - _area(population, 0, low))
    if not hasattr(population, "pdf"):
        end = min(high, population.isf(1e-14 * alive))
        points = getattr(population.dist, "xk", None)
        steps = np.arange(first, end) if points is None else points - points[0] + first
        edges = np.unique(np.clip([low, *steps, end], low, end))
        return float(population.sf(edges[:-1]) @ np.diff(edges))
    # Breaks at quantiles let the quadrature find the mass whatever the unit of time.
    breaks = population.isf(alive * np.array([0.999, 0.9, 0.5, 0.1, *10.0 ** -np.arange(2, 15, 2)]))
    edges = np.unique(np.clip([low, first, *breaks[np.isfinite(breaks)], high], low, high))
    edges = edges[np.isfinite(edges)]
    return float(
        sum(
            quad(population.sf, a, b, epsabs=0, epsrel=1e-10, full_output=1)[0]
            for a, b in pairwise(edges)
        )
    )


_COMMON = ("gamma", "weibull_min", "lognorm", "expon", "uniform", "CoxPopulation")


def as_population(population: Any) -> Any:
    """A checked population. Text such as `gamma(4, scale=0.5)` is parsed, never evaluated."""
    if isinstance(population, str):
        population = _parse(population)
    return population if isinstance(population, CoxPopulation) else checked_distribution(population)


def _parse(text: str) -> Any:
    from scipy import stats

    try:
        with own_filters():
            warnings.simplefilter("ignore")
            node = ast.parse(text.strip(), mode="eval").body
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        name = re.sub(r"^(scipy\.)?(stats\.)?(lbnb\.)?", "", ast.unparse(call.func))
        args = [_number(argument) for argument in call.args]
        keywords = {str(keyword.arg): _number(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, RecursionError, MemoryError, ArithmeticError, TypeError):
        raise LbnbError(
            f"Cannot read the population {text!r}. Write a SciPy name and plain numbers, as in "
            "gamma(4, scale=0.5)."
        ) from None
    kinds = (stats.rv_continuous, stats.rv_discrete)
    families = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    families["CoxPopulation"] = CoxPopulation
    if name not in families:
        raise LbnbError(unknown_name("distribution", name, dict.fromkeys([*_COMMON, *families])))
    try:
        return families[name](*args, **keywords)
    except TypeError:
        shapes = getattr(families[name], "shapes", None)
        takes = ", ".join(filter(None, [shapes, "loc", "scale"]))
        takes = "shape, truncation, beta" if name == "CoxPopulation" else takes
        raise LbnbError(f"Wrong parameters in {text!r}. {name} takes: {takes}.") from None


def _number(node: ast.expr) -> Any:
    if isinstance(node, ast.Tuple):
        return tuple(_number(element) for element in node.elts)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return _number(node.left) / _number(node.right)
    value = ast.literal_eval(node)
    if type(value) not in (int, float):
        raise ValueError
    return value if abs(value) < 2**53 else float(value)
