"""Read a table from a file, as people save it."""

from lbnb._data.reading.hints import READ_HINTS, Hint
from lbnb._data.reading.reader import read

__all__ = ["READ_HINTS", "Hint", "read"]
