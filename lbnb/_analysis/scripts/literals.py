"""Values and tables as Python source. Text only ever goes in through `repr`."""

import datetime as dt
import keyword
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_WIDTH = 80
_INFERRED_DTYPES = ("float64", "int64", "bool")


def is_plain_name(name: object) -> bool:
    # Python normalises other letters in a name, which would then differ from the user's.
    plain = isinstance(name, str) and name.isascii() and name.isidentifier()
    return plain and not keyword.iskeyword(str(name))


def literal(value: Any) -> str:
    """Source for a plain value, or for a list or dict of them. Anything else is a TypeError."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool):
        return repr(value)
    if isinstance(value, str):
        return str.__repr__(value)
    if isinstance(value, int):
        return repr(int(value))
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else f"float('{value}')"
    if isinstance(value, list | tuple):
        return _listed(map(literal, value))
    if isinstance(value, dict):
        return _listed((f"{literal(k)}: {literal(v)}" for k, v in value.items()), "{}")
    raise TypeError(f"a {type(value).__name__} cannot be written as code")


def enclosed(opening: str, items: list[str], closing: str) -> str:
    """On one line if that is short, or else an item to a line."""
    line = f"{opening}{', '.join(items)}{closing}"
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    body = "".join("    " + item.replace("\n", "\n    ") + ",\n" for item in items)
    return f"{opening}\n{body}{closing}"


def frame_source(frame: pd.DataFrame) -> str:
    columns = [f"{str(name)!r}: {column_source(column)}" for name, column in frame.items()]
    return enclosed("pd.DataFrame({", columns, "})")


def column_source(column: pd.Series) -> str:
    dtype, cells = column.dtype, _listed(map(_cell, column.tolist()))
    if isinstance(dtype, pd.CategoricalDtype):
        levels = _listed(map(_cell, dtype.categories.tolist()))
        return enclosed("pd.Categorical(", [cells, levels, f"ordered={dtype.ordered}"], ")")
    if dtype.kind not in "biuf" or str(dtype) in _INFERRED_DTYPES:
        return cells
    return enclosed("pd.Series(", [cells, f"dtype={str(dtype)!r}"], ")")


def _cell(cell: Any) -> str:
    if cell is pd.NA or cell is pd.NaT:
        return "None"
    if isinstance(cell, dt.date | np.datetime64):
        return f"pd.Timestamp({pd.Timestamp(cell).isoformat()!r})"
    if isinstance(cell, dt.timedelta | np.timedelta64):
        return f"pd.Timedelta({str(pd.Timedelta(cell))!r})"
    try:
        return literal(cell)
    except TypeError:
        return repr(str(cell))


def _listed(items: Iterable[str], brackets: str = "[]") -> str:
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > _WIDTH - 12:
            lines.append("")
        lines[-1] += f" {item},"
    if len(lines) == 1:
        return f"{brackets[0]}{lines[0][1:-1]}{brackets[1]}"
    return brackets[0] + "".join(f"\n   {line}" for line in lines) + f"\n{brackets[1]}"
