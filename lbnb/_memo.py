"""A function that is called at most once, and that can be pickled."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

T = TypeVar("T")


class Once(Generic[T]):
    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make

    def __call__(self) -> T:
        return self._value

    @cached_property
    def _value(self) -> T:
        return self._make()
