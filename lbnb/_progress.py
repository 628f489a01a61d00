"""A progress bar that appears only once work has proved to be long."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

PATIENCE_SECONDS = 2.0


def tracked(items: Sequence[T], unit: str) -> Iterator[T]:
    began = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - began >= PATIENCE_SECONDS:
            from tqdm.auto import tqdm

            shown = {"unit": f" {unit}", "desc": "Bootstrap", "leave": False, "disable": None}
            yield from tqdm(items[done:], initial=done, total=len(items), **shown)
            return
        yield item
