"""Bundled data sets, ready for analysis."""

from lbnb._data.bundled.catalogue import DATA_SETS, load

__all__ = ["load", "names"]


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(DATA_SETS)
