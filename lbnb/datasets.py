"""Bundled data sets, ready for analysis."""

from typing import Any

from lbnb._data.bundled import DATA_SETS, load_data_set
from lbnb._data.sample import Sample

__all__ = ["load", "names"]


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(DATA_SETS)


def load(name: str, **options: Any) -> Sample:
    """A bundled data set, under the design that describes it. Its `source` says whose it is.

    `options` are keywords of `Sample` that replace the set's own, such as ``start=816`` or
    ``design="unbiased"``. ``"senators"`` also takes ``census``, the day of the cross-section, and
    ``follow_up``, the years after it at which those still in office are censored.
    """
    return load_data_set(name, options)
