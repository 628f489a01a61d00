"""Phrases that point at rows and values."""

from collections.abc import Callable, Iterable

import numpy as np

from lbnb._types import Bools

_ROWS_SHOWN = 5
_CHARACTERS_SHOWN = 40


def show(value: object) -> str:
    """A value as a message quotes it: short, and with no NumPy wrapping."""
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    text = str(value)
    if len(text) > _CHARACTERS_SHOWN:
        text = text[:_CHARACTERS_SHOWN] + "..."
    return repr(text) if isinstance(value, str) else text


def show_all(values: Iterable[object], most: int = 10) -> str:
    listed = list(values)
    return ", ".join(map(show, listed[:most])) + (", ..." if len(listed) > most else "")


def name_rows(mask: Bools, detail: Callable[[int], str] | None = None) -> str:
    """Such as "rows 2 ('x'), 7 ('y')". Rows count from 1, and a header is not a row."""
    rows = np.flatnonzero(mask)
    named = [
        f"{row + 1}" + (f" ({detail(row)})" if detail else "")
        for row in rows[:_ROWS_SHOWN].tolist()
    ]
    more = f" and {rows.size - _ROWS_SHOWN:,} more" if rows.size > _ROWS_SHOWN else ""
    return ("row " if rows.size == 1 else "rows ") + ", ".join(named) + more


def count_rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
