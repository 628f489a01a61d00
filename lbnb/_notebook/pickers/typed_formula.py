"""What a formula may hold if it was typed into a control, since formulaic runs parts as Python.

Anything that is not recognised here is refused. The checks read formulaic's own tokens, after every
rewriting that `Covariates` does, and evaluate none of them.
"""

import ast
import math
import operator
import re
import secrets
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from lbnb._analysis.formulas.r_spellings import FUNCTIONS, translate, without_function
from lbnb._analysis.formulas.syntax import with_aliases, with_names, without_strata
from lbnb._data.sample.sample import Sample, data_of
from lbnb._data.values.labels import checked_covariate
from lbnb._errors import LbnbError
from lbnb._limits import require_at_most

_LONGEST = 5_000
_MOST_PRODUCTS = 20_000
_MOST_DEGREES = 50
# Python's integers have no ceiling, so a power of larger ones could take hours.
_LARGEST_NUMBER = 1e15

_OF_NUMPY = "log log2 log10 log1p exp exp2 expm1 sqrt square abs floor ceil sign sin cos tanh"
_ELEMENTWISE: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "exp", "exp2")},
    **{name: known for name, known in FUNCTIONS.items() if isinstance(known, np.ufunc)},
    **{f"np.{name}": getattr(np, name) for name in (*_OF_NUMPY.split(), "minimum", "maximum")},
}
_BOUNDS = ("df", "knots", "lower_bound", "upper_bound")
# Functions of a whole column, and the options that each may have, in the order of its arguments.
_OPTIONS = {
    "C": ("contrasts", "levels"),
    "center": (),
    "scale": ("center", "scale", "ddof"),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "include_intercept", "lower_bound", "upper_bound"),
    **dict.fromkeys(("cr", "cs", "cc"), (*_BOUNDS, "constraints")),
}
# These have a cure of their own.
_ONLY_IN_R = ("cluster", "frailty", "tt", "offset", "ns", "rcs", "pspline")
_CONTRASTS = {"Treatment", "Sum", "Helmert", "Diff", "Poly"}
_CONTRASTS |= {f"contr.{name}" for name in ("treatment", "SAS", "sum", "helmert", "diff", "poly")}
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_LOGIC = (ast.BitAnd, ast.BitOr, ast.BitXor)
_RELATIONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_LISTED = ", ".join(["I", *(n for n in _ELEMENTWISE if "." not in n), *_OPTIONS, "strata"])


def require_plain_formula(formula: str, sample: Sample) -> None:
    """Refuse all but the sample's columns, numbers, operators and the listed functions."""
    from formulaic.errors import FormulaicError

    require_at_most(len(formula), _LONGEST, "characters in a typed formula", "Shorten it.")
    table = data_of(sample).table
    kinds = {} if table is None else {name: dtype.kind for name, dtype in table.dtypes.items()}
    flags = [name for name, kind in kinds.items() if kind == "b"]
    right, _ = without_strata(translate(formula, kinds, flags).right)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            products = _checked_products(with_aliases(right), sample)
    except LbnbError:
        raise
    except (FormulaicError, SyntaxError, ValueError, LookupError, RecursionError, MemoryError):
        raise LbnbError(
            f'Cannot read the formula {formula!r}. Write it like "sex + age", with backticks '
            "around a name that has spaces."
        ) from None
    if products > _MOST_PRODUCTS:
        raise LbnbError("The formula multiplies out to too many terms. Write fewer interactions.")


def _checked_products(formula: str, sample: Sample) -> float:
    from formulaic.parser import DefaultFormulaParser
    from formulaic.parser.algos.sanitize_tokens import sanitize_tokens
    from formulaic.parser.algos.tokenize import tokenize

    # Tokens first: the parser itself evaluates some of what stands before a ~.
    widths: dict[str, int] = {}
    for token in sanitize_tokens(tokenize(formula)):
        kind, text = token.kind and token.kind.value, token.token
        if kind == "python":
            widths[text] = _Term(text, sample).width
        elif kind != "name" and not re.fullmatch(r"[-+*/:^()\s]+|in|\d[\d.]*", text):
            raise _refusal(text)
    return _products(DefaultFormulaParser().get_ast(formula), widths)


def _products(node: Any, widths: dict[str, int]) -> float:
    """At most how many terms a part of the formula gives, before repeated ones are merged."""
    if not hasattr(node, "operator"):
        return widths.get(str(node), 1)
    symbol, sizes = node.operator.symbol, [_products(part, widths) for part in node.args]
    if symbol in ("+", "-"):
        count = sum(sizes)
    elif symbol == ":":
        count = math.prod(sizes)
    elif symbol in ("**", "^"):
        power = str(node.args[1])
        if not power.isdecimal() or not 1 <= int(power) <= _MOST_DEGREES:
            raise LbnbError(
                "Between terms, a power is the order of their interactions, as in "
                "(sex + age + stage)^2. For the power of a column, write I(age^2)."
            )
        count = sizes[0] ** int(power)
    else:
        count = sum(sizes) + math.prod(sizes)
    return min(count, _MOST_PRODUCTS + 1)


