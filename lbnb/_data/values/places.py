"""Where the user finds each row: by its position, or by its place in their file."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lbnb._types import Ints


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
