"""Keep the last result of a slow step, so that a control redoes only what depends on it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from lbnb._errors import LbnbWarning, warn

T = TypeVar("T")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The list holds lbnb's warnings once the block has ended. Others pass on as usual."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LbnbWarning)
        yield messages
    for warning in caught:
        if issubclass(warning.category, LbnbWarning):
            messages.append(str(warning.message))
        else:
            warnings.showwarning(
                warning.message, warning.category, warning.filename, warning.lineno
            )


class Memory(Generic[T]):
    def __init__(self) -> None:
        self._kept: tuple[object, T, list[str]] | None = None

    def get(self, key: object, make: Callable[[], T]) -> T:
        """What `make` warned of is said again each time, since it still holds."""
        if self._kept is None or self._kept[0] != key:
            with collected_warnings() as messages:
                value = make()
            self._kept = key, value, messages
        for message in self._kept[2]:
            warn(message)
        return self._kept[1]
