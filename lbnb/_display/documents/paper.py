"""Fitting tables to a printed page. Lengths are in points."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from lbnb._display.documents.blocks import Block, Table

MARGIN = 64
CELL_PADDING = 5
_A4 = (595, 842)
_LETTER = 0.54  # the width of a digit, with some to spare, as a share of the type's size
_LONGEST_UNWRAPPED = 26
_SIZES = (10, 9, 8, 7, 6, 5)
_SMALLEST_UPRIGHT = 8
_MINUS = re.compile(r"(?<![^\s(])-(?=\.?\d|inf\b)")


@dataclass(frozen=True)
class Paper:
    width: int
    height: int

    @property
    def room(self) -> int:
        return self.width - 2 * MARGIN

    def fit(self, table: Table) -> tuple[int, list[float]]:
        """The size of type, and the widths of the columns without their padding."""
        letters = [
            min(length + 1, _LONGEST_UNWRAPPED) if is_words else length + 0.5
            for length, is_words in zip(table.lengths, table.is_words, strict=True)
        ]
        widest = (self.room - 2 * CELL_PADDING * len(letters)) / sum(letters)
        size = next((size for size in _SIZES if _LETTER * size <= widest), _SIZES[-1])
        return size, [count * max(min(_LETTER * size, widest), 1) for count in letters]


def paper_for(blocks: Iterable[Block]) -> Paper:
    """Upright, unless a table would then be too small to read."""
    upright = Paper(*_A4)
    sizes = [upright.fit(block)[0] for block in blocks if isinstance(block, Table)]
    return upright if min(sizes, default=_SIZES[0]) >= _SMALLEST_UPRIGHT else Paper(*_A4[::-1])


def with_minus_signs(numbers: str) -> str:
    return _MINUS.sub("−", numbers)
