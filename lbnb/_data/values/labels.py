"""A column of labels, as codes and their names."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.cells import Array, Cells
from lbnb._data.values.numbers import clean_labels
from lbnb._types import Ints


class Labels(NamedTuple):
    """`codes` are places in `names`, or −1 where the label is missing."""

    codes: Ints
    names: Array


def identifiers(values: Array, label: str) -> Labels:
    """Labels that only tell rows apart, so that "007" and "7" stay two.

    They are coded in sorted order, so that resampling does not depend on the order of the rows.
    """
    if values.dtype.kind == "O":
        values = clean_labels(Cells.of(values, label))
    try:
        codes, names = pd.factorize(values, sort=True)
    except TypeError:  # labels of several types, such as dates among numbers
        codes, names = pd.factorize(values)
    return Labels(codes, np.asarray(names))


def plain_name(name: Any) -> Any:
    """A group's or a cause's label as a table shows it: 2, and not 2.0."""
    name = name.item() if isinstance(name, np.generic) else name
    return int(name) if isinstance(name, float) and name.is_integer() else name
