"""Parsing and evaluating a formula with formulaic, with errors of our own."""

import ast
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.regression.r_spellings import FUNCTIONS
from lbnb._errors import DataError, LbnbError
from lbnb._messages import Message, option

_NOT_COLUMNS = {"np", "contr", "Treatment", "Poly", "Sum", "Helmert", "Diff", "int", "float"}


def parse(formula: str) -> tuple[Any, list[str]]:
    """The parsed formula, and the columns that it uses."""
    from formulaic import Formula
    from formulaic.formula import SimpleFormula

    try:
        parsed = Formula(formula)
        if not isinstance(parsed, SimpleFormula):
            raise ValueError("It has several parts; write strata as strata(centre).")
        names = [name for term in parsed for factor in term.factors for name in _columns(factor)]
    except Exception as error:  # formulaic and Python's parser raise many kinds
        raise LbnbError(
            f'Cannot read the formula {formula!r}: {_reason(error)} Write it like "sex + age", '
            "with backticks around a name that has spaces."
        ) from None
    if "Intercept" in names:
        raise LbnbError("A covariate cannot be called 'Intercept'. Rename the column.")
    return parsed, list(dict.fromkeys(names))


def has_python_terms(parsed: Any) -> bool:
    return any(factor.eval_method.value == "python" for term in parsed for factor in term.factors)


def is_plain_sum(parsed: Any) -> bool:
    """Whether each term is one column, as it stands."""
    terms = [term for term in parsed if str(term) != "1"]
    return all(len(t.factors) == 1 and t.factors[0].eval_method.value == "lookup" for t in terms)


def evaluate(spec: Any, table: pd.DataFrame) -> Any:
    from formulaic.errors import DataMismatchWarning

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            return spec.get_model_matrix(table, context=FUNCTIONS, na_action="ignore")
        except Exception as error:  # a term may be any Python expression
            if "outside of the nominated levels" in _reason(error):
                message = Message(
                    option("given"),
                    f" has a category that the model has not seen. {_reason(error)}",
                )
                raise DataError(message) from None
            raise LbnbError(
                f"Cannot evaluate the formula: {_reason(error)} Check its terms."
            ) from None


def _columns(factor: Any) -> list[str]:
    """formulaic's own list misses dotted names, and the arguments of `center` and its like."""
    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    quoted = re.findall(r"`([^`]*)`", factor.expr)
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "(0)", factor.expr).strip(), mode="eval")))
    functions = [node.func for node in nodes if isinstance(node, ast.Call)]
    for node in nodes:
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                quoted.append(name)
    bare = [node.id for node in nodes if isinstance(node, ast.Name) and node not in functions]
    return quoted + [name for name in bare if name not in _NOT_COLUMNS]


def _reason(error: Exception) -> str:
    return str(error).splitlines()[0] if str(error) else type(error).__name__
