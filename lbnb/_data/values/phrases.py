"""How messages quote values, and name rows by their position or their place in a file."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lbnb._types import Bools, Ints


@dataclass(frozen=True, eq=False)
class Places:
    """The number by which each row is known. Without `numbers`, rows count from 1."""

    numbers: Ints | None = None
    noun: str = "row"
    within: str = ""

    @property
    def in_file(self) -> bool:
        return self.noun != "row" or bool(self.within)

    def at(self, positions: Ints) -> Ints:
        return positions + 1 if self.numbers is None else self.numbers[positions]

    def take(self, positions: Ints) -> Self:
        return replace(self, numbers=self.at(np.asarray(positions)))

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # it never changes, and pandas copies `attrs` at every step


BY_POSITION = Places()
# The key of a column's `attrs` under which a sample says where the column's rows are.
PLACES_KEY = "lbnb.places"
_CURRENT = ContextVar("places", default=BY_POSITION)


def current_places() -> Places:
    return _CURRENT.get()


@contextmanager
def rows_at(places: Places) -> Iterator[None]:
    """Within the block, messages name rows by these places."""
    token = _CURRENT.set(places)
    try:
        yield
    finally:
        _CURRENT.reset(token)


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
    rows = np.flatnonzero(mask)
    places = current_places()
    shown = rows[:_ROWS_SHOWN]
    named = [
        f"{number}" + (f" ({detail(row)})" if detail else "")
        for row, number in zip(shown.tolist(), places.at(shown).tolist(), strict=True)
    ]
    more = f" and {rows.size - _ROWS_SHOWN:,} more" if rows.size > _ROWS_SHOWN else ""
    within = f" of {places.within}" if places.within else ""
    return f"{places.noun}{'' if rows.size == 1 else 's'} {', '.join(named)}{more}{within}"


def count_rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
