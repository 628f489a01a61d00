"""Find the line of a text on which each row of its table begins."""

import numpy as np

from lbnb._data.reading.separators import split_rows
from lbnb._data.values.places import BY_POSITION, Places


def lines_of_rows(content: bytes, sep: str, offset: int, first_line: int, rows: int) -> Places:
    """The rows begin at `offset`, on `first_line`. Lines that hold no row are empty."""
    body = np.frombuffer(content, dtype=np.uint8)[offset:]
    ends = np.append(np.flatnonzero(body == ord("\n")), body.size)
    numbers = first_line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)
    if numbers.size != rows:  # a quoted cell runs over several lines
        numbers = np.array([row.line for row in split_rows(content, sep) if row.line >= first_line])
    return Places(numbers, "line") if numbers.size == rows else BY_POSITION
