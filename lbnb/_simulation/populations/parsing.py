"""A population from text such as `gamma(4, scale=0.5)`. The text is parsed, never evaluated."""

import ast
import warnings
from typing import Any

from lbnb._errors import LbnbError, own_filters, unknown_name
from lbnb._simulation.populations.cox_population import CoxPopulation
from lbnb._simulation.populations.distribution import checked_distribution

_COMMON = ("gamma", "weibull_min", "lognorm", "expon", "uniform", "CoxPopulation")


def as_population(population: Any) -> Any:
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
        name = (
            ast.unparse(call.func)
            .removeprefix("scipy.")
            .removeprefix("stats.")
            .removeprefix("lbnb.")
        )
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
