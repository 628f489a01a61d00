"""Phrases that point at rows and values."""

from collections.abc import Callable, Iterable

import numpy as np

from lbnb._data.values.places import current_places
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
    """Such as "rows 2 ('x'), 7 ('y')", or for a text file "lines 4 ('x'), 9 ('y')"."""
    rows, places = np.flatnonzero(mask), current_places()
    shown = rows[:_ROWS_SHOWN]
    named = [
        f"{number}" + (f" ({detail(row)})" if detail else "")
        for row, number in zip(shown.tolist(), places.at(shown).tolist(), strict=True)
    ]
    more = f" and {rows.size - _ROWS_SHOWN:,} more" if rows.size > _ROWS_SHOWN else ""
    within = f" of {places.within}" if places.within else ""
    return f"{places.noun}{'s' * (rows.size != 1)} {', '.join(named)}{more}{within}"


def count_rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