class _Term:
    """A part that formulaic runs as Python. `width` is about how many columns it gives."""

    def __init__(self, code: str, sample: Sample) -> None:
        from formulaic.utils.code import sanitize_variable_names

        self._data = data_of(sample)
        self._quoted: dict[str, str] = {}
        self.width = 1
        # The stand-ins for quoted names must differ from every name that can be typed.
        template = f"_{secrets.token_hex(8)}_{{}}"
        source = sanitize_variable_names(code, {}, self._quoted, template=template)
        self._value(ast.parse(source, mode="eval").body, labels=True)

    def _value(self, node: ast.expr, labels: bool = False) -> Any:
        """The number that a node stands for, or None if it depends on a column.

        Labels are allowed only with `labels`: arithmetic would repeat their text without limit.
        """
        match node:
            case ast.Constant(int() | float() as number):
                return self._bounded(node, number)
            case ast.Name(name):
                name = self._quoted.get(name) or with_names(name, "")
                column = checked_covariate(self._data.column(name), name)
                if column.dtype.kind not in "biuf" and not labels:
                    raise LbnbError(
                        f"{name!r} holds labels, so it takes no arithmetic. Write it as a term of "
                        "its own, or compare it with one of its labels by ==."
                    )
                return None
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return self._applied(node, _ARITHMETIC[type(sign)], [left, right])
            case ast.UnaryOp(sign, operand) if type(sign) in _ARITHMETIC:
                return self._applied(node, _ARITHMETIC[type(sign)], [operand])
            case ast.BinOp(left, sign, right) if isinstance(sign, _LOGIC):
                return self._of_column(node, [left, right])
            case ast.UnaryOp(ast.Invert(), operand):
                return self._of_column(node, [operand])
            case ast.Compare(left, [relation], [right]) if isinstance(relation, _RELATIONS):
                sides = [side for side in (left, right) if not _is_label(side)]
                return self._of_column(node, sides, labels=True)
            case ast.Call():
                return self._call(node, labels)
        raise self._refusal(node)

    def _call(self, node: ast.Call, labels: bool) -> Any:
        name = ast.unparse(node.func)
        if name in _OPTIONS and node.args:
            self._check_options(node, _OPTIONS[name])
            return self._of_column(node, node.args[:1], labels=labels and name == "C")
        if name == "I" and len(node.args) == 1 and not node.keywords:
            return self._value(node.args[0], labels)
        # NumPy would write the result into a further argument.
        if name in _ELEMENTWISE and len(node.args) == _ELEMENTWISE[name].nin and not node.keywords:
            return self._applied(node, _ELEMENTWISE[name], node.args)
        if name in _ONLY_IN_R and node.args:
            argument = self._text(node.args[0])
            raise without_function(name, argument.strip("`") if name == "cluster" else argument)
        raise self._refusal(node)

    def _check_options(self, node: ast.Call, names: tuple[str, ...]) -> None:
        given: list[tuple[str | None, ast.expr]] = [*zip(names, node.args[1:], strict=False)]
        if len(given) < len(node.args) - 1:
            raise self._refusal(node)
        for name, value in [*given, *((each.arg, each.value) for each in node.keywords)]:
            if name not in names:
                raise self._refusal(node)
            if name == "contrasts":
                self._check_contrasts(value)
            elif name in ("knots", "levels") and isinstance(value, ast.List | ast.Tuple):
                for item in value.elts:
                    self._setting(item)
                self.width += len(value.elts)
            elif name in ("df", "degree"):
                degrees = self._setting(value)
                if not 0 <= degrees <= _MOST_DEGREES:
                    raise LbnbError(
                        f"In a typed formula, {name} is a number up to {_MOST_DEGREES}. Give a "
                        "smaller one, such as 3."
                    )
                self.width += int(degrees)
            else:
                self._setting(value)

    def _check_contrasts(self, node: ast.expr) -> None:
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        known = all(keyword.arg in ("base", "reference") for keyword in call.keywords)
        if ast.unparse(call.func) not in _CONTRASTS or not known:
            raise self._refusal(node)
        for value in (*call.args, *(keyword.value for keyword in call.keywords)):
            self._setting(value)

    def _setting(self, node: ast.expr) -> Any:
        """An option's value, which is a number, or NaN for a label."""
        value = math.nan if _is_label(node) else self._value(node)
        if value is None:
            raise self._refusal(node)
        return value

    def _applied(self, node: ast.expr, function: Callable[..., Any], parts: list[ast.expr]) -> Any:
        values = [self._value(part) for part in parts]
        if any(value is None for value in values):
            return None
        return self._bounded(node, function(*values))

    def _of_column(self, node: ast.expr, parts: list[ast.expr], labels: bool = False) -> Any:
        """Between plain numbers these would give a Python integer whose size is not followed."""
        values = [self._value(part, labels) for part in parts]
        if not any(value is None for value in values):
            raise self._refusal(node)
        return None

    def _bounded(self, node: ast.expr, number: Any) -> Any:
        if not abs(number) <= _LARGEST_NUMBER:
            raise LbnbError(
                f"In the formula, {self._text(node)} is too large, or is not a number. Write a "
                "number of at most 15 digits."
            )
        return np.float64(number)

    def _refusal(self, node: ast.expr) -> LbnbError:
        return _refusal(self._text(node))

    def _text(self, node: ast.expr) -> str:
        quoted = {alias: f"`{name}`" for alias, name in self._quoted.items()}
        return with_names(re.sub(r"\w+", lambda w: quoted.get(w[0], w[0]), ast.unparse(node)))


def _is_label(node: ast.expr) -> bool:
    """formulaic pastes the text of some calls into more code, so nothing in it may end a quote."""
    text = node.value if isinstance(node, ast.Constant) else None
    return isinstance(text, str) and text.isprintable() and not re.search(r"""["'`\\]""", text)


def _refusal(part: str) -> LbnbError:
    return LbnbError(
        f"A typed formula cannot hold {part[:80]}. It may have columns, numbers, operators and "
        f"these functions: {_LISTED}. For anything else, add a column to the data, or give the "
        "formula in Python."
    )
