"""Keep the last result of a slow step, so that a control redoes only what depends on it."""

from collections.abc import Callable
from typing import Generic, TypeVar

from lbnb._errors import collected_warnings, warn
from lbnb._notes import Note

T = TypeVar("T")


class Memory(Generic[T]):
    def __init__(self) -> None:
        self._kept: tuple[object, T, list[Note]] | None = None

    def get(self, key: object, make: Callable[[], T]) -> T:
        """What `make` warned of is said again each time, since it still holds."""
        if self._kept is None or self._kept[0] != key:
            with collected_warnings() as notes:
                value = make()
            self._kept = key, value, notes
        if self._kept[2]:
            warn(*self._kept[2])
        return self._kept[1]
